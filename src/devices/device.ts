/** What the player needs of a device. It is the only file here that the player imports. */

export const BACKENDS = ["auto", "pigpiod", "pigpio", "pwm", "sim"] as const;
export type Backend = (typeof BACKENDS)[number];
export type DeviceName = Exclude<Backend, "auto">;

export function isPort(port: number): boolean {
  return Number.isInteger(port) && port >= 1 && port <= 65_535;
}

export interface Clock {
  nowUs(): number;
  /** Resolves early, and without an error, when `signal` aborts. */
  sleep(durationUs: number, signal?: AbortSignal): Promise<void>;
}

/** One call of pigpio's. Pulses are on-mask, off-mask and delay, and bit n is GPIO n. */
export type Call =
  | { readonly op: "mode"; readonly pin: number; readonly mode: number }
  | { readonly op: "pull"; readonly pin: number; readonly pull: number }
  | { readonly op: "write"; readonly pin: number; readonly level: number }
  | { readonly op: "read" | "getMode"; readonly pin: number }
  | { readonly op: "add"; readonly pulses: Uint32Array }
  | { readonly op: "delete"; readonly wave: number }
  | { readonly op: "send"; readonly wave: number; readonly mode: number }
  | { readonly op: "chain"; readonly bytes: readonly number[] }
  | { readonly op: "clear" | "addNew" | "create" | "at" | "busy" | "stop" }
  /** `addedUs` is the length of the pulses last added; `levels` is all pins as a mask. */
  | { readonly op: "addedUs" | "levels" | "tick" | "version" };

export const MODE_INPUT = 0;
export const MODE_OUTPUT = 1;
export const PULL_UP = 2;
export const ONE_SHOT = 0;
export const ONE_SHOT_SYNC = 2;
/** What `at` gives between the waves of a chain, and when nothing plays. */
export const AT_NO_WAVE = 9998;
export const AT_IDLE = 9999;

/** A device with pigpio's wave engine: DMA times the edges. */
export interface WaveDevice {
  readonly kind: "wave";
  readonly name: DeviceName;
  /** For messages: "pigpiod at localhost:8888". */
  readonly label: string;
  readonly clock: Clock;
  /**
   * Makes the calls in order, in one round trip, and gives pigpio's result for each: negative for an error,
   * after which the later calls are still made. Rejects only when the device itself is lost.
   */
  submit(calls: readonly Call[]): Promise<number[]>;
  /** One short try to reach a lost device again, to silence it. */
  reconnect?(): Promise<void>;
  close(): Promise<void>;
}

/** A device that holds a steady tone by itself: the CPU times the changes. */
export interface ToneDevice {
  readonly kind: "tone";
  readonly name: DeviceName;
  readonly label: string;
  readonly clock: Clock;
  /** Takes one output for each pin, and makes it silent. */
  claim(pins: readonly number[], activeLow: boolean, force: boolean): Promise<void>;
  /** 0 Hz is silence. A pulse as long as the period holds the pin active. */
  sound(voice: number, hz: number, pulseUs: number): void;
  /** Silences every claimed output. */
  release(): void;
  /** Ends whatever tone anyone is making on these pins, or on any with null. Returns those that were sounding. */
  hush(pins: readonly number[] | null): number[];
  close(): Promise<void>;
}

export type Device = WaveDevice | ToneDevice;

export type DeviceErrorCode =
  | "unavailable"
  | "unreachable"
  | "timeout"
  | "disconnected"
  | "busy"
  | "taken-over"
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

/** pigpio's error codes. */
export const PIGPIO_ERROR = {
  badGpio: -3,
  badMode: -4,
  badLevel: -5,
  badPull: -6,
  badWaveMode: -33,
  tooManyPulses: -36,
  notPermitted: -41,
  somePermitted: -42,
  badWaveId: -66,
  tooManyBlocks: -67,
  tooManyWords: -68,
  emptyWave: -69,
  noWaveId: -70,
  unknownCommand: -88,
  badChainLoop: -114,
  chainCounter: -115,
  badChainCommand: -116,
  chainNesting: -118,
  chainTooBig: -119,
  badForever: -124,
} as const;
