/** The marks and effects that make each note of a written score sound as its source did. */
import { instrumentOf, PLAIN } from "../../compiler/language/built-in.js";
import type { Cell, Drum, Item, Song } from "../../compiler/language/song.js";
import { DEFAULTS, isLasting, lastingFormOf } from "../../compiler/timeline/instrument.js";
import type { TimedNote, WrittenAs } from "../../compiler/timeline/notes.js";

/** One voice's, in order: what lasts is written only where it changes. */
export class NoteEffects {
  private instrument = PLAIN;
  private percent = 100;
  private readonly lasting = new Map<Item["kind"], string>();

  constructor(private readonly song: Pick<Song, "instruments">) {}

  of({ vibrato, written }: TimedNote, gate?: number): { marks: Item[]; commands: Item[]; drum?: Drum } {
    const { marks, effects } = written ? this.marksFor(written) : { marks: [], effects: [] };
    const commands = written?.drum ? [...effects] : this.changesIn(effects);
    if (gate !== undefined) commands.push({ kind: "gate", fraction: gate });
    if (vibrato) {
      const speed = Number((100 / (2 * Math.PI * vibrato.rateHz)).toPrecision(3));
      commands.push({ kind: "vibr", hz: vibrato.depthHz, speed });
    }
    return { marks, commands, drum: written?.drum ?? undefined };
  }

  private marksFor(written: WrittenAs): { marks: Item[]; effects: Cell } {
    const marks: Item[] = [];
    const sound = instrumentOf(this.song, written.instrument);
    // The note has been cut short already, and must not be cut again.
    const cutsNotes = sound.some(({ kind }) => kind === "gate" || kind === "retg");
    const name = cutsNotes ? PLAIN : written.instrument;
    if (name !== this.instrument) {
      marks.push({ kind: "use", name });
      this.instrument = name;
      this.lasting.clear();
    }
    if (written.percent !== this.percent) marks.push({ kind: "vol", percent: written.percent });
    this.percent = written.percent;
    const borrowed =
      cutsNotes && !written.drum ? sound.filter((item) => isLasting(item) || item.kind === "noise") : [];
    return { marks, effects: [...borrowed, ...written.effects].map((item) => ({ ...item, at: undefined })) };
  }

  private changesIn(effects: Cell): Item[] {
    const given = new Set(effects.map((item) => lastingFormOf(item).kind));
    const ended = DEFAULTS.filter(({ kind }) => this.lasting.has(kind) && !given.has(kind));
    for (const { kind } of ended) this.lasting.delete(kind);
    // An instrument sets its own effects again at each note.
    const isHeld = (item: Item): boolean =>
      this.instrument === PLAIN && this.lasting.get(item.kind) === JSON.stringify(item);
    const changed = effects.filter((item) => !isHeld(item));
    for (const item of effects.filter(isLasting).map(lastingFormOf))
      this.lasting.set(item.kind, JSON.stringify(item));
    return [...ended, ...changed];
  }
}
