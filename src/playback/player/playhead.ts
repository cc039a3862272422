import { type PatternLabel, songTimeUs, type Timeline } from "../../compiler/timeline/timeline.js";

export interface Position {
  readonly pattern: number;
  readonly row: number;
  readonly label?: PatternLabel;
  /** What each voice sounds; 0 is silence. */
  readonly hz: readonly number[];
}

/** The record in force at a time. Going back, as a loop does, reads again from the start. */
function follow<T extends { readonly atUs: number }>(
  records: Iterable<T>,
): (timeUs: number) => T | undefined {
  let reader: Iterator<T> | undefined;
  let current: T | undefined;
  let next: T | undefined;
  return (timeUs) => {
    if (!reader || timeUs < (current?.atUs ?? 0)) {
      reader = records[Symbol.iterator]();
      current = undefined;
      next = reader.next().value as T | undefined;
    }
    while (next && next.atUs <= timeUs) {
      current = next;
      next = reader.next().value as T | undefined;
    }
    return current;
  };
}

/** Tells where play is after a time has passed. */
export function playhead(song: Timeline): (elapsedUs: number) => Position {
  const rowAt = follow(song.rows);
  const voices = song.voices.map(follow);
  return (elapsedUs) => {
    const atUs = songTimeUs(song, elapsedUs);
    const { pattern = 0, row = 0 } = rowAt(atUs) ?? {};
    return {
      pattern,
      row,
      label: song.labels?.[pattern],
      hz: voices.map((eventAt) => eventAt(atUs)?.hz ?? 0),
    };
  };
}
