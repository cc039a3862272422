/** Runs the parser on one line, checks the values that it finds, and carries on after a mistake. */
import { EOF, type IToken } from "chevrotain";
import { MAX_VOICES, TOO_MANY_VOICES } from "../../base/limits.js";
import { spellNote } from "../../base/pitch.js";
import type { Span } from "../../base/span.js";
import { didYouMean } from "../../base/suggest.js";
import { quote } from "../../base/text.js";
import { checkPeriod } from "./periods.js";
import { type LineListener, TrackParser } from "./grammar.js";
import { Reader } from "./reader.js";
import { isEffect, type Setting, SETTING_NAMES } from "./signatures.js";
import { type Item, type Row, spanOf } from "./song.js";
import type { Statement } from "./statement-parser.js";
import { columnsOf, missingValue, type Problem, strayToken } from "./syntax-errors.js";
import { CloseList, Numeral, OpenList, SETTING_TOKENS, Title, Word } from "./tokens.js";

export interface HeaderLine {
  readonly key: Setting["kind"];
  /** Null when the line has a mistake, which has been reported. */
  readonly setting: Setting | null;
  readonly span: Span;
  /** Where each value stands. */
  readonly valueSpans: readonly Span[];
}

const KEYS = new Set([Title, ...SETTING_TOKENS.values()]);

let sharedParser: TrackParser | undefined;

export class LineReader extends Reader {
  /** The first two notes that were written in lower case. */
  readonly lowerCaseNotes: { readonly text: string; readonly span: Span }[] = [];

  /** Null for a line with an unknown key. */
  headerLine(text: string, line: number): HeaderLine | null {
    const tokens = this.tokenize(text, line, "header");
    const [first] = tokens;
    if (!KEYS.has(first.tokenType)) {
      const hint =
        didYouMean(first.image, [...SETTING_NAMES, "end"]) ?? `the keys are ${SETTING_NAMES.join(", ")}`;
      const message = `unknown header key ${quote(first.image)}; the line is ignored`;
      this.diagnostics.warn("unknown-key", message, this.span(columnsOf(first)), hint);
      return null;
    }
    let setting: Setting | null = null;
    const stop = this.parse(tokens, "setting", {
      title: ({ image }) => {
        setting = { kind: "title", text: image.slice("title".length).trim() };
      },
      statement: (statement) => {
        setting = this.evaluate(statement) as Setting | null;
      },
    });
    return {
      key: (first.tokenType === Title ? "title" : first.image.toLowerCase()) as Setting["kind"],
      setting: stop === null ? setting : null,
      span: this.span(columnsOf(first, tokens.at(-1))),
      valueSpans: tokens.slice(1).map((token) => this.span(columnsOf(token))),
    };
  }

  /** Cells after the last one with anything in it are left out, so a trailing `|` makes no voice. */
  row(text: string, line: number): Row {
    const cells: Item[][] = [[]];
    let written = 0;
    const add = (item: Item | null, token: IToken): void => {
      if (item) cells[cells.length - 1].push(item);
      written = cells.length;
      if (written > MAX_VOICES) {
        this.diagnostics.fatal("too-many-voices", TOO_MANY_VOICES, this.span(columnsOf(token)));
      }
    };
    const listener: LineListener = {
      bar: () => cells.push([]),
      dot: (token) => add(null, token),
      note: (token) => {
        const hz = this.noteHz(token);
        add(hz === null ? null : { kind: "note", hz, at: columnsOf(token) }, token);
      },
      statement: (statement) => add(this.evaluate(statement) as Item | null, statement.keyword),
    };
    let tokens = this.tokenize(text, line, "row");
    for (let stop; (stop = this.parse(tokens, "row", listener)) !== null;) {
      written = cells.length;
      tokens = tokensAfterMistake(tokens, stop);
    }
    cells.length = written;
    return cells;
  }

  /** One line of an instrument's effects. */
  effects(text: string, line: number): Item[] {
    this.isInInstrument = true;
    const items = this.row(text, line).flat();
    this.isInInstrument = false;
    for (const item of items) {
      const span = spanOf(line, item);
      checkPeriod(item, span, this.diagnostics);
      if (!isEffect(item.kind))
        this.diagnostics.error(
          "bad-value",
          `an instrument holds only effects, and not ${item.kind === "note" ? "a note" : `"${item.kind}"`}`,
          span,
          'write effects such as "duty 0.3 fade 120", and close it with "end"',
        );
    }
    return items;
  }

  protected lowerCase(token: IToken, text: string, hz: number): void {
    const span = this.span(columnsOf(token));
    if (this.lowerCaseNotes.length < 2) this.lowerCaseNotes.push({ text, span });
    if (text[0] !== "e" && text[0] !== "b") return;
    const message = `${quote(text)} sounds as ${spellNote(hz)}, because a lower-case letter is sharp`;
    const hint = `write ${text.toUpperCase()} for the natural note, or ${spellNote(hz)} if this is meant`;
    this.diagnostics.warn("surprising-sharp", message, span, hint);
  }

  /** Returns null, or reports the first mistake and returns the token at which it was met. */
  private parse(tokens: IToken[], rule: "setting" | "row", listener: LineListener): IToken | null {
    sharedParser ??= new TrackParser(false);
    const parser = sharedParser;
    parser.input = tokens;
    parser.listener = listener;
    parser.statement = null;
    parser[rule]();
    const { errors } = parser;
    if (errors.length === 0) return null;
    this.report(explain(tokens, errors[0].token, parser.statement, rule === "setting"));
    return errors[0].token;
  }
}

function explain(tokens: IToken[], stop: IToken, statement: Statement | null, inHeader: boolean): Problem {
  if (statement && statement.values.length < statement.signature.parameters.length) {
    return missingValue(statement, stop.tokenType === EOF ? null : stop);
  }
  const before = tokens[tokens.indexOf(stop) - 1] as IToken | undefined;
  const last = statement && (statement.values.flat().at(-1) ?? statement.keyword);
  return strayToken(stop, last === before ? statement : null, inHeader);
}

/** Skips the bad word and the numbers after it, which were its values. A note or `|` there is read again. */
function tokensAfterMistake(tokens: IToken[], stop: IToken): IToken[] {
  if (stop.tokenType === EOF) return [];
  let next = tokens.indexOf(stop);
  if (stop.tokenType === Word || stop.tokenType === OpenList || stop.tokenType === CloseList) next++;
  while (tokens[next]?.tokenType === Numeral) next++;
  return tokens.slice(next);
}
