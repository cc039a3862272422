/** The words of the language, and which of them each kind of line may hold. */
import { NOTE_PATTERN } from "../../base/pitch.js";
import type { Columns, Span } from "../../base/span.js";
import { COMMAND_NAMES, MARKS, SETTING_NAMES } from "./signatures.js";
import { DRUMS } from "./song.js";

export const SECTION_WORDS = ["pattern", "score", "phrase", "instrument", "end"] as const;
export type SectionWord = (typeof SECTION_WORDS)[number];

export const NAME_PATTERN = /[\w\u00c0-\u1fff\u3040-\ud7ff]+/;
const LENGTH = String.raw`:(?:\d+(?:\.\d+)?ms|\d+\.*)`;
const TIMES = String.raw`\*\d+`;
const SUFFIX = `(?:${LENGTH})?(?:${TIMES})?`;

/** A whole word, so that `C4x` is one unknown word and not a note followed by junk. */
function whole(source: string, flags: string = ""): RegExp {
  return new RegExp(String.raw`(?:${source})(?![^\s|()~[\]])`, `y${flags}`);
}

export const PATTERNS = {
  space: /\s+/y,
  comment: /#[^\r\n]*/y,
  number: whole(String.raw`[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?`),
  note: whole(NOTE_PATTERN.source),
  timedNote: whole(`(?:${NOTE_PATTERN.source})(?:${LENGTH}(?:${TIMES})?|${TIMES})`),
  rest: whole(`r${SUFFIX}`, "i"),
  drum: whole(`(?:${DRUMS.join("|")})${SUFFIX}`, "i"),
  phraseUse: whole(String.raw`${NAME_PATTERN.source}(?:${TIMES}|[+-]\d+)*`),
  bar: /\|/y,
  dot: whole(String.raw`\.`),
  tie: /~/y,
  openList: /\[/y,
  closeList: new RegExp(String.raw`\]${SUFFIX}`, "y"),
  openRepeat: /\(/y,
  closeRepeat: /\)(?:\s*\*\s*\d+|[+-]\d+)*/y,
  /** Whatever no other pattern matches. So the lexer never fails, and every message is the parser's. */
  word: /[^\s|]+/y,
  scoreWord: /[^\s|()~[\]]+/y,
  /** All that is left of the line. */
  text: /.*\S/sy,
  name: /\S+/y,
};

/** Those that stand for a list of words, in any letter case. */
export const KEYWORDS = {
  section: SECTION_WORDS,
  setting: SETTING_NAMES,
  command: COMMAND_NAMES,
  mark: Object.keys(MARKS),
  voice: ["voice"],
} as const satisfies Record<string, readonly string[]>;

/** Those that the lexer gives for a line as a whole. */
export const LINE_TOKENS = {
  lineEnd: "the end of a line. A score has none, and a line that is only a comment is no line at all",
  unknownKey: "any other word at the start of a line of the header",
  bareNotes: "nothing, before the first notes of a text that has no pattern or score",
  strayLine: "any other line between the sections",
};

export type TokenKind = keyof typeof PATTERNS | keyof typeof KEYWORDS | keyof typeof LINE_TOKENS | "fileEnd";

export interface Token {
  readonly kind: TokenKind;
  /** As it is written. */
  readonly image: string;
  /** In lower case, for one of `KEYWORDS`. */
  readonly keyword: string | undefined;
  readonly startOffset: number;
  readonly line: number;
  readonly column: number;
}

/** Where a line stands in the text. */
export interface Line {
  readonly text: string;
  readonly number: number;
  readonly startOffset: number;
}

export type Mode = keyof typeof MODES;

/** The first kind that matches is taken. */
const MODES = {
  heading: ["section"],
  name: ["name"],
  key: ["setting", "bar", "word"],
  title: ["text"],
  values: ["bar", "number", "word"],
  row: ["bar", "note", "number", "dot", "openList", "closeList", "command", "word"],
  score: [
    ...["bar", "timedNote", "note", "rest", "openRepeat", "closeRepeat", "tie", "number", "dot"],
    ...["openList", "closeList", "voice", "drum", "mark", "command", "phraseUse", "scoreWord"],
  ],
} as const satisfies Record<string, readonly TokenKind[]>;

const MATCHERS: Partial<Record<TokenKind, RegExp>> = {
  ...PATTERNS,
  section: whole(SECTION_WORDS.join("|"), "i"),
  setting: new RegExp(String.raw`(?:${SETTING_NAMES.join("|")})(?!(?<=title)\S|[^\s|])`, "iy"),
  command: whole(KEYWORDS.command.join("|"), "i"),
  mark: whole(KEYWORDS.mark.join("|"), "i"),
  voice: whole("voice", "i"),
};

export function tokenAt(line: Line, index: number, kind: TokenKind, image: string, keyword?: string): Token {
  return {
    kind,
    image,
    keyword,
    startOffset: line.startOffset + index,
    line: line.number,
    column: index + 1,
  };
}

/** Leaves out spaces and the comment. */
export function tokenize(line: Line, firstMode: Mode): Token[] {
  const { text } = line;
  const tokens: Token[] = [];
  let mode = firstMode;
  let index = 0;
  for (;;) {
    index = endOf(PATTERNS.space, text, index);
    if (index === text.length || (text[index] === "#" && mode !== "title")) return tokens;
    const token = matchAt(line, index, mode);
    tokens.push(token);
    index += token.image.length;
    if (mode === "heading") mode = "name";
    if (mode === "key") mode = token.keyword === "title" ? "title" : "values";
  }
}

function matchAt(line: Line, index: number, mode: Mode): Token {
  for (const kind of MODES[mode]) {
    const end = endOf(MATCHERS[kind] as RegExp, line.text, index);
    if (end === index) continue;
    const image = line.text.slice(index, end);
    return tokenAt(line, index, kind, image, kind in KEYWORDS ? image.toLowerCase() : undefined);
  }
  throw new Error(`the mode "${mode}" has no token for line ${line.number}`);
}

function endOf(pattern: RegExp, text: string, index: number): number {
  pattern.lastIndex = index;
  return pattern.test(text) ? pattern.lastIndex : index;
}

/** For a line on its own, whose place does not matter. */
export function tokensOfLine(text: string, mode: Mode): Token[] {
  return tokenize({ text, number: 1, startOffset: 0 }, mode);
}

/** A keyword that has the line to itself, with a name or a comment at most. */
const HEADING = new RegExp(String.raw`^\s*(${SECTION_WORDS.join("|")})(?:\s+([^\s#|]+))?(?:\s*$|\s+#)`, "i");

export function headingOf(line: string): { keyword: SectionWord; name: string | undefined } | null {
  const match = HEADING.exec(line);
  if (!match) return null;
  const keyword = match[1].toLowerCase() as SectionWord;
  const name = match[2] as string | undefined;
  return keyword === "end" && name !== undefined ? null : { keyword, name };
}

export function isCommentLine(line: string): boolean {
  return /^\s*#/.test(line);
}

export function endOffsetOf({ startOffset, image }: Token): number {
  return startOffset + image.length;
}

/** It stops at the end of the first token, if the last is on another line. */
export function columnsOf(first: Token, last: Token = first): Columns {
  const end = endOffsetOf(last.line === first.line ? last : first);
  return { column: first.column, length: end - first.startOffset };
}

export function spanOfTokens(first: Token, last: Token = first): Span {
  return { line: first.line, ...columnsOf(first, last) };
}
