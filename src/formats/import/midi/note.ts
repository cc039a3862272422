/** The notes of a MIDI file, and the parts that they belong to. */

export interface MidiNote {
  readonly key: number;
  readonly velocity: number;
  readonly part: MidiPart;
  readonly startUs: number;
  /** When the key is let go, and when the pedal lets the sound end. */
  releaseUs: number;
  endUs: number;
}

export interface Bend {
  readonly atUs: number;
  readonly semitones: number;
}

/** What one track plays on one channel. Both count from 1. */
export interface MidiPart {
  readonly track: number;
  readonly channel: number;
  name: string;
  /** The General MIDI instrument of its first note, from 0. */
  readonly program: number;
  /** Those of the latest batch. */
  notes: MidiNote[];
  /** How often each key is struck, in the whole file. */
  readonly keyCounts: Map<number, number>;
  /** The channel's bends, in time order. */
  readonly bends: readonly Bend[];
}
