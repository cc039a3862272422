/** Tidies a track's text, from its lossless tree. Only spaces, and the case of keywords, ever change. */
import { cellOf, Columns, splitAt, withBarsInLine } from "./columns.js";
import { isNode, type SyntaxNode } from "./syntax.js";
import type { Token } from "./tokens.js";
import { parseTree } from "./tree.js";

interface Word {
  readonly token: Token;
  readonly text: string;
}

interface Line {
  readonly words: Word[];
  /** The section that it is in, and the row or the voice. */
  section?: SyntaxNode;
  part?: SyntaxNode;
  comment?: Token;
  tidy: string;
}

const VOICE_INDENT = " ".repeat("voice ".length);

/** The text must have no mistakes, and "\n" for its line ends. */
export function formatText(text: string): string {
  const written = text.split("\n");
  const lines = written.map((): Line => ({ words: [], tidy: "" }));
  gather(parseTree(text), lines, {});
  const filled = lines.filter(({ words }) => words.length > 0);
  for (const line of filled) line.tidy = indentOf(line) + textsOf(line.words).join(" ");
  const isRow = ({ section, part }: Line): boolean => part?.kind === "row" && section?.kind === "pattern";
  for (const rows of runsOf(filled, isRow)) lineUpCells(rows);
  for (const voices of runsOf(lines, ({ words }) => words[0]?.token.kind === "voice"))
    withBarsInLine(voices.map(({ words }) => textsOf(words))).forEach((tidy, index) => {
      voices[index].tidy = tidy;
    });
  for (const run of runsOf(lines, ({ words, comment }) => words.length > 0 && comment !== undefined))
    lineUpComments(run);
  return lines
    .map(({ words, tidy }, index) => (words.length > 0 ? tidy : written[index].trimEnd()))
    .join("\n");
}

function gather(node: SyntaxNode, lines: Line[], within: Pick<Line, "section" | "part">): void {
  // A word that is a value, such as an instrument's name, may be spelt as a keyword is.
  const values = new Set(node.statement?.values.flat());
  for (const child of node.children) {
    if (isNode(child)) {
      const part = child.kind === "row" || child.kind === "voice" ? child : within.part;
      gather(child, lines, { section: within.section ?? child, part });
      continue;
    }
    const line = lines[child.line - 1];
    if (child.kind === "comment") line.comment = child;
    else if (child.kind !== "space" && child.image !== "") {
      if (line.words.length === 0) Object.assign(line, within);
      const spelt = child.kind === "closeRepeat" ? child.image.replace(/\s/g, "") : child.image;
      line.words.push({ token: child, text: values.has(child) ? spelt : (child.keyword ?? spelt) });
    }
  }
}

/** Square brackets hold their notes closely. */
function textsOf(words: readonly Word[]): string[] {
  const texts: string[] = [];
  words.forEach(({ token, text }, index) => {
    const isJoined = token.kind === "closeList" || words[index - 1]?.token.kind === "openList";
    texts.push(isJoined ? `${texts.pop() ?? ""}${text}` : text);
  });
  return texts;
}

/** A voice's later lines stand under its first note. */
function indentOf({ part, words }: Line): string {
  const opening = part?.children[0];
  const isNamed = opening !== undefined && !isNode(opening) && opening.kind === "voice";
  return isNamed && words[0].token.kind !== "voice" ? VOICE_INDENT : "";
}

function lineUpCells(rows: readonly Line[]): void {
  const textOf = (words: readonly Word[]): string =>
    words.length === 0 ? "" : cellOf(textsOf(words), words[0].token.keyword ?? words[0].token.kind);
  const cells = rows.map(({ words }) => splitAt(words, ({ token }) => token.kind === "bar").map(textOf));
  const columns = new Columns();
  for (const each of cells) columns.measure(each);
  rows.forEach((row, index) => {
    row.tidy = columns.line(cells[index]);
  });
}

function lineUpComments(lines: readonly Line[]): void {
  const width = lines.reduce((widest, { tidy }) => Math.max(widest, tidy.length), 0);
  for (const line of lines) line.tidy = `${line.tidy.padEnd(width)} ${line.comment?.image.trimEnd()}`;
}

/** Of lines that follow each other, and are all wanted. */
function runsOf(lines: readonly Line[], isWanted: (line: Line) => boolean): Line[][] {
  return splitAt(lines, (line) => !isWanted(line)).filter((run) => run.length > 0);
}
