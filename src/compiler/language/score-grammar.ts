/** The Chevrotain parser of scores. Line ends mean nothing in one, so it draws its tokens as it needs them. */

import { EOF, type IToken } from "chevrotain";
import { COMMANDS, MARKS } from "./signatures.js";
import { type Rule, type Statement, StatementParser } from "./statement-parser.js";
import {
  Bar,
  Close,
  CloseList,
  Dot,
  DrumNote,
  EFFECT_TOKENS,
  MARK_TOKENS,
  OpenList,
  MODES,
  Note,
  Open,
  PhraseUse,
  Rest,
  Tie,
  NoteWithLength,
  Voice,
} from "./tokens.js";

export interface ScoreListener {
  /** The next token, which is EOF after the last. */
  peek(): IToken;
  take(): void;
  voice(token: IToken): void;
  note(token: IToken): void;
  /** `close` holds the length. */
  chord(open: IToken, notes: IToken[], close: IToken): void;
  command(statement: Statement): void;
  noteEnd(): void;
  mark(kind: "bar" | "tie", token: IToken): void;
  phrase(token: IToken): void;
  open(token: IToken): void;
  close(token: IToken): void;
}

export const END: IToken = {
  image: "",
  startOffset: 0,
  tokenType: EOF,
  tokenTypeIdx: EOF.tokenTypeIdx as number,
};

export class ScoreParser extends StatementParser {
  listener: ScoreListener | null = null;
  openChord: IToken | null = null;
  private taken = 0;

  constructor(validate: boolean) {
    super(MODES.score, validate);
    this.performSelfAnalysis();
  }

  private readonly commands = this.statementRules("", COMMANDS, EFFECT_TOKENS);
  private readonly pitchChoices = [
    ...[NoteWithLength, Note, Rest, DrumNote].map((type) =>
      this.leaf(type, (token) => this.listener?.note(token)),
    ),
    { ALT: (): void => this.SUBRULE(this.chord) },
  ];
  private readonly itemChoices = [
    { ALT: (): void => this.SUBRULE(this.note) },
    this.leaf(Bar, (token) => this.listener?.mark("bar", token)),
    this.leaf(Tie, (token) => this.listener?.mark("tie", token)),
    this.leaf(PhraseUse, (token) => this.listener?.phrase(token)),
    { ALT: (): void => this.SUBRULE(this.repeat) },
    ...this.statementRules("_mark", MARKS, MARK_TOKENS),
  ];

  readonly voices: Rule = this.RULE("voices", () => {
    this.SUBRULE(this.passage);
    this.MANY(() => {
      this.leaf(Voice, (token) => this.listener?.voice(token)).ALT();
      this.SUBRULE2(this.passage);
    });
  });

  readonly passage: Rule = this.RULE("passage", () => this.MANY(() => this.OR(this.itemChoices)));

  private readonly note: Rule = this.RULE("note", () => {
    this.OR(this.pitchChoices);
    this.MANY(() => this.OR2(this.commands));
    // `arpg` takes every bare note after it; a dot ends its list.
    this.OPTION(() => this.CONSUME(Dot));
    this.ACTION(() => this.listener?.noteEnd());
  });

  private readonly chord: Rule = this.RULE("chord", () => {
    const open = this.CONSUME(OpenList);
    this.openChord = open;
    const notes: IToken[] = [];
    this.AT_LEAST_ONE(() => notes.push(this.CONSUME(Note)));
    const close = this.CONSUME(CloseList);
    this.openChord = null;
    this.ACTION(() => this.listener?.chord(open, notes, close));
  });

  private readonly repeat: Rule = this.RULE("repeat", () => {
    this.leaf(Open, (token) => this.listener?.open(token)).ALT();
    this.SUBRULE(this.passage);
    this.leaf(Close, (token) => this.listener?.close(token)).ALT();
  });

  protected heard(statement: Statement): void {
    this.listener?.command(statement);
  }

  // Chevrotain's lexer adapter. With a look-ahead of one, only the next token is ever asked for.

  protected override LA(): IToken {
    return this.listener?.peek() ?? END;
  }

  protected override LA_FAST(): IToken {
    return this.LA();
  }

  protected consumeToken(): void {
    this.taken++;
    this.listener?.take();
  }

  protected exportLexerState(): number {
    return this.taken;
  }
}
