/** Steady sound, and the size of the block wave that is repeated to make it. */
import type { EventList } from "../../../timeline/columns.js";
import { MAX_DELAY_US } from "../limits.js";
import { CHAIN_BUDGET } from "./tree.js";

/** A stretch of a phrase in which no voice changes. */
export interface Run {
  readonly startUs: number;
  readonly lengthUs: number;
  /** Runs with the same key sound the same, and so share blocks. */
  readonly key: string;
  /** The lowest voice, whose periods a block is counted in; -1 for silence. */
  readonly lead: number;
  readonly periodUs: number;
  readonly otherPeriodsUs: readonly number[];
}

/** A shorter run would spend a chain entry to save next to nothing. */
const SHORTEST_RUN_US = 15_000;
const MOST_BLOCK_EDGES = 4000;
const LONGEST_BLOCK_US = 500 * MAX_DELAY_US;
/** A wave id is as scarce as this many edges. */
const EDGES_PER_WAVE_ID = CHAIN_BUDGET.controlBlocks / 2 / CHAIN_BUDGET.waves;

/** Null when no block could be repeated here. That is so for most chords, so it is found out first and cheaply. */
export function runOf(
  voices: readonly EventList[],
  inForce: number[],
  startUs: number,
  lengthUs: number,
): Run | null {
  if (lengthUs < SHORTEST_RUN_US) return null;
  let lead = -1;
  let periodUs = MAX_DELAY_US;
  const otherPeriodsUs: number[] = [];
  for (let voice = 0; voice < voices.length; voice++) {
    const hz = inForce[voice] < 0 ? 0 : voices[voice].hz[inForce[voice]];
    if (hz === 0) continue;
    if (lead >= 0) otherPeriodsUs.push(Math.min(periodUs, 1e6 / hz));
    if (lead >= 0 && 1e6 / hz <= periodUs) continue;
    lead = voice;
    periodUs = 1e6 / hz;
  }
  const run = { startUs, lengthUs, key: "", lead, periodUs, otherPeriodsUs };
  if (otherPeriodsUs.length > 0 && !hasBlock(run)) return null;
  run.key = voices
    .map(({ hz, pulseUs }, voice) => `${hz[inForce[voice]] ?? 0}:${pulseUs[inForce[voice]] ?? 0}`)
    .join();
  return run;
}

function hasBlock(run: Run): boolean {
  const most = Math.min(mostBlockPeriods(run), periodsIn(run) / 2);
  for (let periods = 1; periods <= most; periods++) if (staysInStep(run, periods)) return true;
  return false;
}

export function periodsIn({ lengthUs, periodUs }: Run): number {
  return Math.floor(lengthUs / periodUs);
}

/** Silence takes one control block a delay, which is half of what an edge takes. */
function edgesPerPeriod({ lead, periodUs, otherPeriodsUs }: Run): number {
  return lead < 0 ? 0.5 : otherPeriodsUs.reduce((sum, otherUs) => sum + (2 * periodUs) / otherUs, 2);
}

function mostBlockPeriods(run: Run): number {
  return Math.min(MOST_BLOCK_EDGES / edgesPerPeriod(run), LONGEST_BLOCK_US / run.periodUs);
}

/** Whether the other voices of a chord stay within half a µs of a block of this many lead periods. */
function staysInStep(run: Run, periods: number): boolean {
  const blockUs = periods * run.periodUs;
  const repeats = Math.floor(run.lengthUs / blockUs);
  return run.otherPeriodsUs.every(
    (otherUs) => Math.abs(blockUs - Math.round(blockUs / otherUs) * otherUs) * repeats < 0.5,
  );
}

export interface RunUse {
  readonly run: Run;
  /** How often its phrase is written in the chain. */
  readonly uses: number;
}

/**
 * Chooses each key's block, in lead periods; 0 is no block. Long blocks spend wave memory and short ones
 * spend chain entries, so both are put in one currency: an entry costs as much as `entryPrice` edges.
 */
export function chooseBlocks(runs: readonly RunUse[], entryPrice: number): Map<string, number> {
  // The longest runs can expect a loop counter, which makes their repeats free.
  const looped = new Set<RunUse>();
  let counters = CHAIN_BUDGET.counters;
  for (const use of [...runs].sort((a, b) => b.run.lengthUs - a.run.lengthUs)) {
    counters -= use.uses;
    if (counters >= 0) looped.add(use);
  }
  const byKey = new Map<string, RunUse[]>();
  for (const use of runs) {
    const alike = byKey.get(use.run.key);
    if (alike) alike.push(use);
    else byKey.set(use.run.key, [use]);
  }

  const blocks = new Map<string, number>();
  for (const [key, alike] of byKey) {
    const edges = edgesPerPeriod(alike[0].run);
    const longest = alike.reduce(
      (best, { run }) => (run.lengthUs > best.lengthUs ? run : best),
      alike[0].run,
    );
    let best = 0;
    let bestCost = alike.reduce((sum, { run }) => sum + edges * periodsIn(run), 0);
    const most = Math.min(periodsIn(longest), mostBlockPeriods(longest));
    for (let periods = 1; periods <= most && periods * edges < bestCost; periods++) {
      if (!staysInStep(longest, periods)) continue;
      // Each half µs of drift is paid back by a second block, 1 µs longer or shorter.
      const driftUs = Math.abs(periods * longest.periodUs - Math.round(periods * longest.periodUs));
      const variants = Math.floor(periodsIn(longest) / periods) * driftUs < 0.5 ? 1 : 2;
      let cost = variants * (periods * edges + EDGES_PER_WAVE_ID);
      for (const use of alike) {
        const repeats = Math.floor(periodsIn(use.run) / periods);
        const entries = looped.has(use) ? Math.min(repeats, 2 + 30 * Math.round(repeats * driftUs)) : repeats;
        cost += edges * (periodsIn(use.run) - repeats * periods) + entryPrice * use.uses * entries;
      }
      if (cost < bestCost) {
        best = periods;
        bestCost = cost;
      }
    }
    blocks.set(key, best);
  }
  return blocks;
}
