/** A song as it is drawn, and what can be done to it. Places are counted in whole notes from its start. */
import type { Drum } from "../../compiler/language/song.js";
import { SAME_PLACE, TempoMap } from "../../compiler/scores/timing.js";

export { SAME_PLACE };

/** A MIDI number, or a drum. */
export type Pitch = number | Drum;

export interface Interval {
  readonly from: number;
  readonly to: number;
}

export interface GridNote extends Interval {
  /** As written, from 0. A chord is several notes of one voice. */
  readonly voice: number;
  readonly pitch: Pitch;
}

export interface SheetNote extends Omit<GridNote, "pitch"> {
  /** Null for a rest. */
  readonly pitch: Pitch | null;
  /** Where it is written, as `packSpan` gives it. Each use of one written note has the same. */
  readonly span: number;
  /** How far this use is transposed. */
  readonly semitones: number;
  /** The phrase that it is written in. */
  readonly phrase: string | null;
}

export interface Sheet {
  readonly notes: readonly SheetNote[];
  /** Where scores play. The rest of the song is rows. */
  readonly scores: readonly Interval[];
  /** Where bars begin, on past the end. */
  readonly bars: readonly number[];
  /** With room to draw after the song. */
  readonly end: number;
  readonly tempos: TempoMap["tempos"];
  /** What each written voice begins with. */
  readonly instruments: readonly string[];
  readonly instrumentChoices: readonly string[];
  /** Why none of it can be drawn in. */
  readonly obstacle: Obstacle | null;
}

export type Obstacle = Pick<CannotEdit, "message" | "needsScore">;

export type Gesture =
  | { readonly kind: "add" | "remove"; readonly note: GridNote }
  /** A chord moves in time as a whole, and in pitch a note at a time. */
  | { readonly kind: "change"; readonly note: GridNote; readonly into: GridNote }
  | { readonly kind: "delete" | "keep"; readonly notes: readonly GridNote[] }
  | {
      readonly kind: "move";
      readonly notes: readonly GridNote[];
      readonly later: number;
      readonly semitones: number;
    }
  /** The notes are those of `text`. They take the place of any that are in their way. */
  | {
      readonly kind: "paste";
      readonly text: string;
      readonly notes: readonly GridNote[];
      readonly later: number;
    }
  | { readonly kind: "tempo"; readonly bpm: number }
  | { readonly kind: "instrument"; readonly voice: number; readonly name: string }
  | { readonly kind: "voice" };

/** Why a gesture cannot be made. */
export class CannotEdit extends Error {
  constructor(
    message: string,
    /** Converting the song to a score may help. */
    readonly needsScore: boolean = false,
  ) {
    super(message);
  }
}

export function tempoMapOf({ tempos }: Sheet): TempoMap {
  const map = new TempoMap(tempos[0].bpm);
  for (const { place, bpm } of tempos) map.add(place, bpm);
  return map;
}

/** A drum stays in its row. */
export function movedBy({ voice, pitch, from, to }: GridNote, later: number, semitones: number): GridNote {
  return {
    voice,
    pitch: typeof pitch === "string" ? pitch : pitch + semitones,
    from: from + later,
    to: to + later,
  };
}

export function isSamePlace(a: number, b: number): boolean {
  return Math.abs(a - b) < SAME_PLACE;
}

export function covers({ from, to }: Interval, place: number): boolean {
  return place > from - SAME_PLACE && place < to - SAME_PLACE;
}

export function semitonesBetween(from: Pitch, to: Pitch): number {
  return typeof from === "number" && typeof to === "number" ? to - from : 0;
}
