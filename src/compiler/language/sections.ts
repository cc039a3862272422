/** Finds a track's header, patterns, scores and phrases, and hands their lines to the readers. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { checkMemory } from "../../base/memory.js";
import { NOTE_PATTERN } from "../../base/pitch.js";
import type { Span } from "../../base/span.js";
import { nearest } from "../../base/suggest.js";
import { quote } from "../../base/text.js";
import { addHeaderLine } from "./header.js";
import { type HeaderLine, LineReader } from "./line-reader.js";
import { beginsWithNotes, isMostlyNotes } from "./outline.js";
import { RowTable, TablePattern } from "./row-table.js";
import { ScoreReader } from "./score-reader.js";
import { COMMAND_NAMES, isEffect, type Setting, UNRESERVED_WORDS } from "./signatures.js";
import type { Cell, Dialect, Passage, Pattern } from "./song.js";
import { NAME_PATTERN } from "./tokens.js";

/** The keyword, and the name that may follow it. */
const SECTION_LINE = /^\s*(pattern|score|phrase|end)(?:\s+([^\s#|]+))?(?:\s*$|\s+#)/i;
export const COMMENT_LINE = /^\s*#/;

/** Anywhere but between sections, these are two ordinary words. */
export const INSTRUMENT_LINE = /^\s*instrument(?:\s+([^\s#|]+))?(?:\s*$|\s+#)/i;
/** Without either, the notes of a text are its one score. */
export const HAS_SECTIONS = /^[^\S\n]*(pattern|score)(?!\S)/im;
const PHRASE_LINE = /^[^\S\n]*phrase[^\S\n]+([^\s#|]+)/gim;
const LOOK_AHEAD = 4096;

export const SECTION_WORDS = ["pattern", "score", "phrase", "instrument", "end"];
const KEYWORDS = [...SECTION_WORDS, "voice", "r", ...COMMAND_NAMES].filter(
  (word) => !UNRESERVED_WORDS.includes(word),
);

export class Sections {
  readonly header = new Map<Setting["kind"], HeaderLine>();
  readonly patterns: Pattern[] = [];
  readonly phrases = new Map<string, Passage>();
  readonly instruments = new Map<string, Cell>();
  headerEnd: Span | null = null;
  voiceCount = 1;
  jumps = false;
  /** The number of the line last read, and where the next begins. */
  line = 0;
  private offset = 0;
  private progressOffset = 2 ** 19;

  private open: TablePattern | null = null;
  /** The section that lacks its "end" so far. */
  private unclosed: { keyword: string; span: Span } | null = null;
  private inStrayText = false;
  private readonly isBare: boolean;
  private readonly phraseNames = new Set<string>();
  /** In the first release every track had an order, and "score" was only an unknown key in its header. */
  private readonly hasOrder: boolean;
  private readonly rowReader: LineReader;
  private readonly scoreReader: ScoreReader;
  private readonly table = new RowTable();
  /** By the kind of section, and then its name. Scores are patterns. */
  private readonly nameLines = new Map<string, number>();

  constructor(
    private readonly text: string,
    private readonly diagnostics: Diagnostics,
    /** Called now and then in a very long text. */
    private readonly onProgress: () => void,
  ) {
    this.rowReader = new LineReader(diagnostics);
    for (const [, name] of text.matchAll(PHRASE_LINE))
      if (this.phraseNames.size < 1e4 || UNRESERVED_WORDS.includes(name.toLowerCase()))
        this.phraseNames.add(name);
    this.scoreReader = new ScoreReader(diagnostics, this.phraseNames);
    this.isBare = !HAS_SECTIONS.test(text);
    this.hasOrder = /^[^\S\n]*order\b/im.test(text);
  }

  get uses(): [string, Span][] {
    return [...this.rowReader.uses, ...this.scoreReader.uses];
  }

  readAll(): void {
    for (let text; (text = this.nextLine()) !== null;) {
      const known = this.open ? this.table.idOf(text) : undefined;
      if (known !== undefined) this.open?.add(known, this.line);
      else if (!COMMENT_LINE.test(text)) this.read(text);
    }
  }

  finish(dialect: Dialect): void {
    const { diagnostics, unclosed, rowReader } = this;
    if (!this.headerEnd) {
      diagnostics.error(
        "missing-end",
        'the header is not closed by "end"',
        [...this.header.values()].at(-1)?.span ?? null,
      );
    } else if (unclosed) {
      // AIY plays a file whose last "end" is missing, so its songs must compile.
      const hint = `add "end" after its last ${this.open ? "row" : "note"}, and check that the file is whole`;
      diagnostics[dialect === "aiy" ? "warn" : "error"](
        "missing-end",
        `this ${unclosed.keyword} is not closed by "end"`,
        unclosed.span,
        hint,
      );
    }
    if (dialect === "aiy" || rowReader.capitals > 0 || rowReader.lowerCaseNotes.length < 2) return;
    const [{ text, span }] = rowReader.lowerCaseNotes;
    const hint = `write capitals for natural notes: ${text.toUpperCase()}, and ${text.toUpperCase().replace(/\d/, "#$&")} for the sharp`;
    diagnostics.warn("all-lower-case", "every note is in lower case, so they are all sharps", span, hint);
  }

  private nextLine(): string | null {
    const { text, offset } = this;
    if (offset >= text.length) return null;
    checkMemory();
    if (offset >= this.progressOffset) {
      this.progressOffset = 1.4 * offset;
      this.onProgress();
    }
    const newline = text.indexOf("\n", offset);
    this.offset = newline < 0 ? text.length : newline + 1;
    this.line++;
    return text.slice(offset, newline < 0 ? text.length : newline);
  }

  private read(text: string): void {
    const section = sectionOf(text);
    const isKey =
      !this.headerEnd &&
      this.hasOrder &&
      (section?.keyword !== "pattern" || section.name !== undefined) &&
      !this.isNotes(this.linesAhead()[0] ?? "");
    const instrument = !this.unclosed && INSTRUMENT_LINE.exec(text);
    if (section && section.keyword !== "end" && !isKey) this.begin(section.keyword, section.name, text);
    else if (instrument && (this.headerEnd || this.effectsFollow()))
      this.begin("instrument", instrument[1], text);
    else if (section?.keyword === "end" && this.unclosed) {
      this.open = null;
      this.unclosed = null;
    } else if (section?.keyword === "end" && !this.headerEnd)
      this.headerEnd = firstWord(text, this.line).span;
    else if (this.open) this.open.add(this.parseRow(text), this.line);
    else if (text.trim() === "") return;
    else if (this.isBare && this.isNotes(text)) this.addBareScore(text);
    else if (this.isBare && section) return;
    else if (this.headerEnd) this.strayText(text);
    else {
      const headerLine = this.rowReader.headerLine(text, this.line);
      if (headerLine) addHeaderLine(this.header, headerLine, this.diagnostics);
    }
  }

  /** The next few that hold anything. */
  private linesAhead(): string[] {
    const lines = this.text.slice(this.offset, this.offset + LOOK_AHEAD).split("\n");
    return lines.filter((line) => !/^\s*(#|$)/.test(line));
  }

  private isNotes(line: string): boolean {
    const [first] = /[^\s(*+-]+/.exec(line) ?? [""];
    return (
      beginsWithNotes(line) ||
      isMostlyNotes(line) ||
      this.phraseNames.has(first) ||
      /^(voice|use|vol)$/i.test(first)
    );
  }

  /** In a header, "instrument piano" may be just an unknown key, as it is to AIY. */
  private effectsFollow(): boolean {
    const lines = this.linesAhead();
    const body = lines.slice(
      0,
      lines.findIndex((line) => sectionOf(line)),
    );
    return body.length > 0 && body.every((line) => isEffect(line.trim().split(/\s/)[0].toLowerCase()));
  }

  private addBareScore(text: string): void {
    const { span } = firstWord(text, this.line);
    this.headerEnd ??= span;
    this.unread(text);
    this.addScore(null, span);
  }

  private unread(text: string): void {
    this.offset -= text.length + Number(this.text[this.offset - 1] === "\n");
    this.line--;
  }

  private begin(keyword: string, name: string | undefined, text: string): void {
    const { span } = firstWord(text, this.line);
    if (this.unclosed) {
      const message = `the ${this.unclosed.keyword} before this one is not closed by "end"`;
      this.diagnostics.error("missing-end", message, span, 'add "end" before this line');
    }
    this.headerEnd ??= span;
    this.open = null;
    this.unclosed = { keyword, span };
    this.inStrayText = false;
    this.checkName(
      keyword,
      name,
      name === undefined
        ? span
        : { ...span, column: text.indexOf(name, span.column + span.length) + 1, length: name.length },
    );
    if (keyword === "score") this.addScore(name ?? null, span);
    else if (keyword === "instrument")
      this.instruments.set(
        name ?? "",
        [...this.body()].flatMap((line) => this.rowReader.effects(...line)),
      );
    else if (keyword === "phrase")
      this.phrases.set(name ?? "", this.scoreReader.read(this.body(), "passage", [])[0]);
    else this.patterns.push((this.open = new TablePattern(this.table, name ?? null, span)));
  }

  private checkName(keyword: string, name: string | undefined, span: Span): void {
    const bad = (message: string, hint: string): void =>
      this.diagnostics.error("bad-name", message, span, hint);
    const kind = keyword === "score" ? "pattern" : keyword;
    if (name === undefined)
      return kind === "pattern"
        ? undefined
        : bad(`${kind === "phrase" ? "a" : "an"} ${kind} needs a name`, `write "${kind} bass"`);
    const taken = this.nameLines;
    const key = `${kind} ${name}`;
    const is = (pattern: RegExp): boolean => new RegExp(`^(?:${pattern.source})$`).test(name);
    if (is(/\d+(e\d+)?/))
      bad(
        `${quote(name)} is a number, not a name`,
        "patterns are numbered from 0 in file order; leave it out",
      );
    else if (!is(NAME_PATTERN)) bad(`${quote(name)} is not a name`, "a name is letters, digits and _");
    else if (is(NOTE_PATTERN) || KEYWORDS.includes(name.toLowerCase()))
      bad(`${quote(name)} is a note or a keyword, so it cannot be a name`, `try "${name}_part"`);
    else if (taken.has(key))
      bad(`the name ${quote(name)} is used twice`, `it is also on line ${taken.get(key)}`);
    else taken.set(key, this.line);
  }

  private addScore(name: string | null, span: Span): void {
    // It is listed at once, so that `onProgress` sees it grow.
    const voices: Passage[] = [];
    this.patterns.push({ name, voices, span });
    this.scoreReader.read(this.body(), "voices", voices);
    this.voiceCount = Math.max(this.voiceCount, voices.length);
  }

  /** The lines up to the next keyword, which is left to be read. */
  private *body(): Generator<[string, number], void> {
    for (let text; (text = this.nextLine()) !== null;) {
      const beginsInstrument = !this.unclosed && INSTRUMENT_LINE.test(text) && this.effectsFollow();
      if (beginsInstrument || sectionOf(text)) return this.unread(text);
      yield [text, this.line];
    }
  }

  /** Returns its id in the table. */
  private parseRow(text: string): number {
    const reportsBefore = this.diagnostics.count;
    const row = this.rowReader.row(text, this.line);
    this.voiceCount = Math.max(this.voiceCount, row.length);
    this.jumps ||= /jump/i.test(text);
    // A line with something to report is parsed again wherever it recurs, so that each place is named.
    return this.table.store(row, this.diagnostics.count > reportsBefore ? null : text);
  }

  private strayText(text: string): void {
    if (this.inStrayText) return;
    const { word, span } = firstWord(text, this.line);
    const meant = nearest(word, ["pattern", "score", "phrase"]);
    const hint =
      meant === word.toLowerCase()
        ? `"${meant}" and its name, which is one word, stand on a line of their own`
        : meant
          ? `did you mean "${meant}"?`
          : 'rows go between "pattern" and "end"';
    this.diagnostics.error("outside-pattern", `${quote(text.trim())} is outside any pattern`, span, hint);
    // Reading on as if it had begun finds its mistakes too, and keeps the later numbers right.
    if (meant) this.begin(meant === "phrase" ? "score" : meant, undefined, text);
    else this.inStrayText = true;
  }
}

export function sectionOf(text: string): { keyword: string; name: string | undefined } | null {
  const [, word, name] = SECTION_LINE.exec(text) ?? [];
  const keyword = word?.toLowerCase();
  return keyword === undefined || (keyword === "end" && name !== undefined) ? null : { keyword, name };
}

function firstWord(text: string, line: number): { word: string; span: Span } {
  const { 0: word, index } = /\S+/.exec(text) as RegExpExecArray;
  return { word, span: { line, column: index + 1, length: word.length } };
}
