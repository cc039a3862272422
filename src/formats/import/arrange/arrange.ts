/** `TimedNotes` to `Song`: rows on the beat where there is one, and split with `sspd` where a note falls between them. */
import type { Diagnostics } from "../../../base/diagnostic.js";
import { checkDuration, checkVoiceCount, checkVoiceTicks } from "../../../base/limits.js";
import { plural } from "../../../base/text.js";
import { RowTable, TablePattern } from "../../../compiler/language/row-table.js";
import {
  firstTickUs,
  type Item,
  type Pattern,
  type Row,
  type Song,
} from "../../../compiler/language/song.js";
import type { TimedNotes } from "../../../compiler/timeline/notes.js";
import { CellColumn } from "./cells.js";
import { chooseGrid, type RowGrid } from "./grid.js";

const BARS_PER_PATTERN = 4;
const FREE_ROWS_PER_PATTERN = 64;

export function arrange(timed: TimedNotes, diagnostics: Diagnostics): Song {
  checkDuration(timed.durationUs);
  checkVoiceCount(timed.voices.length);
  const grid = chooseGrid(timed);
  const endTick = grid.tickAt(timed.durationUs);
  checkVoiceTicks(endTick * timed.voices.length);
  const columns = timed.voices.map((notes) => new CellColumn(notes, grid));
  const rowEnd = (fromTick: number): number =>
    columns.reduce(
      (tick, column) => Math.min(tick, column.nextPitchTick(fromTick)),
      Math.min(endTick, grid.beatRows ? fromTick + grid.speed - (fromTick % grid.speed) : Infinity),
    );
  const speed = grid.beatRows ? grid.speed : rowEnd(0) || 1;
  const patternTicks =
    grid.speed * (grid.beatRows?.perBeat ?? 0) * (timed.beatsPerBar ?? 4) * BARS_PER_PATTERN;
  const rows = new RowWriter(columns, grid, speed);
  const patterns = new PatternWriter();
  for (let index = 0, fromTick = 0, toTick; fromTick < endTick; index++, fromTick = toTick) {
    if (index > 0 && (grid.beatRows ? fromTick % patternTicks : index % FREE_ROWS_PER_PATTERN) === 0)
      patterns.endPattern();
    toTick = rowEnd(fromTick);
    patterns.addRow(rows.row(fromTick, toTick, timed.loops));
  }
  if (!timed.loops) patterns.addRow([[{ kind: "stop" }]]);
  patterns.endPattern();
  const lost = columns.reduce((sum, column) => sum + column.lost, 0);
  if (lost > 0) diagnostics.warn("dropped-notes", `dropped ${plural(lost, "note")} too short to play`, null);
  return {
    title: timed.title,
    dialect: "trk",
    speed,
    timing: grid.timing,
    pins: null,
    voiceCount: columns.length,
    order: patterns.order,
    patterns: patterns.written,
  };
}

class RowWriter {
  private readonly tickUs: number;
  private bpm: number | null;

  constructor(
    private readonly columns: readonly CellColumn[],
    private readonly grid: RowGrid,
    private speed: number,
  ) {
    this.tickUs = firstTickUs(grid);
    this.bpm = grid.beatRows?.bpm(0) ?? null;
  }

  /** A loop's first row sets everything, so that each pass sounds the same. */
  row(fromTick: number, toTick: number, loops: boolean): Row {
    const restarts = loops && fromTick === 0;
    const cells = this.columns.map((column) => column.cell(fromTick, toTick, this.tickUs));
    if (restarts) for (const cell of cells) if (cell.length === 0) cell.push({ kind: "noff" });
    if (restarts || toTick - fromTick !== this.speed) {
      this.speed = toTick - fromTick;
      cells[0].push({ kind: "sspd", speed: this.speed });
    }
    cells[0].push(...this.tempoChange(fromTick));
    return cells;
  }

  private tempoChange(tick: number): Item[] {
    const { beatRows, speed } = this.grid;
    if (!beatRows || tick % speed !== 0) return [];
    const bpm = beatRows.bpm(tick / speed);
    if (bpm === this.bpm) return [];
    this.bpm = bpm;
    // `sbpm` would take a split row's speed for a whole one's.
    if (this.speed === speed) return [{ kind: "sbpm", bpm }];
    return [{ kind: "tick", tickUs: beatRows.tidy(beatRows.lengthUs(tick / speed) / speed) }];
  }
}

/** A row or a pattern that comes again is written once. */
class PatternWriter {
  readonly order: number[] = [];
  readonly written: Pattern[] = [];
  private readonly table = new RowTable();
  private readonly numbers = new Map<string, number>();
  private ids: number[] = [];

  addRow(row: Row): void {
    const key = JSON.stringify(row);
    this.ids.push(this.table.idOf(key) ?? this.table.store(row, key));
  }

  endPattern(): void {
    const key = this.ids.join();
    if (!this.numbers.has(key)) {
      const pattern = new TablePattern(this.table);
      for (const id of this.ids) pattern.add(id);
      this.numbers.set(key, this.written.push(pattern) - 1);
    }
    this.order.push(this.numbers.get(key) as number);
    this.ids = [];
  }
}
