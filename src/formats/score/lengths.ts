/** Spells a stretch of time, in whole notes, as the lengths of a score. */
import { SHORTEST_DIVISION } from "../../base/limits.js";
import { type NoteLength, wholeNotesOf } from "../../compiler/language/song.js";

function lengths(divisions: readonly number[], dots: number): NoteLength[] {
  return divisions.map((division) => ({ division, dots }));
}

const HALVINGS = [1, 2, 4, 8, 16, 32];
/** Plainest first. */
const USUAL = [
  ...lengths(HALVINGS, 0),
  ...lengths(HALVINGS, 1),
  ...lengths([3, 6, 12, 24, 48, 64, 96, 128], 0),
];
const ALONE = [...USUAL, ...lengths([2, 4], 2)];
const LONGEST_FIRST = [...USUAL].sort((a, b) => wholeNotesOf(b) - wholeNotesOf(a));
const UP_TO_24 = Array.from({ length: 24 }, (_, index) => index + 1);
const ODD = [...lengths(UP_TO_24, 0), ...lengths(UP_TO_24, 1)];
const WHOLE: NoteLength = { division: 1, dots: 0 };

/** As few and as plain as there can be, within `tolerance` in all. Null if no fractions come that near. */
export function spellLengths(wholeNotes: number, tolerance: number): NoteLength[] | null {
  const wholes: NoteLength[] = [];
  for (let left = wholeNotes; left > tolerance; left--) {
    const rest =
      left > 2 + tolerance ? null : (inPieces(left, tolerance, 1, ALONE) ?? inSeveral(left, tolerance));
    if (rest) return [...wholes, ...rest];
    if (left < 1) return null;
    wholes.push(WHOLE);
  }
  return wholes;
}

function inSeveral(wholeNotes: number, tolerance: number): NoteLength[] | null {
  const few = inPieces(wholeNotes, tolerance, 2, USUAL) ?? inPieces(wholeNotes, tolerance, 1, ODD);
  return few ?? inPieces(wholeNotes, tolerance, 3, USUAL) ?? (wholeNotes < 1 ? inMany(wholeNotes) : null);
}

/** The last piece is one of `endings`. */
function inPieces(
  wholeNotes: number,
  tolerance: number,
  count: number,
  endings: readonly NoteLength[],
): NoteLength[] | null {
  if (count === 1) {
    const fitting = endings.find((length) => Math.abs(wholeNotesOf(length) - wholeNotes) <= tolerance);
    return fitting ? [fitting] : null;
  }
  for (const first of LONGEST_FIRST) {
    const left = wholeNotes - wholeNotesOf(first);
    const rest = left > 0 ? inPieces(left, tolerance, count - 1, endings) : null;
    if (rest) return [first, ...rest];
  }
  return null;
}

/** For an exact fraction only: triplets and the like are taken out first, until halvings make up the rest. */
function inMany(wholeNotes: number): NoteLength[] | null {
  for (let division = 1; division <= SHORTEST_DIVISION; division++) {
    for (let count = 0; count / division < wholeNotes + 1e-9; count++) {
      const shortest = (wholeNotes - count / division) * SHORTEST_DIVISION;
      if (Math.abs(shortest - Math.round(shortest)) > 1e-6) continue;
      const halvings = [...HALVINGS, 64, 128].filter(
        (each) => Math.round(shortest) & (SHORTEST_DIVISION / each),
      );
      return lengths([...Array<number>(count).fill(division), ...halvings], 0);
    }
  }
  return null;
}
