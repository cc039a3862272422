/** Paints the part of the piano roll that is in view. */
import { lastAtOrBefore } from "../../base/search.js";
import { printable } from "../../base/text.js";
import { SAME_PLACE } from "../gestures/sheet.js";
import { barAt } from "../gestures/snap.js";
import { colourOf, keysOf, timeMarks } from "../../formats/render/roll.js";
import type { Brush } from "./brush.js";
import { MARGIN_PX, type Scene } from "./view.js";
import type { VoicePicture } from "./worker/picture.js";

const BEAT = 1 / 4;
const RULER_Y_PX = 29;
const NEAREST_LABELS_PX = 34;

/** The stroke that has begun last by then, or -1. */
export function strokeAt({ fromUs }: VoicePicture, atUs: number): number {
  return lastAtOrBefore(atUs, fromUs.length, (index) => fromUs[index]);
}

export function paintRoll(brush: Brush, scene: Scene, silentVoices: readonly number[]): void {
  const { view } = brush;
  const endPx = Math.min(view.widthPx, view.x(scene.picture.durationUs));
  const keys = keysOf(view.range, view.rowPx);
  for (const { midi, isBlack } of keys) {
    if (isBlack) brush.box("shade", 0, view.y(midi + 0.5), endPx, view.rowPx);
    if (midi % 12 === 0) brush.box("line", 0, Math.round(view.y(midi - 0.5)), endPx, 1);
  }
  paintRulers(brush, scene);
  paintStrokes(brush, scene, silentVoices);
  brush.box("paper", 0, 0, MARGIN_PX.left - 1, view.heightPx);
  for (const { midi, label } of keys) brush.write(label, MARGIN_PX.left - 6, view.y(midi), "right");
}

/** Sections, bars and beats above, and seconds below. */
export function paintRulers(brush: Brush, scene: Scene): void {
  const { view, pen } = brush;
  const { durationUs, sections } = scene.picture;
  for (const { atUs, label } of timeMarks(
    view.fromUs,
    Math.min(view.toUs, durationUs),
    view.pxPerUs,
    durationUs,
  )) {
    if (scene.sheet.bars.length === 0) brush.line("line", atUs);
    brush.box("faint", Math.round(view.x(atUs)), view.bottomPx, 1, 4);
    brush.write(label, view.x(atUs), view.bottomPx + 12, atUs === 0 ? "left" : "center");
  }
  paintBars(brush, scene);
  for (const { name, fromUs, toUs } of sections.length > 1 ? sections : []) {
    if (toUs < view.fromUs || fromUs > view.toUs) continue;
    const fromPx = Math.max(MARGIN_PX.left, view.x(fromUs));
    if (fromUs > 0) brush.line("faint", fromUs, 4);
    if (pen.measureText(name).width + 8 < view.x(toUs) - fromPx)
      brush.write(printable(name), fromPx + 5, 11, "left");
  }
}

/** As many have a number as there is room for. */
function paintBars(brush: Brush, { sheet, map }: Scene): void {
  const { view } = brush;
  const { bars } = sheet;
  const x = (place: number): number => view.x(map.usAt(place));
  for (let bar = Math.max(0, barAt(sheet, map.placeAt(view.fromUs))); bar < bars.length; bar++) {
    const from = bars[bar];
    if (x(from) > view.widthPx) break;
    const beatPx = x(from + BEAT) - x(from);
    const numberEvery = 2 ** Math.max(0, Math.ceil(Math.log2(NEAREST_LABELS_PX / (4 * beatPx))));
    if (bar % numberEvery > 0) continue;
    brush.line("bar", map.usAt(from), RULER_Y_PX - 7);
    brush.write(String(bar + 1), x(from) + 4, RULER_Y_PX, "left", "ink");
    if (beatPx < NEAREST_LABELS_PX / 2) continue;
    // Rows may come between this bar and the next.
    const scoreEnd = sheet.scores.find(
      ({ to }, index, all) => to > from + SAME_PLACE && all[index + 1]?.from > to + SAME_PLACE,
    );
    const to = Math.min(bars[bar + 1] ?? sheet.end, scoreEnd?.to ?? Infinity);
    for (let beat = 1; from + beat * BEAT < to - SAME_PLACE; beat++) {
      const place = from + beat * BEAT;
      brush.line("line", map.usAt(place), MARGIN_PX.top - 5);
      if (beatPx >= NEAREST_LABELS_PX)
        brush.write(`${bar + 1}.${beat + 1}`, x(place) + 4, RULER_Y_PX, "left");
    }
  }
}

export function paintStrokes(brush: Brush, { picture }: Scene, silentVoices: readonly number[]): void {
  const { pen } = brush;
  picture.voices.forEach((strokes, voice) => {
    pen.globalAlpha = silentVoices.includes(voice) ? 0.2 : 1;
    pen.fillStyle = colourOf(strokes.written);
    pen.strokeStyle = pen.fillStyle;
    paintVoice(brush, strokes);
  });
  pen.globalAlpha = 1;
}

/** A taller mark at each attack tells repeated notes apart. */
function paintVoice({ pen, view }: Brush, strokes: VoicePicture): void {
  const { fromUs, toUs, midi, attack, joined } = strokes;
  const thickPx = Math.max(2, Math.min(5, view.rowPx / 3));
  const first = Math.max(0, strokeAt(strokes, view.fromUs));
  pen.lineWidth = thickPx;
  pen.lineJoin = "round";
  pen.beginPath();
  for (let at = first; fromUs[at] <= view.toUs; at++) {
    const from = view.x(fromUs[at]);
    const level = view.y(midi[at]);
    if (joined[at] && at > first) pen.lineTo(from, level);
    else pen.moveTo(from, level);
    pen.lineTo(view.x(toUs[at]), level);
    if (attack[at]) pen.fillRect(from, level - thickPx, 2, 2 * thickPx);
  }
  pen.stroke();
}
