/** The nodes that the parser makes. */
import type { DiagnosticCode } from "../../base/diagnostic.js";
import type { Span } from "../../base/span.js";
import type { Signature } from "./signatures.js";
import type { Token } from "./tokens.js";

/** These can be of any size, so they keep their children only if the builder asks. */
export type ContainerKind =
  "track" | "header" | "pattern" | "score" | "phrase" | "instrument" | "voice" | "repeat";
export type NodeKind =
  ContainerKind | "heading" | "setting" | "row" | "note" | "chord" | "statement" | "mistake";

export interface Problem {
  readonly code: DiagnosticCode;
  readonly message: string;
  readonly span: Span;
  readonly hint: string | null;
  /** Nothing after it is worth reporting. */
  readonly isFatal?: boolean;
}

/** A keyword with the tokens found for each of its parameters. */
export interface Statement {
  readonly name: string;
  readonly signature: Signature;
  readonly keyword: Token;
  readonly values: Token[][];
  /** The "]" after a list. It is null while the list is open. */
  bracket?: Token | null;
}

export interface SyntaxNode {
  readonly kind: NodeKind;
  children: Syntax[];
  /** For a command, a mark or a setting that is whole. */
  statement: Statement | null;
  /** What is wrong with it. A "mistake" always has one. */
  problem: Problem | null;
}

export type Syntax = SyntaxNode | Token;

/** Hears each construct as it is recognised. */
export interface Builder {
  /** Without this, a huge text takes no more memory than the builder keeps of it. */
  readonly keepsTree: boolean;
  open?(kind: ContainerKind): void;
  /** A token that stands directly in a container, or a node that is whole. */
  add?(syntax: Syntax): void;
}

export function isNode(syntax: Syntax): syntax is SyntaxNode {
  return "children" in syntax;
}

/** In the order of the text. */
export function tokensIn(syntax: Syntax): Token[] {
  const tokens: Token[] = [];
  const gather = (each: Syntax): void => {
    if (isNode(each)) each.children.forEach(gather);
    else tokens.push(each);
  };
  gather(syntax);
  return tokens;
}
