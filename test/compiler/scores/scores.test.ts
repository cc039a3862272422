import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { statusText } from "../../../src/cli/status.js";
import { Compilation } from "../../../src/formats/compilation.js";
import { convertSong } from "../../../src/formats/convert.js";
import { checkOptions } from "../../../src/base/options/check.js";
import { playhead } from "../../../src/playback/player/playhead.js";
import { openPlayable } from "../../../src/compiler/schedule/playable.js";
import { midiFile, notes, tempo } from "../../support/midi.js";
import { build, codesOf, notesOf, read, timelineOf, track } from "../../support/songs.js";

const heard = (source: string, voice = 0) =>
  notesOf(timelineOf(source), voice).map((note) => note.map(Math.round));

test.for([
  [
    "C5 E5 G5:2",
    [
      [0, 72, 500],
      [500, 76, 1000],
      [1000, 79, 2000],
    ],
  ],
  [
    "C5:8. D5 r:16 E5:12\nF5",
    [
      [0, 72, 375],
      [375, 74, 750],
      [875, 76, 1042],
      [1042, 77, 1208],
    ],
  ],
  [
    "C5:2 ~ | C5:8 C5",
    [
      [0, 72, 1240],
      [1250, 72, 1500],
    ],
  ],
  [
    "(C5:8 (D5)*2)*2",
    [
      [0, 72, 250],
      [250, 74, 490],
      [500, 74, 750],
      [750, 72, 1000],
      [1000, 74, 1240],
      [1250, 74, 1500],
    ],
  ],
  [
    "C5:2 gate 0.25 D5:4 gate\n0.9",
    [
      [0, 72, 250],
      [1000, 74, 1450],
    ],
  ],
  [
    "C5 sbpm 60 D5 sbpm 240 E5",
    [
      [0, 72, 1000],
      [1000, 74, 1250],
      [1250, 76, 1500],
    ],
  ],
  [
    "phrase up\nC5 D5:8\nend\nscore\nE5:2 up+12 F5 up-5\nend",
    [
      [0, 76, 1000],
      [1000, 84, 1500],
      [1500, 86, 1750],
      [1750, 77, 2750],
      [2750, 67, 3250],
      [3250, 69, 3500],
    ],
  ],
  [
    "tempo 60\norder b 0 b\nend\npattern a\nA4\nend\nscore b\nC5\nend",
    [
      [0, 72, 1000],
      [1000, 69, 1250],
      [1250, 72, 2240],
    ],
  ],
])("%j", ([source, notes]) => expect(heard(source)).toEqual(notes));

test("a song of scores ends, one with rows loops, and a shorter voice falls silent", () => {
  expect(timelineOf("C5")).toMatchObject({ durationUs: 500_000, loopStartUs: null });
  const mixed = "score\nvoice C5:2\nvoice E4\nend\npattern\n.\nend";
  expect([timelineOf(mixed).loopStartUs, heard(mixed), heard(mixed, 1)]).toEqual([
    0,
    [[0, 72, 1000]],
    [[0, 64, 500]],
  ]);
});

test("onsets never drift", () => {
  expect(timelineOf("tempo 133\nend\nscore\n( C5:7 D5:12 )*5000\nend").voices[0].events.at(-1).atUs).toBe(
    Math.round(((5000 * 19) / 84 - 1 / 12) * (240e6 / 133)),
  );
});

test.for([
  ["((((C5)*9999)*9999)*9999)*9999", "song-too-long"],
  ["C5 (((|)*9999)*9999)*9999", "too-many-ticks"],
  ["C5 sbpm 9e9 (((C5)*9999)*9999)*9999", "too-many-ticks"],
  [`${"(".repeat(5000)}C5`, "bad-repeat"],
  [
    `${Array.from({ length: 60 }, (_, i) => `phrase p${i}\np${i + 1} p${i + 1}\nend\n`).join("")}phrase p60\nC5\nend\nscore\np0\nend`,
    "song-too-long",
  ],
])("what multiplies past the limits is refused before it is written out: %#", ([source, code]) =>
  expect(codesOf(source)).toEqual([code]),
);

test("bars that are only cut by a phrase's end, or short at either end, get no warning", () => {
  expect(codesOf("phrase g\nC4:1 | G3 | C4 | G3:2 C4\nend\nscore\nG3 | g*3 | ( r:1 )*2 | C4:2\nend")).toEqual(
    [],
  );
});

test("a released header may still hold a line that begins with score", () => {
  expect(codesOf(track("C4/stop", "score 100/phrase one"))).toEqual(["unknown-key", "unknown-key"]);
});

test("the warnings about rows come once, and not where the note is set apart or the dialect is AIY's", () => {
  const rows = "c5/c5/c5 gate 0.9/d5 gate 0.9/f5 stop";
  expect(codesOf(track(rows)).sort()).toEqual([
    "all-lower-case",
    "idle-gate",
    "merged-notes",
    "unheard-note",
  ]);
  expect(codesOf(track("c5/c5/d5 stop", "dialect aiy"))).toEqual([]);
  expect(codesOf(track("C5 gate 0.5/C5/noff/C5 retg 1/C5 gate 1/stop"))).toEqual([]);
});

test("the status line has the score's name and bar, and --start takes the name", () => {
  const { schedule } = build("score intro\nC5\nend\nscore verse\nD5:1 | E5 | F5\nend");
  expect(statusText("", 3e6, 7e6, playhead(schedule)(3e6), 80)).toMatch(/verse bar 2 +E5/);
  expect(openPlayable(schedule, checkOptions({ start: "verse" }, ["start"])).startUs).toBe(500_000);
});

test("the examples are as short as promised", () => {
  const lines = (name: string) => read(`examples/${name}.trk`).trimEnd().split("\n").length;
  expect([lines("ode-to-joy") <= 20, lines("canon") <= 60]).toEqual([true, true]);
  expect(timelineOf(read("examples/ode-to-joy.trk")).durationUs).toBe(Math.round((64 * 60e6) / 132));
});

describe("convert --style score", () => {
  const converted = (source, options = {}) => convertSong(new Compilation(source, options), "score");

  test("writes a pick-up, bars, lengths, ties and repeats", () => {
    expect(converted("x:d=4,o=5,b=100:g4,2c,2g,2c,2g,1e,2c6.,2c6,8p,c6").split("score tune\n")[1]).toBe(
      "G4 | ( C5:2 G5 | )*2 E5:1 | C6:2. C6:4 ~ | C6 r:8 C6:4\nend\n",
    );
  });

  test("keeps every note of a ringtone or a MIDI file within 1 ms", () => {
    const note = fc
      .tuple(
        fc.constantFrom(1, 2, 4, 8, 16, 32, 12),
        fc.constantFrom(..."cdep"),
        fc.constantFrom("", "", "."),
      )
      .map((parts) => parts.join(""));
    const ringtone = fc.tuple(
      fc.integer({ min: 60, max: 250 }),
      fc.constantFrom("N", "S"),
      fc.array(note, { minLength: 1, maxLength: 30 }),
    );
    const midi = midiFile([
      [tempo(2, 250_000)],
      notes([
        [60, 0, 0.9],
        [62, 1, 2],
        [64, 3.5, 0.3],
      ]),
      notes([[48, 0, 4]], 2),
    ]);
    const sources = fc.oneof(
      { weight: 9, arbitrary: ringtone.map(([bpm, style, all]) => `x:b=${bpm},s=${style}:c,${all}`) },
      fc.constant(midi),
    );
    const property = fc.property(
      sources,
      fc.constantFrom({}, { transpose: -3, rate: 1.25 }),
      (source, change) => {
        const options = { ...change, ...(source === midi && { voices: 2 }) };
        const text = converted(source, options);
        expect([text.includes("score tune"), codesOf(text)]).toEqual([true, []]);
        const [before, after] = [timelineOf(source, options), timelineOf(text)].map((timeline) =>
          timeline.voices.flatMap((_, voice) => notesOf(timeline, voice)),
        );
        expect(after.map(([, key]) => key)).toEqual(before.map(([, key]) => key));
        before.forEach(([startMs, , endMs], index) => {
          expect(Math.abs(after[index][0] - startMs)).toBeLessThanOrEqual(1);
          expect(Math.abs(after[index][2] - endMs)).toBeLessThanOrEqual(3);
        });
      },
    );
    fc.assert(property);
  });

  test("turns plain rows into a score, and says why it cannot turn others", () => {
    expect(converted(track("C5/./E5/noff/stop", "tempo 90 2"))).toContain(
      "tempo 90\nend\n\nscore tune\nC5 E5:8 r\n",
    );
    for (const [source, why] of [
      ["c4d4.", "no beat"],
      [track("C5 vibr 5 1/./stop"), "effects"],
    ]) {
      const compilation = new Compilation(source);
      expect(convertSong(compilation, "score")).toContain("pattern");
      expect(compilation.warnings).toMatchObject([
        { code: "not-as-score", message: expect.stringContaining(why) },
      ]);
    }
  });
});

test("a very long score is refused before the rest of it is read, unless it is never played or may speed up", () => {
  const long = `score long\nC4:1\n${`${"C4 ".repeat(1000)}\n`.repeat(20)}${"# more\n".repeat(80_000)}`;
  expect(codesOf(`${long}nonsense\nend`)).toEqual(["song-too-long"]);
  expect(codesOf(`${long}nonsense C4 sbpm 9000\nend`)).toEqual(["unknown-phrase", "surprising-score"]);
  expect(codesOf(`${long}nonsense tempo 9000 C4\nend`)).toEqual(["unknown-phrase"]);
  expect(codesOf(`order short\nend\n${long}end\nscore short\nC4\nend`)).toEqual(["unused-pattern"]);
});
