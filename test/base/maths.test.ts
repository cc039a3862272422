import fc from "fast-check";
import { expect, test } from "vitest";
import { log2, sine, twoToThe } from "../../src/base/maths.js";

test("our maths is the engine's, to the last few bits, and exact on octaves", () => {
  const property = fc.property(fc.double({ min: -40, max: 40, noNaN: true }), (x) => {
    expect(Math.abs(twoToThe(x) / 2 ** x - 1)).toBeLessThan(1e-15);
    expect(Math.abs(log2(2 ** x) - x)).toBeLessThan(1e-14);
    expect(Math.abs(sine(x) - Math.sin(x))).toBeLessThan(2e-14);
  });
  fc.assert(property, { numRuns: 2000 });
  expect([twoToThe(0), twoToThe(-3), log2(4), log2(0.5), sine(0), twoToThe(1e9)]).toEqual([
    1,
    0.125,
    2,
    -1,
    0,
    Infinity,
  ]);
});
