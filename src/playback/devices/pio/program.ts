/** The PIO program, and the word that it plays: the levels of the pins above a count of µs, less one. */

export interface PinLayout {
  /** The lowest pin, and how many there are from it to the highest. */
  readonly base: number;
  readonly span: number;
  readonly timeBits: number;
}

export function layoutOf(pins: readonly number[]): PinLayout {
  const base = Math.min(...pins);
  const span = Math.max(...pins) - base + 1;
  return { base, span, timeBits: Math.min(13, 32 - span) };
}

/** It runs at 4 MHz, so the first four instructions take the word's first µs. */
export function program({ timeBits }: PinLayout, activeLow: boolean): number[] {
  return [
    0x8080, // pull noblock: an empty FIFO gives X, which is 0, so the pins go off
    0x6040 + timeBits, // out y, timeBits
    activeLow ? 0xa00f : 0xa007, // mov pins, osr (or ~osr)
    0x0084, // jmp y--, 4: wraps to 0 when not taken
    0x0203, // jmp 3 [2]: four cycles for each further µs
  ];
}

export const SET_X_TO_0 = 0xe020;
/** Joins the FIFOs into one of 16 words, and shifts out to the right. */
const SHIFT = 0x400c0000;

/** The four registers of SM_INIT. To discard, the first instruction runs alone, at the full 200 MHz. */
export function config({ base, span }: PinLayout, offset: number, use: "play" | "discard"): number[] {
  const [divider, last] = use === "play" ? [50, offset + 3] : [1, offset];
  return [divider << 16, (last << 12) | (offset << 7), SHIFT, (span << 20) | base];
}
