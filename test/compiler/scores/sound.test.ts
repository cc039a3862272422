/** Instruments, chords, drums and noise, and what a newcomer types first. */
import fc from "fast-check";
import FFT from "fft.js";
import { parseMidi } from "midi-file";
import { expect, test } from "vitest";
import { Compilation } from "../../../src/formats/compilation.js";
import { exportSong } from "../../../src/formats/convert.js";
import { SOUNDS } from "../../../src/compiler/sounds.js";
import { folderWith, trkc } from "../../support/cli.js";
import { build, codesOf, diagnosticsOf, notesOf, read, timelineOf } from "../../support/songs.js";
import { parseVcd } from "../../support/vcd.js";

const heard = (source, voice = 0, options = {}) =>
  notesOf(timelineOf(source, options), voice)
    .map(([from, midi, to]) => `${midi}@${Math.round(from)}-${Math.round(to)}`)
    .join(" ");

async function edgesOf(tune: string): Promise<number[]> {
  const { stdout } = await trkc(["render", tune, "--format", "vcd", "-o", "-"]);
  return parseVcd(stdout).wires[0];
}

test.for([
  ["tempo 240 C5 E5", "72@0-250 76@250-500"],
  ["title Foo\ntempo 240\nC5 E5", "72@0-250 76@250-500"],
  ["order a\ntempo 240\nscore a\nC5 E5\nend", "72@0-250 76@250-500"],
  ["phrase up\nC5:8 E5\nend\nup", "72@0-250 76@250-500"],
  ["C4, D4", "60@0-500 62@500-1000"],
  ['["C4", "D4"]', "60@0-500 62@500-1000"],
  ["C5:8*2 tempo 30 E5:100ms", "72@0-240 72@250-500 76@500-600"],
  ["voice C5:900ms E5:4 voice r:4 tempo 60 r:2", "72@0-900 76@900-1900"],
  ["C5:8 arpg [C5] E5", "72@0-250 76@250-500"],
  ["use staccato C5 E5 gate 1 use plain G5", "72@0-250 76@500-1000 79@1000-1500"],
  [
    "phrase vol\nC5\nend\nphrase kick\nE5 G5\nend\nphrase instrument\nA5\nend\nscore\nvol kick\ninstrument vol\nend",
    "72@0-500 76@500-1000 79@1000-1500 81@1500-2000 72@2000-2500",
  ],
  ["instrument piano\norder 0\nend\npattern\nC5\nstop\nend", "72@0-30"],
])("%j plays", ([source, notes]) => expect(heard(source)).toBe(notes));

test("a chord's further notes go to voices after the written ones, and a drum is not transposed", () => {
  const song = "voice [C5 E5 G5] ~ [C5 E5 A5] D5\nvoice C4 kick:2";
  expect([0, 2, 3].map((voice) => heard(song, voice, { transpose: 1 }))).toEqual([
    "73@0-1000 75@1000-1500",
    "77@0-1000",
    "80@0-500 82@500-1000",
  ]);
  expect(timelineOf("kick", { transpose: 5 })).toEqual(timelineOf("kick"));
});

test.for([
  ["C D E F G", 1, /C5/],
  ["440 880 440", 1, /440hz/],
  ["E5 C5:0.5 D5:0.5", 4, /C5:8.*C5:500ms/],
  ["C5/8 E5/8", 1, /write C5:8/],
  ["E5 C5#", 4, /write C#5/],
  ["C5+E5+G5", 1, /write \[C5 E5 G5\]/],
  ["H5", 1, /B5/],
  ["C5:500", 1, /:500ms/],
  ["[C5 E5", 1, /\[C5 E5 G5\]:2/],
  ["use bel C5", 5, /"bell"/],
  ["C5 slid -12 5", 9, /only an instrument/],
])("%j is one error, in a file or in quotes", async ([text, column, hint]) => {
  expect(diagnosticsOf(text)).toMatchObject([
    { severity: "error", span: { line: 1, column }, hint: expect.stringMatching(hint) },
  ]);
  expect(await trkc(["check", text])).toMatchObject({ code: 1, stderr: expect.stringMatching(hint) });
});

test.for([
  ["C5:100", /:100ms/],
  ["C5 E5 G5.", /G5:4\./],
  ["C5 arpg E5 G5 F5 A5 C6", /arpg \[E5 G5\] F5/],
  ["C5 E5 sbpm 240 G5", /tempo 240/],
])("%j plays, with a warning", ([text, hint]) =>
  expect(diagnosticsOf(text)).toMatchObject([{ severity: "warning", hint: expect.stringMatching(hint) }]),
);

test.for([
  ["C5", 523.25],
  ["C7", 2093],
  ["C8", 4186.01],
])("on the pin, a fade on %s is within 0.5 dB of its formula down to 3%", async ([note, hz]) => {
  const edges = await edgesOf(`${note}:1 fade 200`);
  for (let tick = 0; 0.5 ** (tick / 20) >= 0.03; tick++) {
    const rises = edges.flatMap((atUs, i) =>
      i % 2 === 0 && atUs >= tick * 1e4 && edges[i + 1] < (tick + 1) * 1e4 ? i : [],
    );
    const levels = rises.map((i) => Math.sin((Math.PI * hz * (edges[i + 1] - edges[i])) / 1e6));
    const level = levels.reduce((a, b) => a + b) / levels.length;
    expect(Math.abs(20 * Math.log10(level / 0.5 ** (tick / 20)))).toBeLessThan(0.5);
  }
});

test.for([500, 2000, 8000])("on the pin, noise at %i Hz has a flatness of 0.4 or more", async (hz) => {
  const edges = await edgesOf(`${hz}hz:1 noise`);
  const SIZE = 8192;
  const stepUs = 50_000 / SIZE;
  let next = 0;
  const flatnesses = Array.from({ length: 40 }, (_, window) => {
    const samples = Array.from({ length: SIZE }, (_, i) => {
      while (edges[next] <= (window * SIZE + i) * stepUs) next++;
      return ((next % 2) - 0.5) * Math.sin((Math.PI * i) / SIZE) ** 2;
    });
    const spectrum = [];
    new FFT(SIZE).realTransform(spectrum, samples);
    const powers = [];
    for (let bin = Math.ceil(hz / 40); bin <= hz / 10; bin++)
      powers.push(spectrum[2 * bin] ** 2 + spectrum[2 * bin + 1] ** 2);
    const mean = (values) => values.reduce((a, b) => a + b) / values.length;
    return Math.exp(mean(powers.map(Math.log))) / mean(powers);
  });
  expect(flatnesses.sort((a, b) => a - b)[20]).toBeGreaterThanOrEqual(0.4);
});

test.for([...SOUNDS])("the built-in %s plays with no CPU, and no warning", ([, text]) =>
  expect([build(text).schedule.plan.kind, codesOf(text)]).toEqual(["chain", []]),
);

test("the example survives a stall of a second on one pin", async () => {
  const { stdout } = await trkc("info examples/market-day.trk --pin 22 --json");
  expect(JSON.parse(stdout).stallUs).toBeGreaterThan(1e6);
});

test.for(["midi", "rtttl"])("plain notes survive a round trip through %s", (format) => {
  const note = fc.tuple(
    fc.constantFrom("C4", "C5", "C5", "F#5", "Bb6", "B7"),
    fc.constantFrom(1, 2, "2.", 4, "4.", 8, "8.", 16, 32),
    fc.constantFrom("", "", " r:8"),
  );
  const property = fc.property(
    fc.integer({ min: 40, max: 240 }),
    fc.array(note, { minLength: 1 }),
    (bpm, notes) => {
      const text = `tempo ${bpm}\n${notes.map(([pitch, length, rest]) => `${pitch}:${length}${rest}`).join(" ")} E5:4`;
      const compilation = new Compilation(text);
      const bytes = exportSong(compilation, format);
      if (format === "rtttl")
        expect(Buffer.from(bytes).toString()).toMatch(
          /^Tune:d=4,o=[4-7],b=\d+:((1|2|8|16|32)?([a-g]#?[4-7]?|p)\.?[,\n])+$/,
        );
      const [before, after] = [text, bytes].map((source) => notesOf(timelineOf(source)).flat());
      expect([after.length, compilation.warnings]).toEqual([before.length, []]);
      before.forEach((value, index) =>
        expect(Math.abs(after[index] - value)).toBeLessThanOrEqual(index % 3 === 1 ? 0 : 2),
      );
    },
  );
  fc.assert(property);
});

test("another MIDI reader finds the tempo, the bars, the levels and the drums", async () => {
  const cwd = folderWith({
    "a.trk":
      "title Hi\ntempo 100\nvoice vol 50 C5:2. | tempo 50 [E5 G5] vibc 9 99 | C5 |\nvoice kick:2. | snare | r |",
  });
  const { bytes, stderr } = await trkc("convert a.trk --to midi", { cwd });
  const { header, tracks } = parseMidi(bytes);
  const only = (track, type) => track.filter((event) => event.type === type);
  expect([header.format, tracks.length, stderr]).toEqual([1, 4, expect.stringContaining("cannot hold vibc")]);
  expect(only(tracks[0], "setTempo").map((event) => event.microsecondsPerBeat)).toEqual([600_000, 1_200_000]);
  expect(only(tracks[0], "timeSignature")[0]).toMatchObject({ numerator: 3, denominator: 4 });
  expect(only(tracks[1], "noteOff").map(({ deltaTime }) => deltaTime / header.ticksPerBeat)).toEqual([
    3, 3, 3,
  ]);
  expect(
    tracks.slice(1).map((track) =>
      only(track, "noteOn")
        .map(({ channel, noteNumber, velocity }) => `${channel + 1}:${noteNumber}:${velocity}`)
        .join(" "),
    ),
  ).toEqual(["1:72:64 1:76:64 1:72:64", "10:36:127 10:38:127", "3:79:64"]);
  const ringtone = await trkc("convert a.trk -o a.rtttl", { cwd });
  expect([read(`${cwd}/a.rtttl`), ringtone.stderr]).toEqual([
    "Hi:d=4,o=5,b=100:2c.,1e.,1c.\n",
    expect.stringContaining("vibc, the other voices, levels"),
  ]);
});
