/** A score's bars. They have no effect on the sound, so they are where slips of length show. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { unpackSpan } from "../../base/span.js";
import { type Passage, type Score, type Song, wholeNotesOf } from "../language/song.js";
import { expand } from "./expand.js";
import { SAME_PLACE, type ScoreTiming, type TempoMap } from "./timing.js";

interface Bar {
  readonly place: number;
  readonly length: number;
  /** The bar line after it; the last bar may have none. */
  readonly span: number | undefined;
  /** It runs across the edge of a phrase or a repeat, where people seldom write a bar line. */
  readonly crossesEdge: boolean;
}

interface BarContext {
  readonly song: Song;
  readonly map: TempoMap;
  readonly diagnostics: Diagnostics;
}

/** With `usual`, an edge that comes after that length ends the bar. */
function* barsOf(
  passage: Passage,
  { song, map, diagnostics }: BarContext,
  usual: number | null,
): Generator<Bar, void> {
  let place = 0;
  let length = 0;
  let edgeAt = 0;
  let crossesEdge = false;
  let lastSpan: number | undefined;
  for (const { item, span } of expand(passage, song, diagnostics)) {
    if (item.kind === "note") {
      crossesEdge ||= edgeAt > 0;
      length =
        item.length.ms === undefined
          ? length + wholeNotesOf(item.length)
          : map.after(place + length, item.length) - place;
      lastSpan = span;
    } else if (item.kind === "edge") edgeAt = length;
    const ends =
      item.kind === "bar" ||
      (item.kind === "edge" && usual !== null && Math.abs(length - usual) < SAME_PLACE);
    if (!ends || length === 0) continue;
    yield { place, length, span: span ?? lastSpan, crossesEdge };
    place = place + length;
    length = 0;
    edgeAt = 0;
    crossesEdge = false;
  }
  if (length > 0 && place > 0) yield { place, length, span: lastSpan, crossesEdge };
}

/** The commonest length. The first and last bars may be short, so they count only when there are no others. */
function usualLength(passage: Passage, setting: BarContext): number | null {
  const counts = new Map<number, number>();
  const count = ({ length, crossesEdge }: Bar, weight: number): void => {
    const key = Number(length.toFixed(9));
    if (!crossesEdge && (counts.has(key) || counts.size < 1000))
      counts.set(key, Math.max(weight, Math.floor(counts.get(key) ?? 0) + weight));
  };
  let last: Bar | null = null;
  for (const bar of barsOf(passage, setting, null)) {
    if (last) count(last, last.place === 0 ? 0.5 : 1);
    last = bar;
  }
  if (last) count(last, 0.5);
  return [...counts].sort(([a, timesA], [b, timesB]) => timesB - timesA || b - a).at(0)?.[0] ?? null;
}

const usualLengths = new WeakMap<Passage, number | null>();

function* bars(passage: Passage, setting: BarContext): Generator<Bar, void> {
  if (!usualLengths.has(passage)) usualLengths.set(passage, usualLength(passage, setting));
  yield* barsOf(passage, setting, usualLengths.get(passage) ?? null);
}

/** Where each bar begins, by the first voice that has bar lines. */
export function* barPlaces({ voices }: Score, setting: BarContext): Generator<number, void> {
  yield 0;
  for (const voice of voices) {
    let found = false;
    for (const { place } of bars(voice, setting)) {
      found = place > 0;
      if (found) yield place;
    }
    if (found) return;
  }
}

/** The usual length of a bar. Null if there are no bar lines. */
export function barLengthOf({ voices }: Score, setting: BarContext): number | null {
  for (const voice of voices) {
    const length = usualLength(voice, setting);
    if (length !== null) return length;
  }
  return null;
}

function beats(wholeNotes: number): string {
  const count = Number((4 * wholeNotes).toFixed(3));
  return `${count} beat${count === 1 ? "" : "s"}`;
}

export function warnOfUnevenScore(
  score: Score,
  song: Song,
  { map, ends: lengths }: ScoreTiming,
  diagnostics: Diagnostics,
): void {
  const longest = Math.max(...lengths);
  const short = lengths.findIndex((length) => length < longest - SAME_PLACE);
  if (short >= 0) {
    const message = `voice ${short + 1} lasts ${beats(lengths[short])}, and voice ${lengths.indexOf(longest) + 1} lasts ${beats(longest)}`;
    const span = unpackSpan(score.voices[short].spans.at(-1)) ?? score.span;
    diagnostics.warn(
      "uneven-voices",
      message,
      span,
      "it is silent for the rest; if that is meant, end it with rests",
    );
  }
  const warned = new Set<number | undefined>();
  score.voices.forEach((voice, index) => {
    let number = 0;
    for (const { place, length, span } of bars(voice, { song, map, diagnostics })) {
      const usual = usualLengths.get(voice) ?? length;
      const isOuter = ++number === 1 || place + length > lengths[index] - SAME_PLACE;
      if (
        Math.abs(length - usual) < SAME_PLACE ||
        (isOuter && length < usual) ||
        warned.has(span) ||
        warned.size > 100
      )
        continue;
      warned.add(span);
      const hint = "a length holds until the next is written, across bar lines too";
      diagnostics.warn(
        "uneven-bars",
        `bar ${number} has ${beats(length)}, and the others ${beats(usual)}`,
        unpackSpan(span),
        hint,
      );
    }
  });
}
