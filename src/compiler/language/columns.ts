/** How lines are laid out. The formatter and the printer share it, so that what is printed is already formatted. */

/** Commands line up after a note such as `C#4`. */
export const NOTE_WIDTH = 3;
/** One long cell or bar should not push a whole column to the right. */
const WIDEST_COLUMN = 32;
const WIDEST_BAR = 48;

/** Learns the widths from all the rows, and then lays out each. */
export class Columns {
  private readonly widths: number[] = [];

  constructor(
    private readonly narrowest: number = NOTE_WIDTH,
    private readonly widest: number = WIDEST_COLUMN,
  ) {}

  measure(cells: readonly string[]): void {
    for (let index = 0; index < cells.length - 1; index++)
      this.widths[index] = Math.max(
        this.widths[index] ?? this.narrowest,
        Math.min(cells[index].length, this.widest),
      );
  }

  line(cells: readonly string[]): string {
    return cells
      .map((cell, index) => cell.padEnd(this.widths[index] ?? 0))
      .join(" | ")
      .trimEnd();
  }
}

/** `first` is a note, or else the kind of the first command. */
export function cellOf(words: readonly string[], first: string): string {
  if (first === "note") return [words[0].padEnd(NOTE_WIDTH), ...words.slice(1)].join(" ").trimEnd();
  const standsForNote = ["noff", "stop", "dot"].includes(first);
  return (standsForNote ? words : [" ".repeat(NOTE_WIDTH), ...words]).join(" ");
}

export function splitAt<Item>(items: readonly Item[], isSeparator: (item: Item) => boolean): Item[][] {
  const pieces: Item[][] = [[]];
  for (const item of items) {
    if (isSeparator(item)) pieces.push([]);
    else pieces[pieces.length - 1].push(item);
  }
  return pieces;
}

/** Of voices that stand on neighbouring lines, each as its words. */
export function withBarsInLine(lines: readonly (readonly string[])[]): string[] {
  if (lines.length === 1) return [lines[0].join(" ")];
  const rows = lines.map((words) => splitAt(words, (word) => word === "|").map((bar) => bar.join(" ")));
  const columns = new Columns(0, WIDEST_BAR);
  for (const bars of rows) columns.measure(bars);
  return rows.map((bars) => columns.line(bars));
}
