/** Notes as the keys of a keyboard, for the formats that hold little else. */
import { hzToMidi } from "../../base/pitch.js";
import { instrumentOf } from "../../compiler/language/built-in.js";
import type { Song } from "../../compiler/language/song.js";
import { isDefault } from "../../compiler/timeline/instrument.js";
import type { TimedNote } from "../../compiler/timeline/notes.js";

const OFF_PITCH_SEMITONES = 0.05;

export interface Exported {
  readonly bytes: Uint8Array;
  /** What the format cannot hold. */
  readonly lost: string[];
}

export function keyOf({ hz }: TimedNote): number {
  return Math.max(0, Math.min(127, Math.round(hzToMidi(hz))));
}

/** What is lost when only the key and the times of each note are kept. */
export function lostByKeys(notes: Iterable<TimedNote>, song: Song): string[] {
  const lost = new Set<string>();
  for (const note of notes) {
    const { written } = note;
    if (!written || written.drum) continue;
    const effects = new Map(
      [...instrumentOf(song, written.instrument), ...written.effects].map((item) => [item.kind, item]),
    );
    for (const [kind, item] of effects)
      if (kind !== "gate" && kind !== "retg" && !isDefault(item)) lost.add(kind);
    if (Math.abs(hzToMidi(note.hz) - keyOf(note)) > OFF_PITCH_SEMITONES) lost.add("pitches between the keys");
  }
  return [...lost];
}
