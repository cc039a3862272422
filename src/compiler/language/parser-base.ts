/** Joins Chevrotain to our lexer and to a builder, and carries on after a mistake. The rules are in grammar.ts. */
import {
  createToken,
  EmbeddedActionsParser,
  EOF,
  isRecognitionException,
  type IToken,
  type TokenType,
} from "chevrotain";
import type { Lexer } from "./lexer.js";
import {
  type Builder,
  type ContainerKind,
  type NodeKind,
  type Problem,
  type Syntax,
  type SyntaxNode,
} from "./syntax.js";
import { KEYWORDS, LINE_TOKENS, PATTERNS, type Token, type TokenKind } from "./tokens.js";

/** What a parameter takes where it takes more than one kind of token. */
export const CATEGORIES = {
  pitch: ["note", "number"],
  anyWord: ["word", "scoreWord", "phraseUse", "number"],
} as const satisfies Record<string, readonly TokenKind[]>;

const SIGNS: Partial<Record<TokenKind, string>> = {
  bar: "|",
  dot: ".",
  tie: "~",
  openList: "[",
  openRepeat: "(",
};

/** By kind, and for a keyword by its kind and its word: "note", "command glis". */
const TYPES = new Map<string, TokenType>([["fileEnd", EOF]]);
const CATEGORY_NAMES = Object.keys(CATEGORIES) as (keyof typeof CATEGORIES)[];

/** "timedNote" is TIMED_NOTE in the grammar. */
export function grammarName(kind: string): string {
  return kind.replace(/[A-Z ]/g, (letter) => `_${letter.trim()}`).toUpperCase();
}

function define(key: string, spelling: string | undefined): void {
  const groups = CATEGORY_NAMES.filter((name) => CATEGORIES[name].some((kind) => kind === key));
  const categories = groups.map((name) => TYPES.get(name) as TokenType);
  const name = grammarName(key);
  TYPES.set(key, createToken({ name, label: spelling === undefined ? name : `"${spelling}"`, categories }));
}

for (const key of [...CATEGORY_NAMES, ...Object.keys(PATTERNS), ...Object.keys(LINE_TOKENS)])
  define(key, SIGNS[key as TokenKind]);
for (const [kind, words] of Object.entries(KEYWORDS))
  for (const word of words) define(`${kind} ${word}`, word);

export function typeOf(kind: TokenKind | keyof typeof CATEGORIES, keyword?: string): TokenType {
  return TYPES.get(keyword === undefined ? kind : `${kind} ${keyword}`) as TokenType;
}

/** Thrown where no alternative fits. Chevrotain's own error works out what would have, which is slow and not wanted. */
const NO_ALTERNATIVE = new Error("no alternative fits");

interface Frame {
  readonly node: SyntaxNode;
  readonly isContainer: boolean;
}

export abstract class ParserBase extends EmbeddedActionsParser {
  private lexer: Lexer | null = null;
  private builder: Builder = { keepsTree: false };
  private upcoming: (Token & IToken) | null = null;
  private takenCount = 0;
  private frames: Frame[] = [];
  /** The last node or token that was finished. */
  protected latest: Syntax | null = null;

  constructor(validate: boolean) {
    super([...TYPES.values()], { maxLookahead: 1, skipValidations: !validate });
  }

  protected run(lexer: Lexer, builder: Builder, rule: () => void): SyntaxNode {
    this.input = [];
    this.lexer = lexer;
    this.builder = builder;
    try {
      this.container("track", rule);
      return this.latest as SyntaxNode;
    } finally {
      // The parser is shared, and must not keep the text alive.
      this.lexer = null;
      this.builder = { keepsTree: false };
      this.upcoming = null;
      this.latest = null;
      this.frames = [];
    }
  }

  protected get next(): Token {
    return this.LA() as Token & IToken;
  }

  protected get current(): SyntaxNode {
    return this.frames[this.frames.length - 1].node;
  }

  protected take(kind: Parameters<typeof typeOf>[0], keyword?: string, index: number = 0): Token {
    return this.consume(index, typeOf(kind, keyword)) as Token & IToken;
  }

  protected container(kind: ContainerKind, body: () => void): void {
    if (!this.RECORDING_PHASE) this.builder.open?.(kind);
    this.node(kind, body, true);
  }

  /** What `body` takes are the node's children. */
  protected node(kind: NodeKind, body: () => void, isContainer: boolean = false): void {
    if (this.RECORDING_PHASE) return body();
    const node: SyntaxNode = { kind, children: [], statement: null, problem: null };
    this.frames.push({ node, isContainer });
    body();
    this.frames.pop();
    this.attach(node);
  }

  /** `recover` is called if the text does not fit. It says what is wrong, and skips what it should. */
  protected attempt(body: () => void, recover: () => void): void {
    const depth = this.frames.length;
    try {
      body();
    } catch (error) {
      if (error !== NO_ALTERNATIVE && !isRecognitionException(error as Error)) throw error;
      this.errors = [];
      while (this.frames.length > depth) this.attach((this.frames.pop() as Frame).node);
      recover();
    }
  }

  /** Chevrotain's MANY, but what is no item does not end the list. */
  protected listOf(item: () => void, isOver: (token: Token) => boolean, recover?: () => void): void {
    if (this.RECORDING_PHASE) return this.MANY(item);
    while (!isOver(this.next)) {
      if (recover) this.attempt(item, recover);
      else item();
    }
  }

  /** The next token as a mistake, with those after it that are part of it. */
  protected mistake(problem: Problem, belongs: (token: Token) => boolean): void {
    this.node("mistake", () => {
      this.current.problem = problem;
      this.consumeToken();
      this.skipWhile(belongs);
    });
  }

  protected skipWhile(belongs: (token: Token) => boolean): void {
    while (this.next.kind !== "fileEnd" && belongs(this.next)) this.consumeToken();
  }

  private attach(syntax: Syntax): void {
    this.latest = syntax;
    const parent = this.frames.at(-1);
    if (!parent) return;
    if (parent.isContainer) this.builder.add?.(syntax);
    if (!parent.isContainer || this.builder.keepsTree) parent.node.children.push(syntax);
  }

  // Chevrotain's token source. With a look-ahead of one, only the next token is ever asked for.

  protected override LA(): IToken {
    if (this.upcoming) return this.upcoming;
    const token = (this.lexer as Lexer).next() as Token & IToken;
    token.tokenType = typeOf(token.kind, token.keyword);
    token.tokenTypeIdx = token.tokenType.tokenTypeIdx as number;
    this.upcoming = token;
    return token;
  }

  protected override LA_FAST(): IToken {
    return this.LA();
  }

  protected consumeToken(): void {
    const token = this.next;
    this.upcoming = null;
    this.takenCount++;
    this.attach(token);
  }

  protected exportLexerState(): number {
    return this.takenCount;
  }

  protected raiseNoAltException(): never {
    throw NO_ALTERNATIVE;
  }

  protected raiseEarlyExitException(): never {
    throw NO_ALTERNATIVE;
  }
}
