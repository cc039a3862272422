/** The editor's colours, completion and help, from the compiler's own lexer and signatures. */
import {
  autocompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
} from "@codemirror/autocomplete";
import type { Extension, Range, Text } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  hoverTooltip,
  type Tooltip,
  ViewPlugin,
} from "@codemirror/view";
import { BUILT_IN_INSTRUMENTS } from "../../compiler/language/built-in.js";
import { isOnlyNotes } from "../../compiler/language/outline.js";
import { INSTRUMENT_LINE, SECTION_WORDS, sectionOf as keywordOf } from "../../compiler/language/sections.js";
import { COMMANDS, MARKS, SETTINGS, type Signature, usageOf } from "../../compiler/language/signatures.js";
import { createLexer, type MODES } from "../../compiler/language/tokens.js";
import { element } from "./dom.js";

type Mode = keyof typeof MODES;

const LEXERS = { header: createLexer("header"), row: createLexer("row"), score: createLexer("score") };
const MODE_AFTER: Record<string, Mode> = {
  pattern: "row",
  score: "score",
  phrase: "score",
  instrument: "row",
  end: "header",
};
const LONGEST_COLOURED_LINE = 10_000;
const MOST_LINES_SEARCHED = 20_000;

/** By the token's name. */
const CLASSES: readonly [RegExp, string][] = [
  [/NOTE$/, "note"],
  [/^(KEY_|VOICE|TITLE)/, "keyword"],
  [/^(COMMAND|MARK)_/, "command"],
  [/^PHRASE_USE/, "name"],
  [/^NUMBER/, "number"],
  [/^(COMMENT|BAR|DOT|REST|OPEN|CLOSE|TIE)/, "faint"],
];

function sectionOf(line: string): ReturnType<typeof keywordOf> {
  const instrument = INSTRUMENT_LINE.exec(line);
  return instrument ? { keyword: "instrument", name: instrument[1] } : keywordOf(line);
}

function modeAt(doc: Text, lineNumber: number): Mode {
  for (let before = lineNumber - 1; before > 0; before--) {
    if (lineNumber - before > MOST_LINES_SEARCHED) return "row";
    const section = sectionOf(doc.line(before).text);
    if (section) return MODE_AFTER[section.keyword];
  }
  return isOnlyNotes(doc.sliceString(0, 2 ** 16)) ? "score" : "header";
}

function colours({ state: { doc }, viewport }: EditorView): DecorationSet {
  const marks: Range<Decoration>[] = [];
  const first = doc.lineAt(viewport.from).number;
  let mode = modeAt(doc, first);
  for (let number = first; number <= doc.lineAt(viewport.to).number; number++) {
    const { text, from } = doc.line(number);
    const section = sectionOf(text);
    const { tokens, groups } = LEXERS[section ? "header" : mode].tokenize(
      text.slice(0, LONGEST_COLOURED_LINE),
    );
    [...tokens, ...groups.comments].forEach(({ tokenType, image, startOffset }, index) => {
      const name =
        section && index < tokens.length
          ? ["keyword", "name"][index]
          : CLASSES.find(([pattern]) => pattern.test(tokenType.name))?.[1];
      if (name)
        marks.push(
          Decoration.mark({ class: `is-${name}` }).range(
            from + startOffset,
            from + startOffset + image.length,
          ),
        );
    });
    if (section) mode = MODE_AFTER[section.keyword];
  }
  return Decoration.set(marks, true);
}

function signaturesAt(doc: Text, position: number): [string, Signature][] {
  const tables = { header: SETTINGS, row: COMMANDS, score: { ...COMMANDS, ...MARKS } };
  return Object.entries<Signature>(tables[modeAt(doc, doc.lineAt(position).number)]);
}

function complete(context: CompletionContext): CompletionResult | null {
  // One letter is far more often the start of a note.
  const word = context.matchBefore(context.explicit ? /\w*/ : /(?<![^\s|(])[a-z_]{2}\w*/i);
  const { doc } = context.state;
  const { text, from } = doc.lineAt(context.pos);
  if (!word || /(^|\s)#|^\s*title\s/i.test(text.slice(0, context.pos - from))) return null;
  const names = doc
    .sliceString(0, 2 ** 18)
    .split("\n")
    .flatMap((line) => sectionOf(line)?.name ?? []);
  const options: Completion[] = [
    ...signaturesAt(doc, context.pos).map(([label, signature]) => ({
      label,
      detail: usageOf("", signature),
      info: `${signature.help} Example: ${signature.example}`,
    })),
    ...[...SECTION_WORDS, "voice", "title", ...new Set([...names, ...BUILT_IN_INSTRUMENTS])].map((label) => ({
      label,
    })),
  ];
  // Enter after a whole word starts a new line, and does not choose a longer one.
  return options.some(({ label }) => label === word.text) ? null : { from: word.from, options };
}

function help({ state }: EditorView, position: number): Tooltip | null {
  const word = state.wordAt(position);
  const found =
    word &&
    signaturesAt(state.doc, position).find(
      ([name]) => name === state.sliceDoc(word.from, word.to).toLowerCase(),
    );
  if (!found) return null;
  const dom = element(
    "div",
    { className: "help" },
    element("code", {}, usageOf(...found)),
    element("p", {}, found[1].help),
  );
  return { pos: word.from, end: word.to, above: true, create: () => ({ dom }) };
}

export const trackLanguage: Extension = [
  ViewPlugin.define(
    (view) => ({
      marks: colours(view),
      update({ docChanged, viewportChanged }): void {
        if (docChanged || viewportChanged) this.marks = colours(view);
      },
    }),
    { decorations: ({ marks }) => marks },
  ),
  autocompletion({ override: [complete], icons: false }),
  hoverTooltip(help),
];
