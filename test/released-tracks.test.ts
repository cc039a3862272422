/** Every track that release e9745bc took sounds the same. That release is built from git, beside this one. */
import { createRequire } from "node:module";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { buildRelease } from "../bench/release.js";
import { Compilation } from "../src/formats/compilation.js";
import { bytesOf } from "../src/compiler/schedule/file/bytes.js";
import { anyTrack, damaged } from "./support/arbitraries.js";
import { folderWith } from "./support/cli.js";

/** Lines that may be a section's heading, or only a key that the header does not know. */
const STRAY_LINES =
  "score 10,pattern a,phrase low,instrument piano,author C5,end,tempo 90,title: x,# c,,duty 0.3,C5 E5".split(
    ",",
  );

const withStrayLines = fc
  .tuple(
    anyTrack,
    fc.array(fc.tuple(fc.nat(6), fc.constantFrom(...STRAY_LINES)), { minLength: 1, maxLength: 3 }),
  )
  .map(([text, added]) =>
    added.reduce((all, [at, line]) => all.toSpliced(at, 0, line), text.split("\n")).join("\n"),
  );
const bareNotes = withStrayLines.map((text) => text.replace(/^pattern[^]*?^end|^(score|order).*/gm, ""));

/** That release took a named section for an unknown key, if it opened with anything but a note. */
function lostASection(text: string, warnings) {
  const written = text.split("\n");
  return warnings.some(({ code, span }) => {
    const [heading, ...rest] = written
      .slice(span?.line - 1)
      .filter((line) => !/^\s*(#|$|tempo|tick)/.test(line));
    const isMoreHeader = /^\s*(end|speed|order|dialect|title|author|score|pattern|phrase|instrument)/;
    return (
      code === "unknown-key" && /^\s*(pattern|score|phrase)\b/.test(heading) && !isMoreHeader.test(rest[0])
    );
  });
}

test("generated and damaged tracks compile to the same bytes", { timeout: 900_000 }, ({ skip }) => {
  const dist = buildRelease(folderWith());
  skip(dist === null, "this checkout has no history");
  const released = createRequire(import.meta.url)(join(dist, "index.cjs"));
  const source = fc.oneof(
    anyTrack,
    withStrayLines,
    bareNotes,
    damaged(anyTrack.map((text) => Buffer.from(text))).map(String),
  );
  let compared = 0;
  const property = fc.property(source, (text) => {
    let before;
    try {
      before = released.compile(text);
    } catch {
      return;
    }
    if (lostASection(text, before.warnings)) return;
    compared++;
    expect(Buffer.compare(bytesOf(new Compilation(text).planned().file), before.bytes)).toBe(0);
  });
  const numRuns = 8 * fc.readConfigureGlobal().numRuns;
  fc.assert(property, { numRuns });
  expect(compared).toBeGreaterThan(numRuns / 5);
});
