/** The lossless tree, for editors: it holds every space and comment, and a mistake is a node in it. */
import { runParser } from "./grammar.js";
import { Lexer } from "./lexer.js";
import { isNode, type NodeKind, type Syntax, type SyntaxNode, tokensIn } from "./syntax.js";
import { endOffsetOf, type Token } from "./tokens.js";

/** A line end is a token of its own. */
const TRIVIA = /#[^\r\n]*|\r*\n|[^#\r\n]+|\r/g;

/** It never throws, whatever the text. */
export function parseTree(text: string): SyntaxNode {
  const tree = runParser(new Lexer(text), { keepsTree: true });
  const gaps = new Gaps(text);
  gaps.fill(tree);
  gaps.addUpTo(text.length, tree.children);
  return tree;
}

export function printTree(tree: Syntax): string {
  return tokensIn(tree)
    .map(({ image }) => image)
    .join("");
}

export function isTrivia({ kind }: Syntax): boolean {
  return kind === "space" || kind === "comment";
}

/** Those that are written, and mean something. */
export function wordsIn(syntax: Syntax): Token[] {
  return tokensIn(syntax).filter((token) => !isTrivia(token) && token.image !== "");
}

/** At any depth, in the order of the text. */
export function nodesIn(root: SyntaxNode, ...kinds: NodeKind[]): SyntaxNode[] {
  const found: SyntaxNode[] = [];
  const search = (node: SyntaxNode): void => {
    if (kinds.includes(node.kind)) found.push(node);
    for (const child of node.children) if (isNode(child)) search(child);
  };
  search(root);
  return found;
}

/** Puts what the lexer passed over between the tokens. A node never begins with any of it. */
class Gaps {
  private offset = 0;
  private line = 1;
  private lineOffset = 0;

  constructor(private readonly text: string) {}

  fill(node: SyntaxNode): void {
    const children: Syntax[] = [];
    for (const child of node.children) {
      const first = firstToken(child);
      if (first) this.addUpTo(first.startOffset, children);
      if (isNode(child)) this.fill(child);
      else this.offset = endOffsetOf(child);
      children.push(child);
    }
    node.children = children;
  }

  addUpTo(endOffset: number, children: Syntax[]): void {
    if (endOffset <= this.offset) return;
    for (const [image] of this.text.slice(this.offset, endOffset).matchAll(TRIVIA)) {
      const { offset: startOffset, line } = this;
      const kind = image.startsWith("#") ? "comment" : "space";
      children.push({
        kind,
        image,
        keyword: undefined,
        startOffset,
        line,
        column: startOffset - this.lineOffset + 1,
      });
      this.offset += image.length;
      if (!image.endsWith("\n")) continue;
      this.line++;
      this.lineOffset = this.offset;
    }
  }
}

function firstToken(syntax: Syntax): Token | undefined {
  if (!isNode(syntax)) return syntax;
  for (const child of syntax.children) {
    const first = firstToken(child);
    if (first) return first;
  }
  return undefined;
}
