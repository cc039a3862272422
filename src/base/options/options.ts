/** The options, as they are once checked. */

export interface SourceOptions {
  /** The file's name. One that ends in `.track` is read in AIY's dialect. */
  readonly name?: string;
  /** The notation, such as "trk" or "rtttl", where the content does not tell. */
  readonly from?: string;
  /** Semitones up, or down if negative. "piezo" is the whole octaves that bring it to where a piezo is loud. */
  readonly transpose?: number | "piezo";
  /** 2 is twice as fast, at the same pitch. */
  readonly rate?: number;
  /** Which song of several, counted from 1. */
  readonly song?: number;
  /** The unit of an Arduino tune string; 50 unless given. */
  readonly unitMs?: number;
  /** How many voices to reduce a MIDI file to; 1 unless given. */
  readonly voices?: number;
  /** The MIDI tracks to take, counted from 1. */
  readonly tracks?: readonly number[];
  /** The MIDI channels to take, 1 to 16. Channel 10, the drums, is left out unless named. */
  readonly channels?: readonly number[];
}

export const BACKENDS = ["auto", "pigpiod", "pigpio", "pio", "pwm", "sim"] as const;
export type Backend = (typeof BACKENDS)[number];

/** Which device, and how to share it. */
export interface DeviceOptions {
  readonly backend?: Backend;
  readonly host?: string;
  readonly port?: number;
  /** The pins are high when off, and sound when low. */
  readonly activeLow?: boolean;
  /** Take over from another program that is playing. */
  readonly force?: boolean;
  /** How long to wait for a turn while another program plays. */
  readonly wait?: { readonly lengthUs: number };
  /** On the simulator: virtual time, and no sound. */
  readonly fast?: boolean;
  /** On the simulator and in a WAV file: sounds as a small piezo would. */
  readonly hear?: "piezo";
}

/** What the pins do with a song. */
export interface SoundOptions {
  /** GPIO numbers, in place of the song's own. With fewer than there are voices, the last is shared. */
  readonly pins?: readonly number[];
  /** How many passes. Infinity is for ever. */
  readonly loop?: number;
  /** The buzzer makes its own pitch, so its pin is only switched on and off. */
  readonly active?: boolean;
  /** 0 to 100. */
  readonly volume?: number;
  readonly start?: Start;
  readonly for?: { readonly lengthUs: number };
}

/** A time in the song, a pattern, or a bar counted from 1. */
export type Start =
  { readonly atUs: number } | { readonly pattern: number | string } | { readonly bar: number };

/** A song's place among others. */
export interface TurnOptions {
  readonly priority?: number;
  /** If it has not begun within this time, it never does. */
  readonly expires?: { readonly lengthUs: number };
}

export type Options = SourceOptions & DeviceOptions & SoundOptions & TurnOptions;
