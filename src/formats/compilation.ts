/** Takes one source through the stages, as far as it is asked to. */
import { isGarbled } from "../base/decode.js";
import { type Diagnostic, Diagnostics, SongError } from "../base/diagnostic.js";
import { quote } from "../base/text.js";
import type { ReadBeside, ReadOptions } from "./import/notation.js";
import { identify, type Source } from "./import/notations.js";
import { readNotes, readSong } from "./import/read.js";
import { DRUMS, type Passage, type Song } from "../compiler/language/song.js";
import { soleNote } from "../compiler/language/built-in.js";
import { notesAtRate, notesBetween, transposeNotes } from "../compiler/timeline/move-notes.js";
import { excerpt, findStart } from "../compiler/timeline/excerpt.js";
import { checkDuration } from "../base/limits.js";
import { semitonesToPiezo } from "./piezo.js";
import { barsOf, type TimedNotes } from "../compiler/timeline/notes.js";
import { playedNotes } from "../compiler/timeline/played-notes.js";
import { TRACK } from "./import/track.js";
import type { Inherited } from "./score/write-score.js";
import type { SoundOptions } from "../base/options/options.js";
import type { Store } from "../compiler/schedule/file/store.js";
import { type Planned, planSchedule } from "../compiler/schedule/plan.js";
import { withPins } from "../compiler/schedule/playable.js";
import { lazily, type Timeline } from "../compiler/timeline/timeline.js";
import { checkSongLength, sequence, type Sequenced } from "../compiler/timeline/sequence.js";

export class Compilation {
  readonly diagnostics = new Diagnostics();
  private readonly done: { song?: Song; timeline?: Sequenced; notes?: TimedNotes } = {};

  constructor(
    private readonly input: string | Uint8Array,
    readonly options: ReadOptions & SoundOptions = {},
    readBeside?: ReadBeside,
    readonly source: Source = identify(input, options, readBeside),
  ) {}

  /** Those of the stages run so far. */
  get warnings(): Diagnostic[] {
    return this.diagnostics.sorted();
  }

  song(): Song {
    const preview = (beginning: Song): void => checkSongLength(beginning, this.diagnostics);
    if (this.done.song) return this.done.song;
    const song = this.stage(() =>
      readSong(this.source, this.options, this.semitones(), this.diagnostics, preview),
    );
    this.done.song = song;
    if (song.title && typeof this.input !== "string" && isGarbled(song.title, this.input)) {
      const hint = this.source.bytes
        ? "convert it to a track, and type the title there"
        : 'open it in an editor, and choose "Save as" with UTF-8';
      this.diagnostics.warn(
        "assumed",
        `the title ${quote(song.title)} is in an old code page, and may be garbled`,
        null,
        hint,
      );
    }
    return song;
  }

  timeline(): Sequenced {
    this.done.timeline ??= this.stage(() => ({
      ...sequence(this.song(), this.diagnostics),
      barsUs: lazily(() => barsOf(this.notes())),
    }));
    return this.done.timeline;
  }

  get isTrack(): boolean {
    return this.source.notation === TRACK;
  }

  /** An imported song's own, or those that a track plays. */
  notes(): TimedNotes {
    this.done.notes ??= this.stage(() => {
      // Its warnings are given once, by whichever reads it first.
      const diagnostics = this.done.song ? new Diagnostics() : this.diagnostics;
      const imported = this.isTrack ? null : readNotes(this.source, this.options, diagnostics);
      if (!imported) return playedNotes(this.song(), this.timeline());
      checkDuration(imported.durationUs / (this.options.rate ?? 1));
      return notesAtRate(transposeNotes(imported, this.semitones(), diagnostics), this.options.rate ?? 1);
    });
    return this.done.notes;
  }

  untransposed(more: ReadOptions = {}): Compilation {
    return new Compilation(this.input, { ...this.options, ...more, transpose: 0 }, undefined, this.source);
  }

  private semitones(): number {
    const { transpose = 0 } = this.options;
    return transpose === "piezo" ? semitonesToPiezo(this.untransposed().notes().voices) : transpose;
  }

  /** Whether `--start` or `--for` is given. */
  get isPart(): boolean {
    return (this.options.start ?? this.options.for) !== undefined;
  }

  startUs(start: SoundOptions["start"] = this.options.start): number {
    if (!start) return 0;
    if ("pattern" in start) return findStart(this.timeline(), start);
    const notes = this.notes();
    return findStart({ durationUs: notes.durationUs, rows: [], barsUs: lazily(() => barsOf(notes)) }, start);
  }

  /** What `--start` and `--for` leave of the timeline, and of the notes. */
  part(): Timeline {
    return excerpt(this.timeline(), { start: this.options.start, for: this.options.for }).timeline;
  }

  partNotes(): TimedNotes {
    return this.cut(this.notes());
  }

  cut(notes: TimedNotes): TimedNotes {
    if (!this.isPart) return notes;
    const fromUs = this.startUs();
    return notesBetween(
      notes,
      fromUs,
      Math.min(notes.durationUs, fromUs + (this.options.for?.lengthUs ?? Infinity)),
    );
  }

  /** What a score that is written from its notes still needs of it. */
  inherited(): Inherited {
    if (!this.isTrack) return { pins: null };
    const { pins, instruments, phrases = new Map<string, Passage>() } = this.song();
    const drums = [...phrases].filter(
      ([name, passage]) => DRUMS.some((drum) => drum === name) && soleNote(passage),
    );
    return { pins, instruments, phrases: new Map(drums) };
  }

  planned(store?: Store): Planned {
    const { options } = this;
    return this.stage(() => planSchedule(withPins(this.part(), options), { volume: options.volume, store }));
  }

  /** Takes the timeline through a later stage, whose errors then come with the song's warnings. */
  withTimeline<T>(take: (timeline: Timeline) => T): T {
    return this.stage(() => take(this.timeline()));
  }

  /** A limit is thrown alone, from deep inside a stage. What was found before it is added here. */
  private stage<T>(run: () => T): T {
    try {
      return run();
    } catch (error) {
      if (!(error instanceof SongError)) throw error;
      const earlier = this.warnings.filter((found) => !error.diagnostics.includes(found));
      throw earlier.length > 0 ? new SongError([...earlier, ...error.diagnostics]) : error;
    }
  }
}
