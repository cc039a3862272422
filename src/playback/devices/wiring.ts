/** The GPIO behind each bit of a wave's masks, and which level sounds. */
export interface Wiring {
  readonly pins: readonly number[];
  readonly activeLow: boolean;
}

/** Masks of this many pins are looked up, which is most of the player's work saved. */
const TABLE_PINS = 6;

/** Turns a wave's mask into a GPIO mask. A bit with no pin is dropped, so no other pin can be written. */
export function maskTable(pins: readonly number[]): (bits: number) => number {
  const maskOf = (bits: number): number =>
    pins.reduce((mask, pin, bit) => mask | (((bits >>> bit) & 1) << pin), 0);
  const table = Array.from({ length: 1 << TABLE_PINS }, (_, bits) => maskOf(bits));
  return (bits) => (bits < table.length ? table[bits] : maskOf(bits));
}

/** From the levels of all GPIOs. Bit n is set if the song's nth pin is active. */
export function activePins(levels: number, { pins, activeLow }: Wiring): number {
  const active = activeLow ? ~levels : levels;
  return pins.reduce((mask, pin, index) => mask | (((active >> pin) & 1) << index), 0);
}
