/** Snapped notes, or some of them, as a score with as few changes of tempo as keep them in time. */
import type { Song } from "../../compiler/language/song.js";
import { SAME_PLACE, TempoMap } from "../../compiler/scores/timing.js";
import { SIXTEENTH } from "./find-beat.js";
import { flatsOf } from "./key.js";
import type { Snapped } from "./snap.js";
import { type Inherited, type PlacedSong, writeScore } from "./write-score.js";

export interface Cut {
  readonly from: number;
  readonly to: number;
  /** How far from its time a note may drift before the tempo is changed. */
  readonly driftUs: number;
  /** Silence before `from`. */
  readonly leadUs?: number;
  readonly mostUs?: number;
}

const WHOLE_SONG_DRIFT_US = 8000;
/** Not worth a rest of its own. */
const SHORTEST_LEAD_US = 8000;

/** Each note stays at its time in the source, so a grid that is shifted begins with a rest in ms. */
export function wholeOf({ voices, map, downbeat, end }: Snapped): Cut {
  const firstLine = downbeat + SIXTEENTH * Math.ceil((map.placeAt(-SHORTEST_LEAD_US) - downbeat) / SIXTEENTH);
  const from = Math.min(firstLine, ...voices.map((voice) => voice.at(0)?.from ?? Infinity));
  const leadUs = map.usAt(from);
  return { from, to: end, driftUs: WHOLE_SONG_DRIFT_US, leadUs: leadUs < SHORTEST_LEAD_US ? 0 : leadUs };
}

export function placeCut(snapped: Snapped, cut: Cut): PlacedSong {
  const { title, downbeat, barLength, map } = snapped;
  const voices = snapped.voices.map((voice) =>
    voice
      .filter(({ from, to }) => to > cut.from + SAME_PLACE && from < cut.to - SAME_PLACE)
      .map((note) => ({
        ...note,
        from: Math.max(0, note.from - cut.from),
        to: Math.min(note.to, cut.to) - cut.from,
      })),
  );
  const end = cut.to - cut.from;
  const firstBar =
    downbeat + barLength * Math.ceil((cut.from - downbeat + SAME_PLACE) / barLength) - cut.from;
  // A note is cut at these places anyway, so a mark there needs no tie.
  const bars = Array.from(
    { length: Math.max(0, Math.ceil((end - firstBar) / barLength)) },
    (_, bar) => firstBar + bar * barLength,
  );
  const places = [...voices[0].map(({ from }) => from), ...bars, end].sort((a, b) => a - b);
  const tempos = temposThrough(
    places,
    (place) => map.usAt(cut.from + place) - map.usAt(cut.from),
    cut.driftUs,
  );
  const hurry = Math.max(1, writtenMapOf(tempos).usAt(end) / (cut.mostUs ?? Infinity));
  return {
    ...{ title, voices, end, firstBar, barLength, tolerance: SAME_PLACE },
    tempos: hurry === 1 ? tempos : tempos.map(({ place, bpm }) => ({ place, bpm: Math.ceil(bpm * hurry) })),
    leadMs: Math.round((cut.leadUs ?? 0) / 1000),
  };
}

export function snappedScore(placed: PlacedSong, inherited: Inherited): Song {
  return { ...writeScore(placed, inherited), flats: flatsOf(placed.voices.flat()) };
}

export function writtenMapOf(tempos: PlacedSong["tempos"]): TempoMap {
  const map = new TempoMap(tempos[0].bpm);
  for (const { place, bpm } of tempos.slice(1)) map.add(place, bpm);
  return map;
}

/** Each tempo holds for as long as any could, and is then the roundest of those that do. */
function temposThrough(
  places: readonly number[],
  usAt: (place: number) => number,
  driftUs: number,
): PlacedSong["tempos"] {
  const tempos: { place: number; bpm: number }[] = [];
  let from = 0;
  let fromUs = 0;
  let reached = 0;
  let slowest = 0;
  let fastest = Infinity;
  const bpmFor = (place: number, atUs: number): number =>
    (240e6 * (place - from)) / Math.max(1000, atUs - fromUs);
  const close = (): void => {
    const usual = (240e6 * (reached - from)) / (usAt(reached) - usAt(from));
    const bpm = roundest(Math.min(fastest, Math.max(slowest, usual)), slowest, fastest);
    tempos.push({ place: from, bpm });
    fromUs += (240e6 * (reached - from)) / bpm;
    from = reached;
    slowest = 0;
    fastest = Infinity;
  };
  for (const place of places) {
    if (place < reached + SAME_PLACE) continue;
    const atUs = usAt(place);
    if (bpmFor(place, atUs + driftUs) > fastest || bpmFor(place, atUs - driftUs) < slowest) close();
    slowest = Math.max(slowest, bpmFor(place, atUs + driftUs));
    fastest = Math.min(fastest, bpmFor(place, atUs - driftUs));
    reached = place;
  }
  close();
  return tempos;
}

function roundest(value: number, least: number, most: number): number {
  for (let scale = 1; scale <= 1e6; scale *= 10) {
    const near = [Math.round, Math.floor, Math.ceil].map((round) => round(value * scale) / scale);
    const fitting = near.find((each) => each > 0 && each >= least && each <= most);
    if (fitting !== undefined) return fitting;
  }
  return value;
}
