/** The levels of all of a song's pins, as a mask: bit n is its nth pin. */

export function allPins(pinCount: number): number {
  return 2 ** pinCount - 1;
}

export function countBits(mask: number): number {
  let count = 0;
  for (let rest = mask; rest !== 0; rest &= rest - 1) count++;
  return count;
}
