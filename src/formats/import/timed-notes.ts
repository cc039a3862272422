/** Notes in time: what every importer reads, and what is then arranged into rows. */

export interface TimedNote {
  readonly startUs: number;
  readonly endUs: number;
  readonly hz: number;
  /** Later pitches of the same note, in time order. */
  readonly bends?: readonly { readonly atUs: number; readonly hz: number }[];
  readonly vibrato?: { readonly rateHz: number; readonly depthHz: number };
}

/** It holds until the next. The first is at 0. */
export interface Tempo {
  readonly atUs: number;
  readonly beatUs: number;
}

export interface TimedNotes {
  readonly title: string | null;
  /** Each voice's notes, in time order and never overlapping. */
  readonly voices: readonly Iterable<TimedNote>[];
  readonly durationUs: number;
  readonly loops: boolean;
  /** Empty for a source with no beat. */
  readonly tempos: readonly Tempo[];
  readonly beatsPerBar?: number;
  /** For a source with no beat, a tick that all its times are multiples of. */
  readonly tickUs?: number;
}
