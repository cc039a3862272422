export function sorted(values: readonly number[]): Float64Array {
  return Float64Array.from(values).sort();
}

/** The value that this fraction of sorted values lies below. */
export function share(values: Float64Array, fraction: number): number {
  return values[Math.round(fraction * (values.length - 1))];
}

export function median(values: readonly number[]): number {
  return share(sorted(values), 0.5);
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
