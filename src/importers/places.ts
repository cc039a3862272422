import type { Span } from "../language/song.js";

/** Turns offsets in a text into lines and columns. It is quickest when asked in rising order. */
export class Places {
  private line = 1;
  private lineStart = 0;

  constructor(private readonly text: string) {}

  /** The span leaves out white space at either end, and stops at the end of its first line. */
  span(from: number, to: number): Span {
    const piece = this.text.slice(from, to);
    const start = piece.trim() === "" ? from : from + piece.search(/\S/);
    if (start < this.lineStart) [this.line, this.lineStart] = [1, 0];
    for (let end; (end = this.text.indexOf("\n", this.lineStart)) >= 0 && end < start; this.line++)
      this.lineStart = end + 1;
    return {
      line: this.line,
      column: start - this.lineStart + 1,
      length: piece.trim().split("\n", 1)[0].length || 1,
    };
  }
}
