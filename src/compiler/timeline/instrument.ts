/** Writes a voice's instrument and drums out as plain effects, so that there is one way to apply an effect. */
import { twoToThe } from "../../base/maths.js";
import { drumOf, instrumentOf } from "../language/built-in.js";
import { type Cell, isDrum, type Item, type Song } from "../language/song.js";

/** The effects that outlast their note, as they are at the start. */
export const DEFAULTS: Cell = [
  { kind: "duty", fraction: 0.5 },
  { kind: "fade", halfLifeMs: 0, percent: 0 },
  { kind: "vibc", cents: 0, periodMs: 0 },
  { kind: "trem", range: 0, periodMs: 0 },
];

export function isLasting({ kind }: Item): boolean {
  return kind === "duty" || kind === "dsld" || kind === "fade" || kind === "vibc" || kind === "trem";
}

/** What is left of it for the notes after its own. */
export function lastingFormOf(item: Item): Item {
  return item.kind === "dsld" ? { kind: "duty", fraction: item.fraction } : item;
}

/** Whether it only puts an effect back as it was at the start. */
export function isDefault(item: Item): boolean {
  if (item.kind === "duty") return item.fraction === 0.5;
  if (item.kind === "fade") return item.halfLifeMs === 0;
  return "periodMs" in item && item.periodMs === 0;
}

export class Instrument {
  private name = "";
  private effects: Cell = [];
  /** Of the kinds in `DEFAULTS`, the latest that the voice had. They come back after a drum. */
  private lasting: Cell = DEFAULTS;
  /** The effects of a drum that is still sounding. */
  private drum: Cell | null = null;

  constructor(private readonly song: Song) {}

  copy(): Instrument {
    return Object.assign(new Instrument(this.song), this);
  }

  state(): unknown[] {
    return [this.name, this.drum && this.lasting];
  }

  /** The cell as it is played. Where a command comes twice, the later counts. */
  apply(cell: Cell): Cell {
    let note: Extract<Item, { kind: "note" }> | null = null;
    let drum: Cell | null = null;
    let resets: boolean = false;
    for (const item of cell) {
      if (item.kind === "note") {
        note = item;
        drum = null;
      } else if (isDrum(item)) {
        note = null;
        drum = drumOf(this.song, item.kind);
      } else if (item.kind === "use") {
        this.name = item.name;
        this.effects = instrumentOf(this.song, item.name);
        this.lasting = DEFAULTS;
        resets = true;
      }
    }
    if (drum) {
      this.drum = drum;
      return [...DEFAULTS, ...drum, ...cell.filter(({ kind }) => kind !== "note")];
    }
    // In rows, a drum's noise goes on until the next note.
    if (this.drum && !note && !cell.some(({ kind }) => kind === "noff")) {
      for (const item of cell) this.remember(item);
      return [...this.drum.filter(({ kind }) => kind === "noise"), ...cell];
    }
    const restored = resets || this.drum ? this.lasting : [];
    const added = note && this.effects.length > 0 ? this.effectsFor(note.hz, cell) : [];
    const played = restored.length + added.length === 0 ? cell : [...restored, ...added, ...cell];
    this.drum = null;
    for (const item of played) this.remember(item);
    return played;
  }

  private effectsFor(hz: number, own: Cell): Item[] {
    const away = (semitones: number): number => hz * twoToThe(semitones / 12);
    const slides = own.some(({ kind }) => kind === "slid");
    return this.effects.flatMap((item) => {
      if (item.kind === "slid" && item.inSemitones) return { ...item, hz: away(item.hz) };
      if (item.kind === "arpg" && item.inSemitones) return { ...item, notesHz: item.notesHz.map(away) };
      // It would win over the note's own slide.
      return item.kind === "glis" && slides ? [] : item;
    });
  }

  private remember(item: Item): void {
    if (!isLasting(item)) return;
    const latest = lastingFormOf(item);
    this.lasting = this.lasting.map((each) => (each.kind === latest.kind ? latest : each));
  }
}
