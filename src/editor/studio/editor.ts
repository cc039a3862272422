/** The text, with its problems marked in place and listed in words. */
import { defaultKeymap, history, historyKeymap, isolateHistory, redo, undo } from "@codemirror/commands";
import { setDiagnostics } from "@codemirror/lint";
import { Compartment, StateEffect, StateField, type TransactionSpec } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  drawSelection,
  EditorView,
  highlightSpecialChars,
  keymap,
  lineNumbers,
  type ViewUpdate,
} from "@codemirror/view";
import type { Diagnostic } from "../../base/diagnostic.js";
import type { Span } from "../../base/span.js";
import { difference } from "../../base/text.js";
import { button, byId, element, withHint } from "./dom.js";
import { trackLanguage } from "./language.js";

/** In characters. */
const BIG_DELETION = 40;

const undoHistory = new Compartment();
const setSounding = StateEffect.define<DecorationSet>();
const sounding = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (marks, { changes, effects }) =>
    effects.find((effect) => effect.is(setSounding))?.value ?? marks.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

/** One step to undo. */
export function stepBetween(before: string, after: string): TransactionSpec {
  const changes = difference(before, after);
  return { changes, selection: { anchor: changes.from }, annotations: isolateHistory.of("full") };
}

/** Whether a key, a cut or a paste took away a long stretch, or most of a short song. */
function deletesMuch({ transactions, changes, startState }: ViewUpdate): boolean {
  let deleted = 0;
  changes.iterChangedRanges((from, to) => {
    deleted += to - from;
  });
  const isTyped = transactions.some((each) => each.isUserEvent("input") || each.isUserEvent("delete"));
  return isTyped && deleted > Math.min(BIG_DELETION, Math.max(1, startState.doc.length / 2));
}

export class Editor {
  private readonly view: EditorView;
  private lit = "";

  constructor(onChange: (deletesMuch: boolean) => void) {
    this.view = new EditorView({
      parent: byId("editor"),
      extensions: [
        lineNumbers(),
        undoHistory.of(history()),
        drawSelection(),
        EditorView.lineWrapping,
        highlightSpecialChars(),
        // Ctrl-Enter plays.
        keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap]),
        trackLanguage,
        sounding,
        EditorView.contentAttributes.of({ "aria-label": "The song's text", tabindex: "0" }),
        EditorView.updateListener.of((update) => update.docChanged && onChange(deletesMuch(update))),
        // A dropped file is brought in whole, not inserted.
        EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) }),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  replace(text: string): void {
    this.view.dispatch(stepBetween(this.text, text));
  }

  /** Undoing stops here, so that it never brings one song's text into another. */
  open(text: string): void {
    const changes = { from: 0, to: this.view.state.doc.length, insert: text };
    this.view.dispatch({ changes, selection: { anchor: 0 } });
    this.view.scrollDOM.scrollTop = 0;
    for (const extension of [[], history()])
      this.view.dispatch({ effects: undoHistory.reconfigure(extension) });
  }

  undo(): void {
    undo(this.view);
  }

  redo(): void {
    redo(this.view);
  }

  goTo(span: Span, scrollIntoView: boolean = true): void {
    this.view.dispatch({ selection: { anchor: this.rangeOf(span).from }, scrollIntoView });
    // On a phone, the keyboard would cover the roll.
    if (matchMedia("(pointer: fine)").matches) this.view.focus();
  }

  showProblems(problems: readonly Diagnostic[]): void {
    const marks = problems.flatMap((problem) =>
      problem.span
        ? { ...this.rangeOf(problem.span), severity: problem.severity, message: withHint(problem) }
        : [],
    );
    this.view.dispatch(setDiagnostics(this.view.state, marks));
    const entries = problems.map((problem) => {
      const { span, severity } = problem;
      const place = span ? [button(`line ${span.line}`, () => this.goTo(span)), " "] : [];
      return element(
        "li",
        { className: severity },
        ...place,
        element("b", {}, severity),
        ` ${withHint(problem)}`,
      );
    });
    byId("problems").replaceChildren(...entries);
  }

  /** Lights up the notes that are sounding. */
  light(spans: readonly Span[]): void {
    const lit = JSON.stringify(spans);
    if (lit === this.lit) return;
    this.lit = lit;
    const ranges = spans.map((span) => this.rangeOf(span)).filter(({ from, to }) => to > from);
    const marks = ranges.map(({ from, to }) => Decoration.mark({ class: "is-sounding" }).range(from, to));
    this.view.dispatch({ effects: setSounding.of(Decoration.set(marks, true)) });
  }

  /** The text may have changed since the span was made. */
  private rangeOf({ line, column, length }: Span): { from: number; to: number } {
    const { doc } = this.view.state;
    const { from, to } = doc.line(Math.min(line, doc.lines));
    return { from: Math.min(to, from + column - 1), to: Math.min(to, from + column - 1 + length) };
  }
}
