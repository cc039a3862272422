/** Writes one voice's notes into the cells of its column. */
import type { Item } from "../../../compiler/language/song.js";
import type { TimedNote } from "../../../compiler/timeline/notes.js";
import { tidyNumber } from "./beat-rows.js";
import type { RowGrid } from "./grid.js";

interface PlacedNote {
  readonly startTick: number;
  readonly endTick: number;
  /** In time order, the first being at `startTick`. Those that have been written are taken out. */
  readonly pitches: { readonly tick: number; hz: number }[];
  readonly vibrato: TimedNote["vibrato"];
}

/** Gives the cell for each row in turn. A row must begin at each `nextPitchTick`. */
export class CellColumn {
  /** Notes that were shorter than a tick. */
  lost = 0;
  private readonly notes: Iterator<PlacedNote, undefined>;
  private note: PlacedNote | undefined;
  private next: PlacedNote | undefined;
  private sounding = false;

  constructor(notes: Iterable<TimedNote>, grid: RowGrid) {
    this.notes = this.place(notes, grid);
    this.note = this.notes.next().value;
    this.next = this.notes.next().value;
  }

  /** Moves on to the row that begins at `fromTick`, and gives the first change of pitch after that. */
  nextPitchTick(fromTick: number): number {
    while (this.note && this.note.endTick <= fromTick) {
      this.note = this.next;
      this.next = this.notes.next().value;
    }
    return this.note?.pitches.find(({ tick }) => tick > fromTick)?.tick ?? this.next?.startTick ?? Infinity;
  }

  cell(fromTick: number, toTick: number, tickUs: number): Item[] {
    const { note } = this;
    const wasSounding = this.sounding;
    this.sounding = false;
    if (!note || note.startTick > fromTick) return wasSounding ? [{ kind: "noff" }] : [];

    const items: Item[] = [];
    const hz = note.pitches[0]?.tick === fromTick ? note.pitches.shift()?.hz : undefined;
    if (hz !== undefined)
      items.push(
        fromTick === note.startTick ? { kind: "note", hz } : { kind: "slid", hz, ticks: 1, delayTicks: 0 },
      );
    if (note.vibrato) {
      const speed = Number((1e6 / (2 * Math.PI * note.vibrato.rateHz * tickUs)).toPrecision(4));
      items.push({ kind: "vibr", hz: note.vibrato.depthHz, speed });
    }
    this.sounding = note.endTick >= toTick;
    if (!this.sounding)
      items.push({ kind: "gate", fraction: gateFraction(note.endTick - fromTick, toTick - fromTick) });
    return items;
  }

  private *place(notes: Iterable<TimedNote>, { tickAt }: RowGrid): Generator<PlacedNote, undefined> {
    for (const { startUs, endUs, hz, bends = [], vibrato } of notes) {
      const startTick = tickAt(startUs);
      const endTick = tickAt(endUs);
      const pitches = [{ tick: startTick, hz }];
      for (const bend of bends) {
        const tick = tickAt(bend.atUs);
        const last = pitches[pitches.length - 1];
        if (tick === last.tick) last.hz = bend.hz;
        else if (tick < endTick) pitches.push({ tick, hz: bend.hz });
      }
      if (startTick < endTick) yield { startTick, endTick, pitches, vibrato };
      else this.lost++;
    }
  }
}

function gateFraction(ticks: number, speed: number): number {
  return tidyNumber(ticks / speed, (fraction) => Math.abs(fraction * speed - ticks) < 0.4);
}
