/** Rows as plain numbers outside the heap. As objects, a million different rows take more than a small board has. */
import { NumberList } from "../../base/number-list.js";
import { COMMAND_NAMES, COMMANDS, type Parameter } from "./signatures.js";
import type { Item, Row } from "./song.js";

const KINDS = ["note", ...COMMAND_NAMES] as const;
const FIELDS = KINDS.map((kind): readonly Parameter[] =>
  kind === "note" ? [{ field: "hz", label: "note", type: "note" }] : COMMANDS[kind].parameters,
);

/** A row is its counts of cells and items; then for each item its kind, cell and columns in one number, and its values. */
export class RowPacker {
  private readonly numbers = new NumberList(Float64Array);
  /** The names that `use` gives, each stored as its place here. */
  private readonly names = new Map<string, number>();
  private readonly namesInOrder: string[] = [];
  private next = 0;

  /** Returns where the row is. */
  pack(row: Row): number {
    const start = this.numbers.length;
    this.numbers.push(32 * row.reduce((count, cell) => count + cell.length, 0) + row.length);
    row.forEach((cell, voice) => {
      for (const item of cell) {
        const kind = KINDS.indexOf(item.kind);
        const { column = 0, length = 0 } = item.at ?? {};
        this.numbers.push(((length * 2 ** 20 + column) * 32 + voice) * 32 + kind);
        if (item.kind === "use") {
          if (!this.names.has(item.name)) this.names.set(item.name, this.namesInOrder.push(item.name) - 1);
          this.numbers.push(this.names.get(item.name) as number);
          continue;
        }
        for (const { field } of FIELDS[kind]) {
          const value = (item as Record<string, unknown>)[field] as number | number[];
          for (const number of Array.isArray(value) ? [value.length, ...value] : [value])
            this.numbers.push(number);
        }
      }
    });
    return start;
  }

  unpack(start: number): Row {
    this.next = start;
    const counts = this.take();
    const row: Item[][] = [];
    const itemCount = Math.floor(counts / 32);
    while (row.length < counts - 32 * itemCount) row.push([]);
    for (let left = itemCount; left > 0; left--) {
      const head = this.take();
      // The low 30 bits are an integer, on which V8 is far quicker than on the whole.
      const length = Math.floor(head / 2 ** 30);
      const low = (head - length * 2 ** 30) | 0;
      const at = length === 0 ? undefined : { column: low >> 10, length };
      row[(low >> 5) & 31].push(this.item(low & 31, at));
    }
    return row;
  }

  private item(kind: number, at: Item["at"]): Item {
    if (kind === 0) return { kind: "note", hz: this.take(), at };
    if (KINDS[kind] === "use") return { kind: "use", name: this.namesInOrder[this.take()], at };
    const item: Record<string, unknown> = { kind: KINDS[kind], at };
    for (const { field, atLeast } of FIELDS[kind])
      item[field] =
        atLeast === undefined ? this.take() : Array.from({ length: this.take() }, () => this.take());
    return item as Item;
  }

  private take(): number {
    return this.numbers.get(this.next++);
  }
}
