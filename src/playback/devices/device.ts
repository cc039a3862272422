/** What the player needs of a device. */
import type { Backend } from "../../base/options/options.js";
import type { Playable } from "../../compiler/schedule/playable.js";
import type { Wiring } from "./wiring.js";

export interface Clock {
  nowUs(): number;
  /** Resolves early, and without an error, when `signal` aborts. */
  sleep(durationUs: number, signal?: AbortSignal): Promise<void>;
}

export type DeviceName = Exclude<Backend, "auto">;

/** How often a device is asked how it is getting on. Each poll costs about 0.08% of a core. */
export const POLL_US = 1e6;
/** The average gap between close samples of the pins. */
export const SAMPLE_US = 1000;
/** How long past its time anything is waited for. */
export const PATIENCE_US = 3e6;
/** How many times slower or faster than it should pigpio's clock can run, and the song still be played. */
export const SLOWEST_CLOCK = 2.5;
export const FASTEST_CLOCK = 1.6;

/** What a device shows of its progress. */
export interface Status {
  /** Tells one song, segment or transfer that is under way from the next. */
  readonly part: number;
  /** The longest that this part can take. It may be Infinity. */
  readonly longestUs: number;
  /** The pins at distinct moments. Bit n is set if the song's nth pin reads as active. */
  readonly samples: readonly number[];
}

/** The gaps vary, so as to match no pitch. */
export function sampleGapUs(): number {
  return Math.ceil(Math.random() * 2 * SAMPLE_US);
}

/** How to play a song. */
export interface Playback extends Wiring {
  readonly force: boolean;
  readonly signal: AbortSignal;
  /** Called at the start, and after an underrun, with the time on the device's clock that is the song's 0. */
  readonly onSync?: (originUs: number) => void;
  /** The sound stopped `atUs` into play, and goes on from there. */
  readonly onUnderrun?: (atUs: number) => void;
  readonly onWarning?: (message: string) => void;
  /** Called by a device that has hardware to wait for. Returns a mask of the pins to sample closely. */
  readonly onStatus?: (status: Status) => number;
}

export interface Silenced {
  readonly wasPlaying: boolean;
  /** The pins that were switched off. */
  readonly rested: readonly number[];
  /** Outputs that nobody named and that are still active. One may be a relay or an LED, so they are left alone. */
  readonly stillActive: readonly number[];
}

/** Pins that are pulled up and read. */
export interface InputPins {
  read(): Promise<number[]>;
  /** Resolves when one may have changed since it was read, or soon after the signal aborts. Absent if they must be polled. */
  readonly changed?: (signal: AbortSignal) => Promise<void>;
  close(): Promise<void>;
}

export interface Device {
  readonly name: DeviceName;
  /** For messages: "pigpiod at localhost:8888". */
  readonly label: string;
  readonly clock: Clock;
  /** Its pins are not this machine's. */
  readonly isElsewhere?: boolean;
  /** What to try if it stalls. */
  readonly stallHint: string;
  /** Why the better device could not be had, when this one stands in for it. */
  readonly insteadOf?: DeviceError;
  /** Names for what a song on these pins must have to itself. Players on one machine take turns at each. */
  claims(pins: readonly number[]): string[];
  /** True at the song's end, and false soon after `playback.signal` aborts. However it ends, the pins are off. */
  play(song: Playable, playback: Playback): Promise<boolean>;
  /** Whether anyone is playing on it, or holds one of these pins. */
  isSounding(pins: readonly number[]): Promise<boolean>;
  /** Ends this device's own song without waiting for anything, for a process that is about to end. */
  silenceNow(): void;
  /** Ends whatever anyone is playing, as after a crash. With no pins named, the device chooses with care. */
  silence(pins: readonly number[] | null, activeLow: boolean): Promise<Silenced>;
  /** If the device has been lost, tries once, briefly, to reach it again. */
  reconnect?(): Promise<void>;
  /** For where the kernel's lines cannot be had. */
  openInputs?(pins: readonly number[]): Promise<InputPins>;
  close(): Promise<void>;
}

export type DeviceErrorCode =
  | "unavailable"
  | "unreachable"
  | "timeout"
  | "disconnected"
  | "busy"
  | "taken-over"
  | "halted"
  | "stalled"
  | "pin-refused"
  | "refused"
  | "unsupported";

/** The device is at fault, or absent. `hint` says what mends it. */
export class DeviceError extends Error {
  override readonly name: string = "DeviceError";

  constructor(
    readonly code: DeviceErrorCode,
    message: string,
    readonly hint: string | null = null,
  ) {
    super(message);
  }
}

export function busyError(label: string): DeviceError {
  const hint = 'take your turn with --wait, take over with --force, or silence it with "trkc stop"';
  return new DeviceError("busy", `${label} is busy: another program is transmitting`, hint);
}

export function takenOverError(label: string): DeviceError {
  const hint = 'if a sound goes on that should not, run "trkc stop"';
  return new DeviceError("taken-over", `stopped: another program took over ${label}`, hint);
}

export function haltedError(label: string): DeviceError {
  const hint = 'end the other program, or let the two take turns through "trkc serve"';
  return new DeviceError("halted", `stopped: another program halted ${label} before the song's end`, hint);
}

/** The device has gone, and may come back. */
export function isLost(error: unknown): error is DeviceError {
  return error instanceof DeviceError && ["unreachable", "disconnected", "timeout"].includes(error.code);
}
