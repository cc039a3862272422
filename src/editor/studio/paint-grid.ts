/** Paints the roll as a grid to draw in. */
import { midiName, midiToHz } from "../../base/pitch.js";
import type { GridNote, Pitch } from "../gestures/sheet.js";
import { isInScale, stepAt } from "../gestures/snap.js";
import { DRUMS } from "../../compiler/language/song.js";
import { colourOf, keysOf } from "../../formats/render/roll.js";
import type { Brush } from "./brush.js";
import { paintRulers, paintStrokes } from "./paint.js";
import { type Box, type Drawing, MARGIN_PX, type Scene } from "./view.js";

/** Where most piezo discs resonate. */
const PIEZO_HZ = { low: 2000, high: 4000 };
const NEAREST_STEPS_PX = 8;

export function isLoudOnPiezo(pitch: Pitch): boolean {
  return typeof pitch === "number" && midiToHz(pitch) >= PIEZO_HZ.low && midiToHz(pitch) <= PIEZO_HZ.high;
}

export function paintGrid(brush: Brush, scene: Scene, drawing: Drawing): void {
  const { view } = brush;
  const { left, top } = MARGIN_PX;
  const amongPitches = (paint: () => void): void =>
    brush.within(0, top, view.widthPx, view.pitchBottomPx - top, paint);
  amongPitches(() => paintRows(brush, drawing));
  for (const drum of DRUMS) paintRow(brush, drum, "shade");
  paintSteps(brush, scene, drawing);
  paintRulers(brush, scene);
  amongPitches(() => {
    paintRowsOfSong(brush, scene);
    paintNotes(brush, scene, drawing, "number");
  });
  paintNotes(brush, scene, drawing, "string");
  if (drawing.box) paintBox(brush, drawing.box);
  brush.box("paper", 0, 0, left, view.heightPx);
  amongPitches(() => paintKeyboard(brush));
  for (const drum of DRUMS) brush.write(drum, left - 5, view.y(drum), "right", "ink");
  brush.box("faint", 0, view.pitchBottomPx, view.widthPx, 1);
}

function paintBox(brush: Brush, { xPx, yPx, widthPx, heightPx }: Box): void {
  brush.pen.globalAlpha = 0.15;
  brush.box("ink", xPx, yPx, widthPx, heightPx);
  brush.pen.globalAlpha = 1;
}

function paintRow(brush: Brush, pitch: Pitch, colour: string): void {
  const { view } = brush;
  const topPx = Math.round(view.y(pitch) - view.rowPx / 2);
  brush.box(colour, 0, topPx, view.widthPx, view.rowPx);
  brush.box("step", 0, topPx, view.widthPx, 1);
}

function paintRows(brush: Brush, drawing: Drawing): void {
  const { view } = brush;
  const keys = keysOf(view.range, view.rowPx);
  for (const { midi, isBlack } of keys) {
    const isShaded = isBlack && drawing.scale.length === 12;
    const usual = isLoudOnPiezo(midi) ? "loud" : "paper";
    const inScale = isShaded ? "shade" : usual;
    paintRow(brush, midi, isInScale(midi, drawing) ? inScale : "dim");
  }
  const lowestLoud = keys.find(({ midi }) => isLoudOnPiezo(midi));
  if (lowestLoud) brush.write("↑ loudest on a piezo", view.widthPx - 8, view.y(lowestLoud.midi), "right");
}

function paintSteps(brush: Brush, { sheet, map }: Scene, { step }: Drawing): void {
  const { view } = brush;
  const last = Math.min(sheet.end, map.placeAt(view.toUs));
  if (map.usAt(step) * view.pxPerUs < NEAREST_STEPS_PX) return;
  for (let place = map.placeAt(view.fromUs); place < last;) {
    place = stepAt(sheet, place, step).to;
    brush.line("step", map.usAt(place));
  }
}

/** What is written in rows has no notes to take hold of, and is shown as it sounds. */
function paintRowsOfSong(brush: Brush, scene: Scene): void {
  const { view } = brush;
  const { sheet, map, picture } = scene;
  const edgesUs = [
    0,
    ...sheet.scores.flatMap(({ from, to }) => [map.usAt(from), map.usAt(to)]),
    picture.durationUs,
  ];
  for (let index = 0; index < edgesUs.length; index += 2) {
    const fromPx = view.x(edgesUs[index]);
    const toPx = view.x(edgesUs[index + 1]);
    if (toPx - fromPx > 1)
      brush.within(fromPx, 0, toPx - fromPx, view.heightPx, () => paintStrokes(brush, scene, []));
  }
}

function paintNotes(brush: Brush, { sheet, map }: Scene, drawing: Drawing, kind: "number" | "string"): void {
  const { view, pen } = brush;
  const first = map.placeAt(view.fromUs);
  const last = map.placeAt(view.toUs);
  const isShown = ({ pitch, from, to }: { pitch: Pitch | null; from: number; to: number }): boolean =>
    typeof pitch === kind && to > first && from < last;
  const outline = ({ pitch, from, to }: GridNote): void => {
    const fromPx = view.x(map.usAt(from));
    const widthPx = Math.max(3, view.x(map.usAt(to)) - fromPx - 2);
    pen.beginPath();
    pen.roundRect(fromPx + 1, view.y(pitch) - view.rowPx / 2 + 1.5, widthPx, view.rowPx - 2, 3);
  };
  const fill = (note: GridNote, alpha: number): void => {
    pen.fillStyle = colourOf(note.voice);
    pen.globalAlpha = alpha;
    outline(note);
    pen.fill();
    pen.globalAlpha = 1;
  };
  const notes = sheet.notes.filter(isShown) as readonly GridNote[];
  for (const note of notes) if (note.voice !== drawing.voice) fill(note, 0.55);
  for (const note of notes) if (note.voice === drawing.voice) fill(note, 1);
  for (const note of drawing.dragged.filter(isShown)) fill(note, 0.7);
  pen.strokeStyle = brush.colour("ink");
  pen.lineWidth = 2;
  const outlined = drawing.dragged.length > 0 ? drawing.dragged : [...drawing.pointed, ...drawing.selected];
  for (const note of outlined.filter(isShown)) {
    outline(note);
    pen.stroke();
  }
}

function paintKeyboard(brush: Brush): void {
  const { view } = brush;
  const widthPx = MARGIN_PX.left - 5;
  for (const { midi, isBlack } of keysOf(view.range, view.rowPx)) {
    const topPx = Math.round(view.y(midi + 0.5));
    brush.box("white-key", 0, topPx, widthPx, view.rowPx);
    if (isBlack) brush.box("black-key", 0, topPx + 1, 0.65 * widthPx, view.rowPx - 1);
    else brush.write(midiName(midi), widthPx - 3, view.y(midi) + 1, "right", "black-key");
    brush.box("bar", 0, topPx, widthPx, 1);
    if (isLoudOnPiezo(midi)) brush.box("command", widthPx, topPx, 4, view.rowPx);
  }
}
