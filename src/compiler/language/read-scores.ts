/** What a voice or a phrase holds to its `Passage`. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { SHORTEST_DIVISION } from "../../base/limits.js";
import { checkMemory } from "../../base/memory.js";
import { packSpan, type Span } from "../../base/span.js";
import { quote } from "../../base/text.js";
import { checkPeriod } from "./periods.js";
import { ValueReader } from "./read-values.js";
import type { Drum, Item, NoteLength, Passage, ScoreItem, ScoreNote, Use } from "./song.js";
import { lowerCaseInScore } from "./syntax-errors.js";
import { isNode, type Statement, type Syntax, type SyntaxNode, tokensIn } from "./syntax.js";
import { NAME_PATTERN, spanOfTokens, type Token } from "./tokens.js";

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

interface GrowingPassage {
  readonly items: ScoreItem[];
  readonly spans: number[];
}

/** A note without its commands: `C5:8*3`, or `[C5 E5]:2`. */
export interface NoteHead {
  readonly pitches: readonly Token[];
  /** `:8` and `*3`. Either may be empty. */
  readonly length: string;
  readonly times: string;
  readonly first: Token;
  readonly last: Token;
}

/** For the first child of a note. */
export function headOf(syntax: Syntax): NoteHead {
  const tokens = tokensIn(syntax);
  const last = tokens[tokens.length - 1];
  const [, length, times] = /^[^:*]*([^*]*)(.*)/.exec(last.image) as RegExpExecArray;
  const pitches = isNode(syntax) ? tokens.filter(({ kind }) => kind === "note") : tokens;
  return { pitches, length, times, first: tokens[0], last };
}

/** Without its length. */
export function pitchNameOf({ image }: Token): string {
  return image.replace(/[:*].*/, "");
}

export class ScoreReader {
  readonly values: ValueReader;
  /** The voice, and then the repeats that are open in it. */
  private passages: { readonly passage: GrowingPassage; readonly span: Span | null }[] = [];
  private length = QUARTER;
  private readonly knownNotes = new Map<string, ScoreNote>();

  constructor(private readonly diagnostics: Diagnostics) {
    this.values = new ValueReader(diagnostics, (text, span) =>
      this.values.report(lowerCaseInScore(text, span)),
    );
  }

  /** Begins a voice or a phrase, which then grows with each `add`. */
  begin(): Passage {
    const passage = { items: [], spans: [] };
    this.passages = [{ passage, span: null }];
    this.length = QUARTER;
    return passage;
  }

  add(syntax: Syntax): void {
    if (!isNode(syntax)) return this.addToken(syntax);
    if (syntax.problem) this.values.report(syntax.problem);
    if (syntax.kind === "repeat" && syntax.problem) this.passages.pop();
    if (syntax.kind === "note") this.addNote(syntax);
    if (syntax.statement) this.addMark(syntax.statement);
  }

  private addToken(token: Token): void {
    const span = spanOfTokens(token);
    if (token.kind === "bar" || token.kind === "tie") this.push(SIGNS[token.kind], span);
    else if (token.kind === "openRepeat") this.passages.push({ passage: { items: [], spans: [] }, span });
    else if (token.kind === "closeRepeat") {
      const [{ passage, span: opening }] = this.passages.splice(-1);
      // Copies have no spare room, and a song may have millions of repeats.
      const trimmed = { items: passage.items.slice(), spans: passage.spans.slice() };
      this.push({ kind: "repeat", passage: trimmed, ...this.useOf(token.image, 1, span) }, opening as Span);
    } else if (token.kind === "phraseUse") {
      const [name] = NAME_PATTERN.exec(token.image) as RegExpExecArray;
      this.push({ kind: "phrase", name, ...this.useOf(token.image, name.length, span) }, span);
    }
  }

  private addMark(statement: Statement): void {
    const item = this.values.read(statement);
    const kind = statement.name === "tempo" ? "sbpm" : statement.name;
    if (item)
      this.push(
        { kind: "mark", command: { ...item, kind, at: undefined } as Item },
        spanOfTokens(statement.keyword),
      );
  }

  private addNote({ children }: SyntaxNode): void {
    const [first] = children;
    if (isNode(first) && first.problem) return this.values.report(first.problem);
    const head = headOf(first);
    const span = spanOfTokens(head.first, head.last);
    const image = isNode(first)
      ? `[${head.pitches.map((note) => note.image).join(" ")}${head.last.image}`
      : first.image;
    if (head.length !== "") this.length = this.lengthOf(head.length.slice(1), image, span);
    const commands = children.length > 1 ? this.commandsOf(children, image) : NO_COMMANDS;

    const { division, dots, ms } = this.length;
    const key = `${image} ${division} ${dots} ${ms} ${commands.length > 0 ? JSON.stringify(commands) : ""}`;
    const reportsBefore = this.diagnostics.count;
    const note = this.knownNotes.get(key) ?? this.noteOf(head.pitches, commands);
    if (this.diagnostics.count === reportsBefore && this.knownNotes.size < MOST_REMEMBERED_NOTES)
      this.knownNotes.set(key, note);
    if (head.times === "") return this.push(note, span);
    const passage = { items: [note], spans: [packSpan(span)] };
    this.push({ kind: "repeat", passage, ...this.useOf(image, image.lastIndexOf("*"), span) }, span);
  }

  private noteOf(pitches: readonly Token[], commands: Item[]): ScoreNote {
    const isPitched = ({ kind }: Token): boolean => kind !== "rest" && kind !== "drum";
    const [hz, ...chordHz] = pitches.map(
      (token) => (isPitched(token) && this.values.noteHz(token, pitchNameOf(token))) || 0,
    );
    const note: ScoreNote = { kind: "note", hz, length: this.length, commands };
    if (pitches[0].kind === "drum") return { ...note, drum: pitchNameOf(pitches[0]).toLowerCase() as Drum };
    return chordHz.length > 0 ? { ...note, chordHz } : note;
  }

  private commandsOf(children: readonly Syntax[], noteImage: string): Item[] {
    const commands: Item[] = [];
    children.forEach((child, index) => {
      if (index === 0 || !isNode(child)) return;
      if (!child.statement) return child.problem ? this.values.report(child.problem) : undefined;
      const { name, keyword } = child.statement;
      const span = spanOfTokens(keyword);
      const item = this.values.read(child.statement) as Item | null;
      const hint = ROW_COMMANDS.get(name);
      if (hint) this.diagnostics.error("not-in-score", `a score has no "${name}"`, span, hint);
      if (!item) return;
      this.warnOfSurprises(child.statement, noteImage, children.at(index + 1)?.kind === "dot");
      checkPeriod(item, span, this.diagnostics);
      // The note is the place for what goes wrong later, so that equal notes can be one item.
      item.at = undefined;
      commands.push(item);
    });
    return commands.slice();
  }

  private lengthOf(written: string, image: string, span: Span): NoteLength {
    const number = parseFloat(written);
    const isInMs = written.endsWith("ms");
    const inMs = `for ${number} ms, write :${number}ms`;
    if (isInMs ? number === 0 : number < 1 || number > SHORTEST_DIVISION) {
      const hint = `a length is :1 (a whole note) to :${SHORTEST_DIVISION}; :4 is a quarter${number > 0 ? `; ${inMs}` : ""}`;
      this.diagnostics.error("bad-value", `the length in ${quote(image)} is out of range`, span, hint);
      return QUARTER;
    }
    if (isInMs) return { division: Infinity, dots: 0, ms: number };
    if (number >= 50 && number % 5 === 0) {
      const message = `:${number} is a ${number}th of a whole note, which is very short`;
      this.diagnostics.warn("surprising-score", message, span, inMs);
    }
    return { division: number, dots: written.replace(/\d/g, "").length };
  }

  private warnOfSurprises(
    { name, keyword, values, bracket }: Statement,
    noteImage: string,
    hasDot: boolean,
  ): void {
    const images = values.at(0)?.map(({ image }) => image) ?? [];
    const warn = (message: string, hint: string): void =>
      this.diagnostics.warn("surprising-score", message, spanOfTokens(keyword), hint);
    if (name === "arpg" && images.length > 2 && !bracket && !hasDot) {
      const hint = `put its notes in brackets, as in arpg [${images[0]} ${images[1]}] ${images[2]}`;
      warn(`arpg takes all ${images.length} notes after it`, hint);
    }
    const isFirst = this.passages.length === 1 && this.passages[0].passage.items.length === 0;
    if (name === "sbpm" && !isFirst) {
      const hint = `write "tempo ${images[0]}" before the first note that it is for`;
      warn(`sbpm follows its note, so the tempo changes at ${noteImage}`, hint);
    }
  }

  private useOf(image: string, from: number, span: Span): Use {
    let times = 1;
    let semitones = 0;
    for (const [, sign, digits] of image.slice(from).matchAll(/([*+-])\s*(\d+)/g)) {
      if (sign === "*") times *= Number(digits);
      else semitones += Number(sign + digits);
    }
    if (!(times >= 1 && Math.abs(semitones) <= 127)) {
      const hint = "write *2 or more to repeat, and up to +127 or -127 for semitones";
      this.diagnostics.error("bad-repeat", `${quote(image)} is out of range`, span, hint);
    }
    return { times: Math.min(times, Number.MAX_SAFE_INTEGER), semitones };
  }

  private push(item: ScoreItem, span: Span): void {
    const { items, spans } = this.passages[this.passages.length - 1].passage;
    checkMemory();
    items.push(item);
    spans.push(packSpan(span));
  }
}
