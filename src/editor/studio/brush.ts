/** Paints on the canvas in the page's colours. */
import { MARGIN_PX, type View } from "./view.js";

export class Brush {
  private readonly style: CSSStyleDeclaration;

  constructor(
    readonly pen: CanvasRenderingContext2D,
    readonly view: View,
  ) {
    this.style = getComputedStyle(pen.canvas);
    pen.font = `11px ${this.style.fontFamily}`;
    pen.textBaseline = "middle";
  }

  colour(name: string): string {
    return this.style.getPropertyValue(`--${name}`);
  }

  box(colour: string, x: number, y: number, width: number, height: number): void {
    this.pen.fillStyle = this.colour(colour);
    this.pen.fillRect(x, y, width, height);
  }

  /** An upright line through every row. */
  line(colour: string, atUs: number, topPx: number = MARGIN_PX.top): void {
    this.box(colour, Math.round(this.view.x(atUs)), topPx, 1, this.view.bottomPx - topPx);
  }

  write(text: string, x: number, y: number, align: CanvasTextAlign, colour: string = "faint"): void {
    this.pen.fillStyle = this.colour(colour);
    this.pen.textAlign = align;
    this.pen.fillText(text, x, y);
  }

  within(x: number, y: number, width: number, height: number, paint: () => void): void {
    const { pen } = this;
    pen.save();
    pen.beginPath();
    pen.rect(x, y, width, height);
    pen.clip();
    paint();
    pen.restore();
  }
}
