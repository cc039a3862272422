/** Where each time and pitch falls on the canvas. */
import type { TempoMap } from "../../compiler/scores/timing.js";
import type { Snapping } from "../gestures/snap.js";
import type { GridNote, Pitch, Sheet } from "../gestures/sheet.js";
import { DRUMS } from "../../compiler/language/song.js";
import type { PitchRange } from "../../formats/render/roll.js";
import type { Picture } from "./worker/picture.js";

export const MARGIN_PX = { left: 44, top: 38, bottom: 22, right: 16 };

/** What the grid shows besides the notes. */
export interface Drawing extends Snapping {
  readonly voice: number;
  /** The step or the note that is pointed at, in each place where it plays. */
  readonly pointed: readonly GridNote[];
  readonly selected: readonly GridNote[];
  /** What is being dragged out to select notes. */
  readonly box: Box | null;
  /** What a drag would make, in each place. */
  readonly dragged: readonly GridNote[];
}

export interface Box {
  readonly xPx: number;
  readonly yPx: number;
  readonly widthPx: number;
  readonly heightPx: number;
}

export interface Scene {
  readonly picture: Picture;
  readonly sheet: Sheet;
  readonly map: TempoMap;
}

export class View {
  readonly widthPx: number;
  readonly heightPx: number;
  readonly fromUs: number;
  readonly toUs: number;
  /** The drums' rows are below this, and do not scroll. */
  readonly pitchBottomPx: number;
  readonly bottomPx: number;
  private readonly scrollLeftPx: number;
  private readonly scrollTopPx: number;

  constructor(
    scroller: Element,
    readonly pxPerUs: number,
    readonly range: PitchRange,
    readonly rowPx: number,
    hasDrums: boolean,
  ) {
    this.widthPx = scroller.clientWidth;
    this.heightPx = scroller.clientHeight;
    this.scrollLeftPx = scroller.scrollLeft;
    this.scrollTopPx = scroller.scrollTop;
    this.fromUs = this.usAt(MARGIN_PX.left);
    this.toUs = this.usAt(this.widthPx);
    this.bottomPx = this.heightPx - MARGIN_PX.bottom;
    this.pitchBottomPx = this.bottomPx - (hasDrums ? DRUMS.length * rowPx : 0);
  }

  x(atUs: number): number {
    return MARGIN_PX.left + atUs * this.pxPerUs - this.scrollLeftPx;
  }

  usAt(xPx: number): number {
    return Math.max(0, xPx - MARGIN_PX.left + this.scrollLeftPx) / this.pxPerUs;
  }

  /** The middle of its row. */
  y(pitch: Pitch): number {
    if (typeof pitch === "string") return this.bottomPx - (DRUMS.indexOf(pitch) + 0.5) * this.rowPx;
    return MARGIN_PX.top + (this.range.highMidi + 0.5 - pitch) * this.rowPx - this.scrollTopPx;
  }

  /** A number may lie between two notes. */
  pitchAt(yPx: number): Pitch {
    const { lowMidi, highMidi } = this.range;
    if (yPx >= this.pitchBottomPx)
      return DRUMS[Math.min(DRUMS.length - 1, Math.max(0, Math.floor((this.bottomPx - yPx) / this.rowPx)))];
    const rows = (Math.max(yPx, MARGIN_PX.top) - MARGIN_PX.top + this.scrollTopPx) / this.rowPx;
    return Math.min(highMidi, Math.max(lowMidi, highMidi + 0.5 - rows));
  }
}
