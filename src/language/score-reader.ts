/** Runs the parser on the lines of a score or a phrase, builds its passages, and carries on after a mistake. */
import type { IToken } from "chevrotain";
import { DEEPEST_NESTING, MAX_VOICES, SHORTEST_DIVISION, TOO_MANY_VOICES } from "../common/limits.js";
import { checkMemory } from "../common/memory.js";
import { packSpan, type Span } from "../common/span.js";
import { quote } from "../common/text.js";
import { checkPeriod } from "./check.js";
import { Reader } from "./reader.js";
import { END, type ScoreListener, ScoreParser } from "./score-grammar.js";
import type { Item, NoteLength, Passage, ScoreItem, ScoreNote, Use } from "./song.js";
import type { Statement } from "./statement-parser.js";
import { columnsOf, lowerCaseInScore, missingValue, strayInScore } from "./syntax-errors.js";
import { Close, NAME_PATTERN, Numeral, PhraseUse, Rest, Voice } from "./tokens.js";

const QUARTER: NoteLength = { division: 4, dots: 0 };
const MARKS = { bar: { kind: "bar" }, tie: { kind: "tie" } } as const;
const MOST_REMEMBERED_NOTES = 50_000;
const NO_COMMANDS: Item[] = [];

/** These count rows or ticks, which a score does not have. */
const ROW_COMMANDS = new Map([
  ["sspd", 'write note lengths, or change the tempo with "sbpm"'],
  ["tick", 'write note lengths, or change the tempo with "sbpm"'],
  ["jump", "repeat with ( ... )*2, or play with --loop"],
  ["stop", 'a song of scores ends by itself; with rows in it too, end it with a pattern that holds "stop"'],
]);

interface Growing {
  readonly items: ScoreItem[];
  readonly spans: number[];
}

let sharedParser: ScoreParser | undefined;

export class ScoreReader extends Reader implements ScoreListener {
  private lines: Iterator<[text: string, line: number]> = [].values();
  private tokens: IToken[] = [];
  private next = 0;
  private voices: Growing[] = [];
  private named = false;
  /** The repeats that are open, innermost last. */
  private repeats: { readonly passage: Growing; readonly token: IToken }[] = [];
  private length = QUARTER;
  private pending: { readonly token: IToken; readonly commands: Item[]; key: string } | null = null;
  private readonly knownNotes = new Map<string, ScoreNote>();

  /** A phrase is one passage, and has no `voice`. `voices` is filled as they are read. */
  read(lines: Iterator<[string, number]>, rule: "voices" | "passage", voices: Passage[]): Passage[] {
    const parser = (sharedParser ??= new ScoreParser(false));
    voices.push({ items: [], spans: [] });
    [this.lines, this.voices, this.named, this.length] = [lines, voices as Growing[], false, QUARTER];
    for (let mistakes = 0; ; mistakes++) {
      parser.input = [];
      parser.listener = this;
      parser.statement = null;
      parser[rule]();
      parser.listener = null;
      if (parser.errors.length === 0) return this.voices;
      this.recover(parser.statement, mistakes > 0);
    }
  }

  peek(): IToken {
    while (this.next === this.tokens.length) {
      const line = this.lines.next();
      if (line.done) return END;
      [this.tokens, this.next] = [this.tokenize(...line.value, "score"), 0];
      for (const token of this.tokens) token.startLine = this.line;
    }
    return this.tokens[this.next];
  }

  take(): void {
    this.next++;
  }

  voice(token: IToken): void {
    if (this.named || this.voices[0].items.length > 0) this.voices.push({ items: [], spans: [] });
    if (this.voices.length > MAX_VOICES)
      this.diagnostics.fatal("too-many-voices", TOO_MANY_VOICES, this.spanOf(token));
    [this.named, this.length] = [true, QUARTER];
  }

  note(token: IToken): void {
    const [, written] = token.image.split(":");
    if (written !== undefined)
      this.length = { division: parseInt(written), dots: written.replace(/\d/g, "").length };
    const { division, dots } = this.length;
    if (division < 1 || division > SHORTEST_DIVISION) {
      const hint = `a length is :1 (a whole note) to :${SHORTEST_DIVISION}; :4 is a quarter`;
      this.diagnostics.error(
        "bad-value",
        `the length in ${quote(token.image)} is out of range`,
        this.spanOf(token),
        hint,
      );
      this.length = QUARTER;
    }
    this.pending = { token, commands: [], key: `${token.image} ${division} ${dots}` };
  }

  command(statement: Statement): void {
    const span = this.spanOf(statement.keyword);
    const item = this.evaluate(statement) as Item | null;
    const hint = ROW_COMMANDS.get(statement.name);
    if (hint) this.diagnostics.error("not-in-score", `a score has no "${statement.name}"`, span, hint);
    if (!item || !this.pending) return;
    checkPeriod(item, span, this.diagnostics);
    // The note is the place for what goes wrong later, so that equal notes can be one item.
    item.at = undefined;
    this.pending.commands.push(item);
    this.pending.key += JSON.stringify(item);
  }

  noteEnd(): void {
    if (!this.pending) return;
    const { token, commands, key } = this.pending;
    const known = this.knownNotes.get(key);
    if (known) return this.add(known, token);
    const reportsBefore = this.diagnostics.count;
    this.line = token.startLine as number;
    const hz = token.tokenType === Rest ? 0 : (this.noteHz(token, token.image.split(":")[0]) ?? 0);
    const note: ScoreNote = {
      kind: "note",
      hz,
      length: this.length,
      commands: commands.length > 0 ? commands.slice() : NO_COMMANDS,
    };
    if (this.diagnostics.count === reportsBefore && this.knownNotes.size < MOST_REMEMBERED_NOTES)
      this.knownNotes.set(key, note);
    this.add(note, token);
  }

  mark(kind: "bar" | "tie", token: IToken): void {
    this.add(MARKS[kind], token);
  }

  phrase(token: IToken): void {
    const [name] = NAME_PATTERN.exec(token.image) as RegExpExecArray;
    this.add({ kind: "phrase", name, ...this.useOf(token, name.length) }, token);
  }

  open(token: IToken): void {
    if (this.repeats.push({ passage: { items: [], spans: [] }, token }) > DEEPEST_NESTING)
      this.diagnostics.fatal(
        "bad-repeat",
        `repeats are nested over ${DEEPEST_NESTING} deep`,
        this.spanOf(token),
      );
  }

  close(token: IToken): void {
    const [{ passage, token: opening }] = this.repeats.splice(-1);
    this.add(
      {
        kind: "repeat",
        passage: { items: passage.items.slice(), spans: passage.spans.slice() },
        ...this.useOf(token, 1),
      },
      opening,
    );
  }

  protected lowerCase(token: IToken, text: string): void {
    this.report(lowerCaseInScore(text, columnsOf(token)));
  }

  private useOf(token: IToken, from: number): Use {
    let [times, semitones] = [1, 0];
    for (const [, sign, digits] of token.image.slice(from).matchAll(/([*+-])\s*(\d+)/g)) {
      if (sign === "*") times *= Number(digits);
      else semitones += Number(sign + digits);
    }
    if (!(times >= 1 && Math.abs(semitones) <= 127)) {
      const hint = "write *2 or more to repeat, and up to +127 or -127 for semitones";
      this.diagnostics.error("bad-repeat", `${quote(token.image)} is out of range`, this.spanOf(token), hint);
    }
    return { times: Math.min(times, Number.MAX_SAFE_INTEGER), semitones };
  }

  private add(item: ScoreItem, token: IToken): void {
    const { items, spans } = this.repeats.at(-1)?.passage ?? this.voices[this.voices.length - 1];
    checkMemory();
    items.push(item);
    spans.push(packSpan(this.spanOf(token)));
  }

  /** After a mistake inside a repeat, its ")" has nothing to close, and that is no second mistake. */
  private recover(statement: Statement | null, again: boolean): void {
    const stop = this.peek();
    const unclosed = this.repeats.splice(0).pop();
    if (statement && statement.values.length < statement.signature.parameters.length) {
      const found = stop.startLine === statement.keyword.startLine ? stop : null;
      this.line = statement.keyword.startLine as number;
      this.report(missingValue(statement, found));
      if (found?.tokenType === PhraseUse || found?.tokenType.name === "SCORE_WORD") this.take();
    } else if (unclosed && (stop === END || stop.tokenType === Voice)) {
      this.diagnostics.error(
        "bad-repeat",
        "this repeat is never closed",
        this.spanOf(unclosed.token),
        "end it with )*2",
      );
    } else {
      this.line = stop.startLine as number;
      if (!again || stop.tokenType !== Close) this.report(strayInScore(stop));
      this.take();
    }
    while (this.peek().tokenType === Numeral) this.take();
  }

  private spanOf(token: IToken): Span {
    this.line = token.startLine as number;
    return this.span(columnsOf(token));
  }
}
