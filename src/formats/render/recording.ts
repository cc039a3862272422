/** Turns pin changes into a file as they come, so that a recording of any length takes little memory. */
export interface Recording {
  /** Bit n of `levels` is the song's nth pin. Times never go back. */
  change(atUs: number, levels: number): void;
  /** Nothing changes before this time, so all that comes before it can be written. */
  advance(atUs: number): void;
  finish(endUs: number): void;
}

export interface Output {
  write(bytes: Uint8Array): void;
  /** Replaces the first bytes, where that can be done. */
  rewriteStart?(bytes: Uint8Array): void;
}

export interface RecordingFacts {
  readonly title: string | null;
  readonly voiceCount: number;
  readonly pinCount: number;
  readonly hear?: "piezo";
  /** The levels of the pins at rest. */
  readonly restLevels: number;
  /** How long it should last; may be Infinity. */
  readonly expectedUs: number;
}
