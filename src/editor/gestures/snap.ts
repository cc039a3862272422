/** From a spot on the grid to a step, a pitch of the scale, and the notes that are there. */
import { lastAtOrBefore } from "../../base/search.js";
import {
  covers,
  type Interval,
  isSamePlace,
  type GridNote,
  type Pitch,
  SAME_PLACE,
  type Sheet,
  type SheetNote,
} from "./sheet.js";

/** In semitones above the key note. */
export const SCALES: Record<string, readonly number[]> = {
  "every note": [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
  "easy and happy": [0, 2, 4, 7, 9],
  "easy and sad": [0, 3, 5, 7, 10],
  major: [0, 2, 4, 5, 7, 9, 11],
  minor: [0, 2, 3, 5, 7, 8, 10],
  blues: [0, 3, 5, 6, 7, 10],
};

export interface Snapping {
  /** In whole notes. */
  readonly step: number;
  readonly scale: readonly number[];
  /** In semitones above C. */
  readonly key: number;
}

export function isInScale(midi: number, { scale, key }: Snapping): boolean {
  return scale.includes((((midi - key) % 12) + 12) % 12);
}

/** `midi` may lie between two notes. */
export function nearestInScale(midi: number, snapping: Snapping): number {
  const near = [-2, -1, 0, 1, 2]
    .map((offset) => Math.round(midi) + offset)
    .filter((each) => isInScale(each, snapping));
  return near.sort((a, b) => Math.abs(a - midi) - Math.abs(b - midi))[0];
}

/** Counted from 0. */
export function barAt({ bars }: Sheet, place: number): number {
  return lastAtOrBefore(place + SAME_PLACE, bars.length, (index) => bars[index]);
}

/** Steps are counted from each bar line, so a short first bar does not put the rest out. */
export function stepAt(sheet: Sheet, place: number, step: number): Interval {
  const bar = barAt(sheet, place);
  const start = sheet.bars[bar] ?? 0;
  const from = start + step * Math.floor((Math.max(0, place) - start + SAME_PLACE) / step);
  return { from, to: Math.min(from + step, sheet.bars[bar + 1] ?? Infinity) };
}

export function nearestStep(sheet: Sheet, place: number, step: number): number {
  const { from, to } = stepAt(sheet, place, step);
  return place - from < to - place ? from : to;
}

/** The note in that row, of the chosen voice if it has one there. */
export function noteUnder({ notes }: Sheet, { voice, pitch, from, to }: GridNote): GridNote | null {
  const found = notes.filter(
    (note) => note.pitch === pitch && note.from < to - SAME_PLACE && note.to > from + SAME_PLACE,
  );
  return (found.find((note) => note.voice === voice) ?? found.at(0) ?? null) as GridNote | null;
}

/** The written note or rest where that note begins. */
export function writtenAt({ notes }: Sheet, { voice, from }: GridNote): SheetNote | undefined {
  return notes.find((note) => note.voice === voice && covers(note, from));
}

/** A note in a phrase, a repeat or a score that plays again is heard in each of these places, its own among them. */
export function usesOf(sheet: Sheet, note: GridNote): GridNote[] {
  const written = writtenAt(sheet, note);
  if (!written) return [note];
  const uses = sheet.notes.filter(({ span }) => span === written.span);
  const isFirstOfChord = (use: SheetNote, index: number): boolean =>
    index === 0 || use.voice !== uses[index - 1].voice || !isSamePlace(use.from, uses[index - 1].from);
  return uses.filter(isFirstOfChord).map(({ voice, from, semitones }) => {
    const later = from - written.from;
    const pitch: Pitch =
      typeof note.pitch === "string" ? note.pitch : note.pitch + semitones - written.semitones;
    return { voice, pitch, from: note.from + later, to: note.to + later };
  });
}
