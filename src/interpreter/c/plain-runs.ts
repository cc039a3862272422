/**
 * Long runs of plain calls or plain items, such as a MIDI converter writes. Held as tokens and as a tree, 16 MiB
 * of them would take gigabytes, so each run stands as one token, and is read a piece at a time when it is reached.
 */
import type { TextRange } from "../tree.js";

export interface PlainRun extends TextRange {
  /** ";" between calls, or "," between the items of a list. */
  readonly separator: string;
}

const GAP = String.raw`(?:\s|//[^\n\\]{0,200}\n|/\*[^*]{0,200}\*/){0,200}`;
const VALUES = String.raw`(?:[\w\s.,+*-]|/(?![/*])|\([\w\s.,+*/-]{0,80}\)){0,200}`;
/** As in `tone(8, 440, 1000 / 4);`. */
const CALL = String.raw`(?!(?:if|for|while|switch|return)\b)[A-Za-z_][\w.]{0,80} ?\(${VALUES}\) ?;`;
/** As in `NOTE_C4,` or `{440, 250},`. */
const ITEM = String.raw`(?:-?[\w.]{1,80}|\{[\w\s.,-]{0,200}\}) ?,`;

const PIECES = new Map([
  [";", new RegExp(GAP + CALL, "y")],
  [",", new RegExp(GAP + ITEM, "y")],
]);
const FEWEST_PIECES = 1000;

/** Finds them in one text, at offsets that only rise. */
export class PlainRunFinder {
  /** A shorter run is not measured again from each of its pieces. */
  private measuredTo = 0;

  constructor(private readonly text: string) {}

  /** The run that follows a separator which ends at `from`, if one does. */
  after(separator: string, from: number): PlainRun | null {
    const piece = PIECES.get(separator);
    if (!piece || from < this.measuredTo) return null;
    let count = 0;
    let to = from;
    for (piece.lastIndex = from; piece.test(this.text); count++) to = piece.lastIndex;
    this.measuredTo = to;
    return count >= FEWEST_PIECES ? { from, to, separator } : null;
  }
}

/** Where each piece lies, without its separator. */
export function* piecesOf(text: string, { from, to, separator }: PlainRun): Generator<TextRange, void> {
  const piece = new RegExp(PIECES.get(separator) as RegExp);
  for (piece.lastIndex = from; piece.lastIndex < to;) {
    const start = piece.lastIndex;
    piece.test(text);
    yield { from: start, to: piece.lastIndex - 1 };
  }
}
