/** What the page asks of the compiler. */
import { type Diagnostic, songError } from "../../../base/diagnostic.js";
import { type Clip, clipsOf } from "../../../formats/clip.js";
import { Compilation } from "../../../formats/compilation.js";
import { convertSong, exportSong, snapSong } from "../../../formats/convert.js";
import { formatTrack } from "../../../formats/format.js";
import { edit } from "../../gestures/edit.js";
import { sheetOf } from "../../gestures/layout.js";
import { CannotEdit, type Gesture, type Obstacle, type Pitch, type Sheet } from "../../gestures/sheet.js";
import { midiParts, type PartSummary } from "../../../formats/import/midi.js";
import { identify } from "../../../formats/import/notations.js";
import { TRACK } from "../../../formats/import/track.js";
import type { SourceOptions } from "../../../base/options/options.js";
import { piecesOf } from "../../../compiler/schedule/file/bytes.js";
import { looksLikeSchedule } from "../../../compiler/schedule/file/format.js";
import { openPlayable } from "../../../compiler/schedule/playable.js";
import { summaryOf } from "../../../compiler/schedule/summary.js";
import { type Picture, pictureOf } from "./picture.js";
import { type Mix, noteSound, samplesOf, soundBetween, wavOf, wholeSound } from "./sound.js";

export interface SongText {
  readonly text: string;
  readonly name: string;
}

/** What there is to choose from in a dropped file or a paste. */
export interface SourceContents {
  readonly notation: string;
  readonly isTrack: boolean;
  readonly text: string;
  readonly songs: readonly string[];
  readonly parts: readonly PartSummary[];
}

interface Converted {
  readonly text: string;
  readonly remarks: readonly string[];
}

/** Without their hints, which name flags of the command line. */
function remarksOn({ warnings }: Compilation): string[] {
  return warnings.map(({ message }) => `${message[0].toUpperCase()}${message.slice(1)}.`);
}

let latest: Compilation | null = null;
let sound: Iterator<Uint8Array, void> | null = null;

function compilationOf({ text, name }: SongText): Compilation {
  if (latest?.source.text !== text || latest.options.name !== name) latest = new Compilation(text, { name });
  return latest;
}

export const JOBS = {
  picture(song: SongText): { picture: Picture; sheet: Sheet; warnings: Diagnostic[] } {
    const compilation = new Compilation(song.text, { name: song.name });
    const picture = pictureOf(compilation.song(), compilation.timeline());
    const found = compilation.warnings;
    const sheet = sheetOf(compilation);
    // A new song is silent until its first note is drawn.
    const isNew = sheet.scores.length > 0 && sheet.notes.every(({ pitch }) => pitch === null);
    return { picture, sheet, warnings: found.filter(({ code }) => !isNew || code !== "silent-song") };
  },

  edit(song: SongText, gesture: Gesture): { text: string; sheet: Sheet } | Obstacle {
    try {
      latest = edit(compilationOf(song), gesture);
      return { text: latest.source.text, sheet: sheetOf(latest) };
    } catch (error) {
      if (!(error instanceof CannotEdit)) throw error;
      return { message: error.message, needsScore: error.needsScore };
    }
  },

  summary: (song: SongText): string => summaryOf(compilationOf(song).planned().facts),

  /** `lost` says what the format cannot hold. */
  file(song: SongText, format: "wave" | "wav" | "mid" | "rtttl"): { blob: Blob; lost: string | null } {
    const compilation = new Compilation(song.text, { name: song.name });
    const makers = {
      wave: () => Array.from(piecesOf(compilation.planned().file), (piece) => piece.slice()),
      wav: () => wavOf(compilation.withTimeline((timeline) => openPlayable(timeline, {}))),
      mid: () => [exportSong(compilation, "midi")],
      rtttl: () => [exportSong(compilation, "rtttl")],
    };
    const type = format === "wav" ? "audio/wav" : "application/octet-stream";
    const blob = new Blob(makers[format]() as BlobPart[], { type });
    return { blob, lost: compilation.warnings.find(({ code }) => code === "not-in-format")?.message ?? null };
  },

  contents(input: string | Uint8Array, name: string): SourceContents {
    if (typeof input !== "string" && looksLikeSchedule(input))
      throw songError(
        "unknown-format",
        "it is compiled, and cannot be edited",
        "open the song that it was made from",
      );
    const { notation, text, bytes, songs } = identify(input, { name });
    return {
      notation: notation.title,
      isTrack: notation === TRACK && songs.length === 1,
      text,
      songs: songs.map((song) => song.name),
      parts: bytes ? midiParts(bytes) : [],
    };
  },

  /** To the beat, unless it is a track that can be a score exactly as it is. */
  score(input: string | Uint8Array, options: SourceOptions): Converted {
    const exact = new Compilation(input, options);
    if (exact.isTrack) {
      const text = convertSong(exact, "score");
      if (exact.warnings.every(({ code }) => code !== "not-as-score")) return { text, remarks: [] };
    }
    const compilation = new Compilation(input, { ...options, keepsRests: true });
    const { text, report } = snapSong(compilation);
    return { text, remarks: [report, ...remarksOn(compilation)] };
  },

  rows(input: string | Uint8Array, options: SourceOptions): Converted {
    const compilation = new Compilation(input, options);
    const text = convertSong(compilation, compilation.isTrack ? undefined : "rows");
    return { text, remarks: remarksOn(compilation) };
  },

  format: ({ text, name }: SongText): string => formatTrack(text, name),

  clips: ({ text, name }: SongText, count: number): Clip[] => clipsOf(new Compilation(text, { name }), count),

  wholeSound: ({ text, name }: SongText, mix: Mix): Float32Array<ArrayBuffer> =>
    wholeSound(new Compilation(text, { name }).timeline(), mix),

  startSound(song: SongText, fromUs: number, toUs: number, mix: Mix): void {
    sound = soundBetween(compilationOf(song).timeline(), fromUs, toUs, mix);
  },

  /** Null at the end. */
  nextSound(): Float32Array<ArrayBuffer> | null {
    const bytes = sound?.next().value;
    return bytes ? samplesOf(bytes) : null;
  },

  noteSound: (song: SongText, pitch: Pitch, instrument: string, mix: Mix): Float32Array<ArrayBuffer> =>
    noteSound(compilationOf(song).song(), pitch, instrument, mix),
};

export type Jobs = typeof JOBS;
