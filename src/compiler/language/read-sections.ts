/** The compiler's builder. It turns each node into a piece of the `Song` as it is parsed, and keeps no tree. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { MAX_LINE_LENGTH, MAX_VOICES, TOO_MANY_VOICES } from "../../base/limits.js";
import { checkMemory } from "../../base/memory.js";
import type { Span } from "../../base/span.js";
import { quote } from "../../base/text.js";
import { runParser } from "./grammar.js";
import { addHeaderLine, type HeaderLine } from "./header.js";
import { Lexer, type Region } from "./lexer.js";
import { nameProblem } from "./names.js";
import { RowReader } from "./read-rows.js";
import { ScoreReader } from "./read-scores.js";
import { RowTable, TablePattern } from "./row-table.js";
import type { Setting } from "./signatures.js";
import type { Dialect, Item, Passage, Pattern } from "./song.js";
import { firstWordSpan, outsideSections } from "./syntax-errors.js";
import { type Builder, type ContainerKind, isNode, type Syntax, type SyntaxNode } from "./syntax.js";
import { type Line, spanOfTokens, type Token } from "./tokens.js";

export class SectionReader implements Builder {
  readonly keepsTree = false;
  readonly lexer: Lexer;
  readonly header = new Map<Setting["kind"], HeaderLine>();
  readonly patterns: Pattern[] = [];
  readonly phrases = new Map<string, Passage>();
  readonly instruments = new Map<string, Item[]>();
  headerEnd: Span | null = null;
  voiceCount = 1;
  hasJumps = false;

  private line: Line = { text: "", number: 0, startOffset: 0 };
  private progressOffset = 2 ** 19;
  /** What rows, effects or voices go to. */
  private pattern: TablePattern | null = null;
  private effects: Item[] = [];
  private voices: Passage[] = [];
  /** The section that lacks its "end" so far. */
  private unclosed: { readonly keyword: string; readonly span: Span } | null = null;
  private readonly rowReader: RowReader;
  private readonly scoreReader: ScoreReader;
  private readonly table = new RowTable();
  /** By the kind of section, and then its name. Scores are patterns. */
  private readonly nameLines = new Map<string, number>();

  constructor(
    text: string,
    private readonly diagnostics: Diagnostics,
    /** Called now and then in a very long text. */
    private readonly onProgress: () => void = () => undefined,
  ) {
    this.lexer = new Lexer(text, (line, region) => this.takesLine(line, region));
    this.rowReader = new RowReader(diagnostics);
    this.scoreReader = new ScoreReader(diagnostics);
  }

  get uses(): [string, Span][] {
    return [...this.rowReader.values.uses, ...this.scoreReader.values.uses];
  }

  readAll(): this {
    runParser(this.lexer, this);
    return this;
  }

  open(kind: ContainerKind): void {
    if (kind !== "voice") return;
    this.voices.push(this.scoreReader.begin());
    this.voiceCount = Math.max(this.voiceCount, this.voices.length);
  }

  add(syntax: Syntax): void {
    if (isNode(syntax)) {
      if (syntax.kind === "row") this.addRow(syntax);
      else if (syntax.kind === "heading") this.addHeading(syntax.children as Token[]);
      else if (syntax.kind === "setting")
        addHeaderLine(this.header, syntax, this.rowReader.values, this.diagnostics);
      else this.scoreReader.add(syntax);
    } else if (syntax.kind === "bareNotes") {
      const span = firstWordSpan({ ...syntax, image: this.line.text.trim() });
      this.headerEnd ??= span;
      this.beginScore(null, span);
    } else if (syntax.kind === "voice" && this.voices.length > MAX_VOICES) {
      this.diagnostics.fatal("too-many-voices", TOO_MANY_VOICES, spanOfTokens(syntax));
    } else this.scoreReader.add(syntax);
  }

  finish(dialect: Dialect): void {
    const { diagnostics, unclosed } = this;
    if (!this.headerEnd) {
      const span = [...this.header.values()].at(-1)?.span ?? null;
      diagnostics.error("missing-end", 'the header is not closed by "end"', span);
    } else if (unclosed) {
      const message = `this ${unclosed.keyword} is not closed by "end"`;
      const hint = `add "end" after its last ${this.pattern ? "row" : "note"}, and check that the file is whole`;
      // AIY plays a file whose last "end" is missing, so its songs must compile.
      diagnostics[dialect === "aiy" ? "warn" : "error"]("missing-end", message, unclosed.span, hint);
    }
    if (dialect !== "aiy") this.rowReader.warnIfAllLowerCase();
  }

  /** A row that has been seen before is not parsed again. */
  private takesLine(line: Line, region: Region): boolean {
    this.line = line;
    checkMemory();
    if (line.startOffset >= this.progressOffset) {
      this.progressOffset = 1.4 * line.startOffset;
      this.onProgress();
    }
    if (line.text.length > MAX_LINE_LENGTH) {
      const message = "the line is longer than the limit of a million characters";
      this.diagnostics.fatal("line-too-long", message, { line: line.number, column: 1, length: 1 });
    }
    const known = region === "pattern" ? this.table.idOf(line.text) : undefined;
    if (known !== undefined) this.pattern?.add(known, line.number);
    return known !== undefined;
  }

  private addRow(node: SyntaxNode): void {
    const { pattern, line, diagnostics } = this;
    if (!pattern) {
      for (const effect of this.rowReader.effects(node, line.number)) this.effects.push(effect);
      return;
    }
    const reportsBefore = diagnostics.count;
    const row = this.rowReader.row(node);
    this.voiceCount = Math.max(this.voiceCount, row.length);
    this.hasJumps ||= row.some((cell) => cell.some(({ kind }) => kind === "jump"));
    // A line with something to report is parsed again wherever it recurs, so that each place is named.
    const key = diagnostics.count > reportsBefore ? null : line.text;
    pattern.add(this.table.store(row, key), line.number);
  }

  private addHeading([first, second]: readonly Token[]): void {
    const keyword = first.keyword as string;
    const span = firstWordSpan(first);
    const { unclosed } = this;
    this.headerEnd ??= span;
    this.pattern = null;
    this.unclosed = keyword === "end" ? null : { keyword, span };
    if (keyword === "end") return;
    if (first.image.toLowerCase() !== keyword) this.rowReader.values.report(outsideSections(first));
    if (unclosed) {
      const message = `the ${unclosed.keyword} before this one is not closed by "end"`;
      this.diagnostics.error("missing-end", message, span, 'add "end" before this line');
    }
    const name = second.kind === "name" ? second.image : null;
    this.checkName(
      keyword === "score" ? "pattern" : keyword,
      name,
      name === null ? span : spanOfTokens(second),
    );
    if (keyword === "score") this.beginScore(name, span);
    else if (keyword === "phrase") this.phrases.set(name ?? "", this.scoreReader.begin());
    else if (keyword === "instrument") {
      this.effects = [];
      this.instruments.set(name ?? "", this.effects);
    } else {
      this.pattern = new TablePattern(this.table, name, span);
      this.patterns.push(this.pattern);
    }
  }

  /** It is listed at once, so that `onProgress` sees it grow. */
  private beginScore(name: string | null, span: Span): void {
    this.voices = [];
    this.patterns.push({ name, voices: this.voices, span });
  }

  private checkName(kind: string, name: string | null, span: Span): void {
    const report = (message: string, hint: string): void =>
      this.diagnostics.error("bad-name", message, span, hint);
    if (name === null) {
      if (kind !== "pattern")
        report(`${kind === "phrase" ? "a" : "an"} ${kind} needs a name`, `write "${kind} bass"`);
      return;
    }
    const problem = nameProblem(name);
    const earlierLine = this.nameLines.get(`${kind} ${name}`);
    if (problem) report(problem.message, problem.hint);
    else if (earlierLine)
      report(`the name ${quote(name)} is used twice`, `it is also on line ${earlierLine}`);
    else this.nameLines.set(`${kind} ${name}`, span.line);
  }
}
