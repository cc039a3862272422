/** Songs that are planned as they play. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { Compilation } from "../../../src/formats/compilation.js";
import { bytesOf, memorySource } from "../../../src/compiler/schedule/file/bytes.js";
import { openSchedule, openStored } from "../../../src/compiler/schedule/file/read.js";
import { streamedSegments } from "../../../src/compiler/schedule/pigpio/segments.js";
import { planSchedule } from "../../../src/compiler/schedule/plan.js";
import { openPlayable } from "../../../src/compiler/schedule/playable.js";
import { mostEdgesIn } from "../../../src/compiler/timeline/busiest.js";
import { eventsBetween } from "../../../src/compiler/timeline/playing-order.js";
import { lazily } from "../../../src/compiler/timeline/timeline.js";
import { anyTrack } from "../../support/arbitraries.js";
import { simRig } from "../../support/rig.js";
import { build, denseSong, read, track } from "../../support/songs.js";

const timelineOf = (source: string) => new Compilation(source).timeline();
const playedBy = async (song) => {
  const rig = await simRig().play(song);
  expect([rig.engine.startsUs.length, rig.reachedEnd]).toEqual([1, true]);
  return rig.changes.map(([atUs, levels]) => `${atUs - rig.originUs} ${levels}`).join();
};

test("from any start, on any pins and at any volume, the stream has the edges of the compiled file", async () => {
  const property = fc.asyncProperty(
    fc.oneof(anyTrack, fc.constant(denseSong(4))),
    fc.double({ min: 0, max: 0.999, noNaN: true }),
    fc.constantFrom(undefined, [4], [4, 5]),
    fc.constantFrom(100, 50, 3),
    fc.integer({ min: 1, max: 3 }),
    async (source, along, pins, volume, loop) => {
      const whole = timelineOf(source);
      const start = { atUs: Math.floor(along * whole.durationUs) };
      const song = openPlayable(whole, { start, pins, volume, loop });
      fc.pre(song.lengthUs > 0);
      const { file } = planSchedule(song.timeline, {
        volume,
        choice: song.lengthUs > 0 ? { kind: "ring", reason: "patience" } : undefined,
      });
      const compiled = openPlayable(openSchedule(file), { loop: song.passes });
      const ring = { kind: "ring", open: () => streamedSegments(song.timeline, volume, song.lengthUs) };
      expect(await playedBy({ ...song, plan: ring })).toBe(await playedBy(compiled));
    },
  );
  await fc.assert(property);
});

test("the first segments of a long song need only its first events, wherever it is opened", () => {
  const { schedule } = build(
    track(`A4 vibr 30 7|C4|E4 vibr 9 5${"/vibr 30 7|.|vibr 9 5".repeat(299)}/stop`, "speed 1000/tick 1000"),
  );
  let count = 0;
  const counted = (events) => {
    function* near(timeUs = 0) {
      for (const event of lazily(() => events.near(timeUs))) yield (count++, event);
    }
    return Object.assign(lazily(near), { near });
  };
  const song = openPlayable(
    { ...schedule, voices: schedule.voices.map(counted) },
    { pins: [22], volume: 50 },
  );
  const resumed = song.resume(200e6);
  resumed.plan.open().next();
  expect([resumed.plan.kind, count < 100_000]).toEqual(["ring", true]);
  // Past several bookmarks, the file gives the events that reading it all does.
  const [events] = schedule.voices;
  const from = (all) => [...eventsBetween(schedule, all, 200.0004e6, 200.1e6)];
  expect(from(events)).toEqual(from([...events]));
});

test("an unchanged file is played as it is stored, and a changed one that fits is still a chain", () => {
  const { schedule } = build(read("examples/chime.trk"), "ring");
  expect(
    openPlayable(schedule, { pins: [4] })
      .plan.open()
      .next()
      .value.wave.subarray(0, 30),
  ).toEqual([...schedule.waves(0)][0].subarray(0, 30));
  expect(openPlayable(schedule, { volume: 50 }).plan.kind).toBe("chain");
});

test("a machine that cannot keep up plans it all before it starts, and a quick one only the look-ahead", () => {
  const timeline = timelineOf(denseSong(20));
  const plannedBeforeStart = (msPerSegment: number) => {
    let calls = 0;
    const nowMs = () => (calls === 0 ? calls++ : (15 + calls++) * msPerSegment);
    streamedSegments(timeline, 100, timeline.durationUs, nowMs).next();
    return calls + 14;
  };
  expect(plannedBeforeStart(1)).toBe(16);
  expect(plannedBeforeStart(200)).toBeGreaterThan(125);
});

test("edges that are too dense at the very end are refused before the first note", () => {
  const voices = Array.from({ length: 28 }, (_, voice) => `${19_000 + 31.7 * voice}hz`);
  const timeline = timelineOf(
    track(`${"C4|E4|G4/D4|F4|A4 vibr 9 5/".repeat(99)}${voices.join("|")}/stop`, "speed 50"),
  );
  expect(() => openPlayable(timeline, { pins: undefined })).toThrow("too dense");
});

test("a damaged file is refused even when its waves are not needed", () => {
  const bytes = bytesOf(build(denseSong(4)).schedule.file);
  expect(() => openStored(memorySource(bytes.with(5000, bytes[5000] ^ 1)))).toThrow("checksum");
});

test("no window of a song holds more edges than its bound, which is not far above", async () => {
  const { schedule } = build(denseSong(6));
  const timesUs = (await simRig().play(schedule, { passes: 2 })).changes.map(([atUs]) => atUs);
  let most = 0;
  for (let first = 0, last = 0; last < timesUs.length; last++) {
    while (timesUs[last] - timesUs[first] > 780_000) first++;
    most = Math.max(most, last - first + 1);
  }
  expect(mostEdgesIn(schedule, 780_000) / most).toSatisfy((ratio) => ratio >= 1 && ratio < 1.1);
});
