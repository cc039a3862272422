/** The notes that are selected, and what can be done to them all at once. */
import { plural } from "../../base/text.js";
import {
  type Gesture,
  type GridNote,
  type Interval,
  isSamePlace,
  movedBy,
  SAME_PLACE,
} from "../gestures/sheet.js";
import { barAt } from "../gestures/snap.js";
import { button, byId } from "./dom.js";
import type { Tools } from "./tools.js";
import type { Scene } from "./view.js";

/** What a selection needs of its grid. */
interface Surface {
  readonly scene: Scene | null;
  readonly tools: Tools;
  readonly lastPlace: number;
  inTurn(work: () => Promise<unknown>): Promise<unknown>;
  perform(gesture: Gesture): Promise<boolean>;
  refresh(): void;
}

function isSame(a: GridNote, b: GridNote): boolean {
  return a.voice === b.voice && a.pitch === b.pitch && isSamePlace(a.from, b.from);
}

export class Selection {
  private chosen: readonly GridNote[] = [];
  /** With the text that they were in, which has their effects. */
  private copied: { readonly text: string; readonly notes: readonly GridNote[] } | null = null;

  constructor(
    private readonly grid: Surface,
    private readonly textNow: () => string,
  ) {
    const actions: Record<string, () => unknown> = {
      Earlier: () => this.move(-grid.tools.snapping.step, 0),
      Later: () => this.move(grid.tools.snapping.step, 0),
      Up: () => this.move(0, 1),
      Down: () => this.move(0, -1),
      Copy: () => this.copy(),
      Paste: () => this.paste(),
      Duplicate: () => this.duplicate(),
      Delete: () => this.delete(),
      "Keep only these": () => this.keepOnly(),
    };
    for (const [name, act] of Object.entries(actions))
      byId("selection").append(button(name, () => void grid.inTurn(async () => act())));
    byId("select").onclick = (): void => {
      byId("select").ariaPressed = String(!this.isToolOn);
      this.set([]);
    };
  }

  /** Whether a plain drag selects, as it does with Shift. */
  get isToolOn(): boolean {
    return byId("select").ariaPressed === "true";
  }

  get canPaste(): boolean {
    return this.copied !== null;
  }

  /** Those that the song still has, after any typing or undoing. */
  get notes(): GridNote[] {
    return this.chosen.length === 0
      ? []
      : this.where((note) => this.chosen.some((each) => isSame(each, note)));
  }

  has(note: GridNote): boolean {
    return this.chosen.some((each) => isSame(each, note));
  }

  set(notes: readonly GridNote[]): void {
    this.chosen = notes;
    this.grid.refresh();
  }

  toggle(note: GridNote): void {
    this.set(this.has(note) ? this.notes.filter((each) => !isSame(each, note)) : [...this.notes, note]);
  }

  where(isWanted: (note: GridNote) => boolean): GridNote[] {
    const notes = this.grid.scene?.sheet.notes.filter(({ pitch }) => pitch !== null) ?? [];
    return (notes as GridNote[]).filter(isWanted);
  }

  /** Those that begin in the bars that it touches. */
  inBars({ from, to }: Interval): GridNote[] {
    const sheet = this.grid.scene?.sheet;
    if (!sheet) return [];
    const isWithin = (bar: number): boolean => bar >= barAt(sheet, from) && bar <= barAt(sheet, to);
    return this.where((note) => isWithin(barAt(sheet, note.from)));
  }

  show(): void {
    const { length } = this.notes;
    byId("selected").textContent = `${plural(length, "note")} selected`;
    for (const each of byId("selection").querySelectorAll("button"))
      each.disabled = each.textContent === "Paste" ? !this.canPaste : length === 0;
    byId("selection").hidden = length === 0 && !this.isToolOn;
  }

  move(later: number, semitones: number): Promise<void> {
    const { notes } = this;
    const after = notes.map((note) => movedBy(note, later, semitones));
    return this.perform({ kind: "move", notes, later, semitones }, after);
  }

  copy(): void {
    const { notes } = this;
    if (notes.length > 0) this.copied = { text: this.textNow(), notes };
    this.show();
  }

  /** At the step that was last pointed at. */
  async paste(): Promise<void> {
    if (this.copied) await this.pasteAt(this.copied, this.grid.lastPlace);
  }

  /** Straight after them: a whole number of bars later, or of steps if they fill half a bar at most. */
  async duplicate(): Promise<void> {
    const { notes, grid } = this;
    if (notes.length === 0 || !grid.scene) return;
    const from = Math.min(...notes.map((note) => note.from));
    const length = Math.max(...notes.map(({ to }) => to)) - from;
    const { bars } = grid.scene.sheet;
    const barLength = bars.length > 2 ? bars[2] - bars[1] : 1;
    const unit = 2 * length > barLength + SAME_PLACE ? barLength : grid.tools.snapping.step;
    await this.pasteAt({ text: this.textNow(), notes }, from + unit * Math.ceil(length / unit - SAME_PLACE));
  }

  delete(): Promise<void> {
    return this.perform({ kind: "delete", notes: this.notes }, []);
  }

  keepOnly(): Promise<void> {
    return this.perform({ kind: "keep", notes: this.notes }, []);
  }

  private pasteAt({ text, notes }: NonNullable<Selection["copied"]>, place: number): Promise<void> {
    const later = place - Math.min(...notes.map(({ from }) => from));
    const after = notes.map((note) => movedBy(note, later, 0));
    return this.perform({ kind: "paste", text, notes, later }, after);
  }

  private async perform(
    gesture: Extract<Gesture, { notes: unknown }>,
    after: readonly GridNote[],
  ): Promise<void> {
    if (gesture.notes.length > 0 && (await this.grid.perform(gesture))) this.set(after);
  }
}
