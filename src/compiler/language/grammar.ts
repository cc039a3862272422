/** The grammar, from `track` down. The files in grammar/ are generated from these rules. */
import type { IOrAlt, ParserMethod } from "chevrotain";
import { DEEPEST_NESTING } from "../../base/limits.js";
import type { Lexer } from "./lexer.js";
import { ParserBase } from "./parser-base.js";
import { COMMANDS, MARKS, type Parameter, SETTINGS, type Signature } from "./signatures.js";
import { DRUMS } from "./song.js";
import {
  missingValue,
  nestedTooDeep,
  outsideSections,
  strayInChord,
  strayInLine,
  strayInScore,
  unclosedRepeat,
} from "./syntax-errors.js";
import { type Builder, isNode, type Statement, type SyntaxNode } from "./syntax.js";
import type { SectionWord, Token, TokenKind } from "./tokens.js";

type Rule = ParserMethod<[], void>;
type Choice = IOrAlt<void>;

/** In a score these stand before a note or in its place. Every other command follows one. */
const NOT_AFTER_A_NOTE: readonly string[] = [...Object.keys(MARKS), ...DRUMS];
const UNKNOWN: readonly TokenKind[] = ["word", "scoreWord", "phraseUse"];

const isNumber = ({ kind }: Token): boolean => kind === "number";
const isInLine = ({ kind }: Token): boolean => kind !== "lineEnd";
const endsCell = ({ kind }: Token): boolean => kind === "bar" || kind === "lineEnd";
const endsSection = ({ kind }: Token): boolean => kind === "section" || kind === "fileEnd";

export class TrackParser extends ParserBase {
  private openRepeats = 0;
  private isInPhrase = false;

  constructor(validate: boolean) {
    super(validate);
    this.performSelfAnalysis();
  }

  parse(lexer: Lexer, builder: Builder): SyntaxNode {
    this.openRepeats = 0;
    return this.run(lexer, builder, () => this.track());
  }

  private readonly track: Rule = this.RULE("track", () => {
    this.SUBRULE(this.header);
    this.listOf(
      () => this.OR(this.sections),
      ({ kind }) => kind === "fileEnd",
      () => this.mistake(outsideSections(this.next), ({ kind }) => kind === "strayLine"),
    );
  });

  private readonly header: Rule = this.RULE("header", () =>
    this.container("header", () => {
      const isOver = (token: Token): boolean => endsSection(token) || token.kind === "bareNotes";
      this.listOf(() => this.SUBRULE(this.setting), isOver);
      this.OPTION(() => this.SUBRULE(this.end));
    }),
  );

  private readonly setting: Rule = this.RULE("setting", () =>
    this.node("setting", () => {
      this.OR(this.settings);
      if (!this.RECORDING_PHASE && isInLine(this.next)) this.mistake(this.strayInLine(true), isInLine);
      this.take("lineEnd");
    }),
  );

  private readonly pattern: Rule = this.section("pattern", () =>
    this.listOf(() => this.SUBRULE(this.row), endsSection),
  );
  private readonly score: Rule = this.section("score", () => this.SUBRULE(this.voices));
  private readonly phrase: Rule = this.section("phrase", () => this.SUBRULE(this.passage));
  private readonly instrument: Rule = this.section("instrument", () =>
    this.listOf(() => this.SUBRULE(this.row), endsSection),
  );

  private readonly bareScore: Rule = this.RULE("bare_score", () =>
    this.container("score", () => {
      this.isInPhrase = false;
      this.take("bareNotes");
      this.SUBRULE(this.voices);
    }),
  );

  private readonly end: Rule = this.RULE("end", () =>
    this.node("heading", () => {
      this.take("section", "end");
      this.take("lineEnd");
    }),
  );

  private readonly row: Rule = this.RULE("row", () =>
    this.node("row", () => {
      this.SUBRULE(this.cell);
      this.MANY(() => {
        this.take("bar");
        this.SUBRULE2(this.cell);
      });
      this.take("lineEnd");
    }),
  );

  private readonly cell: Rule = this.RULE("cell", () =>
    this.listOf(
      () => this.OR(this.cellItems),
      endsCell,
      () => this.mistake(this.strayInLine(false), isNumber),
    ),
  );

  private readonly voices: Rule = this.RULE("voices", () => {
    this.container("voice", () => {
      this.OPTION(() => this.take("voice", "voice"));
      this.SUBRULE(this.passage);
    });
    this.MANY(() =>
      this.container("voice", () => {
        this.take("voice", "voice", 1);
        this.SUBRULE2(this.passage);
      }),
    );
  });

  private readonly passage: Rule = this.RULE("passage", () =>
    this.listOf(
      () => this.OR(this.passageItems),
      (token) => this.endsPassage(token),
      () => this.mistake(strayInScore(this.next), isNumber),
    ),
  );

  private readonly note: Rule = this.RULE("note", () =>
    this.node("note", () => {
      this.OR(this.pitches);
      this.MANY(() => this.OR2(this.effects));
      // `arpg` takes every bare note after it; a dot ends its list.
      this.OPTION(() => this.take("dot"));
    }),
  );

  private readonly chord: Rule = this.RULE("chord", () =>
    this.node("chord", () => {
      const open = this.take("openList");
      const notes = (): void => {
        this.AT_LEAST_ONE(() => this.take("note"));
        this.take("closeList");
      };
      this.attempt(notes, () => this.recoverInChord(open));
    }),
  );

  private readonly repeat: Rule = this.RULE("repeat", () => {
    if (this.openRepeats === DEEPEST_NESTING) return this.mistake(nestedTooDeep(this.next), isNumber);
    this.container("repeat", () => {
      const open = this.take("openRepeat");
      this.openRepeats++;
      this.SUBRULE(this.passage);
      this.openRepeats--;
      this.attempt(
        () => this.take("closeRepeat"),
        () => {
          this.current.problem = unclosedRepeat(open);
        },
      );
    });
  });

  private readonly commands = this.statements("command", COMMANDS);

  private readonly sections: Choice[] = [
    ...[this.pattern, this.score, this.phrase, this.instrument, this.bareScore].map((rule) =>
      this.either(rule),
    ),
    // Bare notes may be closed, or not.
    this.either(this.end),
  ];
  private readonly settings: Choice[] = [
    { ALT: (): void => this.title() },
    ...this.statements("setting", SETTINGS).values(),
    { ALT: (): void => this.unknownKey() },
  ];
  private readonly cellItems: Choice[] = [this.token("note"), this.token("dot"), ...this.commands.values()];
  private readonly passageItems: Choice[] = [
    this.either(this.note),
    ...(["bar", "tie", "phraseUse"] as const).map((kind) => this.token(kind)),
    this.either(this.repeat),
    ...this.statements("mark", MARKS).values(),
  ];
  private readonly pitches: Choice[] = [
    ...(["timedNote", "note", "rest", "drum"] as const).map((kind) => this.token(kind)),
    this.either(this.chord),
  ];
  private readonly effects: Choice[] = [...this.commands].flatMap(([name, choice]) =>
    NOT_AFTER_A_NOTE.includes(name) ? [] : choice,
  );

  private either(rule: Rule): Choice {
    return { ALT: (): void => this.subrule(1, rule) };
  }

  private token(kind: TokenKind): Choice {
    return { ALT: (): void => void this.take(kind) };
  }

  private title(): void {
    this.take("setting", "title");
    this.OPTION(() => this.take("text"));
  }

  private unknownKey(): void {
    this.take("unknownKey");
    this.MANY(() => this.OR2([this.token("bar"), { ALT: (): void => void this.take("anyWord") }]));
  }

  /** A missing "end" is left for the builder to report, since the dialect decides how bad that is. */
  private section(keyword: Exclude<SectionWord, "end">, body: () => void): Rule {
    const name = (): void => void this.take("name");
    const mayBeNameless = keyword === "pattern" || keyword === "score";
    const carryOn = (): void => undefined;
    return this.RULE(keyword, () =>
      this.container(keyword, () => {
        this.isInPhrase = keyword === "phrase";
        this.node("heading", () => {
          this.take("section", keyword);
          if (mayBeNameless) this.OPTION(name);
          else this.attempt(name, carryOn);
          this.take("lineEnd");
        });
        body();
        if (this.RECORDING_PHASE || this.next.keyword === "end") this.SUBRULE(this.end);
      }),
    );
  }

  /** A rule for each signature, by its name. */
  private statements(
    kind: "command" | "setting" | "mark",
    table: Record<string, Signature>,
  ): Map<string, Choice> {
    const choices = new Map<string, Choice>();
    for (const [name, signature] of Object.entries(table)) {
      const rule = this.RULE(kind === "command" ? name : `${name}_${kind}`, () =>
        this.node("statement", () => {
          const statement: Statement = { name, signature, keyword: this.take(kind, name), values: [] };
          const values = (): void => {
            signature.parameters.forEach((each, index) =>
              statement.values.push(this.values(each, index, statement)),
            );
            if (!this.RECORDING_PHASE) this.current.statement = statement;
          };
          this.attempt(values, () => this.recoverInStatement(statement));
        }),
      );
      choices.set(name, this.either(rule));
    }
    return choices;
  }

  private values({ type, fallback, atLeast }: Parameter, index: number, statement: Statement): Token[] {
    const tokens: Token[] = [];
    const kind = typeof type === "string" ? ({ note: "pitch", word: "anyWord" } as const)[type] : "number";
    const value = (): void => void tokens.push(this.take(kind, undefined, index));
    const several = (): void => this.atLeastOne(index, value);
    const inBrackets = (): void => {
      this.take("openList");
      statement.bracket = null;
      this.MANY9(() => tokens.push(this.take("pitch", undefined, 9)));
      statement.bracket = this.take("closeList");
    };
    if (atLeast === 0) this.option(index, () => this.OR([{ ALT: inBrackets }, { ALT: several }]));
    else if (atLeast === 1) several();
    else if (fallback !== undefined) this.option(index, value);
    else value();
    return tokens;
  }

  private endsPassage(token: Token): boolean {
    if (token.kind === "closeRepeat") return this.openRepeats > 0;
    if (token.kind === "voice") return this.openRepeats > 0 || !this.isInPhrase;
    return endsSection(token);
  }

  private strayInLine(inHeader: boolean): ReturnType<typeof strayInLine> {
    const previous = this.latest && isNode(this.latest) ? this.latest.statement : null;
    return strayInLine(this.next, previous, inHeader);
  }

  /** Skips the bad word and the numbers after it, which were its values. A note or a "|" there is read as one. */
  private recoverInStatement(statement: Statement): void {
    const { next } = this;
    const isHere = next.line === statement.keyword.line && isInLine(next) && !endsSection(next);
    this.current.problem = missingValue(statement, isHere ? next : null);
    if (statement.keyword.kind === "setting") return this.skipWhile(isInLine);
    if (isHere && (UNKNOWN.includes(next.kind) || next.kind === "closeList")) this.consumeToken();
    this.skipWhile(isNumber);
  }

  private recoverInChord(open: Token): void {
    const stop = endsSection(this.next) ? open : this.next;
    this.current.problem = strayInChord(stop);
    this.skipWhile(({ line, kind }) => line === stop.line && kind !== "closeList");
    if (this.next.kind === "closeList") this.consumeToken();
  }
}

let shared: TrackParser | undefined;

/** Chevrotain's checks of the rules cost start-up time, so only the tests ask for them. */
export function runParser(lexer: Lexer, builder: Builder): SyntaxNode {
  shared ??= new TrackParser(false);
  return shared.parse(lexer, builder);
}
