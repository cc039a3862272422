/** Draw mode: turns gestures into edits of the text, and says what is pointed at. */
import { oneAtATime } from "../../base/one-at-a-time.js";
import { midiName } from "../../base/pitch.js";
import {
  type Gesture,
  type GridNote,
  movedBy,
  type Obstacle,
  type Pitch,
  semitonesBetween,
  type Sheet,
} from "../gestures/sheet.js";
import { barAt, noteUnder, usesOf, writtenAt } from "../gestures/snap.js";
import { button, byId, element, notify, notifyFailure } from "./dom.js";
import type { Editor } from "./editor.js";
import { isLoudOnPiezo } from "./paint-grid.js";
import type { Roll } from "./roll.js";
import { Selection } from "./selection.js";
import type { Songs } from "./songs.js";
import type { Speaker } from "./speaker.js";
import type { Thread } from "./thread.js";
import { Tools } from "./tools.js";
import type { Box, Scene } from "./view.js";
import type { Picture } from "./worker/picture.js";

const ROLL_LABEL = "Piano roll. Arrow keys scroll, plus and minus zoom, and space plays.";
const GRID_LABEL =
  "Grid. Arrow keys move, and D goes to the drums. Enter adds or removes a note. Shift and an arrow moves it, " +
  "and the less-than and greater-than keys change its length. S selects a note, B a bar, and Control-A all. " +
  "Control with C, X, V and D copies, cuts, pastes and duplicates them, and K keeps only them. Space plays.";
const ADVICE =
  "Click to add a note, and click it to remove it. Drag a note to move it, or its end to change its length. " +
  "Drag with Shift, or along the ruler, to select.";

interface Parts {
  readonly editor: Editor;
  readonly songs: Songs;
  readonly roll: Roll;
  readonly speaker: Speaker;
  readonly thread: Thread;
}

function selectionMoved(selected: readonly GridNote[], note: GridNote, into: GridNote): GridNote[] {
  return selected.map((each) =>
    movedBy(each, into.from - note.from, semitonesBetween(note.pitch, into.pitch)),
  );
}

export class Grid {
  readonly tools = new Tools(
    (gesture) => this.inTurn(() => this.perform(gesture)),
    () => this.refresh(),
  );
  /** A gesture waits for the one before, whose result it may build on. */
  readonly inTurn = oneAtATime();
  /** The step and the row that are pointed at. */
  cursor: Omit<GridNote, "voice"> | null = null;
  /** The last place that was pointed at, which outlasts the cursor. */
  lastPlace = 0;
  box: Box | null = null;
  readonly selection: Selection = new Selection(this, () => this.parts.editor.text);
  private isOn = false;
  private dragged: GridNote | null = null;
  /** It stays in view until the next gesture. */
  private refusal: Obstacle | null = null;
  private said = "";

  constructor(private readonly parts: Parts) {
    byId("draw").onclick = (): void => this.turn(!this.isOn);
    byId("undo").onclick = (): void => void this.inTurn(() => parts.editor.undo());
    byId("redo").onclick = (): void => void this.inTurn(() => parts.editor.redo());
    byId("roll").ariaLabel = ROLL_LABEL;
  }

  /** Null unless there is a grid to point at. */
  get scene(): Scene | null {
    return this.isOn ? this.parts.roll.scene : null;
  }

  /** The note under the cursor. */
  get pointed(): GridNote | null {
    const { scene, cursor } = this;
    return scene && cursor && noteUnder(scene.sheet, { ...cursor, voice: this.tools.voice });
  }

  turn(isOn: boolean): void {
    this.isOn = isOn;
    this.cursor = null;
    this.refusal = null;
    this.selection.set([]);
    byId("draw").ariaPressed = String(isOn);
    document.body.classList.toggle("is-drawing", isOn);
    // A screen reader leaves an application's keys alone.
    Object.assign(byId("roll"), {
      role: isOn ? "application" : "group",
      ariaLabel: isOn ? GRID_LABEL : ROLL_LABEL,
    });
    this.refresh();
    this.parts.roll.reset();
  }

  show(picture: Picture, sheet: Sheet): void {
    this.tools.show(sheet);
    this.parts.roll.setScene(picture, sheet);
    this.refresh();
  }

  point(cursor: Grid["cursor"], dragged: GridNote | null = null): void {
    // Most moves of a mouse stay within one step.
    if (JSON.stringify([cursor, dragged]) === JSON.stringify([this.cursor, this.dragged])) return;
    this.cursor = cursor;
    this.lastPlace = cursor?.from ?? this.lastPlace;
    this.dragged = dragged;
    this.refresh();
  }

  /** Resolves with whether it was done. */
  async perform(gesture: Gesture): Promise<boolean> {
    const { editor, songs, roll, thread } = this.parts;
    const { song } = songs;
    const result = await thread.ask("edit", song, gesture);
    if (editor.text !== song.text || !roll.scene) return false;
    this.dragged = null;
    this.refusal = "message" in result ? result : null;
    if ("message" in result) {
      this.refresh();
      return false;
    }
    // The picture follows, but the grid needs only the notes.
    this.show(roll.scene.picture, result.sheet);
    editor.replace(result.text);
    if (gesture.kind === "add") this.sound(gesture.note.pitch);
    if (gesture.kind === "instrument") this.sound(72);
    return true;
  }

  sound(pitch: Pitch): void {
    const instrument = this.scene?.sheet.instruments[this.tools.voice];
    this.parts.speaker
      .playNote(pitch, instrument)
      .catch((error) => notifyFailure("There is no sound", error));
  }

  refresh(): void {
    const { scene, cursor, dragged, tools } = this;
    const { roll } = this.parts;
    const note = this.pointed ?? (cursor && { ...cursor, voice: tools.voice });
    const inEachUse = (each: GridNote | null): GridNote[] => (scene && each ? usesOf(scene.sheet, each) : []);
    const pointed = inEachUse(note);
    const selected = this.selection.notes;
    const moving =
      note && dragged && this.selection.has(note) ? selectionMoved(selected, note, dragged) : null;
    const drawing = { ...tools.snapping, voice: tools.voice, pointed, selected, box: this.box };
    roll.drawing = this.isOn ? { ...drawing, dragged: moving ?? inEachUse(dragged) } : null;
    this.selection.show();
    roll.paint();
    if (!scene) return;
    const obstacle = scene.sheet.obstacle ?? this.refusal;
    const advice = obstacle ? "" : ADVICE;
    const about = note ? this.describe(scene.sheet, dragged ?? note, pointed.length) : advice;
    const said = JSON.stringify([obstacle, about]);
    if (said === this.said) return;
    this.said = said;
    byId("hint").replaceChildren(
      ...(obstacle ? [element("b", {}, `Cannot do that: ${obstacle.message}. `)] : []),
      ...(obstacle?.needsScore ? [button("Convert to a score", () => void this.convert()), " "] : []),
      scene.sheet.obstacle ? "" : element("span", {}, about),
    );
  }

  private describe(sheet: Sheet, note: GridNote, useCount: number): string {
    const { pitch, from, voice } = note;
    const bar = barAt(sheet, from);
    const beat = Number((1 + 4 * (from - (sheet.bars[bar] ?? 0))).toFixed(2));
    const name = typeof pitch === "string" ? pitch : midiName(pitch);
    const what = this.pointed ? `a note of voice ${voice + 1}` : "empty";
    const phrase = writtenAt(sheet, note)?.phrase;
    return [
      `Bar ${bar + 1}, beat ${beat}, ${name}: ${what}.`,
      isLoudOnPiezo(pitch) ? "A piezo is loud here." : "",
      useCount > 1
        ? `This plays ${useCount} times${phrase ? `, in the phrase "${phrase}"` : ""}, and a change is made to each.`
        : "",
    ].join(" ");
  }

  private async convert(): Promise<void> {
    const { editor, songs, thread } = this.parts;
    const { song } = songs;
    try {
      const { text, remarks } = await thread.ask("score", song.text, { name: song.name });
      if (editor.text !== song.text) return;
      this.refusal = null;
      songs.keepApart();
      editor.replace(text);
      notify(
        ["The song is now a score, with no comments. Undo brings the old text back.", ...remarks].join(" "),
      );
    } catch (error) {
      notifyFailure("Not converted", error);
    }
  }
}
