/** `npm run update` rewrites these files. Read the diff before committing it. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ebnf, railroads } from "../../scripts/grammar.js";
import { timelineJson } from "../../src/cli/commands/dump.js";
import { renderSvg } from "../../src/formats/render/svg.js";
import { build, filesIn, read } from "../support/songs.js";

const PULSES_SHOWN = 12;

function readable({ plan, waveSizes, waves: wavesFrom, edges }) {
  const stored = [...wavesFrom(0)];
  const waves = waveSizes.map(({ controlBlocks, dataWords, durationUs }, index) => {
    const words = stored[index];
    const pulses = Array.from({ length: words.length / 3 }, (_, i) => {
      const [on, off, delayUs] = words.subarray(3 * i);
      return `${on ? `+${on}` : ""}${off ? `-${off}` : ""}:${delayUs}`;
    });
    if (pulses.length > 2 * PULSES_SHOWN)
      pulses.splice(PULSES_SHOWN, pulses.length - PULSES_SHOWN - 3, "...");
    return `wave ${index}: ${words.length / 3} pulses, ${controlBlocks} blocks, ${dataWords} words, ${durationUs} µs\n  ${pulses.join(" ")}`;
  });
  return [
    "A pulse is +voices set, -voices cleared, :delay in µs.",
    `${edges} edges`,
    JSON.stringify(plan),
    ...waves,
    "",
  ].join("\n");
}

test.for(filesIn("fixtures/golden", /^[^.]+\.(trk|track|txt)$/))("%s", async (file) => {
  const { schedule } = build(readFileSync(file), "any", { name: file });
  const base = `../../${file.replace(/\.\w+$/, "")}`;
  await expect([...timelineJson(schedule)].join("")).toMatchFileSnapshot(`${base}.timeline.json`);
  await expect(readable(schedule)).toMatchFileSnapshot(`${base}.schedule.txt`);
});

test("grammar/ is current, and passes Chevrotain's own checks", async () => {
  await expect(ebnf()).toMatchFileSnapshot("../../grammar/track.ebnf");
  await expect(railroads()).toMatchFileSnapshot("../../grammar/railroad.svg");
});

test("the manual's picture is current", async () => {
  await expect(renderSvg(build(read("examples/showcase.trk")).schedule)).toMatchFileSnapshot(
    "../../docs/showcase.svg",
  );
});
