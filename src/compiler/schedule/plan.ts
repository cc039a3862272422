/** `Timeline` to the bytes of a `.wave` file. */
import { FULL_VOLUME, pinCountOf } from "../edges/mix.js";
import type { Timeline } from "../timeline/timeline.js";
import type { ByteSource } from "./file/bytes.js";
import type { Store } from "./file/store.js";
import { packWave } from "./file/wave-codec.js";
import { ScheduleWriter } from "./file/write.js";
import { choosePlan, type PlanChoice } from "./choose-plan.js";
import { planRing } from "./pigpio/ring.js";
import type { ScheduleFacts } from "./schedule.js";

export interface Planned {
  readonly facts: ScheduleFacts;
  readonly file: ByteSource;
}

export interface PlanOptions {
  readonly volume?: number;
  readonly store?: Store;
  /** Tests and benchmarks give one, to reach the ring with a short song. */
  readonly choice?: PlanChoice;
  /** Leaves a ring's segments out, in a file that only goes to another thread, to be streamed there. */
  readonly withoutRing?: boolean;
}

export function planSchedule(
  timeline: Timeline,
  {
    volume = FULL_VOLUME,
    store,
    choice = choosePlan(timeline, volume, "write"),
    withoutRing,
  }: PlanOptions = {},
): Planned {
  if (choice.kind === "stored") return { facts: choice.song, file: choice.song.file };
  const { title, pins, durationUs, loopStartUs, voices, labels } = timeline;
  const song = { title, voiceCount: voices.length, pins, volume, durationUs, loopStartUs, labels };
  const writer = new ScheduleWriter(store);

  let facts: ScheduleFacts;
  if (choice.kind === "ring") {
    const { cycleFrom, edges } = withoutRing
      ? { cycleFrom: 0, edges: 0 }
      : planRing(timeline, volume, (segment) => writer.addWave(segment));
    facts = { ...song, edges, plan: { kind: "ring", cycleFrom, reason: choice.reason } };
  } else {
    for (const wave of choice.waves) writer.addWave(packWave(wave, pinCountOf(timeline)));
    facts = { ...song, edges: choice.edges, plan: { kind: "chain", intro: choice.intro, loop: choice.loop } };
  }
  return { facts, file: writer.finish(facts, timeline) };
}
