/** Finds which ideal edge each edge that was seen on a pin is. */
import { median } from "./statistics.js";

export interface SeenEdge {
  readonly atUs: number;
  /** How many reports had been lost by then. */
  readonly lostBefore: number;
}

export interface EdgePair {
  readonly idealUs: number;
  readonly seenUs: number;
  /** Among the pin's ideal edges. */
  readonly index: number;
}

/** The first periods tell the clock's speed well enough to match the edges once. */
const EARLY_EDGES = 32;
/** The speed is taken over stretches of this share of the song, so that a few gaps cannot move it. */
const STRETCHES = 50;

/** Whether an edge begins or ends a pulse, high or low, that can fit between two samples. */
export function isShort(idealUs: readonly number[], index: number, samplingUs: number): boolean {
  const lengthsUs = [idealUs[index] - idealUs[index - 1], idealUs[index + 1] - idealUs[index]];
  // Each end of a pulse is rounded to a whole µs.
  return lengthsUs.some((lengthUs) => lengthUs < samplingUs + 1);
}

/** How many µs the board takes for each ideal one. */
export function paceOf(pairs: readonly EdgePair[]): number {
  const stride = Math.ceil(pairs.length / STRETCHES);
  const paces = pairs
    .slice(stride)
    .map(({ idealUs, seenUs }, i) => (seenUs - pairs[i].seenUs) / (idealUs - pairs[i].idealUs));
  return median(paces.filter(Number.isFinite));
}

export function matchEdges(
  idealUs: readonly number[],
  seen: readonly SeenEdge[],
  samplingUs: number,
): EdgePair[] {
  const early = Math.min(EARLY_EDGES, idealUs.length - 2, seen.length - 2);
  if (early < 2) return [];
  const paces = Array.from(
    { length: early },
    (_, i) => (seen[i + 2].atUs - seen[i].atUs) / (idealUs[i + 2] - idealUs[i]),
  );
  const rough = matchAtPace(idealUs, seen, samplingUs, median(paces));
  return matchAtPace(idealUs, seen, samplingUs, paceOf(rough));
}

/** Edges are passed over only where they can have been missed. Anywhere else, a late edge means a gap. */
function matchAtPace(
  idealUs: readonly number[],
  seen: readonly SeenEdge[],
  samplingUs: number,
  pace: number,
): EdgePair[] {
  const longEdges = idealUs.filter((_, index) => !isShort(idealUs, index, samplingUs)).length;
  const someAreMissing = seen.length < longEdges;
  const pairs: EdgePair[] = [{ idealUs: idealUs[0], seenUs: seen[0].atUs, index: 0 }];
  for (let i = 1; i < seen.length; i++) {
    const last = pairs[pairs.length - 1];
    const expectedUs = last.idealUs + (seen[i].atUs - last.seenUs) / pace;
    const missUs = (index: number): number => Math.abs(idealUs[index] - expectedUs);
    let nearest = last.index + 1;
    while (missUs(nearest + 2) < missUs(nearest)) nearest += 2;
    const wereLost =
      seen[i].lostBefore > seen[i - 1].lostBefore || (someAreMissing && missUs(nearest) < 2 * samplingUs);
    let index = wereLost ? nearest : last.index + 1;
    while (index < nearest && isShort(idealUs, index, samplingUs) && isShort(idealUs, index + 1, samplingUs))
      index += 2;
    if (index >= idealUs.length) break;
    pairs.push({ idealUs: idealUs[index], seenUs: seen[i].atUs, index });
  }
  return pairs;
}
