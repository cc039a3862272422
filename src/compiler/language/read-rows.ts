/** A row's node to its cells. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { MAX_VOICES, TOO_MANY_VOICES } from "../../base/limits.js";
import { spellNote } from "../../base/pitch.js";
import type { Span } from "../../base/span.js";
import { quote } from "../../base/text.js";
import { checkPeriod } from "./periods.js";
import { ValueReader } from "./read-values.js";
import { isEffect } from "./signatures.js";
import { type Item, type Row, spanOf } from "./song.js";
import { isNode, type Syntax, type SyntaxNode, tokensIn } from "./syntax.js";
import { columnsOf, spanOfTokens } from "./tokens.js";

export class RowReader {
  readonly values: ValueReader;
  /** The first two notes that were written in lower case. */
  private readonly lowerCaseNotes: { readonly text: string; readonly span: Span }[] = [];

  constructor(private readonly diagnostics: Diagnostics) {
    this.values = new ValueReader(diagnostics, (text, span, hz) => this.noteLowerCase(text, span, hz));
  }

  /** Cells after the last one with anything in it are left out, so a trailing `|` makes no voice. */
  row({ children }: SyntaxNode, isInInstrument: boolean = false): Row {
    const cells: Item[][] = [];
    let voice = 0;
    for (const child of children) {
      if (child.kind === "bar") voice++;
      if (child.kind === "bar" || child.kind === "lineEnd") continue;
      if (voice >= MAX_VOICES)
        this.diagnostics.fatal("too-many-voices", TOO_MANY_VOICES, spanOfTokens(tokensIn(child)[0]));
      while (cells.length <= voice) cells.push([]);
      const item = this.item(child, isInInstrument);
      if (item) cells[voice].push(item);
    }
    return cells;
  }

  /** One line of an instrument. */
  effects(row: SyntaxNode, line: number): Item[] {
    const items = this.row(row, true).flat();
    for (const item of items) {
      const span = spanOf(line, item);
      checkPeriod(item, span, this.diagnostics);
      if (isEffect(item.kind)) continue;
      const what = item.kind === "note" ? "a note" : `"${item.kind}"`;
      const hint = 'write effects such as "duty 0.3 fade 120", and close it with "end"';
      this.diagnostics.error("bad-value", `an instrument holds only effects, and not ${what}`, span, hint);
    }
    return items;
  }

  warnIfAllLowerCase(): void {
    if (this.values.capitals > 0 || this.lowerCaseNotes.length < 2) return;
    const [{ text, span }] = this.lowerCaseNotes;
    const natural = text.toUpperCase();
    const hint = `write capitals for natural notes: ${natural}, and ${natural.replace(/\d/, "#$&")} for the sharp`;
    this.diagnostics.warn(
      "all-lower-case",
      "every note is in lower case, so they are all sharps",
      span,
      hint,
    );
  }

  private item(syntax: Syntax, isInInstrument: boolean): Item | null {
    if (isNode(syntax)) {
      if (syntax.problem) this.values.report(syntax.problem);
      return syntax.statement && (this.values.read(syntax.statement, isInInstrument) as Item | null);
    }
    const hz = syntax.kind === "note" ? this.values.noteHz(syntax) : null;
    return hz === null ? null : { kind: "note", hz, at: columnsOf(syntax) };
  }

  private noteLowerCase(text: string, span: Span, hz: number): void {
    if (this.lowerCaseNotes.length < 2) this.lowerCaseNotes.push({ text, span });
    if (text[0] !== "e" && text[0] !== "b") return;
    const message = `${quote(text)} sounds as ${spellNote(hz)}, because a lower-case letter is sharp`;
    const hint = `write ${text.toUpperCase()} for the natural note, or ${spellNote(hz)} if this is meant`;
    this.diagnostics.warn("surprising-sharp", message, span, hint);
  }
}
