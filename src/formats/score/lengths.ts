/** Spells a stretch of time as the lengths of a score. */
import { SHORTEST_DIVISION } from "../../base/limits.js";
import { type NoteLength, wholeNotesOf } from "../../compiler/language/song.js";
import type { TempoMap } from "../../compiler/scores/timing.js";
import { type Interval, isSamePlace, SAME_PLACE } from "../../editor/gestures/sheet.js";

const HALVINGS = [1, 2, 4, 8, 16, 32, 64, 128];
const USUAL_LENGTHS: NoteLength[] = HALVINGS.flatMap((division) =>
  [0, 1, 2].map((dots) => ({ division, dots })),
);

/** Lengths that add up to it, and none if it is empty. They are in ms if asked, or if no fractions fit. */
export function lengthsOf({ from, to }: Interval, map: TempoMap, inMs: boolean): NoteLength[] {
  if (to - from < SAME_PLACE) return [];
  const fractions = inMs ? null : fractionsOf(to - from);
  const ms = Math.round(map.usAt(to) - map.usAt(from)) / 1000;
  return fractions ?? [{ division: Infinity, dots: 0, ms }];
}

function fractionsOf(wholeNotes: number): NoteLength[] | null {
  // Triplets and the like are taken out first, until halvings can make up the rest.
  for (let division = 1; division <= SHORTEST_DIVISION; division++) {
    for (let count = 0; count < division && count / division < wholeNotes + SAME_PLACE; count++) {
      const rest = wholeNotes - count / division;
      if (isSamePlace(rest, Math.round(rest * SHORTEST_DIVISION) / SHORTEST_DIVISION))
        return [...Array<NoteLength>(count).fill({ division, dots: 0 }), ...halvingsOf(rest)];
    }
  }
  return null;
}

function halvingsOf(wholeNotes: number): NoteLength[] {
  const lengths: NoteLength[] = [];
  for (let left = wholeNotes; left > SAME_PLACE; left -= wholeNotesOf(lengths[lengths.length - 1])) {
    const exact = USUAL_LENGTHS.find((length) => isSamePlace(wholeNotesOf(length), left));
    lengths.push(exact ?? { division: HALVINGS.find((division) => 1 / division < left) as number, dots: 0 });
  }
  return lengths;
}
