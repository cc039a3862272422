/** Where something stands in its line. Columns count from 1. */
export interface Columns {
  readonly column: number;
  readonly length: number;
}

export interface Span extends Columns {
  readonly line: number;
}

const COLUMNS = 2 ** 20;
const LENGTHS = 2 ** 8;

/** A span as one number, since a large file has millions. */
export function packSpan({ line, column, length }: Span): number {
  return (line * COLUMNS + column) * LENGTHS + Math.min(length, LENGTHS - 1);
}

export function unpackSpan(packed: number | undefined): Span | null {
  if (packed === undefined) return null;
  const place = Math.floor(packed / LENGTHS);
  return { line: Math.floor(place / COLUMNS), column: place % COLUMNS, length: packed % LENGTHS };
}
