import type { Wiring } from "./wiring.js";

/** How to play a schedule. */
export interface Performance extends Wiring {
  /** Passes of the loop, or of the whole song if it has none. Infinity is for ever. */
  readonly passes: number;
  readonly force: boolean;
  readonly signal: AbortSignal;
  /** Called at the start, and after an underrun, with the time on the device's clock that is the song's 0. */
  readonly onSync?: (originUs: number) => void;
  /** The sound stopped `atUs` into the performance, and goes on from there. */
  readonly onUnderrun?: (atUs: number) => void;
}

/** A lost daemon is noticed within this long, even in a chain, which needs nothing from the player. */
export const LONGEST_SLEEP_US = 2.5e6;
