import fc from "fast-check";
import { expect, test } from "vitest";
import { nodesIn, parseTree, printTree } from "../../../src/compiler/language/tree.js";
import { Compilation } from "../../../src/formats/compilation.js";
import { convertSong } from "../../../src/formats/convert.js";
import { anyTrack, damaged } from "../../support/arbitraries.js";
import { codesOf, notesOf, timelineOf } from "../../support/songs.js";

const lines = (text: string) => text.replaceAll(" / ", "\n");

test.for([
  "order a / pattern a / noff / C5 / end",
  "order a / pattern a / . / C5 / end",
  "order 0 / pattern a / tick 5000 / C5 / end",
  "order a / score a / tempo 90 / C5 / end",
  "order 0 / score / tempo 90 / C5 / end",
  "order a b / score a / end / score b / C5 / end",
  "end / instrument snare / duty 0.3 / end / score / use snare C5 / end",
  "end / instrument noise / duty 0.3 / end / pattern / use noise C5 / end",
  "order title speed / end / score title / C5 / end / score speed / r / end",
])("%s plays", (text) => {
  expect([codesOf(lines(text)), notesOf(timelineOf(lines(text)))[0][1]]).toEqual([[], 72]);
});

test.for(["score 10", "pattern easy", "phrase one / tempo 90", "instrument piano"])(
  "in a header, %s is still only an unknown key",
  (key) => {
    const text = lines(`order 0 / ${key} / speed 2 / end / pattern / C5 / stop / end`);
    expect([codesOf(text), notesOf(timelineOf(text)).length]).toEqual([["unknown-key"], 1]);
  },
);

test("a drum that is the song's own phrase keeps its length through convert", () => {
  const text = lines("phrase kick / C3:16 / end / score / kick:4 kick:4 C5 / end");
  expect(timelineOf(convertSong(new Compilation(text)))).toEqual({ ...timelineOf(text), durationUs: 1.5e6 });
});

test("a title with the word tempo in it gets no warning from convert --rate", () => {
  const text = lines(
    "title The tempo song / end / pattern / C5 / end / score / E5 / end / pattern / stop / end",
  );
  const compilation = new Compilation(text, { rate: 2 });
  convertSong(compilation);
  expect(compilation.warnings).toEqual([]);
});

test.for([
  ["use bell C5:2", "instrument bell / fade 250 / end"],
  ["C5 kick", "phrase kick / G4 slid G2 7 fade 18 / end"],
  ["kick:8 C5", "phrase kick / G4 slid G2 7 fade 18 / end"],
])("%s sounds the same with the song's own copy, at any rate and pitch", ([notes, copy]) => {
  const score = `end / score / ${notes} / end`;
  for (const change of [{ rate: 2 }, { transpose: 7 }])
    expect(timelineOf(lines(`${score} / ${copy}`), change)).toEqual(timelineOf(lines(score), change));
});

test("the tree prints back byte for byte, whatever the mistakes and line ends", () => {
  const text = fc.oneof(
    anyTrack,
    anyTrack.map((track) => `\ufeff${track.replaceAll("\n", " # note\r\n")}`),
    damaged(anyTrack.map((track) => Buffer.from(track))).map(String),
    fc.string({
      unit: fc.constantFrom(
        ..."C5 r: ( ) [ ] | # \n \r end score phrase pattern use arpg title 1 ~".split(" "),
        " ",
      ),
    }),
  );
  fc.assert(
    fc.property(text, (each) => printTree(parseTree(each)) === each),
    { numRuns: 6 * fc.readConfigureGlobal().numRuns },
  );
});

test("a mistake is a node, and spoils neither its line's other notes nor the next line", () => {
  const tree = parseTree(
    lines("end / pattern / C5 gliss 1 5 | E5 / G5 / end / score / ( C5 C5:x / E5 )*2 / end"),
  );
  expect(nodesIn(tree, "mistake", "row", "repeat").map(printTree)).toEqual([
    "C5 gliss 1 5 | E5",
    "gliss 1 5",
    "G5",
    "( C5 C5:x\nE5 )*2",
    "C5:x",
  ]);
  expect(nodesIn(parseTree(`C5 ${"(".repeat(100_000)}`), "repeat")).toHaveLength(100);
});
