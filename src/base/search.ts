/** The last of `count` times in rising order that is at or before `timeUs`, or -1 if there is none. */
export function lastAtOrBefore(timeUs: number, count: number, timeOf: (index: number) => number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (timeOf(middle) <= timeUs) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
