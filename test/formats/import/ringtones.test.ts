import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Compilation } from "../../../src/formats/compilation.js";
import { printSong } from "../../../src/compiler/language/print.js";
import { damaged } from "../../support/arbitraries.js";
import { codesOf, diagnosticsOf, notesOf, read, timelineOf } from "../../support/songs.js";

function expectNotes(actual: number[][], expected: number[][], toleranceMs = 1) {
  expect(actual.map(([, midi]) => midi)).toEqual(expected.map(([, midi]) => midi));
  expected.forEach((note, index) =>
    note.forEach((value, field) =>
      expect(Math.abs(actual[index][field] - value)).toBeLessThanOrEqual(toleranceMs),
    ),
  );
}

const converted = (source: string) => printSong(new Compilation(source).song());

test.for(JSON.parse(read("fixtures/reference/rtttl-cases.json")))(
  "RTTTL: $name",
  ({ source, notes, durationMs, error }) => {
    if (error) {
      const [{ message, severity, span }] = diagnosticsOf(source);
      expect([severity, source.substr(span.column - 1, span.length)]).toEqual(["error", error]);
      return expect(message).toContain(error);
    }
    expectNotes(notesOf(timelineOf(source)), notes);
    expect(Math.abs(timelineOf(source).durationUs / 1000 - durationMs)).toBeLessThanOrEqual(1);
  },
);

describe("RTTTL", () => {
  test.for([
    [
      "a repeated note ends 10 ms early",
      "x:b=120:a4,a4,b4",
      [
        [0, 69, 490],
        [500, 69, 1000],
        [1000, 71, 1500],
      ],
    ],
    [
      "but at most a quarter early",
      "x:d=64,b=250:a4,a4",
      [
        [0, 69, 11.25],
        [15, 69, 30],
      ],
    ],
    [
      "s=C has no gap",
      "x:b=120,s=C:a4,a4",
      [
        [0, 69, 500],
        [500, 69, 1000],
      ],
    ],
    [
      "s=S halves every note",
      "x:b=120,s=S:a4,b4",
      [
        [0, 69, 250],
        [500, 71, 750],
      ],
    ],
    [
      "no settings section",
      "Name:a4,p,a4",
      [
        [0, 69, 952.4],
        [1904.8, 69, 2857.1],
      ],
    ],
    [
      "wrapped lines",
      "x:b=120:a4,\nb4,c\n#5",
      [
        [0, 69, 500],
        [500, 71, 1000],
        [1000, 73, 1500],
      ],
    ],
    [
      "a sharp before the length, and a NUL at the end",
      "x:b=120:#8a4,8a4#.\0",
      [
        [0, 70, 240],
        [250, 70, 625],
      ],
    ],
    ["a name with a slash, or a leading #", "#1 AC/DC:b=120:a4", [[0, 69, 500]]],
  ])("%s", ([, source, notes]) => expectNotes(notesOf(timelineOf(source)), notes));

  test.for(["1.6c", "c..", "c##", "eb#", "c10", "8"])("%s is not a note", (note) => {
    expect(diagnosticsOf(`x:d=4:c,${note},d`)).toMatchObject([{ code: "bad-ringtone", span: { column: 9 } }]);
  });

  test("l=15 loops from the start, even with a rest there", () => {
    expect(timelineOf("x:b=120,l=15:p,a,12b")).toMatchObject({ loopStartUs: 0 });
    expect(timelineOf("x:b=120:a").loopStartUs).toBeNull();
  });

  test("a file of several needs a number, and an error in one does not spoil another", () => {
    const file = "One:b=120:a4\n\nTwo:b=120:x\r\nThree:b=120:c5\n";
    expect([undefined, 1, 2, 4].map((song) => codesOf(file, { song }))).toEqual([
      ["several-ringtones"],
      [],
      ["bad-ringtone"],
      ["no-such-part"],
    ]);
    expect(timelineOf(file, { song: 3 }).title).toBe("Three");
    expect(diagnosticsOf(file, { song: 2 })[0].span).toEqual({ line: 3, column: 11, length: 1 });
  });

  test("is read in any encoding", () => {
    expect(timelineOf(Buffer.from("Für Elise:d=8:e", "latin1")).title).toBe("Für Elise");
    expect(timelineOf(Buffer.from("\ufeffFür Elise:d=8:e\r\n", "utf16le")).title).toBe("Für Elise");
  });

  test("converts to a track on its own grid", () => {
    const header = "title Up\ndialect trk\ntempo 120 2\nspeed 20\norder 0\nend\n";
    expect(converted("Up:d=4,o=5,b=120:c,8e,8p,g6")).toBe(
      `${header}\npattern # 0\nC5\n.\nE5\nnoff\nG6\n.\nstop\nend\n`,
    );
  });

  test("onsets lie within 1 ms of exact, and the converted track gives the same timeline", () => {
    const note = fc.tuple(
      fc.constantFrom(1, 2, 3, 4, 8, 12, 16, 24, 32, 64, 7),
      fc.constantFrom(..."cdefgabp"),
      fc.boolean(),
    );
    fc.assert(
      fc.property(
        fc.integer({ min: 25, max: 900 }),
        fc.array(note, { minLength: 1, maxLength: 200, size: "max" }),
        (bpm, written) => {
          const source = `x:o=4,b=${bpm}:${written.map(([length, letter, dot]) => length + letter + (dot ? "." : "")).join()}`;
          let atMs = 0;
          const exact = written.flatMap(([length, letter, dot]) => {
            const startMs = atMs;
            atMs += (240_000 / bpm / length) * (dot ? 1.5 : 1);
            return letter === "p" ? [] : [[startMs, 60 + "c d ef g a b".indexOf(letter)]];
          });
          const timeline = timelineOf(source);
          expectNotes(notesOf(timeline), exact);
          expect(Math.abs(timeline.durationUs / 1000 - atMs)).toBeLessThanOrEqual(1);
          expect(timelineOf(converted(source))).toEqual(timeline);
        },
      ),
      { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 3) },
    );
  });
});

describe("PTTTL", () => {
  const duet =
    "/ A comment: with a colon\nDuet:\nb=120, d=4, o=4:\n\nc, eb |  / the tune\n2g3 ;\n# another comment\nbb | 4av\n";

  test("has voices, blocks, flats and comments", () => {
    const timeline = timelineOf(duet);
    expectNotes(notesOf(timeline, 0), [
      [0, 60, 500],
      [500, 63, 1000],
      [1000, 70, 1500],
    ]);
    expectNotes(notesOf(timeline, 1), [
      [0, 55, 1000],
      [1000, 69, 1500],
    ]);
    expect([timeline.title, codesOf(duet)]).toEqual(["Duet", []]);
  });

  test.for([
    ["a4v", 7, 10],
    ["a4v5", 5, 10],
    ["a4v4-20", 4, 20],
  ])("%s is vibrato at %i Hz, %i Hz deep", ([note, rateHz, depthHz]) => {
    const { events } = timelineOf(`x:b=120:${note}`).voices[0];
    expect(events.length).toBeGreaterThan(30);
    for (const { atUs, hz } of events)
      expect(hz).toBeCloseTo(440 + depthHz * Math.sin((2 * Math.PI * rateHz * atUs) / 1e6), 0);
  });
});

describe("Arduino tune strings", () => {
  test("have half a unit of silence after every note and rest", () => {
    const timeline = timelineOf("e4d4c#2,4C8.");
    expect([notesOf(timeline), timeline.durationUs]).toEqual([
      [
        [0, 64, 200],
        [225, 62, 425],
        [450, 61, 550],
        [800, 72, 1200],
      ],
      1_225_000,
    ]);
  });

  test("take a unit, and the C around them", () => {
    expect(notesOf(timelineOf('char notes[] = "a10B1.";\n', { unitMs: 10 }))).toEqual([
      [0, 69, 100],
      [105, 83, 115],
    ]);
  });

  test.for([
    ["c4d.", 3],
    ["c4,#6.", 3],
    ["c4d4", 4],
    ["c0.", 1],
    ["c4.d4", 4],
  ])("%s is an error at column %i", ([source, column]) => {
    expect(diagnosticsOf(source)).toMatchObject([
      { code: "bad-tune", severity: "error", span: { line: 1, column } },
    ]);
  });
});

test("the limits hold for every text notation", () => {
  expect(codesOf(`x:d=1,b=1:${"c,".repeat(31)}`)).toEqual(["song-too-long"]);
  expect(codesOf(`x::${Array(29).fill("c").join("|")}`)).toEqual(["too-many-voices"]);
  expect(codesOf(`${"c99".repeat(1500)}.`)).toEqual(["song-too-long"]);
});

test("random and damaged text never crashes an importer", () => {
  const whole = fc.constantFrom(
    "Up:d=4,o=5,b=120:c,8e.,8p,2g#6",
    "D:\nb=99,f=3:\nc,ev | g;\n/ x\nc|e",
    "e4d4c#2,4C8.",
    "A::c\nB:l=15,s=s:d",
  );
  const input = fc.oneof(fc.uint8Array({ maxLength: 80 }), damaged(whole.map((text) => Buffer.from(text))));
  const property = fc.property(input, fc.constantFrom(undefined, "rtttl", "tune"), (bytes, from) => {
    for (const { message } of diagnosticsOf(bytes, { from })) expect(message).not.toMatch(/NaN|undefined/);
  });
  fc.assert(property, { numRuns: 6 * fc.readConfigureGlobal().numRuns });
});
