export interface Figure {
  readonly name: string;
  readonly value: number;
  readonly unit: string;
  /** The most that it may be; null for a figure that is only for comparison. */
  readonly target: number | null;
  /** It is the same on every machine, so missing its target fails the run. */
  readonly exact: boolean;
}

export function exact(name: string, value: number, unit: string, target: number | null = null): Figure {
  return { name, value, unit, target, exact: true };
}

export function timed(name: string, value: number, unit: string, target: number | null = null): Figure {
  return { name, value, unit, target, exact: false };
}

export function median(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}

export function worst(values: readonly number[]): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
