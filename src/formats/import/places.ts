import type { Span } from "../../base/span.js";

/** Turns offsets in a text into lines and columns. It is quickest when asked in rising order. */
export class Places {
  private line = 0;
  private lineStart = 0;
  private lineEnd = -1;

  constructor(private readonly text: string) {}

  /** The span leaves out white space at either end, and stops at the end of its first line. */
  span(from: number, to: number): Span {
    const piece = this.text.slice(from, to);
    const start = piece.trim() === "" ? from : from + piece.search(/\S/);
    if (start < this.lineStart) {
      this.line = 0;
      this.lineEnd = -1;
    }
    for (; start > this.lineEnd; this.line++) {
      this.lineStart = this.lineEnd + 1;
      this.lineEnd = (this.text.indexOf("\n", this.lineStart) + 1 || Infinity) - 1;
    }
    return {
      line: this.line,
      column: start - this.lineStart + 1,
      length: piece.trim().split("\n", 1)[0].length || 1,
    };
  }
}
