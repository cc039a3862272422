/**
 * C's expressions, from their tokens. Lezer's grammar is made for colouring text: it reads `(int)a / b` as a cast of
 * the quotient and `x = a ? b : c` as a choice on an assignment, and those decide a rhythm.
 */
import { quote } from "../../base/text.js";
import type { Expression, TextRange } from "../tree.js";
import { splitList, type Token } from "./tokens.js";
import type { TypeNames } from "./types.js";

/** Loosest first. */
const LEVELS = [
  ",",
  "= += -= *= /= %= &= |= ^= <<= >>= ?",
  "||",
  "&&",
  "|",
  "^",
  "&",
  "== !=",
  "< > <= >=",
  "<< >>",
  "+ -",
  "* / %",
];
const PRECEDENCE = new Map(
  LEVELS.flatMap((operators, level) => operators.split(" ").map((operator) => [operator, level] as const)),
);
const ASSIGNMENT = 1;
const SHOWN_OF_A_RUN = 20;
const WORDS = new Map<string, number | null>(
  Object.entries({ true: 1, false: 0, NULL: null, nullptr: null, null: null }),
);
const ESCAPES = new Map(Object.entries({ n: "\n", t: "\t", r: "\r", a: "\x07", "\n": "" }));

class ParseError extends Error {}

export function unescaped(text: string): string {
  return text.replace(
    /\\(?:x([\da-f]{1,2})|([0-7]{1,3})|([^]))/gi,
    (_, hex?: string, octal?: string, other: string = "") =>
      hex || octal
        ? String.fromCharCode(hex ? parseInt(hex, 16) : parseInt(octal as string, 8))
        : (ESCAPES.get(other) ?? other),
  );
}

export function parseExpression(tokens: readonly Token[], types: TypeNames, fallback: TextRange): Expression {
  const parser = new ExpressionParser(tokens, types);
  try {
    return parser.whole();
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const token = parser.peek() ?? tokens.at(-1);
    return { kind: "unfollowable", at: token ?? fallback, what: `the code at ${quote(token?.text ?? "")}` };
  }
}

class ExpressionParser {
  private next = 0;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly types: TypeNames,
  ) {}

  peek(ahead: number = 0): Token | undefined {
    return this.tokens[this.next + ahead];
  }

  whole(): Expression {
    const expression = this.operation(0);
    if (this.peek()) throw new ParseError();
    return expression;
  }

  private take(): Token {
    if (!this.peek()) throw new ParseError();
    return this.tokens[this.next++];
  }

  private skips(text: string): boolean {
    const isThere = this.peek()?.text === text;
    if (isThere) this.next++;
    return isThere;
  }

  private expect(text: string): void {
    if (!this.skips(text)) throw new ParseError();
  }

  private since({ from }: TextRange): TextRange {
    return { from, to: Math.max(from + 1, this.tokens[this.next - 1].to) };
  }

  private operation(loosest: number): Expression {
    for (let left = this.prefixed(); ;) {
      const operator = this.peek()?.text ?? "";
      const level = PRECEDENCE.get(operator) ?? -1;
      if (level < loosest) return left;
      this.next++;
      if (operator === "?") {
        const chosen = this.operation(0);
        this.expect(":");
        left = {
          kind: "choice",
          test: left,
          left: chosen,
          right: this.operation(ASSIGNMENT),
          at: this.since(left.at),
        };
      } else if (level === ASSIGNMENT) {
        left = {
          kind: "assign",
          operator: operator.slice(0, -1),
          left,
          right: this.operation(ASSIGNMENT),
          at: this.since(left.at),
        };
      } else
        left = { kind: "binary", operator, left, right: this.operation(level + 1), at: this.since(left.at) };
    }
  }

  /** The words of a type that stand between `open` and `close`, if that is what comes next. */
  private typeWords(open: string, close: string): string[] | null {
    if (this.peek()?.text !== open) return null;
    const words: string[] = [];
    for (let token = this.peek(1); token && /^[\w*]+$/.test(token.text); token = this.peek(words.length + 1))
      words.push(token.text);
    const isType =
      words.at(-1) === "*" ||
      (words.length > 0 && words.every((word) => this.types.has(word) || word === "struct"));
    if (!isType || this.peek(words.length + 1)?.text !== close) return null;
    this.next += words.length + 2;
    return words;
  }

  private prefixed(): Expression {
    this.skips("new");
    const first = this.peek() ?? this.take();
    const cast = this.typeWords("(", ")");
    if (cast) return { kind: "cast", type: this.types.of(cast), of: this.prefixed(), at: this.since(first) };
    if (!/^([-+!~*&]|\+\+|--|sizeof)$/.test(first.text)) return this.suffixed(this.primary());
    const operator = this.take().text;
    const sized = operator === "sizeof" && this.typeWords("(", ")");
    if (sized) return { kind: "typeSize", type: this.types.of(sized), at: this.since(first) };
    const of = this.prefixed();
    const at = this.since(first);
    if (operator === "sizeof") return { kind: "sizeof", of, at };
    if (operator === "&") return { kind: "address", of, at };
    if (operator === "*") return { kind: "index", of, index: { kind: "constant", value: 0, at }, at };
    if (operator.length === 1) return { kind: "unary", operator, of, at };
    return { kind: "assign", operator: operator[0], left: of, right: { kind: "constant", value: 1, at }, at };
  }

  private suffixed(start: Expression): Expression {
    for (let of = start; ;) {
      if (this.skips("(")) of = { kind: "call", of, items: this.items(")"), at: this.since(of.at) };
      else if (this.skips(".") || this.skips("->") || this.skips("::"))
        of = { kind: "member", of, name: this.take().text, at: this.since(of.at) };
      else if (this.skips("[")) {
        const index = this.operation(0);
        this.expect("]");
        of = { kind: "index", of, index, at: this.since(of.at) };
      } else if (/^(\+\+|--)$/.test(this.peek()?.text ?? "")) {
        const at = this.take();
        of = {
          kind: "assign",
          operator: at.text[0],
          left: of,
          right: { kind: "constant", value: 1, at },
          givesOld: true,
          at: this.since(of.at),
        };
      } else return of;
    }
  }

  private items(close: string): Expression[] {
    const items: Expression[] = [];
    while (!this.skips(close)) {
      // As in { .hz = 440 }.
      const field = this.peek()?.text === "." && this.peek(2)?.text === "=" ? this.peek(1) : null;
      if (field) this.next += 3;
      const of = this.operation(ASSIGNMENT);
      items.push(field ? { kind: "keyword", name: field.text, of, at: field } : of);
      if (this.peek()?.text !== close) this.expect(",");
    }
    return items;
  }

  private primary(): Expression {
    const at = this.take();
    const { text } = at;
    if (at.pieces) return plainRunOf(at, at.pieces, this.types);
    if (text === "::") return { kind: "name", name: this.take().text, isGlobal: true, at: this.since(at) };
    if (text === "{") return { kind: "list", items: this.items("}"), at: this.since(at) };
    if (text === "(") {
      const inner = this.operation(0);
      this.expect(")");
      return inner;
    }
    if (/^\.?\d/.test(text)) return numberIn(at);
    if (/^'.+'$/.test(text))
      return { kind: "constant", value: unescaped(text.slice(1, -1)).charCodeAt(0), at };
    if (/^".*"$/s.test(text)) {
      let value = unescaped(text.slice(1, -1));
      while (/^".*"$/s.test(this.peek()?.text ?? "")) value += unescaped(this.take().text.slice(1, -1));
      return { kind: "constant", value, at };
    }
    if (WORDS.has(text)) return { kind: "constant", value: WORDS.get(text) ?? null, at };
    if (/^B[01]{2,8}$/.test(text) && text.length > 4)
      return { kind: "constant", value: parseInt(text.slice(1), 2), at };
    if (!/^[\p{L}_$]/u.test(text)) {
      this.next--;
      throw new ParseError();
    }
    const cast = text.endsWith("_cast")
      ? this.typeWords("<", ">")
      : this.types.has(text) && this.peek()?.text === "(" && [text];
    if (!cast) return { kind: "name", name: text, at };
    this.expect("(");
    const items = this.items(")");
    const type = this.types.of(cast);
    const of: Expression =
      type.kind === "struct" || items.length === 0 ? { kind: "list", items, at } : items[0];
    return { kind: "cast", type, of, at: this.since(at) };
  }
}

function plainRunOf(at: TextRange, pieces: () => Iterable<Token[]>, types: TypeNames): Expression {
  function* items(): Generator<Expression, void> {
    for (const tokens of pieces()) {
      // A macro may stand for several statements, or for none.
      const statements = splitList(tokens, -1, ";").items;
      for (const statement of statements)
        if (statement.length > 0) yield parseExpression(statement, types, at);
    }
  }
  const first: Expression[] = [];
  for (const item of items()) if (first.push(item) === SHOWN_OF_A_RUN) break;
  return { kind: "plainRun", first, items, at };
}

function numberIn(at: Token): Expression {
  const text = at.text.toLowerCase().replaceAll("'", "");
  const isReal = !text.startsWith("0x") && /[.ef]/.test(text);
  const digits = text.replace(isReal ? /[fld]$/ : /[ul]+$/, "");
  const value = /^0[0-7]+$/.test(digits) ? parseInt(digits, 8) : Number(digits);
  if (isReal && !Number.isNaN(value))
    return { kind: "constant", value, realBytes: text.endsWith("f") ? 4 : 8, at };
  if (Number.isNaN(value)) return { kind: "unfollowable", what: `the number ${quote(at.text)}`, at };
  return Number.isSafeInteger(value) ? { kind: "constant", value, at } : { kind: "name", name: at.text, at };
}
