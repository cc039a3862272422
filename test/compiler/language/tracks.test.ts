import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parsePin } from "../../../src/base/pins.js";
import { Compilation } from "../../../src/formats/compilation.js";
import { convertSong } from "../../../src/formats/convert.js";
import { anyChange, anyTrack, damaged, plainTune } from "../../support/arbitraries.js";
import { codesOf, diagnosticsOf, notesOf, timelineOf, track } from "../../support/songs.js";

describe("files as people save them give the same timeline", () => {
  const text =
    "title Café – “bell”\nspeed 4\norder 0\nend\n\npattern\nC5 duty 0.25 | a4 # note\n\nnoff | Eb4 vibr 6 1\nstop\nend\n";
  const utf16le = (source: string) => Buffer.from(source, "utf16le");
  test.for([
    ["UTF-8", Buffer.from(text)],
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16LE", utf16le(`\ufeff${text}`)],
    ["UTF-16BE", utf16le(`\ufeff${text}`).swap16()],
    ["UTF-16LE without a mark", utf16le(text)],
    [
      "Windows-1252",
      Buffer.from(text.replace("–", "\x96").replace("“", "\x93").replace("”", "\x94"), "latin1"),
    ],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["CR", text.replaceAll("\n", "\r")],
    ["tabs", text.replace(/ (?=[\d|dv])/g, "\t")],
    ["non-breaking spaces", text.replaceAll(" ", "\u00a0")],
    ["no last newline", text.trimEnd()],
    ["indented, with spaces at the ends", text.replace(/^.*$/gm, "  $& ")],
    [
      "capitals",
      text.replace(/title|speed|order|end|pattern|duty|noff|vibr|stop/g, (word) => word.toUpperCase()),
    ],
  ])("%s", ([, saved]) => {
    expect(timelineOf(saved)).toEqual(timelineOf(text));
    expect(codesOf(saved)).toEqual([]);
  });
});

test("blank lines are rows, and comment lines are not", () => {
  expect(timelineOf(track("C4//# a comment/  # another/. # a row/stop")).durationUs).toBe(90_000);
});

test("a title keeps its #, and a sharp starts no comment", () => {
  const timeline = timelineOf(track("C#4 #D4/stop", "title No. #1 | x"));
  expect([timeline.title, notesOf(timeline)]).toEqual(["No. #1 | x", [[0, 61, 30]]]);
});

test.for(
  Object.entries({
    A4: 440,
    a4: 466.16,
    "A#4": 466.16,
    "A♯4": 466.16,
    Bb4: 466.16,
    "B♭4": 466.16,
    e4: 349.23,
    b4: 523.25,
    Cb4: 246.94,
    C0: 16.35,
    B9: 15804.27,
    "261.63hz": 261.63,
    "20000Hz": 20000,
    m69: 440,
    m0: 8.18,
  }),
)("%s is %d Hz", ([note, hz]) => expect(timelineOf(track(note)).voices[0].events[0].hz).toBeCloseTo(hz, 2));

test.for(
  Object.entries({
    17: 17,
    gpio17: 17,
    BCM17: 17,
    Board11: 17,
    "j8:11": 17,
    WPI0: 17,
    BOARD40: 21,
    BOARD15: 22,
    BOARD27: 0,
    WPI29: 21,
    WPI7: 4,
  }),
)("pin %s is GPIO %i", ([name, gpio]) => expect(parsePin(name)).toEqual({ gpio }));

test("a file named *.track is in AIY's dialect unless it says otherwise", () => {
  const lastHz = (header: string, name: string) =>
    timelineOf(track("A4 glis 1 10/stop", header), { name }).voices[0].events[0].hz;
  expect([
    lastHz("", "a.trk"),
    lastHz("", "a.track"),
    lastHz("dialect trk", "a.track"),
    lastHz("dialect aiy", "a.trk"),
  ]).toEqual([450, 440, 450, 440]);
});

/** To the ms, which is what a score promises, and with no event that changes nothing. */
function expectAlike(written, source) {
  const heard = (events) =>
    events.filter(({ hz, pulseUs, attack }, index) => {
      const before = events[index - 1] ?? { hz: 0, pulseUs: 0 };
      return (
        attack || Math.abs(hz - before.hz) > 1e-6 * hz || Math.abs(pulseUs - before.pulseUs) > 1e-6 * pulseUs
      );
    });
  expect(Math.abs(written.durationUs - source.durationUs)).toBeLessThanOrEqual(1000);
  source.voices.forEach(({ events }, voice) => {
    const near = ({ atUs, hz, pulseUs, attack }) => ({
      ...{ atUs: expect.closeTo(atUs, -3.31), attack },
      ...{ hz: expect.closeTo(hz, 1), pulseUs: expect.closeTo(pulseUs, 1) },
    });
    expect(heard(written.voices[voice].events)).toEqual(heard(events).map(near));
  });
}

test("convert, in either style, never changes the timeline without a warning", () => {
  const outcomes = new Set();
  const source = fc.oneof(anyTrack, plainTune);
  const property = fc.property(
    source,
    anyChange,
    fc.constantFrom(undefined, "rows", "score"),
    (text, change, style) => {
      const compilation = new Compilation(text, change);
      const printed = convertSong(compilation, style);
      const warned = compilation.warnings.some(({ message }) =>
        /^(with --rate|the score does not)/.test(message),
      );
      const isRewritten = /^pattern/m.test(text) && !/^pattern/m.test(printed);
      outcomes.add(`${warned} ${isRewritten}`);
      if (warned) expect(timelineOf(printed)).not.toEqual(timelineOf(text, change));
      // A tick that is restated as a tempo may differ in its last bit.
      else if (isRewritten || (change.rate !== 1 && /^tempo/m.test(printed) && !/^tempo/.test(text)))
        expectAlike(timelineOf(printed), timelineOf(text, change));
      else expect(timelineOf(printed)).toEqual(timelineOf(text, change));
    },
  );
  fc.assert(property, { numRuns: 4 * fc.readConfigureGlobal().numRuns });
  expect([...outcomes]).toEqual(expect.arrayContaining(["false false", "false true"]));
});

test("transposing moves notes and effects alike, and the rate leaves the pitch", () => {
  const rows = "A4 glis 1 10 arpg C5/vibr 5 1 spwd 200/slid A5 3 vibc 50 80/stop";
  const [plain, moved] = [{}, { transpose: 12, rate: 2 }].map(
    (options) => timelineOf(track(rows), options).voices[0].events,
  );
  expect(moved).toEqual(
    plain.map(({ atUs, hz, pulseUs, attack }) => ({
      atUs: atUs / 2,
      hz: hz * 2,
      pulseUs: pulseUs / 2,
      attack,
    })),
  );
  expect(codesOf(track("B9"), { transpose: 5 })).toEqual(["out-of-range"]);
});

test("random bytes and damaged tracks give a song or diagnostics, never a crash", () => {
  const input = fc.oneof(
    fc.uint8Array({ maxLength: 300 }),
    damaged(anyTrack.map((text) => Buffer.from(text))),
  );
  const property = fc.property(input, fc.constantFrom(undefined, "trk"), (bytes, from) => {
    for (const { span, message } of diagnosticsOf(bytes, { from })) {
      expect(message).not.toMatch(/NaN|undefined/);
      if (span) expect(Math.min(span.line, span.column, span.length)).toBeGreaterThanOrEqual(1);
    }
  });
  fc.assert(property, { numRuns: 4 * fc.readConfigureGlobal().numRuns });
});

test("a very long file is refused before its end is read, but only if what is played is too long", () => {
  const rows = "C4/".repeat(400_000);
  expect(codesOf(track(`${rows}never-read`))).toEqual(["song-too-long"]);
  expect(timelineOf(track(`C4/stop/${rows}`)).durationUs).toBe(30_000);
  expect(timelineOf(track(`C4 jump 400001/${rows}stop`)).durationUs).toBe(30_000);
  expect(new Compilation(track(`${rows}stop`), { rate: 2 }).timeline().durationUs).toBe(6000e6);
});

test("one stray byte in a comment does not garble a UTF-8 file", () => {
  const saved = Buffer.concat([
    Buffer.from(track("A♯4 B♭4/stop", "title Café")),
    Buffer.from("# \xe9", "latin1"),
  ]);
  expect(timelineOf(saved)).toEqual(timelineOf(track("a4/stop", "title Café")));
});

test("a long run of digits, or of warnings, is no hang", () => {
  expect(codesOf(track(`${"1".repeat(900_000)}x`))).toEqual(["unknown-command"]);
  expect(codesOf(`c1${",".repeat(280_000)}.`)).toHaveLength(100);
});

test("a song exactly at a limit is accepted", () => {
  expect(timelineOf(track("noff/stop", "speed 720000")).durationUs).toBe(7200e6);
  expect(timelineOf(track(Array(28).fill("C4").join("|"))).voices).toHaveLength(28);
});
