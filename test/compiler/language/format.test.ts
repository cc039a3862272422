import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Compilation } from "../../../src/formats/compilation.js";
import { convertSong, snapSong } from "../../../src/formats/convert.js";
import { formatFile, formatTrack } from "../../../src/formats/format.js";
import { anyTrack } from "../../support/arbitraries.js";
import { folderWith, trkc } from "../../support/cli.js";
import { popSong } from "../../support/midi.js";
import { diagnosticsOf, filesIn, read, timelineOf } from "../../support/songs.js";

test.for([
  [
    "SPEED   5\n  End\nPattern A\nC5|e5   VIBC 5 9\n\nC#5 duty .3|.\nEND\n",
    "speed 5\nend\npattern A\nC5          | e5  vibc 5 9\n\nC#5 duty .3 | .\nend\n",
  ],
  [
    "score\nvoice C5 D5|E5:2|\n Voice [ C3 G3 ]:2 |C3|\nC3\nend",
    "score\nvoice C5 D5     | E5:2 |\nvoice [C3 G3]:2 | C3   |\n      C3\nend",
  ],
  ["  # mine  \n(C5) * 2   # a\nD5 # b", "  # mine\n( C5 )*2 # a\nD5       # b"],
  ["title A  # 1\nend\nscore\nC5\nend", "title A  # 1\nend\nscore\nC5\nend"],
])("%j is formatted", ([before, after]) => expect(formatTrack(before)).toBe(after));

const compiles = (text) => diagnosticsOf(text).every(({ severity }) => severity !== "error");
const anyUntidy = fc.tuple(anyTrack, fc.array(fc.nat(5), { minLength: 1 })).map(([text, choices]) => {
  let count = 0;
  const next = () => choices[count++ % choices.length];
  const untidy = (line) =>
    /^\s*title|#/i.test(line)
      ? line
      : line.replace(/ /g, () => [" ", "  ", "\t"][next() % 3]) + ["", " ", ` # remark ${count}`][next() % 3];
  return text
    .split("\n")
    .map((line) => (line.trim() === "" ? line : untidy(line)))
    .join("\n");
});

test("formatting keeps the timeline, the lines and every comment, and a second time changes nothing", () => {
  const commentsOf = (text) => text.split("\n").map((line) => /(?<=^|\s)#.*/.exec(line)?.[0].trimEnd());
  fc.assert(
    fc.property(anyUntidy, (text) => {
      fc.pre(compiles(text));
      const tidy = formatTrack(text);
      expect(timelineOf(tidy)).toEqual(timelineOf(text));
      expect(commentsOf(tidy)).toEqual(commentsOf(text));
      expect(formatTrack(tidy)).toBe(tidy);
    }),
  );
});

test("what convert writes is formatted already", () => {
  const snapped = snapSong(new Compilation(popSong())).text;
  expect(formatTrack(snapped)).toBe(snapped);
  fc.assert(
    fc.property(anyTrack, (text) => {
      fc.pre(compiles(text));
      const written = convertSong(new Compilation(text));
      expect(formatTrack(written)).toBe(written);
    }),
  );
});

test.for([...filesIn("examples", /\.trk$/), ...filesIn("examples/effects", /\.trk$/)])(
  "%s is formatted",
  (path) => {
    expect(formatTrack(read(path))).toBe(read(path));
  },
);

test.for(["utf8", "utf16le", "latin1"])("a file in %s keeps its encoding and its line ends", (encoding) => {
  const saved = (notes) =>
    Buffer.from(`${encoding === "latin1" ? "" : "\ufeff"}# Für Elise\r\n${notes}\n\r\n\x1a`, encoding);
  expect(Buffer.from(formatFile(saved("E5   D#5")))).toEqual(saved("E5 D#5"));
});

test("fmt rewrites files, leaves one with a mistake alone, and with --check changes nothing", async () => {
  const files = { "a.trk": "C5  D5\n", "bad.trk": "score\nC5  H9\nend\n", "ring.txt": "Up:d=8:c,e,g" };
  const cwd = folderWith(files);
  const texts = () => Object.keys(files).map((name) => readFileSync(join(cwd, name), "utf8"));
  expect(await trkc("fmt --check a.trk", { cwd })).toMatchObject({ code: 1, stdout: "a.trk\n" });
  expect(texts()).toEqual(Object.values(files));
  expect(await trkc("fmt bad.trk ring.txt a.trk", { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/bad.trk:2:5[^]*only a track/),
  });
  expect(texts()).toEqual(["C5 D5\n", files["bad.trk"], files["ring.txt"]]);
  expect((await trkc("fmt --check a.trk", { cwd })).code).toBe(0);
  expect((await trkc("fmt -", { input: "C5|D5" })).stdout).toBe("C5 | D5");
});
