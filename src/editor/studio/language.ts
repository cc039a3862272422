/** Shows what the language service says in CodeMirror. */
import { autocompletion, type CompletionContext, type CompletionResult } from "@codemirror/autocomplete";
import type { Extension } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  hoverTooltip,
  type Tooltip,
  ViewPlugin,
} from "@codemirror/view";
import { TrackDocument } from "../language-service.js";
import { element } from "./dom.js";

/** Parsing more at each key would be felt, so a longer song is plain from here on. */
const MOST_PARSED_LENGTH = 2 ** 19;
const ALWAYS_PARSED_LENGTH = 2 ** 15;

let latest = new TrackDocument("");

function documentOf({ state: { doc } }: Pick<EditorView, "state">, untilOffset: number): TrackDocument {
  const pieces = 1 + Math.floor(untilOffset / ALWAYS_PARSED_LENGTH);
  const text = doc.sliceString(0, Math.min(pieces * ALWAYS_PARSED_LENGTH, MOST_PARSED_LENGTH));
  if (text !== latest.text) latest = new TrackDocument(text);
  return latest;
}

function colours(view: EditorView): DecorationSet {
  const { viewport } = view;
  const shown = documentOf(view, viewport.to)
    .colours()
    .filter(({ from, to }) => to >= viewport.from && from <= viewport.to);
  return Decoration.set(
    shown.map(({ from, to, colour }) => Decoration.mark({ class: `is-${colour}` }).range(from, to)),
  );
}

function complete(context: CompletionContext): CompletionResult | null {
  // One letter is far more often the start of a note.
  const word = context.matchBefore(context.explicit ? /\w*/ : /(?<![^\s|(])[a-z_]{2}\w*/i);
  if (!word) return null;
  const options = documentOf(context, context.pos)
    .completionsAt(context.pos)
    .map(({ label, usage, text }) => ({ label, detail: usage.slice(label.length), info: text || undefined }));
  // Enter after a whole word starts a new line, and does not choose a longer one.
  return options.some(({ label }) => label === word.text) ? null : { from: word.from, options };
}

function help(view: EditorView, position: number): Tooltip | null {
  const found = documentOf(view, position).helpAt(position);
  if (!found) return null;
  const dom = element(
    "div",
    { className: "help" },
    element("code", {}, found.usage),
    element("p", {}, found.text),
  );
  return { pos: found.from, end: found.to, above: true, create: () => ({ dom }) };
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
