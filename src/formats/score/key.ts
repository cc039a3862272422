/** Which black keys a tune spells as flats. */
import { hzToMidi } from "../../base/pitch.js";
import type { PlacedNote } from "./write-score.js";

/** How much at home each semitone above the key note is, in a major key or its relative minor. */
const AT_HOME = [5, 0, 4, 0, 4.5, 3.8, 0, 4.6, 0.5, 4.4, 0, 3.5];
/** In fifths above C, plainest first. */
const KEYS = [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6];
/** Each black key in semitones above C, and as a flat in fifths above C. */
const BLACK_KEYS = [
  [10, -2],
  [3, -3],
  [8, -4],
  [1, -5],
  [6, -6],
];

export function flatsOf(notes: readonly PlacedNote[]): number[] {
  const weights = new Array<number>(12).fill(0);
  for (const { hz, from, to, source } of notes)
    if (!source.written?.drum) weights[Math.round(hzToMidi(hz)) % 12] += Math.min(to - from, 0.5);
  const fitOf = (key: number): number =>
    weights.reduce((sum, weight, semitone) => sum + weight * AT_HOME[(semitone - 7 * key + 84) % 12], 0);
  const key = KEYS.reduce((best, other) => (fitOf(other) > fitOf(best) + 1e-9 ? other : best));
  // Outside the scale, a note takes the spelling that lies nearer to the key. C has B flat and E flat, and F sharp.
  return BLACK_KEYS.flatMap(([semitone, fifths]) => (fifths >= key - 3 ? semitone : []));
}
