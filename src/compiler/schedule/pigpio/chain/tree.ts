/** A chain as a tree, what it costs, and the bytes that `waveChain` takes. */
import { measureWave, Shape, type Wave } from "../../wave.js";
import {
  MAX_CHAIN_ENTRIES,
  MAX_LOOP_COUNTERS,
  MAX_LOOP_DEPTH,
  MAX_WAVES,
  WAVE_MEMORY,
  type WaveCost,
} from "../limits.js";

/** A wave's index, or a counted loop. */
export type ChainStep = number | { readonly count: number; readonly steps: readonly ChainStep[] };

/** The player ends every chain with this wave, so the pins fall even if the player is gone by then. */
export function closingWave(pinCount: number, lengthUs: number = 1): Wave {
  const silence = new Shape();
  silence.append(0, lengthUs);
  return silence.toWave(pinCount);
}

export const CLOSING_COST = measureWave(closingWave(1));

export interface ChainUsage {
  readonly entries: number;
  readonly counters: number;
  readonly depth: number;
}

export interface ChainNeeds extends ChainUsage, WaveCost {
  readonly waves: number;
}

/** What a song may use: pigpio's limits, less the closing wave and the loop that `--loop` puts round it. */
export const CHAIN_BUDGET: ChainNeeds = {
  controlBlocks: WAVE_MEMORY.controlBlocks - CLOSING_COST.controlBlocks,
  dataWords: WAVE_MEMORY.dataWords - CLOSING_COST.dataWords,
  waves: MAX_WAVES - 1,
  entries: MAX_CHAIN_ENTRIES - 2,
  counters: MAX_LOOP_COUNTERS - 1,
  depth: MAX_LOOP_DEPTH - 1,
};

export const RESOURCE_NAMES: Record<keyof ChainNeeds, string> = {
  controlBlocks: "control blocks",
  dataWords: "data words",
  waves: "wave ids",
  entries: "chain entries",
  counters: "loop counters",
  depth: "loop nesting",
};

/** The resource that is furthest over its budget, and by what factor; null if all fit. */
export function shortage(needs: ChainNeeds): { resource: keyof ChainNeeds; factor: number } | null {
  const [worst] = (Object.keys(CHAIN_BUDGET) as (keyof ChainNeeds)[])
    .map((resource) => ({ resource, factor: needs[resource] / CHAIN_BUDGET[resource] }))
    .sort((a, b) => b.factor - a.factor);
  return worst.factor > 1 ? worst : null;
}

export function chainUsage(steps: readonly ChainStep[]): ChainUsage {
  let entries = steps.length;
  let counters = 0;
  let depth = 0;
  for (const step of steps) {
    if (typeof step === "number") continue;
    const inner = chainUsage(step.steps);
    entries += inner.entries;
    counters += inner.counters + 1;
    depth = Math.max(depth, inner.depth + 1);
  }
  return { entries, counters, depth };
}

/** Each wave's index as often as it is written, whatever the counts of the loops round it. */
export function wavesIn(steps: readonly ChainStep[]): number[] {
  return steps.flatMap((step) => (typeof step === "number" ? step : wavesIn(step.steps)));
}

export function replaceWaves(
  steps: readonly ChainStep[],
  by: (wave: number) => readonly ChainStep[],
): ChainStep[] {
  return steps.flatMap((step) =>
    typeof step === "number" ? by(step) : { count: step.count, steps: replaceWaves(step.steps, by) },
  );
}

/** The sum of `valueOf` over every wave played. */
export function sumPlayed(steps: readonly ChainStep[], valueOf: (wave: number) => number): number {
  return steps.reduce<number>(
    (sum, step) =>
      sum + (typeof step === "number" ? valueOf(step) : step.count * sumPlayed(step.steps, valueOf)),
    0,
  );
}

const ESCAPE = 255;

/** A count of Infinity loops for ever, and must be the last step. */
export function chainBytes(steps: readonly ChainStep[]): number[] {
  return steps.flatMap((step) => {
    if (typeof step === "number") return step;
    const end = step.count === Infinity ? [ESCAPE, 3] : [ESCAPE, 1, step.count & 255, step.count >> 8];
    return [ESCAPE, 0, ...chainBytes(step.steps), ...end];
  });
}
