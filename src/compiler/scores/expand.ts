/** Writes out a passage's phrases and repeats, a note at a time, and sizes them up without doing so. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { checkMemory } from "../../base/memory.js";
import { unpackSpan } from "../../base/span.js";
import {
  type Item,
  type Mark,
  type Passage,
  type ScoreItem,
  type ScoreNote,
  type Song,
  type Use,
  wholeNotesOf,
} from "../language/song.js";
import { mapNote, transposeItem } from "../language/transform.js";

export interface Played {
  /** An edge is where a phrase or a pass of a repeat begins or ends. */
  readonly item: ScoreNote | Mark | { readonly kind: "bar" | "tie" | "edge" };
  /** As `packSpan` gives it. */
  readonly span: number | undefined;
  /** How far this use of it has been transposed. */
  readonly semitones: number;
  /** The phrase that it is written in. */
  readonly phrase: string | null;
}

const EDGE: Played = { item: { kind: "edge" }, span: undefined, semitones: 0, phrase: null };

function innerOf(item: Extract<ScoreItem, Use>, { phrases }: Song): Passage {
  return item.kind === "repeat" ? item.passage : (phrases?.get(item.name) as Passage);
}

export function* expand(passage: Passage, song: Song, diagnostics: Diagnostics): Generator<Played, void> {
  const stack = [{ passage, next: 0, passesLeft: 1, semitones: 0, phrase: null as string | null }];
  while (stack.length > 0) {
    const frame = stack[stack.length - 1];
    const { items, spans } = frame.passage;
    if (frame.next === items.length) {
      frame.next = 0;
      if (--frame.passesLeft === 0) stack.pop();
      if (stack.length > 0) yield EDGE;
      continue;
    }
    const { semitones, phrase } = frame;
    const span = spans.at(frame.next);
    const item = items[frame.next++];
    if (item.kind === "repeat" || item.kind === "phrase") {
      stack.push({
        passage: innerOf(item, song),
        next: 0,
        passesLeft: item.times,
        semitones: semitones + item.semitones,
        phrase: item.kind === "phrase" ? item.name : phrase,
      });
      yield EDGE;
      continue;
    }
    const move = (each: Item): Item => transposeItem(each, semitones, unpackSpan(span), diagnostics);
    yield {
      item: item.kind === "note" && semitones !== 0 ? mapNote(item, move) : item,
      span,
      semitones,
      phrase,
    };
  }
}

export interface Size {
  readonly wholeNotes: number;
  /** Of the notes whose length is in ms. */
  readonly ms: number;
  readonly notes: number;
  /** Everything that `expand` would go through, silent or not. */
  readonly steps: number;
  readonly changesTempo: boolean;
}

const phraseSizes = new WeakMap<Passage, Size>();

export function sizeOf(passage: Passage, song: Song): Size {
  checkMemory();
  const size = { wholeNotes: 0, ms: 0, notes: 0, steps: 1, changesTempo: false };
  for (const item of passage.items) {
    size.steps++;
    if (item.kind === "note") {
      size.wholeNotes += wholeNotesOf(item.length);
      size.ms += item.length.ms ?? 0;
      size.notes++;
      size.changesTempo ||= item.commands.some(({ kind }) => kind === "sbpm");
    } else if (item.kind === "mark") size.changesTempo ||= item.command.kind === "sbpm";
    else if (item.kind === "repeat" || item.kind === "phrase") {
      const inner = innerOf(item, song);
      const each = phraseSizes.get(inner) ?? sizeOf(inner, song);
      if (item.kind === "phrase") phraseSizes.set(inner, each);
      for (const field of ["wholeNotes", "ms", "notes", "steps"] as const)
        size[field] += item.times * each[field];
      size.changesTempo ||= each.changesTempo;
    }
  }
  return size;
}
