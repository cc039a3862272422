/** A step with nothing in it above half the sample rate. Sampling a bare square wave would alias. */

export const SAMPLE_RATE_HZ = 48_000;
/** 1 µs is 6/125 of a sample, so an edge falls on one of exactly 125 places between two samples. */
export const PHASES = 125;
export const PHASES_PER_US = 6;
export const TAPS = 48;
/** With this many taps the filter passes 19 kHz, and what it lets alias lands above 23 kHz. */
const CUTOFF = 21_600 / SAMPLE_RATE_HZ;

/** For each phase, how much of a unit step arrives in each of `TAPS` samples, the middle one being the edge's. */
export function stepTable(): Float64Array {
  const count = (TAPS - 1) * PHASES;
  const rising = new Float64Array(count + 1);
  for (let i = 0; i < count; i++) {
    const along = (i + 0.5) / count;
    const x = 2 * Math.PI * CUTOFF * (along - 0.5) * (TAPS - 1);
    const blackman = 0.42 - 0.5 * Math.cos(2 * Math.PI * along) + 0.08 * Math.cos(4 * Math.PI * along);
    rising[i + 1] = rising[i] + (x === 0 ? 1 : Math.sin(x) / x) * blackman;
  }
  const heightAt = (i: number): number => rising[Math.max(0, Math.min(count, i))] / rising[count];
  return Float64Array.from({ length: PHASES * TAPS }, (_, index) => {
    const at = (index % TAPS) * PHASES - Math.floor(index / TAPS);
    return heightAt(at + PHASES) - heightAt(at);
  });
}
