/** Runs the parser on the lines of a score or a phrase, builds its passages, and carries on after a mistake. */
import type { IToken } from "chevrotain";
import type { Diagnostics } from "../../base/diagnostic.js";
import { DEEPEST_NESTING, MAX_VOICES, SHORTEST_DIVISION, TOO_MANY_VOICES } from "../../base/limits.js";
import { checkMemory } from "../../base/memory.js";
import { packSpan, type Span } from "../../base/span.js";
import { quote } from "../../base/text.js";
import { checkPeriod } from "./periods.js";
import { Reader } from "./reader.js";
import { END, type ScoreListener, ScoreParser } from "./score-grammar.js";
import { MARKS, UNRESERVED_WORDS } from "./signatures.js";
import type { Drum, Item, NoteLength, Passage, ScoreItem, ScoreNote, Use } from "./song.js";
import type { Statement } from "./statement-parser.js";
import { columnsOf, lowerCaseInScore, missingValue, strayInChord, strayInScore } from "./syntax-errors.js";
import { Close, CloseList, Dot, DrumNote, NAME_PATTERN, Numeral, PhraseUse, Rest, Voice } from "./tokens.js";

const QUARTER: NoteLength = { division: 4, dots: 0 };
const SIGNS = { bar: { kind: "bar" }, tie: { kind: "tie" } } as const;
const MOST_REMEMBERED_NOTES = 50_000;
const NO_COMMANDS: Item[] = [];

/** These count rows or ticks, which a score does not have. */
const ROW_COMMANDS = new Map([
  ["sspd", 'write note lengths, or change the tempo with "tempo 90"'],
  ["tick", 'write note lengths, or change the tempo with "tempo 90"'],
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
  /** The note being read. `token` is all of it, and `pitches` has several for a chord. */
  private pending: {
    readonly token: IToken;
    readonly pitches: IToken[];
    readonly suffix: string;
    readonly commands: Item[];
    key: string;
  } | null = null;
  private readonly knownNotes = new Map<string, ScoreNote>();
  /** The song's phrases that have a word of the language for their name. */
  private readonly ownWords: string[];

  constructor(diagnostics: Diagnostics, phraseNames: Iterable<string>) {
    super(diagnostics);
    this.ownWords = [...phraseNames].filter((name) => UNRESERVED_WORDS.includes(name.toLowerCase()));
  }

  /** A phrase is one passage, and has no `voice`. `voices` is filled as they are read. */
  read(lines: Iterator<[string, number]>, rule: "voices" | "passage", voices: Passage[]): Passage[] {
    sharedParser ??= new ScoreParser(false);
    const parser = sharedParser;
    voices.push({ items: [], spans: [] });
    this.lines = lines;
    this.voices = voices as Growing[];
    this.named = false;
    this.length = QUARTER;
    for (let mistakes = 0; ; mistakes++) {
      parser.input = [];
      parser.listener = this;
      parser.statement = null;
      parser.openChord = null;
      parser[rule]();
      parser.listener = null;
      if (parser.errors.length === 0) return this.voices;
      if (parser.openChord) this.recoverFromChord(parser.openChord);
      else this.recover(parser.statement, mistakes > 0);
    }
  }

  peek(): IToken {
    while (this.next === this.tokens.length) {
      const line = this.lines.next();
      if (line.done) return END;
      this.tokens = this.tokenize(...line.value, "score");
      this.next = 0;
      for (const token of this.tokens) {
        token.startLine = this.line;
        if (this.ownWords.length > 0 && this.ownWords.includes(token.image.replace(/\*\d+$/, "")))
          Object.assign(token, { tokenType: PhraseUse, tokenTypeIdx: PhraseUse.tokenTypeIdx });
      }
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
    this.named = true;
    this.length = QUARTER;
  }

  note(token: IToken): void {
    this.begin(token, [token], /[:*].*|$/.exec(token.image)?.[0] ?? "");
  }

  chord(open: IToken, notes: IToken[], close: IToken): void {
    const length =
      close.startLine === open.startLine ? close.startOffset + close.image.length - open.startOffset : 1;
    const image =
      `[${notes.map((note) => note.image).join(" ")}`.padEnd(length - close.image.length) + close.image;
    this.begin({ ...open, image }, notes, close.image.slice(1));
  }

  private begin(token: IToken, pitches: IToken[], suffix: string): void {
    const written = /^:([^*]*)/.exec(suffix)?.[1];
    if (written !== undefined) this.length = this.lengthOf(written, token);
    const { division, dots, ms } = this.length;
    this.pending = { token, pitches, suffix, commands: [], key: `${token.image} ${division} ${dots} ${ms}` };
  }

  private lengthOf(written: string, token: IToken): NoteLength {
    const number = parseFloat(written);
    const isInMs = written.endsWith("ms");
    const inMs = `for ${number} ms, write :${number}ms`;
    if (isInMs ? number === 0 : number < 1 || number > SHORTEST_DIVISION) {
      const hint = `a length is :1 (a whole note) to :${SHORTEST_DIVISION}; :4 is a quarter${number > 0 ? `; ${inMs}` : ""}`;
      this.diagnostics.error(
        "bad-value",
        `the length in ${quote(token.image)} is out of range`,
        this.spanOf(token),
        hint,
      );
      return QUARTER;
    }
    if (isInMs) return { division: Infinity, dots: 0, ms: number };
    if (number >= 50 && number % 5 === 0)
      this.surprise(`:${number} is a ${number}th of a whole note, which is very short`, token, inMs);
    return { division: number, dots: written.replace(/\d/g, "").length };
  }

  private surprise(message: string, token: IToken, hint: string): void {
    this.diagnostics.warn("surprising-score", message, this.spanOf(token), hint);
  }

  private warnOfSurprises({ name, keyword, values, bracket }: Statement): void {
    const [images = []] = values.map((tokens) => tokens.map(({ image }) => image));
    if (name === "arpg" && images.length > 2 && !bracket && this.peek().tokenType !== Dot) {
      const hint = `put its notes in brackets, as in arpg [${images[0]} ${images[1]}] ${images[2]}`;
      this.surprise(`arpg takes all ${images.length} notes after it`, keyword, hint);
    }
    const isFirst = this.repeats.length === 0 && this.voices[this.voices.length - 1].items.length === 0;
    if (name === "sbpm" && !isFirst) {
      const hint = `write "tempo ${images[0]}" before the first note that it is for`;
      this.surprise(
        `sbpm follows its note, so the tempo changes at ${this.pending?.token.image}`,
        keyword,
        hint,
      );
    }
  }

  command(statement: Statement): void {
    const span = this.spanOf(statement.keyword);
    const item = this.evaluate(statement) as Item | null;
    const hint = ROW_COMMANDS.get(statement.name);
    if (hint) this.diagnostics.error("not-in-score", `a score has no "${statement.name}"`, span, hint);
    if (item && statement.name in MARKS) {
      const command = {
        ...item,
        kind: statement.name === "tempo" ? "sbpm" : statement.name,
        at: undefined,
      } as Item;
      return this.add({ kind: "mark", command }, statement.keyword);
    }
    if (!item || !this.pending) return;
    this.warnOfSurprises(statement);
    checkPeriod(item, span, this.diagnostics);
    // The note is the place for what goes wrong later, so that equal notes can be one item.
    item.at = undefined;
    this.pending.commands.push(item);
    this.pending.key += JSON.stringify(item);
  }

  noteEnd(): void {
    if (!this.pending) return;
    const { token, suffix, key } = this.pending;
    const reportsBefore = this.diagnostics.count;
    const note = this.knownNotes.get(key) ?? this.noteOf(this.pending);
    if (this.diagnostics.count === reportsBefore && this.knownNotes.size < MOST_REMEMBERED_NOTES)
      this.knownNotes.set(key, note);
    if (!suffix.includes("*")) return this.add(note, token);
    const passage = { items: [note], spans: [packSpan(this.spanOf(token))] };
    this.add({ kind: "repeat", passage, ...this.useOf(token, token.image.lastIndexOf("*")) }, token);
  }

  private noteOf({ pitches, commands }: NonNullable<ScoreReader["pending"]>): ScoreNote {
    const nameOf = ({ image }: IToken): string => image.replace(/[:*].*/, "");
    const [hz, ...chordHz] = pitches.map((token) => {
      this.line = token.startLine as number;
      return token.tokenType === Rest || token.tokenType === DrumNote
        ? 0
        : (this.noteHz(token, nameOf(token)) ?? 0);
    });
    const note: ScoreNote = {
      kind: "note",
      hz,
      length: this.length,
      commands: commands.length > 0 ? commands.slice() : NO_COMMANDS,
    };
    if (pitches[0].tokenType === DrumNote) return { ...note, drum: nameOf(pitches[0]).toLowerCase() as Drum };
    return chordHz.length > 0 ? { ...note, chordHz } : note;
  }

  mark(kind: "bar" | "tie", token: IToken): void {
    this.add(SIGNS[kind], token);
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
    let times = 1;
    let semitones = 0;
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

  private recoverFromChord(open: IToken): void {
    const stop = this.peek();
    this.line = (stop === END ? open : stop).startLine as number;
    this.report(strayInChord(stop === END ? open : stop));
    while (this.peek().startLine === this.line && this.peek().tokenType !== CloseList) this.take();
    if (this.peek().tokenType === CloseList) this.take();
    this.repeats = [];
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
