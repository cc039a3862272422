/** What an editor can say about a track, all from its lossless tree: colours, completion, help and names. */
import { BUILT_IN_INSTRUMENTS } from "../compiler/language/built-in.js";
import { COMMANDS, MARKS, SETTINGS, type Signature, usageOf } from "../compiler/language/signatures.js";
import { isNode, type NodeKind, type SyntaxNode } from "../compiler/language/syntax.js";
import {
  endOffsetOf,
  NAME_PATTERN,
  SECTION_WORDS,
  type Token,
  type TokenKind,
} from "../compiler/language/tokens.js";
import { nodesIn, parseTree, wordsIn } from "../compiler/language/tree.js";

export const COLOURS = ["note", "keyword", "command", "name", "number", "comment", "sign"] as const;
export type Colour = (typeof COLOURS)[number];

/** Offsets in the text. */
export interface Extent {
  readonly from: number;
  readonly to: number;
}

export interface Help {
  readonly label: string;
  /** Such as `slid <note> <ticks>`. Empty for a name. */
  readonly usage: string;
  readonly text: string;
}

/** Scores and patterns share their names. */
type Namespace = "pattern" | "phrase" | "instrument";

export interface NameUse extends Extent {
  readonly namespace: Namespace;
  readonly name: string;
  readonly isDefinition: boolean;
}

export interface OutlineEntry extends Extent {
  readonly kind: NodeKind;
  readonly name: NameUse | null;
  /** As `order` counts it. Null for a phrase or an instrument. */
  readonly number: number | null;
}

interface Word {
  readonly token: Token;
  readonly parent: SyntaxNode;
  /** The header, or the section that it stands in. */
  readonly section: NodeKind;
}

const SECTIONS: NodeKind[] = ["pattern", "score", "phrase", "instrument"];
const COLOUR_OF: Partial<Record<TokenKind, Colour>> = {
  note: "note",
  timedNote: "note",
  drum: "note",
  section: "keyword",
  setting: "keyword",
  voice: "keyword",
  command: "command",
  mark: "command",
  number: "number",
  comment: "comment",
  ...Object.fromEntries(
    "bar dot rest tie openList closeList openRepeat closeRepeat".split(" ").map((kind) => [kind, "sign"]),
  ),
};
const IN_A_SCORE = { ...COMMANDS, ...MARKS };
const SIGNATURES: Partial<Record<NodeKind, Record<string, Signature>>> = {
  header: SETTINGS,
  pattern: COMMANDS,
  instrument: COMMANDS,
  score: IN_A_SCORE,
  phrase: IN_A_SCORE,
};

export class TrackDocument {
  readonly tree: SyntaxNode;
  private readonly words: Word[] = [];

  constructor(readonly text: string) {
    this.tree = parseTree(text);
    this.gather(this.tree, "header");
  }

  colours(): (Extent & { colour: Colour })[] {
    return this.words.flatMap((word) => {
      const colour = nameOf(word) ? "name" : COLOUR_OF[word.token.kind];
      return colour ? { ...extentOf(word.token), colour } : [];
    });
  }

  /** None in a comment or a title. */
  completionsAt(offset: number): Help[] {
    const before = this.words.findLast(({ token }) => token.startOffset < offset);
    if (before && /^(comment|text)$/.test(before.token.kind) && offset <= endOffsetOf(before.token))
      return [];
    const isBetween = before?.token.keyword === "end" && offset > endOffsetOf(before.token);
    const signatures = isBetween ? {} : (SIGNATURES[before?.section ?? "header"] ?? {});
    const names = this.names().flatMap(({ name, isDefinition }) => (isDefinition ? name : []));
    const plain = new Set([...SECTION_WORDS, "voice", "title", ...names, ...BUILT_IN_INSTRUMENTS]);
    return [
      ...Object.entries(signatures).map(([label, signature]) => helpFor(label, signature)),
      ...[...plain]
        .filter((label) => !(label in signatures))
        .map((label) => ({ label, usage: "", text: "" })),
    ];
  }

  /** For the keyword there. */
  helpAt(offset: number): (Extent & Help) | null {
    const word = this.wordAt(offset);
    const keyword =
      word?.token.kind === "drum" ? /\w+/.exec(word.token.image)?.[0].toLowerCase() : word?.token.keyword;
    const signature = word && SIGNATURES[word.section]?.[keyword ?? ""];
    return signature ? { ...extentOf(word.token), ...helpFor(keyword as string, signature) } : null;
  }

  tokenAt(offset: number): Token | null {
    return this.wordAt(offset)?.token ?? null;
  }

  /** Every definition and use, in the order of the text. */
  names(): NameUse[] {
    return this.words.flatMap((word) => nameOf(word) ?? []);
  }

  /** All the places of the name that stands there, if the song defines it. */
  usesOfNameAt(offset: number): NameUse[] {
    const word = this.wordAt(offset);
    const wanted = word && nameOf(word);
    const uses = this.names().filter(
      ({ name, namespace }) => name === wanted?.name && namespace === wanted.namespace,
    );
    return uses.some(({ isDefinition }) => isDefinition) ? uses : [];
  }

  /** Whether these places, and no others, would then be of one name. */
  canRename(uses: readonly NameUse[], newName: string): boolean {
    if (NAME_PATTERN.exec(newName)?.[0] !== newName) return false;
    const text = uses.reduceRight(
      (all, { from, to }) => all.slice(0, from) + newName + all.slice(to),
      this.text,
    );
    return new TrackDocument(text).usesOfNameAt(uses[0].from).length === uses.length;
  }

  outline(): OutlineEntry[] {
    let patternCount = 0;
    return nodesIn(this.tree, ...SECTIONS).map((node) => {
      const words = wordsIn(node);
      const [first, second] = words;
      const name =
        second?.kind === "name" ? nameOf({ token: second, parent: node, section: node.kind }) : null;
      const number = node.kind === "pattern" || node.kind === "score" ? patternCount++ : null;
      return {
        kind: node.kind,
        name,
        number,
        from: first.startOffset,
        to: endOffsetOf(words[words.length - 1]),
      };
    });
  }

  /** A cursor just after a word is on it too. */
  private wordAt(offset: number): Word | undefined {
    return this.words.findLast(({ token }) => token.startOffset <= offset && offset <= endOffsetOf(token));
  }

  private gather(parent: SyntaxNode, section: NodeKind): void {
    for (const child of parent.children) {
      if (isNode(child)) this.gather(child, SECTIONS.includes(child.kind) ? child.kind : section);
      else if (child.kind !== "space" && child.image !== "")
        this.words.push({ token: child, parent, section });
    }
  }
}

function extentOf(token: Token): Extent {
  return { from: token.startOffset, to: endOffsetOf(token) };
}

function helpFor(label: string, signature: Signature): Help {
  return { label, usage: usageOf(label, signature), text: `${signature.help} Example: ${signature.example}` };
}

function namespaceOf({ token, parent, section }: Word): Namespace | null {
  if (token.kind === "name") return section === "score" ? "pattern" : (section as Namespace);
  const { statement } = parent;
  if (statement?.values[0]?.includes(token)) {
    if (statement.name === "use") return "instrument";
    return statement.name === "order" && token.kind !== "number" ? "pattern" : null;
  }
  return token.kind === "phraseUse" && parent.kind !== "statement" ? "phrase" : null;
}

function nameOf(word: Word): NameUse | null {
  const namespace = namespaceOf(word);
  if (!namespace) return null;
  const { kind, image, startOffset } = word.token;
  const name = namespace === "phrase" && kind !== "name" ? (NAME_PATTERN.exec(image)?.[0] ?? image) : image;
  return { namespace, name, isDefinition: kind === "name", from: startOffset, to: startOffset + name.length };
}
