/** `Timeline` to the bytes of a `.wave` file. */
import { FULL_VOLUME, pinCountOf } from "../edges/mix.js";
import type { Timeline } from "../timeline/timeline.js";
import type { ByteSource } from "./file/bytes.js";
import type { Store } from "./file/store.js";
import { packWave } from "./file/wave-codec.js";
import { ScheduleWriter } from "./file/write.js";
import { planChain } from "./pigpio/chain/plan.js";
import { checkDensity, planRing } from "./pigpio/ring.js";
import type { ScheduleFacts } from "./schedule.js";

export interface Planned {
  readonly facts: ScheduleFacts;
  readonly file: ByteSource;
}

export interface PlanOptions {
  readonly volume?: number;
  readonly store?: Store;
  /** Forces the ring, which is how tests and benchmarks reach it with a short song. */
  readonly ringReason?: string;
  /** Leaves a ring's segments out, in a file that only goes to another thread, to be streamed there. */
  readonly withoutRing?: boolean;
}

export function planSchedule(
  timeline: Timeline,
  { volume = FULL_VOLUME, store, ringReason, withoutRing }: PlanOptions = {},
): Planned {
  const { title, pins, durationUs, loopStartUs, voices, labels } = timeline;
  const song = { title, voiceCount: voices.length, pins, volume, durationUs, loopStartUs, labels };
  const writer = new ScheduleWriter(store);
  const chain =
    ringReason === undefined || durationUs === 0 ? planChain(timeline, volume) : { ranOutOf: ringReason };
  let facts: ScheduleFacts;
  if ("ranOutOf" in chain) {
    if (withoutRing) checkDensity(timeline, volume);
    const { cycleFrom, edges } = withoutRing
      ? { cycleFrom: 0, edges: 0 }
      : planRing(timeline, volume, (segment) => writer.addWave(segment));
    facts = { ...song, edges, plan: { kind: "ring", cycleFrom, reason: chain.ranOutOf } };
  } else {
    for (const wave of chain.waves) writer.addWave(packWave(wave, pinCountOf(timeline)));
    facts = { ...song, edges: chain.edges, plan: { kind: "chain", intro: chain.intro, loop: chain.loop } };
  }
  return { facts, file: writer.finish(facts, timeline) };
}
