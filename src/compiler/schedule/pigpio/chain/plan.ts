/** Tries to fit a whole song into DMA memory, to be played by one `waveChain` call. */
import { countBits } from "../../../edges/levels.js";
import { Mixer } from "../../../edges/mix.js";
import { EventList } from "../../../timeline/columns.js";
import type { Timeline } from "../../../timeline/timeline.js";
import type { Wave } from "../../wave.js";
import { Cutter, idealEdges, type IdealEdges } from "./cutter.js";
import { ChainDraft } from "./draft.js";
import { foldRepeats, HOPELESS_ENTRIES, spendCounters } from "./loops.js";
import { findPhrases, type ListedSong, type Phrase, type Phrasing } from "./phrases.js";
import { chooseBlocks } from "./runs.js";
import {
  CHAIN_BUDGET,
  type ChainNeeds,
  type ChainStep,
  chainUsage,
  replaceWaves,
  RESOURCE_NAMES,
  shortage,
  wavesIn,
} from "./tree.js";

export interface Chain {
  readonly waves: readonly Wave[];
  readonly intro: readonly ChainStep[];
  readonly loop: readonly ChainStep[];
  readonly edges: number;
}

/** Edges and entries are equally scarce at this price, so the search starts here. */
const FAIR_ENTRY_PRICE = CHAIN_BUDGET.controlBlocks / 2 / CHAIN_BUDGET.entries;
const MOST_ATTEMPTS = 8;

/** Bounds the planner's memory. */
const MOST_EVENTS = 1e6;
const MOST_DISTINCT_EDGES = 4e6;
/** Most songs that cannot fit show it soon after they have filled wave memory, and the rest is then never read. */
const FIRST_LOOK_EDGES = 1.2 * CHAIN_BUDGET.controlBlocks;
const GROWTH = 3;

export function planChain(
  song: Timeline,
  volume: number,
  mostDistinctEdges: number = MOST_DISTINCT_EDGES,
): Chain | { ranOutOf: string } {
  const voices = song.voices.map(() => new EventList());
  const mixer = new Mixer(song, volume, voices);
  for (let count = 0, edges = 0, nextLook = FIRST_LOOK_EDGES; mixer.nextUs < Infinity;) {
    const atUs = mixer.nextUs;
    count += mixer.step();
    if (count > MOST_EVENTS) return { ranOutOf: RESOURCE_NAMES.entries };
    edges += 2e-6 * mixer.sumHz * (mixer.nextUs - atUs);
    if (edges < nextLook || mixer.nextUs === Infinity) continue;
    nextLook = GROWTH * edges;
    const beginning = { ...song, voices, durationUs: mixer.nextUs };
    if (!fewEdges(beginning) && !findPhrases(beginning, mostDistinctEdges))
      return { ranOutOf: RESOURCE_NAMES.controlBlocks };
  }
  const timeline = { ...song, voices };
  if (fewEdges(timeline)) {
    const result = fitChain(timeline, unphrased(timeline));
    if (!("ranOutOf" in result)) return result;
  }
  const phrasing = findPhrases(timeline, mostDistinctEdges);
  return phrasing ? fitChain(timeline, phrasing) : { ranOutOf: RESOURCE_NAMES.controlBlocks };
}

/** Such a song is stored edge for edge, which is quickest to plan and puts no chain jumps inside notes. */
function fewEdges({ voices, durationUs }: ListedSong): boolean {
  let edges = 0;
  for (const { length, atUs, hz } of voices) {
    for (let i = 0; i < length; i++) {
      edges += 2e-6 * hz[i] * ((i + 1 < length ? atUs[i + 1] : durationUs) - atUs[i]);
      if (2 * edges > CHAIN_BUDGET.controlBlocks) return false;
    }
  }
  return true;
}

function unphrased({ durationUs, loopStartUs }: ListedSong): Phrasing {
  const intro: Phrase = { startUs: 0, endUs: loopStartUs ?? 0, runs: [] };
  return { phrases: [intro, { startUs: intro.endUs, endUs: durationUs, runs: [] }], intro: [0], loop: [1] };
}

/** Searches for the price of a chain entry at which neither memory nor entries run out. */
function fitChain(timeline: ListedSong, { phrases, intro, loop }: Phrasing): Chain | { ranOutOf: string } {
  const outline = [foldRepeats(intro), foldRepeats(loop)];
  const written = wavesIn(outline.flat());
  if (written.length > HOPELESS_ENTRIES) return { ranOutOf: RESOURCE_NAMES.entries };
  const uses = phrases.map(() => 0);
  for (const index of written) uses[index]++;
  const runs = phrases.flatMap((phrase, index) => phrase.runs.map((run) => ({ run, uses: uses[index] })));
  const edges = phrases.map((phrase) => idealEdges(timeline, phrase));

  let closest = { resource: "entries" as keyof ChainNeeds, factor: Infinity };
  for (
    let attempt = 0, price = FAIR_ENTRY_PRICE, stride = 4, rising = null;
    attempt < MOST_ATTEMPTS;
    attempt++
  ) {
    const draft = draftChain(phrases, edges, outline, chooseBlocks(runs, price));
    const before = draft?.needs();
    draft?.joinNeighbours();
    const lack = draft && shortage(draft.needs());
    if (draft && !lack) return finish(draft);
    if (lack && lack.factor < closest.factor) closest = lack;
    if (runs.length === 0) break;
    const memoryUse = before ? before.controlBlocks / CHAIN_BUDGET.controlBlocks : 0;
    const entryUse =
      before && before.counters <= CHAIN_BUDGET.counters ? before.entries / CHAIN_BUDGET.entries : Infinity;
    if (Math.min(memoryUse, entryUse) > 1.5) break;
    const wasRising: boolean | null = rising;
    rising = entryUse > memoryUse;
    if (wasRising !== null && (wasRising !== rising || stride < 4)) stride = Math.sqrt(stride);
    price *= rising ? stride : 1 / stride;
  }
  return { ranOutOf: RESOURCE_NAMES[closest.resource] };
}

/** Null if the chain would be hopelessly long. */
function draftChain(
  phrases: readonly Phrase[],
  edges: readonly IdealEdges[],
  outline: ChainStep[][],
  blocks: ReadonlyMap<string, number>,
): ChainDraft | null {
  const cutter = new Cutter();
  const steps: ChainStep[][] = [];
  for (const [index, phrase] of phrases.entries()) {
    steps.push(foldRepeats(cutter.cutPhrase(phrase, edges[index], blocks)));
    if (cutter.shapes.length > HOPELESS_ENTRIES) return null;
  }
  const entries = steps.map((phraseSteps) => chainUsage(phraseSteps).entries);
  if (wavesIn(outline.flat()).reduce((sum, index) => sum + entries[index], 0) > HOPELESS_ENTRIES) return null;
  // Each use gets its own copy of a phrase's loops, because each takes its own counter.
  const parts = outline.map((part) =>
    replaceWaves(part, (index) => replaceWaves(steps[index], (wave) => [wave])),
  );
  return new ChainDraft(cutter.shapes, spendCounters(parts), edges[0].length);
}

function finish(draft: ChainDraft): Chain {
  const used = draft.usedWaves();
  const [intro, loop] = draft.parts.map((part) => replaceWaves(part, (index) => [used.indexOf(index)]));
  const waves = used.map((index) => draft.wave(index));
  return { waves, intro, loop, edges: 2 * countRises([...intro, ...loop], waves, { level: 0 }) };
}

function countRises(steps: readonly ChainStep[], waves: readonly Wave[], pins: { level: number }): number {
  let rises = 0;
  for (const step of steps) {
    if (typeof step !== "number") {
      // Only a loop's first pass can start from a different level.
      rises += countRises(step.steps, waves, pins);
      rises += (step.count - 1) * countRises(step.steps, waves, pins);
      continue;
    }
    for (let i = 0, wave = waves[step]; i < wave.length; i += 3) {
      rises += countBits(wave[i] & ~pins.level);
      pins.level = (pins.level | wave[i]) & ~wave[i + 1];
    }
  }
  return rises;
}
