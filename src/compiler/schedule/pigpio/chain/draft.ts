import { measureWave, Shape, totalCost, type Wave, type WaveSize } from "../../wave.js";
import { MAX_WAVE_PULSES } from "../limits.js";
import { CHAIN_BUDGET, type ChainNeeds, type ChainStep, chainUsage, wavesIn } from "./tree.js";

interface StepPair {
  readonly first: number;
  readonly second: number;
  count: number;
}

/** A chain that may not fit yet. It can trade spare wave memory for entries by joining neighbouring waves. */
export class ChainDraft {
  private readonly sizes: WaveSize[] = [];

  constructor(
    private readonly shapes: Shape[],
    /** The intro and the loop. */
    public parts: ChainStep[][],
    private readonly pinCount: number,
  ) {}

  wave(index: number): Wave {
    return this.shapes[index].toWave(this.pinCount);
  }

  usedWaves(): number[] {
    return [...new Set(wavesIn(this.parts.flat()))];
  }

  needs(): ChainNeeds {
    const used = this.usedWaves();
    return {
      ...totalCost(used.map((index) => this.size(index))),
      ...chainUsage(this.parts.flat()),
      waves: used.length,
    };
  }

  /** Joins pairs, cheapest first, until entries and wave ids suffice or memory runs out. */
  joinNeighbours(): void {
    for (;;) {
      const { entries, waves, controlBlocks } = this.needs();
      const excess = Math.max(entries - CHAIN_BUDGET.entries, waves - CHAIN_BUDGET.waves);
      if (excess <= 0 || controlBlocks > CHAIN_BUDGET.controlBlocks) return;
      const joined = new Map<number, { second: number; index: number }>();
      const touched = new Set<number>();
      for (const { first, second } of this.rankedPairs(entries <= CHAIN_BUDGET.entries)) {
        if (touched.has(first) || touched.has(second)) continue;
        touched.add(first).add(second);
        joined.set(first, { second, index: this.join(first, second) });
        if (joined.size > excess / 16) break;
      }
      if (joined.size === 0) return;
      this.parts = this.parts.map((steps) => replacePairs(steps, joined));
    }
  }

  private size(index: number): WaveSize {
    this.sizes[index] ??= measureWave(this.wave(index));
    return this.sizes[index];
  }

  private join(first: number, second: number): number {
    const shape = new Shape();
    for (const { levels, lengthsUs } of [this.shapes[first], this.shapes[second]]) {
      levels.forEach((level, step) => shape.append(level, lengthsUs[step]));
    }
    return this.shapes.push(shape) - 1;
  }

  /** By control blocks spent for each entry saved. A wave that is used nowhere else gives its blocks back. */
  private rankedPairs(mustFreeAnId: boolean): StepPair[] {
    const uses = new Map<number, number>();
    for (const index of wavesIn(this.parts.flat())) uses.set(index, (uses.get(index) ?? 0) + 1);
    const pairs = new Map<number, StepPair>();
    for (const steps of this.parts) countPairs(steps, pairs);
    return [...pairs.values()]
      .filter(({ first, second }) => this.size(first).pulses + this.size(second).pulses <= MAX_WAVE_PULSES)
      .map((pair) => {
        const { first, second, count } = pair;
        const freed = [...new Set([first, second])].filter(
          (index) => uses.get(index) === (first === second ? 2 : 1) * count,
        );
        const blocks = (indexes: number[]): number =>
          totalCost(indexes.map((index) => this.size(index))).controlBlocks;
        return { pair, freed, price: (blocks([first, second]) - blocks(freed)) / count };
      })
      .filter(({ freed }) => !mustFreeAnId || freed.length === 2)
      .sort((a, b) => a.price - b.price)
      .map(({ pair }) => pair);
  }
}

function countPairs(steps: readonly ChainStep[], pairs: Map<number, StepPair>): void {
  let overlaps = false;
  steps.forEach((first, i) => {
    const second = steps[i + 1];
    if (typeof first !== "number") countPairs(first.steps, pairs);
    // Three equal waves in a row hold only one pair.
    const skip = overlaps && first === second;
    overlaps = first === second && !skip;
    if (skip || typeof first !== "number" || typeof second !== "number") return;
    const key = first * 2 ** 16 + second;
    const pair = pairs.get(key) ?? { first, second, count: 0 };
    pair.count++;
    pairs.set(key, pair);
  });
}

function replacePairs(
  steps: readonly ChainStep[],
  joined: Map<number, { second: number; index: number }>,
): ChainStep[] {
  const result: ChainStep[] = [];
  for (let i = 0; i < steps.length; i++) {
    const step = steps[i];
    if (typeof step !== "number") {
      result.push({ count: step.count, steps: replacePairs(step.steps, joined) });
      continue;
    }
    const pair = joined.get(step);
    const matches = pair !== undefined && pair.second === steps[i + 1];
    result.push(matches ? pair.index : step);
    if (matches) i++;
  }
  return result;
}
