/** What the parsers of rows and of scores share: a rule for each signature. */
import { EmbeddedActionsParser, type IToken, type ParserMethod, type TokenType } from "chevrotain";
import type { Parameter, Signature } from "./signatures.js";
import { CloseList, Numeral, OpenList, Pitch, Word } from "./tokens.js";

/** A keyword with the tokens found for each of its parameters. */
export interface Statement {
  readonly name: string;
  readonly signature: Signature;
  readonly keyword: IToken;
  readonly values: IToken[][];
  /** The "]" after a list. It is null while the list is open. */
  bracket?: IToken | null;
}

export type Rule = ParserMethod<[], void>;

export abstract class StatementParser extends EmbeddedActionsParser {
  /** The statement being read, or the last one read. */
  statement: Statement | null = null;

  constructor(tokens: TokenType[], validate: boolean) {
    super([...new Set([...tokens, Word, Pitch])], { maxLookahead: 1, skipValidations: !validate });
  }

  protected abstract heard(statement: Statement): void;

  protected leaf(type: TokenType, heard: (token: IToken) => void, index: number = 0): { ALT: () => void } {
    return {
      ALT: (): void => {
        const token = this.consume(index, type);
        this.ACTION(() => heard(token));
      },
    };
  }

  /** Defines one rule for each signature, and returns them as alternatives. */
  protected statementRules(
    suffix: string,
    signatures: Record<string, Signature>,
    keywords: Map<string, TokenType>,
  ): { ALT: () => void }[] {
    return [...keywords].map(([name, type]) => {
      const signature = signatures[name];
      const rule = this.RULE(name + suffix, () => {
        const statement: Statement = { name, signature, keyword: this.CONSUME(type), values: [] };
        this.statement = statement;
        signature.parameters.forEach((parameter, index) =>
          statement.values.push(this.values(parameter, index, statement)),
        );
        this.ACTION(() => this.heard(statement));
      });
      return { ALT: (): void => this.SUBRULE(rule) };
    });
  }

  private values({ type, fallback, atLeast }: Parameter, index: number, statement: Statement): IToken[] {
    const tokens: IToken[] = [];
    const take = (): number =>
      tokens.push(this.consume(index, type === "note" ? Pitch : type === "word" ? Word : Numeral));
    const inBrackets = (): void => {
      this.CONSUME(OpenList);
      statement.bracket = null;
      this.MANY9(() => tokens.push(this.CONSUME9(Pitch)));
      statement.bracket = this.CONSUME(CloseList);
    };
    if (atLeast === 0)
      this.option(index, () =>
        this.OR([{ ALT: inBrackets }, { ALT: (): void => this.atLeastOne(index, take) }]),
      );
    else if (atLeast === 1) this.atLeastOne(index, take);
    else if (fallback !== undefined) this.option(index, take);
    else take();
    return tokens;
  }
}
