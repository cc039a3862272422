/** The rows of all of a song's patterns, in a few bytes each, since a large file has millions. */
import { NumberList } from "../../base/number-list.js";
import { packSpan, type Span, unpackSpan } from "../../base/span.js";
import { RowPacker } from "./row-packer.js";
import type { Row, RowPattern } from "./song.js";

/** Bounds a table of rows already seen, for a large file in which no two are alike. */
export const MOST_REMEMBERED_ROWS = 20_000;
const LONGEST_KEY = 1000;

/** A row is stored once, and is then used by its id. Rows with the same key are one object. */
export class RowTable<Key = string> {
  readonly ids = new NumberList(Int32Array);
  /** Empty for an imported song. */
  readonly lines = new NumberList(Int32Array);
  private readonly remembered: Row[] = [];
  private readonly idsByKey = new Map<Key, number>();
  private readonly packer = new RowPacker();

  idOf(key: Key): number | undefined {
    return this.idsByKey.get(key);
  }

  /** Returns its id. */
  store(row: Row, key: Key | null): number {
    const isHeavy = typeof key === "string" && key.length > LONGEST_KEY;
    if (key === null || isHeavy || this.remembered.length >= MOST_REMEMBERED_ROWS)
      return ~this.packer.pack(row);
    this.idsByKey.set(key, this.remembered.length);
    return this.remembered.push(row) - 1;
  }

  rowAt(index: number): Row {
    const id = this.ids.get(index);
    return id < 0 ? this.packer.unpack(~id) : this.remembered[id];
  }
}

/** A run of a table's rows. Only the table's last pattern can grow. */
export class TablePattern implements RowPattern {
  rowCount = 0;
  private readonly from: number;
  private readonly packedSpan: number | undefined;

  constructor(
    private readonly table: Pick<RowTable, "ids" | "lines" | "rowAt">,
    readonly name: string | null = null,
    span: Span | null = null,
  ) {
    this.from = table.ids.length;
    this.packedSpan = span ? packSpan(span) : undefined;
  }

  get span(): Span | null {
    return unpackSpan(this.packedSpan);
  }

  add(id: number, line?: number): void {
    this.table.ids.push(id);
    if (line !== undefined) this.table.lines.push(line);
    this.rowCount++;
  }

  rowAt(index: number): Row {
    return this.table.rowAt(this.from + index);
  }

  lineAt(index: number): number | undefined {
    const { lines } = this.table;
    return this.from + index < lines.length ? lines.get(this.from + index) : undefined;
  }
}
