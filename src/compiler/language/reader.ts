/** What the readers of rows and of scores share: turning tokens into checked values. */
import type { IToken, Lexer } from "chevrotain";
import type { Diagnostics } from "../../base/diagnostic.js";
import { MAX_HZ, MAX_LINE_LENGTH } from "../../base/limits.js";
import { noteToHz } from "../../base/pitch.js";
import type { Columns, Span } from "../../base/span.js";
import { quote } from "../../base/text.js";
import type { Parameter } from "./signatures.js";
import type { Statement } from "./statement-parser.js";
import { columnsOf, pitchesProblem, type Problem, statementColumns, usageHint } from "./syntax-errors.js";
import { createLexer, type MODES, Numeral } from "./tokens.js";

const lexers: Partial<Record<keyof typeof MODES, Lexer>> = {};

export abstract class Reader {
  /** Notes that were not written with a lower-case letter. */
  capitals = 0;
  /** The instruments that `use` names, each with its first place. */
  readonly uses = new Map<string, Span>();
  protected line = 0;
  protected isInInstrument = false;

  constructor(protected readonly diagnostics: Diagnostics) {}

  protected abstract lowerCase(token: IToken, text: string, hz: number): void;

  protected tokenize(text: string, line: number, mode: keyof typeof MODES): IToken[] {
    this.line = line;
    if (text.length > MAX_LINE_LENGTH) {
      const message = "the line is longer than the limit of a million characters";
      this.diagnostics.fatal("line-too-long", message, this.span({ column: 1, length: 1 }));
    }
    return (lexers[mode] ??= createLexer(mode)).tokenize(text).tokens;
  }

  /** The statement as an AST node, whose fields the signature names; null if a value is out of range. */
  protected evaluate(statement: Statement): object | null {
    const node: Record<string, unknown> = { kind: statement.name, at: statementColumns(statement) };
    let valid = true;
    statement.signature.parameters.forEach((parameter, index) => {
      const values = statement.values[index].map((token) => this.value(token, parameter, statement));
      if (values.includes(null)) valid = false;
      node[parameter.field] = parameter.atLeast === undefined ? (values[0] ?? parameter.fallback) : values;
    });
    const pitches = statement.values
      .filter((_, index) => statement.signature.parameters[index].type === "note")
      .flat();
    const numbers = pitches.filter(({ tokenType }) => tokenType === Numeral);
    const problem = pitchesProblem(statement, numbers, pitches.length, this.isInInstrument);
    if (problem) this.report(problem);
    if (numbers.length > 0) node.inSemitones = true;
    if (statement.name === "use" && !this.uses.has(node.name as string))
      this.uses.set(node.name as string, this.span(columnsOf(statement.values[0][0])));
    return valid && !problem ? node : null;
  }

  private value(token: IToken, { type, label }: Parameter, statement: Statement): number | string | null {
    if (type === "word") return token.image;
    if (type === "note") return token.tokenType === Numeral ? Number(token.image) + 0 : this.noteHz(token);
    // Adding 0 turns -0 into 0.
    const value = Number(token.image) + 0;
    if (type.accepts(value)) return value;
    const message = `${statement.name}'s <${label}> must be ${type.expected}, not ${quote(token.image)}`;
    this.report({ code: "bad-value", message, at: columnsOf(token), hint: usageHint(statement) });
    return null;
  }

  protected noteHz(token: IToken, text: string = token.image): number | null {
    const hz = noteToHz(text);
    if (!(hz > 0 && hz <= MAX_HZ)) {
      const hint = Number.isNaN(hz)
        ? "MIDI notes are m0 to m127"
        : `a frequency is above 0 and up to ${MAX_HZ} Hz`;
      this.report({
        code: "bad-note",
        message: `${quote(text)} is out of range`,
        at: columnsOf(token),
        hint,
      });
      return null;
    }
    if (text[0] >= "a" && text[0] <= "g") this.lowerCase(token, text, hz);
    else this.capitals++;
    return hz;
  }

  protected report({ code, message, at, hint }: Problem): void {
    this.diagnostics.error(code, message, this.span(at), hint);
  }

  protected span(at: Columns): Span {
    return { line: this.line, ...at };
  }
}
