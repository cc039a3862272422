/** Finds a score's notes in the lossless tree, and collects changes to them. Comments are never among them. */
import { type Span, unpackSpan } from "../../base/span.js";
import { headOf, pitchNameOf } from "../../compiler/language/read-scores.js";
import type { Passage, Score, ScoreItem } from "../../compiler/language/song.js";
import { isNode, type Statement, type SyntaxNode, tokensIn } from "../../compiler/language/syntax.js";
import { endOffsetOf, type Token } from "../../compiler/language/tokens.js";
import { nodesIn, parseTree, wordsIn } from "../../compiler/language/tree.js";
import { CannotEdit } from "./sheet.js";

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
  /** Each with its values. The dot that ends an arpeggio counts as one. */
  readonly commands: readonly Token[][];
}

/** All that a voice or a phrase holds, in the order of the text. */
export function itemsOf({ items, spans }: Passage): { item: ScoreItem; span: number }[] {
  return items.flatMap((item, index) => [
    { item, span: spans[index] },
    ...(item.kind === "repeat" ? itemsOf(item.passage) : []),
  ]);
}

export class Words {
  readonly tree: SyntaxNode;
  /** Notes, marks and scores, by where they begin. */
  private readonly nodes = new Map<string, SyntaxNode>();
  private readonly lineStarts: number[] = [0];
  private readonly changes: { from: number; to: number; insert: string }[] = [];

  constructor(readonly text: string) {
    this.tree = parseTree(text);
    for (const node of nodesIn(this.tree, "note", "statement", "score"))
      this.nodes.set(`${node.kind} ${tokensIn(node)[0].startOffset}`, node);
    for (const { length } of text.split("\n"))
      this.lineStarts.push(this.lineStarts[this.lineStarts.length - 1] + length + 1);
  }

  offsetOf(span: number | Span): number {
    const { line, column } = typeof span === "number" ? (unpackSpan(span) as Span) : span;
    return this.lineStarts[line - 1] + column - 1;
  }

  private nodeAt(kind: SyntaxNode["kind"], span: number | Span): SyntaxNode {
    return this.nodes.get(`${kind} ${this.offsetOf(span)}`) as SyntaxNode;
  }

  mark(span: number): Statement {
    return this.nodeAt("statement", span).statement as Statement;
  }

  note(span: number): WrittenNote {
    const node = this.nodeAt("note", span);
    const [head, ...rest] = node.children;
    const { first, last, pitches, length, times } = headOf(head);
    if (first.line !== last.line) throw new CannotEdit("this chord is written over several lines");
    const headEnd = endOffsetOf(last);
    return {
      from: first.startOffset,
      headEnd,
      to: endOffsetOf(wordsIn(node).at(-1) ?? last),
      pitches: pitches.map(pitchNameOf),
      pitch: this.text.slice(first.startOffset, headEnd - length.length - times.length),
      length,
      times,
      commands: rest.map(wordsIn).filter((words) => words.length > 0),
    };
  }

  /** Where the last word of each voice ends. A score with no words has none. */
  voiceEnds({ span }: Score): number[] {
    const { children } = this.nodeAt("score", span as Span);
    const voices = children.filter((child) => isNode(child) && child.kind === "voice");
    return voices.flatMap((voice) => wordsIn(voice).slice(-1).map(endOffsetOf));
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

  replaceWord(word: Token, insert: string): void {
    this.replace(word.startOffset, endOffsetOf(word), insert);
  }

  /** With the space before it, unless that indents its line. */
  remove({ from, to }: { readonly from: number; readonly to: number }): void {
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
