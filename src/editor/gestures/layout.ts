/** Finds where in time each written note of a song falls. */
import { type Diagnostics, SongError } from "../../base/diagnostic.js";
import { hzToMidi } from "../../base/pitch.js";
import type { Compilation } from "../../formats/compilation.js";
import { BUILT_IN_INSTRUMENTS, PLAIN } from "../../compiler/language/built-in.js";
import {
  bpmOf,
  isScore,
  type Mark,
  type Passage,
  type Score,
  type ScoreNote,
  type Song,
  writtenVoices,
} from "../../compiler/language/song.js";
import { barLengthOf, barPlaces } from "../../compiler/scores/bars.js";
import { expand, sizeOf } from "../../compiler/scores/expand.js";
import { walk } from "../../compiler/timeline/walk.js";
import { type ScoreTiming, TempoMap } from "../../compiler/scores/timing.js";
import { Metronome } from "../../compiler/timeline/metronome.js";
import { findRoute } from "../../compiler/timeline/route.js";
import { CannotEdit, type Interval, type Obstacle, type Pitch, SAME_PLACE, type Sheet } from "./sheet.js";

/** Of notes, signs, bars and rows. A gesture reads the song several times, and must still feel instant. */
const MOST_STEPS = 50_000;
const SPARE_BARS = 8;

/** One playing of one written note or rest. */
export interface Slot extends Interval {
  /** As it sounds, transposed by `semitones`. */
  readonly note: ScoreNote;
  readonly span: number;
  /** The span of the `~` before it, if there is one. */
  readonly tie: number | null;
  readonly semitones: number;
  /** The voice or the phrase that it is written in. */
  readonly root: Passage;
  readonly phrase: string | null;
  /** Slots of one run follow each other wherever they play, with no edge of a phrase or a repeat between. */
  readonly run: number;
  /** Nothing is written between it and the slot before. */
  readonly isAdjacent: boolean;
}

export interface PlayedVoice {
  readonly slots: Slot[];
  /** Those before its first note or rest. */
  readonly openingMarks: { readonly mark: Mark; readonly span: number }[];
  end: number;
  endsWithBar: boolean;
}

export interface PlayedScore extends Interval {
  readonly score: Score;
  readonly voices: readonly PlayedVoice[];
  /** Null if it has no bar lines. */
  readonly barLength: number | null;
}

export function pitchesOf({ note }: Slot): Pitch[] {
  if (note.drum) return [note.drum];
  if (note.hz === 0) return [];
  return [note.hz, ...(note.chordHz ?? [])].map((hz) => Math.round(hzToMidi(hz)));
}

export class Layout {
  readonly text: string;
  readonly song: Song;
  readonly map: TempoMap;
  readonly scores: PlayedScore[] = [];
  readonly bars: number[] = [];
  end = 0;
  /** Whether the song ends with a score, and does not loop. */
  endsWithScore = false;
  private readonly diagnostics: Diagnostics;
  private steps = 0;
  private runs = 0;

  /** Throws `CannotEdit` for a song that has no notes to point at. */
  constructor(compilation: Compilation) {
    const { source, options, diagnostics } = compilation;
    const song = compilation.song();
    this.song = song;
    this.diagnostics = diagnostics;
    this.text = source.text;
    if (source.songs[0].read(options, diagnostics) !== source.text)
      throw new CannotEdit("this text is not a score", true);
    const route = findRoute(song);
    const metronome = new Metronome(song, diagnostics);
    this.map = new TempoMap(metronome.bpm);
    let followsRows = false;
    for (const step of walk(song, [route.intro, route.loop ?? []], metronome)) {
      this.spend(1);
      if ("score" in step && followsRows) this.end = this.map.placeAt(metronome.timeUs());
      if ("score" in step) this.addScore(step.score, step.timing);
      followsRows = "row" in step;
      this.endsWithScore = !followsRows && route.loop === null;
    }
    if (followsRows) this.end = this.map.placeAt(metronome.timeUs());
    // The route leaves out a score with no notes, and a new song may have no other.
    const first = song.patterns[song.order[0]];
    if (this.end === 0 && this.scores.length === 0 && isScore(first)) {
      this.addScore(first, metronome.beginScore(first));
      this.endsWithScore = true;
    }
    const last = this.scores.at(-1);
    if (!last) throw new CannotEdit("this song is written in rows", true);
    if (this.endsWithScore) this.addBars(last, last.to + SPARE_BARS * (last.barLength ?? 1));
  }

  private spend(steps: number): void {
    this.steps += steps;
    if (this.steps > MOST_STEPS) throw new CannotEdit("this song is too long to draw in");
  }

  private addScore(score: Score, timing: ScoreTiming): void {
    const { song, diagnostics, end: from } = this;
    for (const voice of score.voices) this.spend(sizeOf(voice, song).steps);
    for (const { place, bpm } of timing.map.tempos) this.map.add(from + place, bpm);
    const setting = { song, map: timing.map, diagnostics };
    for (const place of barPlaces(score, setting)) this.bars.push(from + place);
    this.end += timing.wholeNotes;
    const voices = score.voices.map((voice) => this.play(voice, from));
    const played = { score, from, to: this.end, voices, barLength: barLengthOf(score, setting) };
    this.scores.push(played);
    this.addBars(played, played.to);
  }

  /** Past its last bar line, a score goes on in bars of its usual length. */
  private addBars({ barLength }: PlayedScore, until: number): void {
    const length = barLength ?? 1;
    for (let place = this.bars[this.bars.length - 1] + length; place < until - SAME_PLACE; place += length) {
      this.spend(1);
      this.bars.push(place);
    }
  }

  private play(voice: Passage, start: number): PlayedVoice {
    const played: PlayedVoice = { slots: [], openingMarks: [], end: start, endsWithBar: false };
    let tie: number | null = null;
    let isAdjacent = false;
    this.runs++;
    for (const { item, span = 0, semitones, phrase } of expand(voice, this.song, this.diagnostics)) {
      if (item.kind === "edge") this.runs++;
      if (item.kind === "tie") tie = span;
      if (item.kind === "bar") played.endsWithBar = true;
      if (item.kind === "mark" && played.slots.length === 0) played.openingMarks.push({ mark: item, span });
      if (item.kind === "note") {
        const from = played.end;
        const to = this.map.after(from, item.length);
        const root = phrase === null ? voice : (this.song.phrases?.get(phrase) as Passage);
        played.slots.push({
          note: item,
          span,
          from,
          to,
          tie,
          semitones,
          root,
          phrase,
          run: this.runs,
          isAdjacent,
        });
        played.end = to;
        played.endsWithBar = false;
        tie = null;
      }
      isAdjacent = item.kind === "note";
    }
    return played;
  }
}

/** A note is its slots, with their ties. Each rest stands alone. */
export function heldNotes({ slots }: PlayedVoice): Slot[][] {
  const held: Slot[][] = [];
  for (const slot of slots) {
    if (slot.tie !== null && pitchesOf(slot).length > 0) held[held.length - 1].push(slot);
    else held.push([slot]);
  }
  return held;
}

/** A song that cannot be drawn in has a sheet with no notes. */
export function sheetOf(compilation: Compilation): Sheet {
  const song = compilation.song();
  let layout: Pick<Layout, "scores" | "bars" | "end" | "map">;
  let obstacle: Obstacle | null = null;
  try {
    layout = new Layout(compilation);
  } catch (error) {
    if (!(error instanceof CannotEdit || error instanceof SongError)) throw error;
    obstacle = { message: error.message, needsScore: error instanceof CannotEdit && error.needsScore };
    layout = { scores: [], bars: [], end: 0, map: new TempoMap(bpmOf(song.timing)) };
  }
  const { scores, bars, map } = layout;
  const notesOf = (played: PlayedVoice, voice: number): Sheet["notes"] =>
    heldNotes(played).flatMap((slots) => {
      const [{ from, span, semitones, phrase }] = slots;
      const { to } = slots[slots.length - 1];
      const pitches = pitchesOf(slots[0]);
      const rows = pitches.length > 0 ? pitches : [null];
      return rows.map((pitch) => ({ voice, pitch, from, to, span, semitones, phrase }));
    });
  const instrumentOf = (voice: number): string => {
    const marks = scores.find(({ voices }) => voices[voice])?.voices[voice].openingMarks ?? [];
    return (
      marks.flatMap(({ mark: { command } }) => (command.kind === "use" ? command.name : [])).at(-1) ?? PLAIN
    );
  };
  return {
    notes: scores.flatMap(({ voices }) => voices.flatMap(notesOf)),
    scores: scores.map(({ from, to }) => ({ from, to })),
    bars,
    end: Math.max(layout.end, bars.at(-1) ?? 0),
    tempos: map.tempos,
    instruments: Array.from({ length: writtenVoices(song) }, (_, voice) => instrumentOf(voice)),
    instrumentChoices: [...new Set([PLAIN, ...(song.instruments?.keys() ?? []), ...BUILT_IN_INSTRUMENTS])],
    obstacle,
  };
}
