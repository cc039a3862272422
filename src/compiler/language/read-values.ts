/** Tokens to checked values, for settings, rows and scores alike. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { MAX_HZ } from "../../base/limits.js";
import { noteToHz } from "../../base/pitch.js";
import type { Span } from "../../base/span.js";
import { quote } from "../../base/text.js";
import type { Parameter } from "./signatures.js";
import { lastTokenOf, pitchesProblem, usageHint } from "./syntax-errors.js";
import type { Problem, Statement } from "./syntax.js";
import { columnsOf, spanOfTokens, type Token } from "./tokens.js";

export class ValueReader {
  /** Notes that were not written with a lower-case letter. */
  capitals = 0;
  /** The instruments that `use` names, each with its first place. */
  readonly uses = new Map<string, Span>();

  constructor(
    private readonly diagnostics: Diagnostics,
    private readonly onLowerCase: (text: string, span: Span, hz: number) => void,
  ) {}

  /** The statement as an AST node, whose fields the signature names; null if a value is out of range. */
  read(statement: Statement, isInInstrument: boolean = false): object | null {
    const { name, keyword, signature, values: tokens } = statement;
    const node: Record<string, unknown> = { kind: name, at: columnsOf(keyword, lastTokenOf(statement)) };
    let isValid = true;
    let pitches: Token[] = [];
    signature.parameters.forEach((parameter, index) => {
      const values = tokens[index].map((token) => this.value(token, parameter, statement));
      if (values.includes(null)) isValid = false;
      if (parameter.type === "note") pitches = tokens[index];
      node[parameter.field] = parameter.atLeast === undefined ? (values[0] ?? parameter.fallback) : values;
    });
    const numbers = pitches.filter(({ kind }) => kind === "number");
    const problem = pitchesProblem(statement, numbers, pitches.length, isInInstrument);
    if (problem) this.report(problem);
    if (numbers.length > 0) node.inSemitones = true;
    if (name === "use" && !this.uses.has(tokens[0][0].image))
      this.uses.set(tokens[0][0].image, spanOfTokens(tokens[0][0]));
    return isValid && !problem ? node : null;
  }

  /** `text` is the token without its length. */
  noteHz(token: Token, text: string = token.image): number | null {
    const hz = noteToHz(text);
    if (!(hz > 0 && hz <= MAX_HZ)) {
      const hint = Number.isNaN(hz)
        ? "MIDI notes are m0 to m127"
        : `a frequency is above 0 and up to ${MAX_HZ} Hz`;
      this.diagnostics.error("bad-note", `${quote(text)} is out of range`, spanOfTokens(token), hint);
      return null;
    }
    if (text[0] >= "a" && text[0] <= "g") this.onLowerCase(text, spanOfTokens(token), hz);
    else this.capitals++;
    return hz;
  }

  report({ code, message, span, hint, isFatal }: Problem): void {
    if (isFatal) this.diagnostics.fatal(code, message, span, hint);
    this.diagnostics.error(code, message, span, hint);
  }

  private value(token: Token, { type, label }: Parameter, statement: Statement): number | string | null {
    if (type === "word") return token.image;
    // Adding 0 turns -0 into 0.
    const value = Number(token.image) + 0;
    if (type === "note") return token.kind === "number" ? value : this.noteHz(token);
    if (type.accepts(value)) return value;
    const message = `${statement.name}'s <${label}> must be ${type.expected}, not ${quote(token.image)}`;
    this.diagnostics.error("bad-value", message, spanOfTokens(token), usageHint(statement));
    return null;
  }
}
