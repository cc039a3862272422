/** Drawing with a mouse, a pen or a finger. */
import {
  type Gesture,
  isSamePlace,
  type GridNote,
  type Pitch,
  SAME_PLACE,
  semitonesBetween,
} from "../gestures/sheet.js";
import { nearestInScale, nearestStep, noteUnder, stepAt, usesOf } from "../gestures/snap.js";
import { byId } from "./dom.js";
import type { Grid } from "./grid.js";
import type { Roll } from "./roll.js";
import { MARGIN_PX, type Scene } from "./view.js";

/** A hand moves this far in a click. */
const SLACK_PX = 5;
/** Of the end of a note, which is dragged to change its length. */
const GRIP_PX = { mouse: 8, finger: 14 };

interface Spot {
  readonly xPx: number;
  readonly yPx: number;
  readonly place: number;
  /** Snapped to the scale. */
  readonly pitch: Pitch;
  readonly part: "ruler" | "keyboard" | "empty" | "note" | "end";
  /** The note that is there, or the one that a click would add. */
  readonly note: GridNote;
}

interface Press {
  readonly spot: Spot;
  readonly wasShown: boolean;
  /** It does not draw. */
  readonly selects: boolean;
  dragged: GridNote | null;
}

export class GridPointer {
  private press: Press | null = null;
  private readonly canvas = byId<HTMLCanvasElement>("canvas");

  constructor(
    private readonly grid: Grid,
    private readonly roll: Roll,
    private readonly playFrom: (atUs: number) => void,
  ) {
    const { canvas } = this;
    const onGrid =
      (handle: (spot: Spot, scene: Scene, event: PointerEvent) => void) =>
      (event: PointerEvent): void => {
        if (grid.scene && event.isPrimary) handle(this.spotOf(event, grid.scene), grid.scene, event);
      };
    canvas.onpointerdown = onGrid((spot, _, event) => this.down(spot, event));
    canvas.onpointermove = onGrid((spot, scene) => this.move(spot, scene));
    canvas.onpointerup = onGrid((_, scene) => this.up(scene));
    canvas.onpointercancel = (): void => {
      this.press = null;
      grid.box = null;
      grid.point(null);
    };
    // A finger on a note drags it. Anywhere else, it scrolls.
    const holdsNote = (): boolean =>
      this.press !== null && (this.press.selects || ["note", "end"].includes(this.press.spot.part));
    canvas.addEventListener("touchstart", (event) => holdsNote() && event.preventDefault(), {
      passive: false,
    });
  }

  private spotOf({ clientX, clientY, pointerType }: PointerEvent, scene: Scene): Spot {
    const { sheet, map } = scene;
    const { voice, snapping } = this.grid.tools;
    const view = this.roll.view(scene);
    const { left, top } = this.canvas.getBoundingClientRect();
    const xPx = clientX - left;
    const yPx = clientY - top;
    const place = map.placeAt(view.usAt(xPx));
    const exact = view.pitchAt(yPx);
    const [row, pitch] =
      typeof exact === "string" ? [exact, exact] : [Math.round(exact), nearestInScale(exact, snapping)];
    const hit = (each: Pitch): GridNote | null =>
      noteUnder(sheet, { voice, pitch: each, from: place, to: place + 3 * SAME_PLACE });
    const found = hit(row) ?? hit(pitch);
    const step = stepAt(sheet, place, snapping.step);
    // A shorter note may already fill the start of the step.
    const from =
      sheet.notes.findLast((note) => note.voice === voice && note.pitch !== null && note.to <= place)?.to ??
      0;
    const note = found ?? { voice, pitch, from: Math.max(step.from, from), to: step.to };
    const spot = { xPx, yPx, place, pitch, note };
    if (yPx < MARGIN_PX.top || yPx > view.bottomPx) return { ...spot, part: "ruler" };
    if (xPx < MARGIN_PX.left) return { ...spot, pitch: row, part: "keyboard" };
    if (!found) return { ...spot, part: "empty" };
    const fromPx = view.x(map.usAt(found.from));
    const toPx = view.x(map.usAt(found.to));
    const gripPx = Math.min(pointerType === "touch" ? GRIP_PX.finger : GRIP_PX.mouse, (toPx - fromPx) / 3);
    return { ...spot, part: xPx > toPx - gripPx ? "end" : "note" };
  }

  private down(spot: Spot, { button, pointerId, pointerType, shiftKey }: PointerEvent): void {
    const { grid } = this;
    if (button !== 0) return;
    const { cursor } = grid;
    const wasShown =
      pointerType !== "touch" ||
      (cursor?.pitch === spot.note.pitch && isSamePlace(cursor.from, spot.note.from));
    const selects = shiftKey || grid.selection.isToolOn;
    this.press = { spot, wasShown, selects, dragged: null };
    this.canvas.setPointerCapture(pointerId);
    if (spot.part === "keyboard") return grid.sound(spot.pitch);
    if (spot.part === "ruler") return;
    grid.tools.voice = spot.note.voice;
    grid.point(spot.note);
  }

  private move(spot: Spot, scene: Scene): void {
    const { grid, press } = this;
    if (!press) {
      this.canvas.style.cursor = spot.part === "end" ? "ew-resize" : "";
      return grid.point(spot.part === "ruler" || spot.part === "keyboard" ? null : spot.note);
    }
    const start = press.spot;
    const isNear = Math.hypot(spot.xPx - start.xPx, spot.yPx - start.yPx) < SLACK_PX;
    if (start.part === "keyboard" || (isNear && !press.dragged && !grid.box)) return;
    if (start.part === "ruler" || (press.selects && start.part === "empty"))
      return this.select(start, spot, scene);
    const dragged = this.draggedTo(start, spot, scene);
    if (dragged.pitch !== (press.dragged ?? start.note).pitch) grid.sound(dragged.pitch);
    press.dragged = dragged;
    grid.point(start.note, dragged);
  }

  private select(start: Spot, spot: Spot, scene: Scene): void {
    const { grid } = this;
    const { selection } = grid;
    const view = this.roll.view(scene);
    const isRuler = start.part === "ruler";
    const [from, to] = [start.place, spot.place].sort((a, b) => a - b);
    const [topPx, bottomPx] = isRuler ? [0, view.bottomPx] : [start.yPx, spot.yPx].sort((a, b) => a - b);
    grid.box = {
      xPx: Math.min(start.xPx, spot.xPx),
      yPx: topPx,
      widthPx: Math.abs(spot.xPx - start.xPx),
      heightPx: bottomPx - topPx,
    };
    const isInBox = (note: GridNote): boolean =>
      note.to > from &&
      note.from < to &&
      view.y(note.pitch) > topPx - view.rowPx / 2 &&
      view.y(note.pitch) < bottomPx + view.rowPx / 2;
    selection.set(isRuler ? selection.inBars({ from, to }) : selection.where(isInBox));
  }

  private draggedTo(start: Spot, spot: Spot, scene: Scene): GridNote {
    const { sheet } = scene;
    const { step } = this.grid.tools.snapping;
    const { note } = start;
    if (start.part === "empty") return { ...note, to: Math.max(note.to, stepAt(sheet, spot.place, step).to) };
    // A note that lies between steps, or outside the scale, stays so until it is dragged that way.
    const later = spot.place - start.place;
    const snapped = (place: number): number =>
      Math.abs(later) < step / 2 ? place : nearestStep(sheet, place + later, step);
    if (start.part === "end")
      return {
        ...note,
        to: Math.max(snapped(note.to), Math.min(note.to, stepAt(sheet, note.from, step).to)),
      };
    const view = this.roll.view(scene);
    const isSameRow = Math.abs(spot.yPx - view.y(note.pitch)) <= view.rowPx / 2;
    const from = snapped(note.from);
    return { ...note, pitch: isSameRow ? note.pitch : spot.pitch, from, to: from + note.to - note.from };
  }

  private up({ sheet, map }: Scene): void {
    const { grid, press } = this;
    this.press = null;
    if (!press || press.spot.part === "keyboard") return;
    const { spot, dragged, wasShown } = press;
    const { note } = spot;
    const { selection } = grid;
    if (grid.box) {
      grid.box = null;
      return grid.refresh();
    }
    if (spot.part === "ruler")
      return this.playFrom(Math.round(map.usAt(stepAt(sheet, spot.place, 1 / 4).from)));
    if (dragged && spot.part === "note" && selection.has(note)) {
      void grid.inTurn(() =>
        selection.move(dragged.from - note.from, semitonesBetween(note.pitch, dragged.pitch)),
      );
      return;
    }
    if (!dragged && press.selects && spot.part !== "empty") return selection.toggle(note);
    // A click elsewhere only lets go of the selection.
    if (!dragged && (press.selects || selection.notes.length > 0)) return selection.set([]);
    // A finger cannot hover, so its first tap shows the other places that would change.
    if (!dragged && !wasShown && usesOf(sheet, note).length > 1) return;
    let gesture: Gesture = { kind: "remove", note };
    if (spot.part === "empty") gesture = { kind: "add", note: dragged ?? note };
    else if (dragged) gesture = { kind: "change", note, into: dragged };
    void grid.inTurn(
      async () => (await grid.perform(gesture)) && dragged && !this.press && grid.point(dragged),
    );
  }
}
