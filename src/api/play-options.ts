/** The options of `play` and of a player. */
import type { DeviceOptions, SoundOptions } from "../base/options/options.js";
import type { MixOptions } from "./schedules.js";

export interface NoteEvent {
  /** Counted from 0. */
  readonly voice: number;
  /** From the start of play, through every pass. */
  readonly atUs: number;
  readonly hz: number;
  /** The nearest note, such as "C#5". */
  readonly name: string;
}

export interface PlayerOptions extends Omit<DeviceOptions, "wait">, MixOptions, Pick<SoundOptions, "active"> {
  /** Waits for its turn while another program plays: for this many seconds, or with `true` for as long as it takes. */
  readonly wait?: boolean | number;
}

export interface SongOptions extends MixOptions, Pick<SoundOptions, "active"> {
  /** How many passes; `true` is for ever. */
  readonly loop?: boolean | number;
  /** Seconds, or text such as "1:30", "1500ms", "pattern:3" or a pattern's name. */
  readonly start?: number | string;
  /** Ends the song, or its loop, after this long: seconds, or text such as "1:30". */
  readonly for?: number | string;
  /** Seconds. A song that has not begun by then never plays, and its outcome is "expired". */
  readonly expires?: number;
  /** Stops the song. The promise then resolves, with `stopped` set. */
  readonly signal?: AbortSignal;
  /** Called as each note starts, and `onRest` as a voice falls silent. The CPU times both. */
  readonly onNote?: (note: NoteEvent) => void;
  readonly onRest?: (rest: Pick<NoteEvent, "voice" | "atUs">) => void;
}
