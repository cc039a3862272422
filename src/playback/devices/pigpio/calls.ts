/** pigpio's calls, and its error codes in words. */
import { type Clock, DeviceError, POLL_US } from "../device.js";
import type { Wiring } from "../wiring.js";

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
  /** Only the daemon has these. */
  | { readonly op: "openNotify" }
  | { readonly op: "pause"; readonly pauseUs: number }
  | { readonly op: "notify"; readonly handle: number; readonly mask: number }
  | { readonly op: "endNotify"; readonly handle: number }
  /** `addedUs` and `addedPulses` measure what was last added; `levels` is all pins as a mask. */
  | { readonly op: "addedUs" | "addedPulses" | "levels" | "tick" | "version" };

/** Something that takes pigpio's calls. */
export interface Pigpio {
  readonly label: string;
  readonly clock: Clock;
  /** Its calls cross a network, which may hold them up or deliver them in clumps. */
  readonly isDaemon?: boolean;
  /**
   * Makes the calls in order, in one round trip, and gives pigpio's result for each: negative for an error,
   * after which the later calls are still made. Rejects only when the device itself is lost.
   */
  submit(calls: readonly Call[]): Promise<number[]>;
  reconnect?(): Promise<void>;
}

/**
 * Every song is followed by this much silence, in a wave of its own. pigpio is idle after a halt just as after
 * the end, so seeing that wave play is the only proof that the song was played.
 */
export const CLOSING_US = 2 * POLL_US;

export const MODE_INPUT = 0;
export const MODE_OUTPUT = 1;
export const PULL_DOWN = 1;
export const PULL_UP = 2;
export const ONE_SHOT = 0;
export const ONE_SHOT_SYNC = 2;
/** What `at` gives between the waves of a chain, and when nothing plays. */
export const AT_NO_WAVE = 9998;
export const AT_IDLE = 9999;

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

const CAUSES = new Map<number, string>([
  [PIGPIO_ERROR.tooManyPulses, "too many pulses"],
  [PIGPIO_ERROR.badWaveId, "no such wave"],
  [PIGPIO_ERROR.tooManyBlocks, "out of control blocks"],
  [PIGPIO_ERROR.tooManyWords, "out of data words"],
  [PIGPIO_ERROR.emptyWave, "the wave is empty"],
  [PIGPIO_ERROR.noWaveId, "out of wave ids"],
  [PIGPIO_ERROR.unknownCommand, "unknown command"],
  [PIGPIO_ERROR.chainTooBig, "the chain is too long"],
]);

/** A negative result of these is a value, or is no reason to stop. */
const NEVER_FAIL = new Set<Call["op"]>(["levels", "tick", "addedUs", "addedPulses", "version"]);

export async function checkedSubmit(device: Pigpio, calls: readonly Call[]): Promise<number[]> {
  const results = await device.submit(calls);
  checkResults(device, calls, results);
  return results;
}

export function checkResults(device: Pigpio, calls: readonly Call[], results: readonly number[]): void {
  const failed = calls.findIndex(({ op }, index) => results[index] < 0 && !NEVER_FAIL.has(op));
  if (failed >= 0) throw refusal(device, calls[failed], results[failed]);
}

function refusal({ label }: Pigpio, call: Call, code: number): DeviceError {
  if (code === PIGPIO_ERROR.notPermitted || code === PIGPIO_ERROR.somePermitted) {
    const pin = "pin" in call ? `GPIO ${call.pin}` : "one of the song's pins";
    const hint = "choose another with --pin, or permit it in pigpiod's -x mask";
    return new DeviceError("pin-refused", `${label} refused ${pin}: not permitted (error ${code})`, hint);
  }
  const cause = CAUSES.has(code) ? `${CAUSES.get(code)} (error ${code})` : `error ${code}`;
  const hint = "another program may be using pigpio's waves, which all its clients share";
  return new DeviceError("refused", `${label} refused the call "${call.op}": ${cause}`, hint);
}

export function restCalls({ pins, activeLow }: Wiring): Call[] {
  return pins.map((pin) => ({ op: "write", pin, level: Number(activeLow) }));
}

/** The level is set before the mode, so that a pin does not click when it becomes an output. */
export function outputCalls(wiring: Wiring): Call[] {
  return [...restCalls(wiring), ...wiring.pins.map((pin): Call => ({ op: "mode", pin, mode: MODE_OUTPUT }))];
}
