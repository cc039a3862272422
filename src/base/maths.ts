/**
 * `**` and `Math.sin` differ in their last bit between engines, and a `.wave` file must not. These are made of
 * + - * / and square roots, which every engine rounds alike.
 */

export function twoToThe(exponent: number): number {
  const whole = Math.round(exponent);
  const x = (exponent - whole) * Math.LN2;
  let sum = 1;
  for (let term = 13; term > 0; term--) sum = 1 + (sum * x) / term;
  return sum * 2 ** whole;
}

export function log2(value: number): number {
  if (!(value > 1e-300 && value < 1e300)) return Math.log2(value);
  // The engine's guess is corrected, so that its last bit does not matter.
  let whole = Math.floor(Math.log2(value));
  if (value >= 1.5 * 2 ** whole) whole++;
  const x = (value - 2 ** whole) / (value + 2 ** whole);
  let sum = 0;
  for (let term = 23; term > 0; term -= 2) sum = 1 / term + sum * x * x;
  return whole + 2 * x * sum * Math.LOG2E;
}

export function sine(radians: number): number {
  const halfTurns = Math.round(radians / Math.PI);
  const x = Math.PI * (radians / Math.PI - halfTurns);
  let sum = 1;
  for (let term = 20; term > 0; term -= 2) sum = 1 - (sum * x * x) / (term * (term + 1));
  return halfTurns % 2 === 0 ? x * sum : -x * sum;
}

/** For 0 to 1. */
export function arcsine(value: number): number {
  // The series is quick only for small values, and half the angle from a right one is small.
  if (value > 0.5) return Math.PI / 2 - 2 * arcsine(Math.sqrt((1 - value) / 2));
  let sum = 1;
  for (let term = 47; term > 0; term -= 2)
    sum = 1 + (sum * value * value * term * term) / ((term + 1) * (term + 2));
  return value * sum;
}
