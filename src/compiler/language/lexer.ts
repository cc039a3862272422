/** Text to tokens, a line at a time. A section's heading sets the mode in which its lines are read. */
import { nearest } from "../../base/suggest.js";
import { beginsWithNotes, isMostlyNotes, isSettingLine } from "./recognise.js";
import { isEffect, UNRESERVED_WORDS } from "./signatures.js";
import {
  headingOf,
  isCommentLine,
  type Line,
  type Mode,
  type SectionWord,
  type Token,
  tokenAt,
  tokenize,
  tokensOfLine,
} from "./tokens.js";

/** Where in a track a line stands. */
export type Region = "header" | "between" | "stray" | "bareScore" | Exclude<SectionWord, "end">;

/** It sees each line but a comment before it is lexed, and returns true to have it passed over. */
export type LineHook = (line: Line, region: Region) => boolean;

const LOOK_AHEAD = 4096;
const MOST_PHRASE_NAMES = 10_000;
const PATTERN_OR_SCORE = /^[^\S\n]*(pattern|score)(?!\S)/im;
const PHRASE_NAME = /^[^\S\n]*phrase[^\S\n]+([^\s#|]+)/gim;
const ORDER = /^[^\S\n]*order\b(.*)/im;

export class Lexer {
  /** With no pattern or score, the notes of a text are its one score. */
  readonly isBare: boolean;
  private region: Region = "header";
  private offset = 0;
  private lineNumber = 0;
  private tokens: Token[] = [];
  private index = 0;
  private followsUse = false;
  /** A phrase may be used above its definition, and its name wins over a newer word of the language. */
  private readonly phraseNames = new Set<string>();
  private readonly ownWords: string[];

  constructor(
    private readonly text: string,
    private readonly skipsLine: LineHook = () => false,
  ) {
    this.isBare = !PATTERN_OR_SCORE.test(text);
    for (const [, name] of text.matchAll(PHRASE_NAME))
      if (this.phraseNames.size < MOST_PHRASE_NAMES || isUnreserved(name)) this.phraseNames.add(name);
    this.ownWords = [...this.phraseNames].filter(isUnreserved);
  }

  next(): Token {
    while (this.index === this.tokens.length) {
      const line = this.nextLine();
      if (!line)
        return tokenAt(
          { text: "", number: this.lineNumber, startOffset: this.text.length },
          0,
          "fileEnd",
          "",
        );
      const isSkipped = isCommentLine(line.text) || this.skipsLine(line, this.region);
      this.tokens = isSkipped ? [] : this.tokensOf(line);
      this.index = 0;
    }
    return this.tokens[this.index++];
  }

  /** Whether a line that has not been read yet, or this one, could change the tempo. */
  mayChangeTempo(): boolean {
    const afterHeader = this.text.slice(this.text.search(/tempo|score|phrase/i) + 1);
    return /sbpm/i.test(this.text) || /tempo/i.test(afterHeader);
  }

  private nextLine(): Line | null {
    const { text, offset } = this;
    if (offset >= text.length) return null;
    const newline = text.indexOf("\n", offset);
    const end = newline < 0 ? text.length : newline;
    this.offset = end + 1;
    this.lineNumber++;
    return { text: text.slice(offset, end), number: this.lineNumber, startOffset: offset };
  }

  private tokensOf(line: Line): Token[] {
    const heading = headingOf(line.text);
    if (heading && this.isHeading(heading.keyword, heading.name)) {
      this.region = heading.keyword === "end" ? "between" : heading.keyword;
      this.followsUse = false;
      return ended(tokenize(line, "heading"), line);
    }
    const { region } = this;
    if (region === "pattern" || region === "instrument") return ended(this.music(line, "row"), line);
    if (region === "score" || region === "phrase" || region === "bareScore") return this.music(line, "score");
    const indent = line.text.search(/\S/);
    if (indent < 0) return [];
    if (this.isBare && this.isNotes(line.text)) {
      this.region = "bareScore";
      return [tokenAt(line, indent, "bareNotes", ""), ...this.music(line, "score")];
    }
    return region === "header" ? this.setting(line) : this.stray(line, indent);
  }

  /** Older songs may have these words as unknown keys of the header, or as names. */
  private isHeading(keyword: SectionWord, name: string | undefined): boolean {
    const { region } = this;
    const isBetween = region === "between" || region === "stray";
    if (keyword === "end") return !isBetween || this.isBare;
    if (keyword === "instrument")
      return isBetween || ((region === "header" || region === "bareScore") && this.effectsFollow());
    if (region !== "header" || (keyword === "pattern" && name === undefined)) return true;
    // In the first release every track had an order.
    const order = ORDER.exec(this.text);
    if (!order) return true;
    return this.bodyFollows(
      keyword === "pattern" ? "row" : "score",
      order[1].split(/\s+/).includes(name ?? " "),
    );
  }

  /** Whether the next lines are a section's, and not more of the header. `isPlayed` settles a doubt. */
  private bodyFollows(mode: Mode, isPlayed: boolean): boolean {
    for (const line of this.linesAhead()) {
      if (this.isNotes(line)) return true;
      const heading = headingOf(line);
      if (heading) return isPlayed && heading.keyword === "end";
      const [{ kind, keyword }] = tokensOfLine(line, mode);
      // "tempo" and "tick" may stand in either.
      if (keyword !== undefined && isSettingLine(line)) continue;
      const isUnknown = kind === "word" || kind === "scoreWord" || kind === "phraseUse" || kind === "number";
      return !isUnknown || (isPlayed && !isSettingLine(line));
    }
    return false;
  }

  private effectsFollow(): boolean {
    const lines = this.linesAhead();
    const end = lines.findIndex((line) => (headingOf(line)?.keyword ?? "instrument") !== "instrument");
    const body = lines.slice(0, end);
    return body.length > 0 && body.every((line) => isEffect(tokensOfLine(line, "row")[0].keyword ?? ""));
  }

  /** The next few that hold anything. */
  private linesAhead(): string[] {
    const lines = this.text.slice(this.offset, this.offset + LOOK_AHEAD).split("\n");
    return lines.filter((line) => line.trim() !== "" && !isCommentLine(line));
  }

  private isNotes(line: string): boolean {
    const [first] = /[^\s(*+-]+/.exec(line) ?? [""];
    const isKnown = this.phraseNames.has(first) || /^(voice|use|vol)$/i.test(first);
    return isKnown || beginsWithNotes(line) || isMostlyNotes(line);
  }

  /** A name that the song gives wins over a newer word of the language. */
  private music(line: Line, mode: "row" | "score"): Token[] {
    const tokens = tokenize(line, mode);
    const hasOwnWords = mode === "score" && this.ownWords.length > 0;
    if (mode === "row") this.followsUse = false;
    for (let index = 0; index < tokens.length; index++) {
      const { image, column } = tokens[index];
      if (this.followsUse && isUnreserved(image)) tokens[index] = tokenAt(line, column - 1, "word", image);
      else if (hasOwnWords && this.ownWords.includes(image.replace(/\*\d+$/, "")))
        tokens[index] = tokenAt(line, column - 1, "phraseUse", image);
      this.followsUse = tokens[index].keyword === "use";
    }
    return tokens;
  }

  private setting(line: Line): Token[] {
    const tokens = tokenize(line, "key");
    if (tokens[0].kind !== "setting") tokens[0] = { ...tokens[0], kind: "unknownKey" };
    return ended(tokens, line);
  }

  /** Reading on as if a misspelt heading had been right finds its mistakes too, and keeps the later numbers right. */
  private stray(line: Line, indent: number): Token[] {
    const image = line.text.trim();
    const meant = this.region === "between" ? meantHeading(image) : null;
    if (meant === null) {
      this.region = "stray";
      return [tokenAt(line, indent, "strayLine", image)];
    }
    this.region = meant === "pattern" ? "pattern" : "score";
    return ended([tokenAt(line, indent, "section", image, this.region)], line);
  }
}

export function meantHeading(line: string): string | null {
  return nearest(line.split(/\s/, 1)[0], ["pattern", "score", "phrase"]);
}

function isUnreserved(word: string): boolean {
  return UNRESERVED_WORDS.includes(word.toLowerCase());
}

function ended(tokens: Token[], line: Line): Token[] {
  tokens.push(tokenAt(line, line.text.length, "lineEnd", ""));
  return tokens;
}
