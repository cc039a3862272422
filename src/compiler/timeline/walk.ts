/** Follows a route in time, without sounding it. Whatever needs to know when a row or a score plays asks this. */
import { isScore, type Row, type Score, type Song } from "../language/song.js";
import type { ScoreTiming } from "../scores/timing.js";
import type { Metronome } from "./metronome.js";
import type { Stretch } from "./route.js";

/** A row, or a whole score. While it is the latest step, the metronome stands at its start. */
export type RouteStep = { readonly pattern: number } & (
  | { readonly row: Row; readonly index: number; readonly line: number | undefined }
  | { readonly score: Score; readonly timing: ScoreTiming }
);

export function* walk(
  song: Song,
  parts: readonly Iterable<Stretch>[],
  metronome: Metronome,
): Generator<RouteStep, void> {
  for (const part of parts) {
    for (const { pattern, from, to } of part) {
      const written = song.patterns[pattern];
      if (isScore(written)) {
        const timing = metronome.beginScore(written);
        yield { pattern, score: written, timing };
        metronome.endScore(timing);
        continue;
      }
      for (let index = from; index < to; index++) {
        const row = written.rowAt(index);
        const line = written.lineAt(index);
        metronome.beginRow(row, line);
        yield { pattern, row, index, line };
        metronome.endRow();
      }
    }
  }
}
