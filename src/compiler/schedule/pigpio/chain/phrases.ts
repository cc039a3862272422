/**
 * Cuts a song into phrases, at the moments when every sounding voice attacks. No phase carries across such a
 * moment, so phrases with the same events have the same signal, and only one of each needs waves.
 */
import type { EventList } from "../../../timeline/columns.js";
import type { Timeline } from "../../../timeline/timeline.js";
import { type Run, runOf } from "./runs.js";
import { CHAIN_BUDGET } from "./tree.js";

export interface ListedSong extends Timeline {
  readonly voices: readonly EventList[];
}

export interface Phrase {
  readonly startUs: number;
  readonly endUs: number;
  readonly runs: readonly Run[];
}

export interface Phrasing {
  readonly phrases: readonly Phrase[];
  /** Indexes into `phrases`. */
  readonly intro: readonly number[];
  readonly loop: readonly number[];
}

/** Edges that no block can stand for take two control blocks each. Some slack is for edges that coincide. */
const MOST_LOOSE_EDGES = CHAIN_BUDGET.controlBlocks;
const MOST_PHRASES = 3000;

/** Gives up, early, on a song that plainly cannot fit. Most songs with several voices cannot. */
export function findPhrases(timeline: ListedSong, mostDistinctEdges: number): Phrasing | null {
  const { voices, durationUs } = timeline;
  const loopStartUs = timeline.loopStartUs ?? 0;
  const phrasing = { phrases: [] as Phrase[], intro: [] as number[], loop: [] as number[] };
  const byHash = new Map<number, number[]>();
  const inForce = voices.map(() => -1);
  const total = { edges: 0, looseEdges: 0 };
  let open = { startUs: 0, runs: [] as Run[], hash: 0, edges: 0, looseEdges: 0 };

  const close = (endUs: number): void => {
    const phrase = { startUs: open.startUs, endUs, runs: open.runs };
    const alike = byHash.get(open.hash) ?? [];
    let index = alike.find((other) =>
      voices.every((events) => sameEvents(events, phrase, phrasing.phrases[other])),
    );
    if (index === undefined) {
      index = phrasing.phrases.push(phrase) - 1;
      byHash.set(open.hash, [...alike, index]);
      total.edges += open.edges;
      total.looseEdges += open.looseEdges;
    }
    (endUs <= loopStartUs ? phrasing.intro : phrasing.loop).push(index);
    open = { startUs: endUs, runs: [], hash: 0, edges: 0, looseEdges: 0 };
  };

  for (let atUs = 0; atUs < durationUs;) {
    const { nextUs, attacking, holding, sumHz } = moveTo(atUs, voices, inForce);
    const untilUs = Math.min(nextUs, atUs < loopStartUs ? loopStartUs : Infinity, durationUs);
    if (atUs > 0 && (atUs === loopStartUs || (attacking > 0 && holding === 0))) close(atUs);

    const run = runOf(voices, inForce, atUs - open.startUs, untilUs - atUs);
    const edges = 2e-6 * sumHz * (untilUs - atUs);
    if (run) open.runs.push(run);
    else open.looseEdges += edges / Math.max(1, (attacking + holding) / 4);
    open.edges += edges;
    open.hash = (Math.imul(open.hash, 31) + (untilUs - atUs) + Math.round(sumHz * 64)) | 0;
    if (Math.max(open.looseEdges, total.looseEdges) > MOST_LOOSE_EDGES) return null;
    if (Math.max(open.edges, total.edges) > mostDistinctEdges || phrasing.phrases.length > MOST_PHRASES)
      return null;
    atUs = untilUs;
  }
  close(durationUs);
  return phrasing;
}

/** Brings `inForce` up to `atUs`, and says what the voices do there. */
function moveTo(
  atUs: number,
  voices: readonly EventList[],
  inForce: number[],
): Record<"nextUs" | "attacking" | "holding" | "sumHz", number> {
  const found = { nextUs: Infinity, attacking: 0, holding: 0, sumHz: 0 };
  for (let voice = 0; voice < voices.length; voice++) {
    const events = voices[voice];
    if (inForce[voice] + 1 < events.length && events.atUs[inForce[voice] + 1] === atUs) inForce[voice]++;
    const index = inForce[voice];
    if (index + 1 < events.length) found.nextUs = Math.min(found.nextUs, events.atUs[index + 1]);
    if (index < 0 || events.hz[index] === 0) continue;
    found.sumHz += events.hz[index];
    if (events.atUs[index] === atUs && events.attack[index] === 1) found.attacking++;
    else found.holding++;
  }
  return found;
}

function sameEvents(events: EventList, a: Phrase, b: Phrase): boolean {
  const lengthUs = a.endUs - a.startUs;
  if (b.endUs - b.startUs !== lengthUs) return false;
  const offsetUs = (index: number, { startUs }: Phrase): number =>
    index < events.length ? Math.min(events.atUs[index] - startUs, lengthUs) : lengthUs;
  for (let i = events.indexAt(a.startUs), j = events.indexAt(b.startUs); ; i++, j++) {
    const hz = i < 0 ? 0 : events.hz[i];
    if (hz !== (j < 0 ? 0 : events.hz[j])) return false;
    if (hz > 0 && (events.pulseUs[i] !== events.pulseUs[j] || events.attack[i] !== events.attack[j]))
      return false;
    if (offsetUs(i + 1, a) !== offsetUs(j + 1, b)) return false;
    if (offsetUs(i + 1, a) === lengthUs) return true;
  }
}
