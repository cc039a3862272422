/** The ring under stalls, latency and lost links, on the virtual clock. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { usageOf } from "../../../../src/compiler/schedule/pigpio/usage.js";
import { anyTrack } from "../../../support/arbitraries.js";
import { edgeErrors, edgesOfPin, idealEdges, idealPins } from "../../../support/ideal.js";
import { PINS, type Rig, simRig } from "../../../support/rig.js";
import { build, denseSong, read, track } from "../../../support/songs.js";

const dense = build(denseSong(8));

/** The host freezes at each `[atUs, lengthUs]`: whatever it was waiting for, it sees only afterwards. */
function withTrouble(rig: Rig, stalls: number[][], roundTripUs = 0) {
  const { clock } = rig;
  const sleep = clock.sleep.bind(clock);
  const thaw = async () => {
    for (const [atUs, lengthUs] of stalls) {
      const leftUs = (rig.engine.startsUs[0] ?? Infinity) + atUs + lengthUs - clock.nowUs();
      if (leftUs > 0 && leftUs <= lengthUs) await sleep(leftUs);
    }
  };
  clock.sleep = (durationUs, signal) => sleep(durationUs, signal).then(thaw);
  return rig.intercept(async (calls, submit) => {
    if (roundTripUs > 0) await sleep(roundTripUs / 2);
    const results = await submit(calls);
    if (roundTripUs > 0) await sleep(roundTripUs / 2);
    await thaw();
    return results;
  });
}

/** With the gaps taken out, what was played is the whole song: nothing skipped, nothing repeated. */
function expectWholeSong(rig: Rig, timeline) {
  const { startsUs } = rig.engine;
  expect(rig.underrunsUs).toHaveLength(startsUs.length - 1);
  const resumedUs = [0, ...rig.underrunsUs];
  const joined = rig.changes.map(([atUs, levels]) => {
    const run = startsUs.findLastIndex((startUs) => startUs < atUs);
    return [atUs - startsUs[run] - 20 + resumedUs[run], levels];
  });
  timeline.voices.forEach((_, voice) =>
    edgeErrors(idealEdges(timeline, voice), edgesOfPin(joined, PINS[voice], 0)),
  );
  rig.expectAtRest();
}

function segmentEndsUs({ waveSizes }) {
  let atUs = 0;
  return waveSizes.map(({ durationUs }) => (atUs += durationUs));
}

test("the song here has four voices and 4,800 edges a second", () => {
  expect(dense.schedule).toMatchObject({ voiceCount: 4, plan: { kind: "ring" } });
  expect(dense.schedule.edges / 8).toBeGreaterThan(4750);
});

describe("plays without a gap", () => {
  const { schedule, timeline } = dense;
  // The worst moments are the start, and just before each refill.
  const momentsUs = [
    0,
    1,
    ...segmentEndsUs(schedule)
      .slice(0, 36)
      .flatMap((endUs) => [endUs - 1, endUs + 4900]),
  ];

  test("through a 2 s stall at any point", async () => {
    for (const atUs of momentsUs)
      (await withTrouble(simRig(), [[atUs, 2e6]]).play(schedule)).expectContract(timeline);
  });

  test("through the stall that info states, and not through one a tenth longer", async () => {
    const { stallUs } = usageOf(schedule);
    for (const atUs of momentsUs)
      (await withTrouble(simRig(), [[atUs, stallUs]]).play(schedule)).expectContract(timeline);
    const rig = await withTrouble(simRig(), [[momentsUs[8], 1.1 * stallUs]]).play(schedule);
    expect(rig.underrunsUs).toHaveLength(1);
  });

  test("through that stall even after an earlier one, which hid the time of the start", async () => {
    const { stallUs } = usageOf(schedule);
    for (const atUs of momentsUs.slice(40)) {
      (
        await withTrouble(simRig(), [
          [0, 130_000],
          [atUs + 125_000, stallUs],
        ]).play(schedule)
      ).expectContract(timeline);
    }
  });

  test.for([100_000, 400_000])("through a round trip of %i µs on every reply", async (roundTripUs) => {
    (await withTrouble(simRig(), [], roundTripUs).play(schedule)).expectContract(timeline);
  });

  test("round a loop of 100 µs", async () => {
    const loop = build(track("20000hz", "tick 100/speed 1"), "ring");
    (await simRig().play(loop.schedule, { passes: 30_000 })).expectContract(loop.timeline, 30_000);
  });
});

test("it wakes about once a segment", async () => {
  let batches = 0;
  await simRig()
    .intercept((calls, submit) => (batches++, submit(calls)))
    .play(dense.schedule);
  expect(batches).toBeLessThan(2.3 * (8e6 / dense.schedule.waveSizes[0].durationUs));
});

test("segments end with all pins low, so a dead player leaves no current flowing", () => {
  for (const { schedule } of [dense, build(read("examples/canon.trk"))]) {
    const endsHigh = [...schedule.waves(0)].filter((wave) => wave.at(-3) !== 0);
    expect(endsHigh).toEqual([]);
  }
});

test("an endless loop holds 16 waves, however long it runs", async () => {
  const stop = new AbortController();
  const counts = new Set<number>();
  const rig = simRig().intercept((calls, submit) => {
    if (rig.clock.nowUs() > 0) counts.add(rig.engine.memory.liveWaves);
    if (rig.clock.nowUs() > 100e6) stop.abort();
    return submit(calls);
  });
  await rig.play(dense.schedule, { passes: Infinity, signal: stop.signal });
  expect([[...counts], rig.engine.startsUs.length]).toEqual([[16], 1]);
});

describe("after an underrun it resumes, reports it, and skips and repeats nothing", () => {
  const { schedule, timeline } = dense;
  const queueEndUs = segmentEndsUs(schedule)[15];

  test("when the queue ran dry", async () => {
    const rig = await withTrouble(simRig(), [[1e6, 3e6]]).play(schedule);
    expect(rig.underrunsUs).toHaveLength(1);
    expectWholeSong(rig, timeline);
  });

  test("when it runs dry between a poll and the refill", async () => {
    const rig = await withTrouble(simRig(), [[1, queueEndUs - 80_000]], 100_000).play(schedule);
    expect(rig.underrunsUs).toEqual([queueEndUs]);
    expectWholeSong(rig, timeline);
  });

  test("and catches up again on a slow network, wherever the stall ends", async () => {
    for (let lengthUs = 1.8e6; lengthUs < 2.7e6; lengthUs += 17_000) {
      const rig = await withTrouble(simRig(), [[1e6, lengthUs]], 100_000).play(schedule);
      expect(rig.underrunsUs.length).toBeLessThanOrEqual(2);
      expectWholeSong(rig, timeline);
    }
  });

  test("when a link is lost", async () => {
    // Real segments end in a write, which leaves the race no time here. These end in their delay, as pigpio's own do.
    const endInDelay = (pulses: Uint32Array) => {
      const tail = pulses.length - 1;
      [pulses[tail], pulses[tail - 3]] = [pulses[tail - 3], 0];
      return pulses;
    };
    // The host wakes 1 µs before the end of the last segment that it had queued.
    const endsUs = segmentEndsUs(schedule);
    const [stallAtUs, lastUs] = [endsUs[20] - 50_000, endsUs[35]];
    const rig = await withTrouble(simRig(), [[stallAtUs, lastUs + 20 - 1 - stallAtUs]]).play({
      ...schedule,
      waves: (first) => [...schedule.waves(first)].map(endInDelay),
    });
    expect(rig.underrunsUs).toEqual([lastUs]);
    expectWholeSong(rig, timeline);
  });
});

test("under random stalls and latencies, either the contract holds or an underrun is reported", async () => {
  const song = fc.oneof(
    fc.constant(dense),
    anyTrack.map((source) => build(source, "ring")),
  );
  const stalls = fc.array(
    fc.tuple(fc.nat(6e6), fc.oneof(fc.nat(4e6), fc.integer({ min: 2.2e6, max: 2.5e6 }))),
    { maxLength: 4 },
  );
  const seen = new Set<boolean>();
  const property = fc.asyncProperty(
    song,
    stalls,
    fc.oneof(fc.nat(2000), fc.nat(900_000)),
    fc.integer({ min: 1, max: 20 }),
    async ({ schedule, timeline }, trouble, roundTripUs, times) => {
      const passes = schedule.durationUs > 2e6 ? 1 : times;
      // A call over any of pigpio's limits fails, and so rejects.
      const rig = await withTrouble(simRig(), trouble, roundTripUs).play(schedule, { passes });
      seen.add(rig.underrunsUs.length === 0);
      if (rig.underrunsUs.length === 0) return rig.expectContract(timeline, passes);
      rig.expectAtRest();
      const smooth = await simRig().play(schedule, { passes });
      expect(rig.changes.map(([, levels]) => levels).join()).toBe(
        smooth.changes.map(([, levels]) => levels).join(),
      );
    },
  );
  await fc.assert(property, { endOnFailure: true });
  expect(seen.size).toBe(2);
});

test("the canon on one pin plays on one DMA start, through 1 s stalls all along it", async () => {
  const { schedule, timeline } = build(read("examples/canon.trk"), "any", { pins: [22] });
  const stalls = Array.from({ length: 40 }, (_, index) => [index * 3.3e6, 1e6]);
  const rig = await withTrouble(simRig(), stalls).play(schedule, { pins: [22] });
  expect([rig.engine.startsUs.length, usageOf(schedule).stallUs > 1e6]).toEqual([1, true]);
  edgeErrors(idealPins(timeline, 1)[0], edgesOfPin(rig.changes, 22, 20));
});
