/** The AST. Every notation becomes a `Song`, and nothing after this stage knows which one it was. */
import type { Columns, Span } from "../../base/span.js";

export type Dialect = "trk" | "aiy";

export const DRUMS = ["kick", "snare", "hat", "tom"] as const;
export type Drum = (typeof DRUMS)[number];

/** With `inSemitones`, in an instrument, the pitches are counted from the note. */
export type Command =
  | { kind: "glis"; direction: number; hz: number }
  | { kind: "puls"; direction: number; widthUs: number }
  | { kind: "spwd"; widthUs: number }
  | { kind: "arpg"; notesHz: number[]; inSemitones?: true }
  | { kind: "vibr"; hz: number; speed: number }
  | { kind: "retg"; count: number }
  | { kind: "noff" }
  | { kind: "gate"; fraction: number }
  | { kind: "duty"; fraction: number }
  | { kind: "slid"; hz: number; ticks: number; delayTicks: number; inSemitones?: true }
  | { kind: "dsld"; fraction: number; ticks: number; delayTicks: number }
  | { kind: "vibc"; cents: number; periodMs: number }
  | { kind: "trem"; range: number; periodMs: number }
  | { kind: "fade"; halfLifeMs: number; percent: number }
  | { kind: "noise" }
  | { kind: "vol"; percent: number }
  | { kind: "use"; name: string }
  | { [D in Drum]: { kind: D } }[Drum]
  | { kind: "sspd"; speed: number }
  | { kind: "tick"; tickUs: number }
  | { kind: "sbpm"; bpm: number }
  | { kind: "jump"; row: number }
  | { kind: "stop" };

/** Imported items have no place in any text, so `at` is optional. */
export type Item = (Command | { kind: "note"; hz: number }) & { at?: Columns };

export function isDrum(item: Item): item is Extract<Item, { kind: Drum }> {
  return item.kind === "kick" || item.kind === "snare" || item.kind === "hat" || item.kind === "tom";
}

export type Cell = readonly Item[];

/** One cell for each voice. Equal lines share one `Row`, so the line number is kept by the pattern. */
export type Row = readonly Cell[];

export interface RowPattern {
  readonly name: string | null;
  readonly span: Span | null;
  readonly rowCount: number;
  rowAt(index: number): Row;
  /** Where the row is written; nowhere, in an imported song. */
  lineAt(index: number): number | undefined;
}

/** `:4.` is a division of 4 with one dot. With `ms`, the division is Infinity. */
export interface NoteLength {
  readonly division: number;
  readonly dots: number;
  readonly ms?: number;
}

export interface ScoreNote {
  readonly kind: "note";
  /** 0 is a rest, or a drum. */
  readonly hz: number;
  readonly drum?: Drum;
  /** A chord's other notes. */
  readonly chordHz?: readonly number[];
  readonly length: NoteLength;
  readonly commands: Cell;
}

/** `vol`, `use`, or `tempo` as the `sbpm` that it comes to. It stands before the notes that it changes. */
export interface Mark {
  readonly kind: "mark";
  readonly command: Item;
}

/** The voice that plays one further note of another voice's chords. Tone 0 is their first. */
export interface ChordVoice {
  readonly voice: number;
  readonly tone: number;
}

/** How often a repeat or a phrase is played, and by how many semitones it is moved. */
export interface Use {
  readonly times: number;
  readonly semitones: number;
}

export type ScoreItem =
  | ScoreNote
  | Mark
  | { readonly kind: "bar" | "tie" }
  | ({ readonly kind: "repeat"; readonly passage: Passage } & Use)
  | ({ readonly kind: "phrase"; readonly name: string } & Use);

/** Equal notes share one item, so the passage keeps each item's span, as `packSpan` gives it. */
export interface Passage {
  readonly items: readonly ScoreItem[];
  readonly spans: readonly number[];
}

export interface Score {
  readonly name: string | null;
  readonly voices: readonly Passage[];
  readonly span: Span | null;
}

export type Pattern = RowPattern | Score;

export function isScore(pattern: Pattern): pattern is Score {
  return "voices" in pattern;
}

export function wholeNotesOf({ division, dots }: NoteLength): number {
  return (2 - 2 ** -dots) / division;
}

export type Timing =
  | { readonly kind: "tick"; readonly tickUs: number; readonly scoreBpm?: number }
  | { readonly kind: "tempo"; readonly bpm: number; readonly rowsPerBeat: number };

export interface Song {
  readonly title: string | null;
  readonly dialect: Dialect;
  readonly speed: number;
  readonly timing: Timing;
  readonly order: readonly number[];
  /** GPIO numbers, or null when the song names none. With fewer than there are voices, the last is shared. */
  readonly pins: readonly number[] | null;
  /** With the chords' voices, which are the last. */
  readonly voiceCount: number;
  readonly chordVoices?: readonly ChordVoice[];
  readonly instruments?: ReadonlyMap<string, Cell>;
  readonly patterns: readonly Pattern[];
  readonly phrases?: ReadonlyMap<string, Passage>;
  /** For printing: the black keys that are spelt as flats, in semitones above C. */
  readonly flats?: readonly number[];
}

export function writtenVoices({ voiceCount, chordVoices = [] }: Song): number {
  return voiceCount - chordVoices.length;
}

/** Every command, mark and drum that is written in its patterns and phrases, and the notes of its rows. */
export function* itemsIn({ patterns, phrases }: Song): Generator<Item, void> {
  for (const pattern of patterns) {
    if (isScore(pattern)) for (const voice of pattern.voices) yield* itemsInPassage(voice);
    else for (let index = 0; index < pattern.rowCount; index++) yield* pattern.rowAt(index).flat();
  }
  for (const phrase of phrases?.values() ?? []) yield* itemsInPassage(phrase);
}

function* itemsInPassage({ items }: Passage): Generator<Item, void> {
  for (const item of items) {
    if (item.kind === "repeat") yield* itemsInPassage(item.passage);
    if (item.kind === "mark") yield item.command;
    if (item.kind === "note" && item.drum) yield { kind: item.drum };
    if (item.kind === "note") yield* item.commands;
  }
}

export const DEFAULT_SPEED = 3;
export const DEFAULT_TICK_US = 10_000;
export const DEFAULT_ROWS_PER_BEAT = 4;

export const DEFAULT_BPM = 120;

/** The tempo that scores begin at. */
export function bpmOf(timing: Timing): number {
  return timing.kind === "tempo" ? timing.bpm : (timing.scoreBpm ?? DEFAULT_BPM);
}

export function rowsPerBeatOf(timing: Timing): number {
  return timing.kind === "tempo" ? timing.rowsPerBeat : DEFAULT_ROWS_PER_BEAT;
}

export function tickUsAtTempo(bpm: number, rowsPerBeat: number, speed: number): number {
  return 60e6 / (bpm * rowsPerBeat * speed);
}

export function firstTickUs({ timing, speed }: Pick<Song, "timing" | "speed">): number {
  return timing.kind === "tick" ? timing.tickUs : tickUsAtTempo(timing.bpm, timing.rowsPerBeat, speed);
}

export function spanOf(line: number | undefined, item: Item): Span | null {
  return line === undefined || !item.at ? null : { line, ...item.at };
}

/** A chord's upper notes play in voices of their own. */
export function writtenVoiceOf(song: Song, voice: number): number {
  const ofChord = song.chordVoices?.[voice - writtenVoices(song)];
  return ofChord?.voice ?? voice;
}
