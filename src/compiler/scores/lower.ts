/** Lowers one voice of a score to cells like those of rows, each with a time of its own. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { MIN_TICK_US } from "../../base/limits.js";
import { describePitch, repeatGapUs } from "../../base/pitch.js";
import { unpackSpan } from "../../base/span.js";
import type { Cell, Drum, Item, Passage, ScoreNote, Song } from "../language/song.js";
import { expand, type Played } from "./expand.js";
import { SCORE_TICK_US, type ScoreTiming, type TempoMap } from "./timing.js";

/** One voice of a score. `tone` picks the note of each chord. */
export interface ScoreVoice {
  readonly passage: Passage;
  readonly tone: number;
  /** Adds the instrument's effects. */
  play(cell: Cell): Cell;
}

export interface TimedCell {
  /** It takes no time if it is only the marks after the last note. */
  readonly cell: Cell;
  /** The same without its instrument's effects. */
  readonly written: Cell;
  /** From the start of the score. */
  readonly startUs: number;
  readonly endUs: number;
  /** The voice is silent from here, which may lie before the cell or after it. */
  readonly cutUs: number;
  /** As `packSpan` gives it. */
  readonly span: number | undefined;
}

/** A note with whatever is tied to it. A part begins wherever a tied note has commands of its own. */
interface HeldNote {
  readonly hz: number;
  readonly drum: Drum | undefined;
  readonly parts: { readonly place: number; readonly commands: Cell; readonly span: number | undefined }[];
  end: number;
}

/** Less than this is rounding noise. */
export const NOISE_US = 2;
const OFF: Cell = [{ kind: "noff" }];

function hzOf({ hz, chordHz }: ScoreNote, tone: number): number {
  return tone === 0 ? hz : (chordHz?.[tone - 1] ?? 0);
}

function openingOf(hz: number, drum: Drum | undefined): Cell {
  if (drum) return [{ kind: drum }];
  return hz === 0 ? OFF : [{ kind: "note", hz }];
}

/** `marks` is left with those that no note follows. */
function* heldNotes(
  { passage, tone }: ScoreVoice,
  song: Song,
  map: TempoMap,
  marks: Item[],
  diagnostics: Diagnostics,
): Generator<HeldNote, void> {
  let held: HeldNote | null = null;
  let tie: Played | null = null;
  const badTie = (message: string, hint: string): never =>
    diagnostics.fatal("bad-tie", message, unpackSpan(tie?.span), hint);
  for (const played of expand(passage, song, diagnostics)) {
    const { item, span } = played;
    if (item.kind === "tie") tie = played;
    if (item.kind === "mark") keepMark(marks, item.command);
    if (item.kind !== "note") continue;
    const place: number = held?.end ?? 0;
    const part = {
      place,
      commands: marks.length > 0 ? [...marks.splice(0), ...item.commands] : item.commands,
      span,
    };
    const hz = hzOf(item, tone);
    const drum = tone === 0 ? item.drum : undefined;
    // Of two chords, the notes that they share are held.
    if (!tie || (held && tone > 0 && held.hz !== hz)) {
      if (held) yield held;
      held = { hz, drum, parts: [part], end: place };
    } else if (!held) return badTie("this tie has no note before it", "a tie joins two notes: C5:2 ~ C5:8");
    else if (held.hz !== hz || held.drum !== drum) {
      const [from, to] = [held, item].map(
        (note) => note.drum ?? (note.hz === 0 ? "a rest" : describePitch(note.hz)),
      );
      badTie(
        `a tie joins equal notes, not ${from} and ${to}`,
        'take the "~" out; to glide from one to the other, use "slid"',
      );
    } else if (part.commands.length > 0) held.parts.push(part);
    held.end = map.after(place, item.length);
    tie = null;
  }
  if (tie) badTie("this tie has no note after it", "a tie joins two notes of one score: C5:2 ~ C5:8");
  if (held) yield held;
}

/** Only the last of each kind counts. */
function keepMark(marks: Item[], mark: Item): void {
  const earlier = marks.findIndex(({ kind }) => kind === mark.kind);
  marks[earlier < 0 ? marks.length : earlier] = mark;
}

/** The pitch that a voice opens with, or 0. */
export function firstHz({ passage, tone }: ScoreVoice, song: Song, diagnostics: Diagnostics): number {
  for (const { item } of expand(passage, song, diagnostics))
    if (item.kind === "note") return hzOf(item, tone);
  return 0;
}

/** The cells cover the whole score. `followingHz` is the pitch that the voice has next, after the score. */
export function* lowerVoice(
  voice: ScoreVoice,
  song: Song,
  { map, wholeNotes }: ScoreTiming,
  followingHz: number,
  diagnostics: Diagnostics,
): Generator<TimedCell, void> {
  const lastMarks: Item[] = [];
  const notes = heldNotes(voice, song, map, lastMarks, diagnostics);
  const usAt = (place: number): number => map.usAt(place);
  const scoreUs = usAt(wholeNotes);
  let endUs = 0;
  for (let next = notes.next().value; next;) {
    const { hz, drum, parts, end } = next;
    const opening = openingOf(hz, drum);
    const written = parts.map(({ commands }, index) => (index > 0 ? commands : opening.concat(commands)));
    const cells = written.map((cell) => voice.play(cell));
    next = notes.next().value;
    const startUs = endUs;
    endUs = usAt(end);
    const nextHz = next?.hz ?? (scoreUs - endUs < NOISE_US ? followingHz : 0);
    let cutUs = hz > 0 && hz === nextHz ? endUs - repeatGapUs(endUs - startUs) : Infinity;
    for (const cell of cells) {
      const gate = cell.findLast((item) => item.kind === "gate");
      if (gate)
        cutUs = Math.min(
          cutUs,
          startUs +
            Math.max(gate.fraction * (endUs - startUs), Math.min(SCORE_TICK_US, (endUs - startUs) / 2)),
        );
    }
    for (const [index, { place, span }] of parts.entries()) {
      const fromUs = usAt(place);
      const toUs = index + 1 < parts.length ? usAt(parts[index + 1].place) : endUs;
      if (toUs - fromUs < MIN_TICK_US)
        diagnostics.fatal(
          "tick-too-short",
          `at this tempo the note is shorter than ${MIN_TICK_US} µs`,
          unpackSpan(span),
          "lower the tempo",
        );
      const cell = cutUs === Infinity ? cells[index] : cells[index].filter(({ kind }) => kind !== "gate");
      yield { cell, written: written[index], startUs: fromUs, endUs: toUs, cutUs, span };
    }
  }
  const isShort = scoreUs - endUs >= NOISE_US;
  if (isShort || lastMarks.length > 0)
    yield {
      cell: voice.play([...OFF, ...lastMarks]),
      written: [...OFF, ...lastMarks],
      startUs: endUs,
      endUs: isShort ? scoreUs : endUs,
      cutUs: Infinity,
      span: undefined,
    };
}
