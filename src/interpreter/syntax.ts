/** What lowering either language needs of Lezer. */
import type { Parser, SyntaxNode } from "@lezer/common";
import { Refusal } from "./errors.js";

/** Lezer is slow on text that is not its language. Real programs take a few steps for each word. */
const MOST_PARSE_STEPS = 400_000;

export function parseWithin(parser: Pick<Parser, "startParse">, text: string): SyntaxNode {
  const parse = parser.startParse(text);
  for (let steps = 0; steps < MOST_PARSE_STEPS; steps++) {
    const tree = parse.advance();
    if (tree) return tree.topNode;
  }
  throw new Refusal("the program is longer than the limit of 400,000 words");
}

export function childrenOf(parent: SyntaxNode): SyntaxNode[] {
  const children: SyntaxNode[] = [];
  for (let child = parent.firstChild; child; child = child.nextSibling)
    if (child.name !== "Comment") children.push(child);
  return children;
}
