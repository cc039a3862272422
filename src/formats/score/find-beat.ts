/** Where the beats and the bar lines really fall. A file's own are kept if its notes bear them out. */
import type { TempoMap } from "../../compiler/scores/timing.js";
import type { TimedNote } from "../../compiler/timeline/notes.js";

export interface Meter {
  /** The place of some bar line, in whole notes. */
  readonly downbeat: number;
  readonly barLength: number;
}

export const BEAT = 1 / 4;
export const SIXTEENTH = 1 / 16;

const MOST_JUDGED = 600;
const SHIFTS_IN_A_BEAT = 96;
/** A player's own error. A grid that fits this much worse than the best is as good. */
const SAME_FIT_US = 9000;
/** So that a shift does not win by passing plain notes off as triplets. */
const TRIPLET_DOUBT_US = 8000;
/** Fewer cannot show that a file's bar lines are wrong. */
const FEWEST_TO_OVERRULE = 40;

interface Onset {
  readonly place: number;
  readonly beatUs: number;
  /** A long note is more likely to be on a strong beat. */
  readonly weight: number;
}

/** From 0 to a half. */
export function offWhole(value: number): number {
  return Math.abs(value - Math.round(value));
}

export function beatUsAt(map: TempoMap, place: number): number {
  return map.usAt(place + BEAT / 2) - map.usAt(place - BEAT / 2);
}

/** `barsUs` are the source's own. `beatsPerBar` counts only if it has none. */
export function findMeter(
  notes: readonly TimedNote[],
  map: TempoMap,
  barsUs: readonly number[],
  beatsPerBar: number,
): Meter {
  const places = notes.slice(0, MOST_JUDGED).map(({ startUs }) => map.placeAt(startUs));
  const onsets = places.map((place, index): Onset => {
    const until = places.at(index + 1) ?? map.placeAt(notes[index].endUs);
    return { place, beatUs: beatUsAt(map, place), weight: Math.min(until - place, 2 * BEAT) };
  });
  const stated = statedMeter(barsUs.map((atUs) => map.placeAt(atUs)));
  const barLength = stated?.barLength ?? usable(beatsPerBar * BEAT);
  const own = stated?.downbeat ?? places[0];
  const shifts = Array.from(
    { length: SHIFTS_IN_A_BEAT },
    (_, index) => own + (index * BEAT) / SHIFTS_IN_A_BEAT,
  );
  const misfitsUs = shifts.map((shift) => misfitUs(onsets, shift));
  const leastUs = Math.min(...misfitsUs);
  const isOwnGrid = misfitsUs[0] <= leastUs + SAME_FIT_US;
  const origin = isOwnGrid ? own : shifts[misfitsUs.indexOf(leastUs)];

  const choices = Array.from(
    { length: Math.round(barLength / SIXTEENTH) },
    (_, index) => origin + index * SIXTEENTH,
  );
  const fitting = choices.filter(
    (downbeat) => misfitUs(onsets, downbeat) <= misfitUs(onsets, origin) + SAME_FIT_US / 2,
  );
  const strengths = fitting.map((downbeat) => strengthOf(onsets, { downbeat, barLength }));
  const strongest = Math.max(...strengths);
  const isTrusted =
    stated && isOwnGrid && (onsets.length < FEWEST_TO_OVERRULE || strengths[0] > 0.55 * strongest);
  // With no bars to go by, a tune is taken to begin on one unless it plainly has an upbeat.
  const beginsOnBar = !stated && isOwnGrid && strengths[0] > 0.7 * strongest;
  return {
    downbeat:
      isTrusted || beginsOnBar ? own : fitting[strengths.findIndex((each) => each > strongest - 1e-9)],
    barLength,
  };
}

/** Some programs write a bar of one beat when they do not know. */
function usable(barLength: number): number {
  return barLength < 2 * BEAT - 1e-6 ? 4 * BEAT : barLength;
}

/** The commonest length of a bar, and the first bar that has it. */
function statedMeter(bars: readonly number[]): Meter | null {
  const lengths = bars
    .slice(1)
    .map((place, index) => Math.round((place - bars[index]) / SIXTEENTH) * SIXTEENTH);
  const counts = new Map<number, number>();
  for (const length of lengths) counts.set(length, (counts.get(length) ?? 0) + 1);
  const commonest = [...counts].sort(([a, timesA], [b, timesB]) => timesB - timesA || b - a).at(0)?.[0];
  if (commonest === undefined) return null;
  return { downbeat: bars[lengths.indexOf(commonest) + 1], barLength: usable(commonest) };
}

/** The root mean square of the distances to the nearest sixteenth or triplet eighth. */
function misfitUs(onsets: readonly Onset[], origin: number): number {
  let sum = 0;
  for (const { place, beatUs } of onsets) {
    const beats = (place - origin) / BEAT;
    const plainUs = (offWhole(4 * beats) * beatUs) / 4;
    const tripletUs = Math.hypot((offWhole(3 * beats) * beatUs) / 3, TRIPLET_DOUBT_US);
    sum += Math.min(plainUs, tripletUs) ** 2;
  }
  return Math.sqrt(sum / onsets.length);
}

/** How much of the tune falls on strong places. */
function strengthOf(onsets: readonly Onset[], { downbeat, barLength }: Meter): number {
  const spans = [barLength, (barLength / BEAT) % 2 === 0 ? barLength / 2 : barLength, BEAT, BEAT / 2];
  let sum = 0;
  for (const { place, weight } of onsets) {
    const levels = spans.filter((span) => offWhole((place - downbeat) / span) * span < SIXTEENTH / 3);
    sum += weight * levels.length;
  }
  return sum;
}
