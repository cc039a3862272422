/** Finds the words of a score in its text, and collects changes to them. Comments are never among them. */
import type { TokenType } from "chevrotain";
import { type Span, unpackSpan } from "../../base/span.js";
import { INSTRUMENT_LINE, sectionOf } from "../../compiler/language/sections.js";
import type { Passage, Score, ScoreItem } from "../../compiler/language/song.js";
import { Close, CloseList, createLexer, OpenList, Voice } from "../../compiler/language/tokens.js";
import { CannotEdit } from "./sheet.js";

export interface Word {
  readonly type: TokenType;
  readonly text: string;
  /** Offsets in the whole text. */
  readonly from: number;
  readonly to: number;
}

/** A note as it is written, such as `[C5 E5]:8*3 gate 0.5`. */
export interface WrittenNote {
  readonly from: number;
  /** Where its commands begin, and where they end. */
  readonly headEnd: number;
  readonly to: number;
  readonly pitches: readonly string[];
  /** `[C5 E5]`, `:8` and `*3`. The last two may be empty. */
  readonly pitch: string;
  readonly length: string;
  readonly times: string;
  readonly commands: readonly Word[];
}

const lexer = createLexer("score");

/** All that a voice or a phrase holds, in the order of the text. */
export function itemsOf({ items, spans }: Passage): { item: ScoreItem; span: number }[] {
  return items.flatMap((item, index) => [
    { item, span: spans[index] },
    ...(item.kind === "repeat" ? itemsOf(item.passage) : []),
  ]);
}

export class Words {
  private readonly lines: string[];
  private readonly lineStarts: number[] = [0];
  private readonly changes: { from: number; to: number; insert: string }[] = [];

  constructor(readonly text: string) {
    this.lines = text.split("\n");
    for (const { length } of this.lines)
      this.lineStarts.push(this.lineStarts[this.lineStarts.length - 1] + length + 1);
  }

  offsetOf(span: number | Span): number {
    const { line, column } = typeof span === "number" ? (unpackSpan(span) as Span) : span;
    return this.lineStarts[line - 1] + column - 1;
  }

  /** From there to the end of its score or phrase. */
  *from(span: number | Span): Generator<Word, void> {
    const { line: first } = typeof span === "number" ? (unpackSpan(span) as Span) : span;
    const start = this.offsetOf(span);
    for (let index = first - 1; index < this.lines.length; index++) {
      const line = this.lines[index];
      if (index >= first && (sectionOf(line) || INSTRUMENT_LINE.test(line))) return;
      for (const { tokenType: type, image: text, startOffset } of lexer.tokenize(line).tokens) {
        const from = this.lineStarts[index] + startOffset;
        if (from >= start) yield { type, text, from, to: from + text.length };
      }
    }
  }

  /** The words of one item. `next` is the span of the item after it. */
  of(span: number, next: number | undefined): Word[] {
    const limit = next === undefined ? Infinity : this.offsetOf(next);
    const words: Word[] = [];
    for (const word of this.from(span)) {
      if (word.from >= limit || word.type === Close || word.type === Voice) break;
      words.push(word);
    }
    return words;
  }

  note(span: number, next: number | undefined): WrittenNote {
    const words = this.of(span, next);
    const isChord = words[0].type === OpenList;
    const headLength = isChord ? words.findIndex(({ type }) => type === CloseList) + 1 : 1;
    const [{ from }] = words;
    const headEnd = words[headLength - 1].to;
    const head = this.text.slice(from, headEnd);
    if (head.includes("\n")) throw new CannotEdit("this chord is written over several lines");
    const [, pitch, length, times] = /^([^:*]*)([^*]*)(.*)/.exec(head) as RegExpExecArray;
    const pitches = isChord ? words.slice(1, headLength - 1).map(({ text }) => text) : [pitch];
    const { to } = words[words.length - 1];
    return { from, headEnd, to, pitches, pitch, length, times, commands: words.slice(headLength) };
  }

  /** Where the last word of each voice ends. A score with no words has none. */
  voiceEnds({ span }: Score): number[] {
    const { line } = span as Span;
    const isBare = sectionOf(this.lines[line - 1]) === null;
    const ends: number[] = [];
    for (const word of this.from(
      isBare ? (span as Span) : { line, column: this.lines[line - 1].length + 1, length: 0 },
    )) {
      if (word.type === Voice || ends.length === 0) ends.push(0);
      ends[ends.length - 1] = word.to;
    }
    return ends;
  }

  isOneLine(first: number, second: number): boolean {
    return unpackSpan(first)?.line === unpackSpan(second)?.line;
  }

  lineEnd(offset: number): number {
    const newline = this.text.indexOf("\n", offset);
    return newline < 0 ? this.text.length : newline;
  }

  /** What is put in at one place stays in the order given. */
  replace(from: number, to: number, insert: string): void {
    this.changes.push({ from, to, insert });
  }

  /** With the space before it, unless that indents its line. */
  remove({ from, to }: Pick<Word, "from" | "to">): void {
    const isSpaced = this.text[from - 1] === " " && /\S/.test(this.text[from - 2] ?? "");
    const touchesNext = /\S/.test(this.text[to] ?? "");
    if (isSpaced && !touchesNext) this.replace(from - 1, to, "");
    else this.replace(from, to, /\S\S/.test(`${this.text[from - 1]}${this.text[to] ?? ""}`) ? " " : "");
  }

  changed(): string {
    let result = "";
    let copiedTo = 0;
    for (const { from, to, insert } of this.changes.sort((a, b) => a.from - b.from)) {
      result += this.text.slice(copiedTo, from) + insert;
      copiedTo = Math.max(copiedTo, to);
    }
    return result + this.text.slice(copiedTo);
  }
}
