/** What a schedule asks of pigpio and of the host. */
import type { RingPlan, ScheduleFile } from "../schedule.js";
import { totalCost } from "../wave.js";
import { chainUsage, CLOSING_COST } from "./chain/tree.js";
import type { WaveCost } from "./limits.js";
import { RING_SLOTS, SLOT } from "./segment.js";

/** The player wakes up to this long after a segment ends, so a stall can begin that late. */
export const WAKE_ALLOWANCE_US = 20_000;

export interface Usage extends WaveCost {
  readonly waves: number;
  readonly chainEntries: number;
  readonly loopCounters: number;
  /** The longest pause of the host that leaves no gap, at the worst moment. Null for a chain: any. */
  readonly stallUs: number | null;
}

export function usageOf(schedule: ScheduleFile): Usage {
  const { plan, waveSizes } = schedule;
  if (plan.kind === "chain") {
    const { entries, counters } = chainUsage([...plan.intro, ...plan.loop]);
    const cost = totalCost([...waveSizes, CLOSING_COST]);
    return {
      ...cost,
      waves: waveSizes.length + 1,
      chainEntries: entries + 1,
      loopCounters: counters,
      stallUs: null,
    };
  }
  return {
    controlBlocks: RING_SLOTS * SLOT.controlBlocks,
    dataWords: RING_SLOTS * SLOT.dataWords,
    waves: RING_SLOTS,
    chainEntries: 0,
    loopCounters: 0,
    stallUs: Math.max(0, leastQueuedUs(schedule, plan) - WAKE_ALLOWANCE_US),
  };
}

export function segmentAfter(index: number, { cycleFrom }: RingPlan, count: number): number {
  return index + 1 < count ? index + 1 : cycleFrom;
}

/** The worst moment is just before a refill, when one slot has played and the others hold all there is. */
function leastQueuedUs({ waveSizes }: ScheduleFile, plan: RingPlan): number {
  let leastUs = Infinity;
  for (let played = 0; played < waveSizes.length; played++) {
    let queuedUs = 0;
    for (let slot = 1, index = played; slot < RING_SLOTS; slot++) {
      index = segmentAfter(index, plan, waveSizes.length);
      queuedUs += waveSizes[index].durationUs;
    }
    leastUs = Math.min(leastUs, queuedUs);
  }
  return leastUs;
}
