/** Merges sorted runs of small whole numbers. */

/** Follows each run, and is above every number in one. */
export const END_OF_RUN = 2 ** 30 - 1;

/**
 * `numbers` holds runs, each with its `END_OF_RUN`, and `ends` says where the next begins after each. Returns
 * whichever of `numbers` and `spare` now holds them as one run.
 */
export function mergeRuns(numbers: Int32Array, spare: Int32Array, ends: readonly number[]): Int32Array {
  if (ends.length === 1) return numbers;
  const mergedEnds: number[] = [];
  let out = 0;
  for (let run = 0; run < ends.length; run += 2) {
    const first = run === 0 ? 0 : ends[run - 1];
    const hasPartner = run + 1 < ends.length;
    const count = hasPartner ? ends[run + 1] - first - 1 : ends[run] - first;
    if (hasPartner) mergeTwo(numbers, first, ends[run], spare, out, count);
    else spare.set(numbers.subarray(first, ends[run]), out);
    out += count;
    mergedEnds.push(out);
  }
  return mergeRuns(spare, numbers, mergedEnds);
}

/**
 * Which run is next cannot be predicted, so it is chosen by arithmetic. Each choice waits for the one before, so
 * the runs are merged from both ends at once. `count` includes the `END_OF_RUN` that is written.
 */
function mergeTwo(
  from: Int32Array,
  first: number,
  second: number,
  to: Int32Array,
  start: number,
  count: number,
): void {
  let a = first | 0;
  let b = second | 0;
  let lastA = (second - 2) | 0;
  let lastB = (first + count - 1) | 0;
  let out = start | 0;
  let lastOut = (start + count - 2) | 0;
  to[lastOut + 1] = END_OF_RUN;
  // Going back, there is no mark before a run, so it stops before either can run out.
  while (out < lastOut && lastA >= first && lastB >= second) {
    const low = from[a];
    const lowGap = (from[b] - low) | 0;
    const takesB = lowGap >> 31;
    to[out++] = low + (lowGap & takesB);
    a = (a + 1 + takesB) | 0;
    b = (b - takesB) | 0;
    const high = from[lastB];
    const highGap = (high - from[lastA]) | 0;
    const takesA = highGap >> 31;
    to[lastOut--] = high - (highGap & takesA);
    lastA = (lastA + takesA) | 0;
    lastB = (lastB - 1 - takesA) | 0;
  }
  while (out <= lastOut) to[out++] = from[b] < from[a] ? from[b++] : from[a++];
}
