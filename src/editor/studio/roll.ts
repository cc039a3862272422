/** The piano roll's scrolling, zooming and clicks. Its canvas is only as large as the view. */
import { type Span, unpackSpan } from "../../base/span.js";
import { type GridNote, type Sheet, tempoMapOf } from "../gestures/sheet.js";
import { DRUMS } from "../../compiler/language/song.js";
import type { PitchRange } from "../../formats/render/roll.js";
import { Brush } from "./brush.js";
import { byId } from "./dom.js";
import { paintGrid } from "./paint-grid.js";
import { paintRoll, strokeAt } from "./paint.js";
import { type Drawing, MARGIN_PX, type Scene, View } from "./view.js";
import type { Picture } from "./worker/picture.js";

const USUAL_PX_PER_US = 60e-6;
const MOST_PX_PER_US = 4000e-6;
/** Browsers cannot scroll much farther. */
const WIDEST_PX = 8e6;
const ZOOM_STEP = 1.5;
const NEAREST_CLICK_PX = 12;
const GRID = { wholeNotePx: 208, mouseRowPx: 16, fingerRowPx: 24, lowMidi: 36, highMidi: 108, usualMidi: 96 };

export class Roll {
  scene: Scene | null = null;
  silentVoices: readonly number[] = [];
  /** Null unless it is a grid to draw in. */
  drawing: Drawing | null = null;
  private playheadUs: number | null = null;
  private zoomFactor = 1;
  private gridRange: PitchRange = GRID;
  private readonly scroller = byId<HTMLElement>("roll");
  private readonly canvas = byId<HTMLCanvasElement>("canvas");

  /** `onClick` is given a time, and the text of the note there if one was hit. */
  constructor(onClick: (atUs: number, span: Span | null) => void) {
    const { scroller, canvas } = this;
    scroller.onscroll = (): void => this.paint();
    new ResizeObserver(() => this.paint()).observe(scroller);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.paint());
    canvas.onclick = ({ offsetX, offsetY }): void => {
      if (this.scene && !this.drawing) onClick(...this.hit(this.scene, offsetX, offsetY));
    };
    byId("zoom-in").onclick = (): void => this.zoom(ZOOM_STEP);
    byId("zoom-out").onclick = (): void => this.zoom(1 / ZOOM_STEP);
    scroller.onkeydown = ({ key, ctrlKey, metaKey }): void => {
      if (!ctrlKey && !metaKey && /^[-+=]$/.test(key)) this.zoom(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP);
    };
    scroller.onwheel = (event): void => {
      const zooms = event.ctrlKey || event.metaKey;
      // The grid scrolls both ways, as any page does.
      if (Math.abs(event.deltaY) <= Math.abs(event.deltaX) || (this.drawing && !zooms)) return;
      event.preventDefault();
      if (zooms) this.zoom(ZOOM_STEP ** (-event.deltaY / 200), event.offsetX);
      else scroller.scrollLeft += event.deltaY;
    };
  }

  setScene(picture: Picture, sheet: Sheet): void {
    this.scene = { picture, sheet, map: tempoMapOf(sheet) };
    let { lowMidi, highMidi } = GRID;
    for (const midi of pitchesIn(this.scene)) {
      lowMidi = Math.min(lowMidi, midi);
      highMidi = Math.max(highMidi, midi);
    }
    this.gridRange = { lowMidi, highMidi };
  }

  /** Goes back to the beginning and the usual zoom, with the first notes in view. */
  reset(): void {
    this.zoomFactor = 1;
    this.paint();
    if (!this.scene) return;
    const view = this.view(this.scene);
    const pitches = pitchesIn(this.scene).slice(0, 8);
    const midi = pitches.length > 0 ? (Math.min(...pitches) + Math.max(...pitches)) / 2 : GRID.usualMidi;
    const firstPlace = this.scene.sheet.notes.reduce(
      (first, { pitch, from }) => (pitch === null ? first : Math.min(first, from)),
      Infinity,
    );
    const firstUs = firstPlace < Infinity ? this.scene.map.usAt(firstPlace) : 0;
    const firstPx = firstUs * view.pxPerUs;
    this.scroller.scrollLeft = firstPx > view.widthPx / 2 ? firstPx - MARGIN_PX.left : 0;
    this.scroller.scrollTop += view.y(midi) - (MARGIN_PX.top + view.pitchBottomPx) / 2;
    this.paint();
  }

  scrollTo({ pitch, from, to }: GridNote): void {
    const scene = this.scene as Scene;
    const view = this.view(scene);
    const outBy = (fromPx: number, toPx: number, firstPx: number, lastPx: number): number =>
      fromPx < firstPx ? fromPx - firstPx : Math.min(fromPx - firstPx, Math.max(0, toPx - lastPx));
    const [fromPx, toPx] = [from, to].map((place) => view.x(scene.map.usAt(place)));
    this.scroller.scrollLeft += outBy(fromPx, toPx, MARGIN_PX.left, view.widthPx - MARGIN_PX.right);
    if (typeof pitch === "number")
      this.scroller.scrollTop += outBy(
        view.y(pitch + 0.5),
        view.y(pitch - 0.5),
        MARGIN_PX.top,
        view.pitchBottomPx,
      );
  }

  /** Turns the page when the playhead runs off it. */
  showPlayhead(atUs: number | null): void {
    const { scene, playheadUs: lastUs } = this;
    this.playheadUs = atUs;
    if (scene && atUs !== null) {
      const { fromUs, toUs, pxPerUs } = this.view(scene);
      const isInView = (timeUs: number): boolean => timeUs >= fromUs && timeUs <= toUs;
      if (!isInView(atUs) && isInView(lastUs ?? fromUs)) this.scroller.scrollLeft = atUs * pxPerUs - 20;
    }
    this.paint();
  }

  paint(): void {
    const { scene, canvas, drawing, playheadUs } = this;
    if (!scene) return;
    this.sizeContent(scene);
    const view = this.view(scene);
    const [width, height] = [view.widthPx, view.heightPx].map((px) => Math.round(px * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(canvas.style, { width: `${view.widthPx}px`, height: `${view.heightPx}px` });
    const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    const brush = new Brush(pen, view);
    brush.box("paper", 0, 0, view.widthPx, view.heightPx);
    if (drawing) paintGrid(brush, scene, drawing);
    else paintRoll(brush, scene, this.silentVoices);
    if (playheadUs !== null && playheadUs >= view.fromUs)
      brush.box("ink", Math.round(view.x(playheadUs)) - 1, 0, 2, view.bottomPx);
  }

  view(scene: Scene): View {
    const { scroller, drawing } = this;
    const lengthUs = this.lengthUs(scene);
    const fitting = Math.max(1, scroller.clientWidth - MARGIN_PX.left - MARGIN_PX.right) / lengthUs;
    const wanted = this.zoomFactor * this.usualPxPerUs(scene);
    const pxPerUs = Math.max(fitting, Math.min(wanted, MOST_PX_PER_US, WIDEST_PX / lengthUs));
    if (drawing) {
      const rowPx = matchMedia("(pointer: coarse)").matches ? GRID.fingerRowPx : GRID.mouseRowPx;
      return new View(scroller, pxPerUs, this.gridRange, rowPx, true);
    }
    const { lowMidi, highMidi } = scene.picture;
    const rowPx = (scroller.clientHeight - MARGIN_PX.top - MARGIN_PX.bottom) / (highMidi - lowMidi + 1);
    return new View(scroller, pxPerUs, scene.picture, rowPx, false);
  }

  private usualPxPerUs({ map }: Scene): number {
    return this.drawing ? GRID.wholeNotePx / map.usAt(1) : USUAL_PX_PER_US;
  }

  private lengthUs({ picture, sheet, map }: Scene): number {
    return Math.max(1e4, picture.durationUs, this.drawing ? map.usAt(sheet.end) : 0);
  }

  /** What the scroll bars measure. */
  private sizeContent(scene: Scene): void {
    const { pxPerUs, range, rowPx } = this.view(scene);
    const rows = range.highMidi - range.lowMidi + 1 + DRUMS.length;
    Object.assign(byId("roll-length").style, {
      width: `${Math.floor(this.lengthUs(scene) * pxPerUs) + MARGIN_PX.left + MARGIN_PX.right}px`,
      height: this.drawing ? `${rows * rowPx + MARGIN_PX.top + MARGIN_PX.bottom}px` : "",
    });
  }

  /** What is at `aroundPx` stays there. */
  private zoom(factor: number, aroundPx: number = MARGIN_PX.left): void {
    const { scene } = this;
    if (!scene) return;
    const before = this.view(scene);
    this.zoomFactor = (factor * before.pxPerUs) / this.usualPxPerUs(scene);
    this.sizeContent(scene);
    this.scroller.scrollLeft += this.view(scene).x(before.usAt(aroundPx)) - aroundPx;
    this.paint();
  }

  private hit(scene: Scene, xPx: number, yPx: number): [number, Span | null] {
    const view = this.view(scene);
    const atUs = Math.round(view.usAt(Math.max(xPx, MARGIN_PX.left)));
    let found: [number, Span | null] = [atUs, null];
    let nearestPx = Math.max(NEAREST_CLICK_PX, view.rowPx / 2);
    for (const voice of scene.picture.voices) {
      const at = strokeAt(voice, atUs);
      const offPx = Math.abs(view.y(voice.midi[at]) - yPx);
      if (atUs < voice.toUs[at] && offPx < nearestPx) {
        found = [voice.noteUs[at], unpackSpan(voice.span[at] || undefined)];
        nearestPx = offPx;
      }
    }
    return found;
  }
}

function pitchesIn({ sheet, picture }: Scene): number[] {
  if (sheet.scores.length === 0) return [picture.lowMidi, picture.highMidi];
  return sheet.notes.flatMap(({ pitch }) => (typeof pitch === "number" ? pitch : []));
}
