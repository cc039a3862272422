import type { NoteLength } from "../../compiler/language/song.js";
import type { TempoMap } from "../../compiler/scores/timing.js";
import { spellLengths } from "../../formats/score/lengths.js";
import { type Interval, SAME_PLACE } from "./sheet.js";

/** Lengths that add up to it, and none if it is empty. They are in ms if asked, or if no fractions fit. */
export function lengthsOf({ from, to }: Interval, map: TempoMap, inMs: boolean): NoteLength[] {
  if (to - from < SAME_PLACE) return [];
  const fractions = inMs ? null : spellLengths(to - from, SAME_PLACE);
  const ms = Math.round(map.usAt(to) - map.usAt(from)) / 1000;
  return fractions ?? [{ division: Infinity, dots: 0, ms }];
}
