/** `--transpose piezo`. */
import { hzToMidi } from "../base/pitch.js";
import type { TimedNote } from "../compiler/timeline/notes.js";

/** F6. From there to E7 a small piezo is loud, and a tune still has room above it. */
const LOWEST_MEDIAN_MIDI = 89;

/** The whole octaves, in semitones, that bring the median pitch of the first voice with any there. */
export function semitonesToPiezo(voices: readonly Iterable<Pick<TimedNote, "hz" | "written">>[]): number {
  for (const voice of voices) {
    const keys: number[] = [];
    for (const { hz, written } of voice) if (!written?.drum) keys.push(Math.round(hzToMidi(hz)));
    const median = keys.sort((a, b) => a - b).at(keys.length >> 1);
    if (median !== undefined) return 12 * Math.ceil((LOWEST_MEDIAN_MIDI - median) / 12) + 0;
  }
  return 0;
}
