/** What the page asks of the compiler. */
import { type Diagnostic, songError } from "../../common/diagnostic.js";
import { Compilation } from "../../compiler/compilation.js";
import { convertSong } from "../../compiler/convert.js";
import { midiParts, type PartSummary } from "../../importers/midi.js";
import { identify } from "../../importers/notations.js";
import { TRACK } from "../../importers/track.js";
import type { SourceOptions } from "../../options/options.js";
import { piecesOf } from "../../schedule/file/bytes.js";
import { looksLikeSchedule } from "../../schedule/file/format.js";
import { openPlayable } from "../../schedule/playable.js";
import { summaryOf } from "../../schedule/summary.js";
import { type Picture, pictureOf } from "./picture.js";
import { type Mix, soundBetween, wavOf } from "./sound.js";

export interface SongText {
  readonly text: string;
  readonly name: string;
}

/** What there is to choose from in a dropped file or a paste. */
export interface Contents {
  readonly notation: string;
  readonly isTrack: boolean;
  readonly text: string;
  readonly songs: readonly string[];
  readonly parts: readonly PartSummary[];
}

let latest: Compilation | null = null;
let sound: Iterator<Uint8Array, void> | null = null;

function compilationOf({ text, name }: SongText): Compilation {
  if (latest?.source.text !== text || latest.options.name !== name) latest = new Compilation(text, { name });
  return latest;
}

export const JOBS = {
  picture(song: SongText): { picture: Picture; warnings: Diagnostic[] } {
    const compilation = new Compilation(song.text, { name: song.name });
    const timeline = compilation.timeline();
    return { warnings: compilation.warnings, picture: pictureOf(timeline) };
  },

  summary: (song: SongText): string => summaryOf(compilationOf(song).planned().facts),

  file(song: SongText, format: "wave" | "wav"): Blob {
    const compilation = compilationOf(song);
    const pieces =
      format === "wav"
        ? wavOf(compilation.withTimeline((timeline) => openPlayable(timeline, {})))
        : Array.from(piecesOf(compilation.planned().file), (piece) => piece.slice());
    return new Blob(pieces as BlobPart[], {
      type: format === "wav" ? "audio/wav" : "application/octet-stream",
    });
  },

  contents(input: string | Uint8Array, name: string): Contents {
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

  convert(input: string | Uint8Array, options: SourceOptions): { text: string; warnings: Diagnostic[] } {
    const compilation = new Compilation(input, options);
    const text = convertSong(compilation, compilation.source.notation === TRACK ? undefined : "score");
    return { text, warnings: compilation.warnings.filter(({ code }) => code !== "not-as-score") };
  },

  startSound(song: SongText, fromUs: number, toUs: number, mix: Mix): void {
    sound = soundBetween(compilationOf(song).timeline(), fromUs, toUs, mix);
  },

  /** Null at the end. */
  nextSound(): Float32Array<ArrayBuffer> | null {
    const bytes = sound?.next().value;
    if (!bytes) return null;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    return Float32Array.from(
      { length: bytes.length / 2 },
      (_, index) => view.getInt16(2 * index, true) / 32_768,
    );
  },
};

export type Jobs = typeof JOBS;
