/** Finds repeats, and spends the few loop counters on those that save most. */
import { MAX_LOOP_COUNT } from "../limits.js";
import { CHAIN_BUDGET, type ChainStep, chainUsage } from "./tree.js";

/** A chain this long is past saving, so work on it stops. */
export const HOPELESS_ENTRIES = 5 * CHAIN_BUDGET.entries;
const MOST_PERIODS_TRIED = 300;

type Loop = Exclude<ChainStep, number>;

/** Writes every immediate repeat as a loop, however many counters that takes. */
export function foldRepeats(symbols: readonly number[]): ChainStep[] {
  const nextEqual = new Int32Array(symbols.length);
  const seenAt = new Map<number, number>();
  for (let i = symbols.length - 1; i >= 0; i--) {
    nextEqual[i] = seenAt.get(symbols[i]) ?? symbols.length;
    seenAt.set(symbols[i], i);
  }
  const steps: ChainStep[] = [];
  for (let at = 0; at < symbols.length && steps.length <= HOPELESS_ENTRIES;) {
    let period = 1;
    let count = 1;
    let other = nextEqual[at];
    for (let tried = 0; tried < MOST_PERIODS_TRIED && 2 * other - at <= symbols.length; tried++) {
      const length = other - at;
      // A multiple of the best period, inside its reach, can only find the same repeat.
      if (length % period !== 0 || length >= period * count) {
        let matched = 0;
        while (other + matched < symbols.length && symbols[at + matched] === symbols[other + matched])
          matched++;
        const repeats = Math.min(1 + Math.floor(matched / length), MAX_LOOP_COUNT);
        if ((repeats - 1) * length > (count - 1) * period) {
          period = length;
          count = repeats;
        }
      }
      other = nextEqual[other];
    }
    steps.push(count === 1 ? symbols[at] : { count, steps: foldRepeats(symbols.slice(at, at + period)) });
    at += period * count;
  }
  return steps;
}

/** Writes out the innermost loops that save least until the counters suffice, or the chain is hopeless. */
export function spendCounters(parts: readonly ChainStep[][]): ChainStep[][] {
  for (let result = [...parts]; ;) {
    const { counters, entries } = chainUsage(result.flat());
    const loops = innermostLoops(result.flat()).sort((a, b) => saving(a) - saving(b));
    // Half at a time: a loop that becomes innermost may save less than the rest of this round's.
    const cheapest = loops.slice(0, Math.max(0, Math.ceil((counters - CHAIN_BUDGET.counters) / 2)));
    const doomed = new Set([...cheapest, ...loops.filter((loop) => saving(loop) <= 0)]);
    const added = cheapest.reduce((sum, loop) => sum + saving(loop), 0);
    if (doomed.size === 0 || entries + added > HOPELESS_ENTRIES) return result;
    result = result.map((steps) => unroll(steps, doomed));
  }
}

function saving({ count, steps }: Loop): number {
  return (count - 1) * steps.length - 1;
}

function innermostLoops(steps: readonly ChainStep[]): Loop[] {
  return steps.flatMap((step) => {
    if (typeof step === "number") return [];
    const inner = innermostLoops(step.steps);
    return inner.length > 0 ? inner : [step];
  });
}

function unroll(steps: readonly ChainStep[], doomed: ReadonlySet<Loop>): ChainStep[] {
  return steps.flatMap((step) => {
    if (typeof step === "number") return step;
    if (doomed.has(step)) return Array.from({ length: step.count }, () => step.steps).flat();
    return { count: step.count, steps: unroll(step.steps, doomed) };
  });
}
