import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Compilation } from "../../src/formats/compilation.js";
import { convertSong, snapSong } from "../../src/formats/convert.js";
import { anyScores } from "../support/arbitraries.js";
import { folderWith, trkc } from "../support/cli.js";
import { midiFile, notes, popSong, tempo } from "../support/midi.js";
import { codesOf, midiOf, timelineOf } from "../support/songs.js";

const struck = (source, options?) =>
  timelineOf(source, options)
    .voices[0].events.filter(({ attack }) => attack)
    .map(({ atUs, hz }) => [Math.round(atUs / 1000), midiOf(hz)]);
const keysOf = (source, options?) => struck(source, options).map(([, key]) => key);
const inFolder = () => ({
  cwd: folderWith({ "pop.mid": popSong(), "rest.trk": "r:1", "a.trk": "C5 D5 E5 F5 | G5 A5 B5 C6 | D6:1" }),
});

test("snapping a score changes nothing", () => {
  fc.assert(
    fc.property(anyScores, (text) => {
      fc.pre(!codesOf(text).some((code) => /^(too-|bad-|silent)/.test(code)));
      const isAllScores = new Compilation(text).song().patterns.every((each) => "voices" in each);
      fc.pre(isAllScores);
      expect(snapSong(new Compilation(text)).text).toBe(convertSong(new Compilation(text)));
    }),
  );
});

const anyBeat = fc.constantFrom(
  [0],
  [0, 1 / 2],
  [0, 1 / 4, 1 / 2, 3 / 4],
  [0, 3 / 4],
  [1 / 2],
  [0, 1 / 3, 2 / 3],
  [0, 2 / 3],
  [1 / 4, 1 / 2],
  [],
);

test("a tune in sixteenths and triplet eighths, played up to 15 ms out, snaps back to itself", () => {
  const errors = fc.array(fc.integer({ min: -15, max: 15 }), { minLength: 80, maxLength: 80 });
  fc.assert(
    fc.property(
      fc.array(anyBeat, { minLength: 4, maxLength: 19 }),
      fc.integer({ min: 70, max: 140 }),
      errors,
      (beats, bpm, errorsMs) => {
        const starts = [[0], ...beats].flatMap((places, beat) => places.map((place) => 4 + beat + place));
        const played = starts.map((start, index) => start + (errorsMs[index] * bpm) / 60_000);
        const list = played.map((start, index) => [
          60 + (index % 11),
          start,
          (played[index + 1] ?? start + 1) - start - 0.01,
        ]);
        const { text } = snapSong(
          new Compilation(midiFile([[tempo(0, Math.round(60e6 / bpm)), ...notes(list)]], { division: 480 })),
        );
        const got = struck(text);
        expect(got.map(([, key]) => key)).toEqual(list.map(([key]) => key));
        const offMs = got.map(([atMs], index) => Math.abs(atMs - (starts[index] * 60_000) / bpm));
        expect(Math.max(...offMs)).toBeLessThanOrEqual(1);
      },
    ),
  );
});

test("a sketch gets a tempo, and its pitches their notes", () => {
  const tones = [
    [523, 400],
    [587, 200],
    [659, 200],
    [784, 800],
  ].map(([hz, ms]) => `tone(8, ${hz}); delay(${ms});`);
  const { text, report } = snapSong(
    new Compilation(`void setup() { ${tones.join("\n")} noTone(8); }\nvoid loop() {}`),
  );
  expect(text).toMatch(/tempo 150\n[^]*C5 D5:8 E5 G5:2/);
  expect(report).toContain("to the nearest key");
});

test("clip gives the chorus, loud on a piezo, and --pick another passage", async () => {
  const { stdout, stderr, code } = await trkc("clip pop.mid", inFolder());
  expect([code, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/^# From pop.mid, 0:24.0 to .*, heard \d times\.\n/);
  expect(keysOf(stdout).slice(0, 9)).toEqual([96, 96, 93, 96, 98, 101, 100, 98, 96]);
  const second = await trkc("clip pop.mid --pick 2 --transpose 0", inFolder());
  expect(keysOf(second.stdout).slice(0, 4)).toEqual([65, 67, 69, 70]);
  expect(second.stdout).toContain("Bb4");
});

test("a short tune is kept whole", async () => {
  expect(keysOf((await trkc("clip a.trk", inFolder())).stdout)).toEqual([84, 86, 88, 89, 91, 93, 95, 96, 98]);
});

test.for([
  ["clip rest.trk", /no notes/],
  ["clip pop.mid --start 9:00", /past the end|only/],
  ["clip pop.mid --start bar:99", /bar 99/],
  ["clip pop.mid --pick 50", /no passage 50/],
])("%s is refused, and the old file stays", async ([args, message]) => {
  const { cwd } = inFolder();
  const { code, stderr } = await trkc(`${args} -o a.trk`, { cwd });
  expect([code > 0, stderr]).toEqual([true, expect.stringMatching(message)]);
  expect(readFileSync(join(cwd, "a.trk"), "utf8")).toMatch(/^C5 D5/);
});

test("convert and compile keep a part, from a bar", async () => {
  const folder = inFolder();
  expect(struck((await trkc("convert a.trk --start bar:2 --for 1", folder)).stdout)).toEqual([
    [0, 79],
    [500, 81],
  ]);
  expect((await trkc("compile a.trk --start bar:3 -o a.wave", folder)).stdout).toMatch(/\b2 s/);
});

test("--transpose piezo moves by octaves, to between F6 and E7", () => {
  expect([keysOf("F2", { transpose: "piezo" }), keysOf("C3 E3 G3", { transpose: "piezo" })]).toEqual([
    [89],
    [96, 100, 103],
  ]);
});

test("--hear piezo loses about 12 dB for each octave below its peak", async () => {
  const cwd = folderWith();
  const decibelsAt = async (note, hz) => {
    await trkc(["render", `${note}:2 r:16`, "--hear", "piezo", "-o", "a.wav"], { cwd });
    const bytes = readFileSync(join(cwd, "a.wav"));
    const samples = Array.from({ length: 24_000 }, (_, index) => bytes.readInt16LE(44 + 2 * (9600 + index)));
    const along = (wave) =>
      samples.reduce((sum, each, index) => sum + each * wave((2 * Math.PI * hz * index) / 48_000), 0);
    return 20 * Math.log10(Math.hypot(along(Math.sin), along(Math.cos)));
  };
  expect((await decibelsAt("A4", 440)) - (await decibelsAt("A3", 220))).toBeCloseTo(12, 0);
});
