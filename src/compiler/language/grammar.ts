/**
 * The Chevrotain parser of headers and rows. They are made of lines, so there are two entry rules, `setting` and `row`,
 * and each takes one line: memory stays flat on a large file, and a mistake never spoils the next line.
 */
import type { IToken } from "chevrotain";
import { COMMANDS, SETTINGS } from "./signatures.js";
import { type Rule, type Statement, StatementParser } from "./statement-parser.js";
import { Bar, COMMAND_TOKENS, Dot, MODES, Note, SETTING_TOKENS, Title } from "./tokens.js";

/** Hears each construct as it is recognised, so the part of a line before a mistake is kept. */
export interface LineListener {
  title?(token: IToken): void;
  note?(token: IToken): void;
  dot?(token: IToken): void;
  bar?(token: IToken): void;
  statement(statement: Statement): void;
}

export class TrackParser extends StatementParser {
  listener: LineListener = { statement: () => undefined };

  constructor(validate: boolean) {
    super([...MODES.header, ...MODES.row], validate);
    this.performSelfAnalysis();
  }

  private readonly settings = this.statementRules("_setting", SETTINGS, SETTING_TOKENS);
  private readonly commands = this.statementRules("", COMMANDS, COMMAND_TOKENS);

  private readonly settingChoices = [
    this.leaf(Title, (token) => this.listener.title?.(token)),
    ...this.settings,
  ];
  private readonly itemChoices = [
    this.leaf(Note, (token) => this.listener.note?.(token)),
    this.leaf(Dot, (token) => this.listener.dot?.(token)),
    ...this.commands,
  ];

  readonly setting: Rule = this.RULE("setting", () => void this.OR(this.settingChoices));

  readonly row: Rule = this.RULE("row", () => {
    this.SUBRULE(this.cell);
    this.MANY(() => {
      const bar = this.CONSUME(Bar);
      this.ACTION(() => this.listener.bar?.(bar));
      this.SUBRULE2(this.cell);
    });
  });

  private readonly cell: Rule = this.RULE("cell", () => this.MANY(() => this.OR(this.itemChoices)));

  protected heard(statement: Statement): void {
    this.listener.statement(statement);
  }
}
