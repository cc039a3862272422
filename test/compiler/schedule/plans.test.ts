import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { usageOf } from "../../../src/compiler/schedule/pigpio/usage.js";
import { anyTrack, plainTune } from "../../support/arbitraries.js";
import { edgeErrors, edgesOfPin } from "../../support/ideal.js";
import { PINS, simRig } from "../../support/rig.js";
import { build, codesOf, denseSong, read, track } from "../../support/songs.js";

async function expectPlays(source: string, plan: "any" | "ring" = "any", passes = 1, liteChannel = false) {
  const { schedule, timeline } = build(source, plan);
  const rig = await simRig(liteChannel).play(schedule, { passes });
  rig.expectContract(timeline, passes);
  if (passes === 1)
    expect(PINS.flatMap((pin) => edgesOfPin(rig.changes, pin, 0))).toHaveLength(schedule.edges);
  return schedule;
}

test("the oracle catches a late edge, a missing pulse and an extra one, and forgives a sliver", () => {
  expect(edgeErrors([0, 10.5, 20, 21.9], [0, 11])).toEqual([0, 0.5]);
  for (const played of [[0, 12], [], [0, 10, 30, 40]])
    expect(() => edgeErrors([0, 10.5], played)).toThrow("its ideal");
});

describe("played edges keep the signal contract", () => {
  const passes = fc.integer({ min: 1, max: 3 });
  const runs = (share: number) => ({ numRuns: Math.ceil(fc.readConfigureGlobal().numRuns * share) });

  test.for(["any", "ring"])(
    "for random tracks, with %s plan, on either kind of DMA channel",
    async (plan) => {
      await fc.assert(
        fc.asyncProperty(
          anyTrack,
          passes,
          fc.boolean(),
          async (source, n, lite) => void (await expectPlays(source, plan, n, lite)),
        ),
      );
    },
  );

  test("for random tunes that the chain planner must compress", async () => {
    let compressed = 0;
    const property = fc.asyncProperty(plainTune, passes, fc.boolean(), async (source, n, lite) => {
      const { plan, edges } = await expectPlays(source, "any", n, lite);
      if (plan.kind === "chain" && edges > 12_000) compressed++;
    });
    await fc.assert(property, runs(0.5));
    expect(compressed).toBeGreaterThan(5);
  });

  test("for 28 voices", async () => {
    const rows = `${Array.from({ length: 28 }, (_, voice) => `m${40 + voice}`).join("|")}/stop`;
    expect((await expectPlays(track(rows, "speed 200"))).plan.kind).toBe("ring");
    expect((await expectPlays(track(rows, "speed 10"))).plan.kind).toBe("chain");
  });

  test.for(["any", "ring"])("at the extremes of pitch and width, with %s plan", async (plan) => {
    await expectPlays(
      track("20000hz/0.5hz/./C4 spwd 1/C8 duty 0.995/noff/./19999.9hz duty 0.03/stop", "speed 60"),
      plan,
    );
  });
});

describe("one chain holds", () => {
  const chord = ["C5|E5|G5", "F5|A5|C6", "D5|G5|B5"].join("/");
  test.for([
    ["a ten-minute note", track("A5/stop", "speed 60000")],
    ["a minute's note of awkward pitch", track("3141.59hz/stop", "speed 6000")],
    ["an hour's rest", track("C6/noff sspd 360000/C6 sspd 3/stop")],
    ["an octave held for a minute", track("A4|A5/stop", "speed 6000")],
    [
      "a pattern of chords, 200 times",
      `speed 20\norder ${"0 ".repeat(200)}1\nend\npattern\n${chord.replaceAll("/", "\n")}\nend\npattern\nstop\nend`,
    ],
    [
      "a long ringtone",
      `Long:d=8,o=6,b=90:${Array.from({ length: 110 }, (_, i) => ["", "4", "16"][(i * i) % 3] + "cdefgab"[(i * i + (i >> 2)) % 7]).join()}`,
    ],
  ])("%s", async ([, source]) => {
    const { plan, edges, durationUs } = await expectPlays(source, "any", 1, true);
    expect(plan.kind).toBe("chain");
    expect(edges > 12_000 || durationUs > 3e9).toBe(true);
  });

  test("an endless loop, with no call but polls after the start", async () => {
    const { schedule } = build(read("examples/alarm.trk"));
    const stop = new AbortController();
    const later = new Set<string>();
    const rig = simRig().intercept((calls, submit) => {
      if (rig.clock.nowUs() > 0 && !stop.signal.aborted) for (const { op } of calls) later.add(op);
      if (rig.clock.nowUs() > 60e6) stop.abort();
      return submit(calls);
    });
    await rig.play(schedule, { passes: Infinity, signal: stop.signal });
    expect([...later]).toEqual(["at", "levels", "addedUs", "tick"]);
    expect(rig.changes.at(-1)[0]).toBeGreaterThan(59e6);
  });
});

test("a song that cannot fit falls back to the ring, and names what ran out", () => {
  expect(build(denseSong(10)).schedule.plan).toMatchObject({ kind: "ring", reason: "control blocks" });
  const notes = Array.from(
    { length: 900 },
    (_, i) => `m${80 + ((i * i * i) % 17) + (i % 5 === i % 7 ? 1 : 0) + (i >> 7)}`,
  );
  expect(build(track(`${notes.join("/")}/stop`, "speed 9")).schedule.plan).toMatchObject({
    kind: "ring",
    reason: "chain entries",
  });
});

test("a chain's stated usage is what the engine sees", async () => {
  const { schedule } = build(track("A5/B5/noff/C6/stop", "speed 900"));
  let used;
  const rig = simRig().intercept((calls, submit) => {
    const waves = Array.from({ length: 250 }, (_, id) => rig.engine.memory.find(id)).filter(Boolean);
    const sum = (field: string) => waves.reduce((total, wave) => total + wave[field], 0);
    // The closing wave takes spare blocks, for 122 more delays.
    if (calls.at(-1).op === "chain")
      used = { controlBlocks: sum("blocks") - 122, dataWords: sum("words"), waves: waves.length };
    return submit(calls);
  });
  await rig.play(schedule);
  expect(usageOf(schedule)).toMatchObject(used);
});

test("edges too dense to stream are refused, not played badly", () => {
  const voices = Array.from({ length: 28 }, (_, voice) => `${19_000 + 31.7 * voice}hz`);
  expect(codesOf(track(`${voices.join("|")}/stop`, "speed 50"))).toEqual(["too-dense"]);
});
