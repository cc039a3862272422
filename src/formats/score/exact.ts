/** Places notes on their own beat without moving any, for `convert --style score`. */
import { checkMemory } from "../../base/memory.js";
import { repeatGapUs } from "../../base/pitch.js";
import type { Song } from "../../compiler/language/song.js";
import type { TempoMap } from "../../compiler/scores/timing.js";
import { tempoMapOf, type TimedNote, type TimedNotes } from "../../compiler/timeline/notes.js";
import { tidyNumber } from "../import/arrange/beat-rows.js";
import { spellLengths } from "./lengths.js";
import { type Inherited, NoScore, type PlacedNote, writeScore } from "./write-score.js";

/** Every note starts within this of its source. */
const TOLERANCE_US = 900;
const SIXTEENTH = 1 / 16;

export function exactScore(
  notes: TimedNotes,
  inherited: Inherited,
  toleranceUs: number = TOLERANCE_US,
): Song {
  const { title, tempos, durationUs, beatsPerBar = 4, loops } = notes;
  if (tempos.length === 0) throw new NoScore("it keeps no beat");
  if (loops) throw new NoScore("it loops by itself, which a song of scores does not");
  const map = tempoMapOf(tempos);
  const tolerance = toleranceUs / (4 * tempos.reduce((slowest, { beatUs }) => Math.max(slowest, beatUs), 0));
  const tidied = map.tempos.map(({ place, bpm }) => ({
    place,
    bpm: tidyNumber(bpm, (tidy) => Math.abs(tidy / bpm - 1) * durationUs < 50),
  }));
  const end = map.placeAt(durationUs);
  const voices = notes.voices.map((voice) => placeNotes([...voice], map, end, tolerance));
  const barLength = beatsPerBar / 4;
  const changes = tidied.filter(({ bpm }, index) => index === 0 || bpm !== tidied[index - 1].bpm);
  const placed = { title, voices, end, tempos: changes, barLength, leadMs: 0, tolerance };
  try {
    return writeScore({ ...placed, firstBar: upbeatOf(voices[0], barLength, tolerance) }, inherited);
  } catch (error) {
    if (!(error instanceof NoScore)) throw error;
    // Odd lengths may be writable whole, though not in the pieces that bar lines cut them into.
    return writeScore({ ...placed, firstBar: Infinity }, inherited);
  }
}

/** A note that ends off the beat fills out its length, and gets a gate. */
function placeNotes(
  notes: readonly TimedNote[],
  map: TempoMap,
  end: number,
  tolerance: number,
): PlacedNote[] {
  return notes.map((source, index) => {
    checkMemory();
    const { startUs, endUs, hz, bends, written } = source;
    if (bends?.length && !written) throw new NoScore("its notes slide or have effects");
    const next = notes.at(index + 1);
    const from = map.placeAt(startUs);
    const heardTo = map.placeAt(endUs);
    const limit = next ? map.placeAt(next.startUs) : end;
    // A score sets a repeated note apart by itself.
    const isSetApart = next?.hz === hz && next.startUs - endUs <= repeatGapUs(Infinity) + TOLERANCE_US;
    let to = Math.min(limit, Math.ceil((heardTo - tolerance) / SIXTEENTH) * SIXTEENTH);
    const isOnGrid = Math.abs(from - SIXTEENTH * Math.round(from / SIXTEENTH)) <= tolerance;
    if (!isOnGrid) to = spellLengths(heardTo - from, tolerance)?.length === 1 ? heardTo : limit;
    if (limit - to < SIXTEENTH / 2 || isSetApart) to = limit;
    if (to - heardTo <= tolerance || isSetApart) return { from, to, hz, source };
    const isNear = (share: number): boolean => Math.abs(from + share * (to - from) - heardTo) < tolerance;
    return { from, to, hz, source, gate: tidyNumber((heardTo - from) / (to - from), isNear) };
  });
}

/** The length of the first bar. Most sources do not say, so it is the one that cuts fewest notes. */
function upbeatOf(notes: readonly PlacedNote[], barLength: number, tolerance: number): number {
  const barAt = (place: number): number => Math.floor(place / barLength);
  const cutBy = (first: number): number =>
    notes.filter(({ from, to }) => barAt(from + tolerance - first) < barAt(to - tolerance - first)).length;
  const choices = Array.from(
    { length: Math.ceil(barLength / SIXTEENTH) },
    (_, index) => barLength - index * SIXTEENTH,
  );
  return choices.map((first) => ({ first, cuts: cutBy(first) })).sort((a, b) => a.cuts - b.cuts)[0].first;
}
