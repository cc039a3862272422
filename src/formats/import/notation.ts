/** What a reader of a notation provides. `notations.ts` lists them. */
import type { Diagnostics } from "../../base/diagnostic.js";
import type { SoundOptions, SourceOptions } from "../../base/options/options.js";
import type { TimedNotes } from "../../compiler/timeline/notes.js";

/** A search stops after this many, to bound its memory. */
export const MOST_SONGS = 100_000;

export interface FoundSong {
  /** May be empty. */
  readonly name: string;
  /** Timed notes, or the text of a track in which all else has been blanked, so that places still hold. */
  read(options: ReadOptions, diagnostics: Diagnostics): TimedNotes | string;
  /** For a file's only song: what `--song` picks from, if it is given. */
  excerpts?(): readonly FoundSong[];
}

export interface ReadOptions extends SourceOptions, Pick<SoundOptions, "start"> {
  /** For writing a score: keep the beat exactly, where the source's own player would round. */
  readonly onBeat?: boolean;
  /** For a clip: no other part fills the melody's short rests, which show where its phrases end. */
  readonly keepsRests?: boolean;
}

/** The text of a header or a module beside the file, by its plain name. Null if there is none to be had. */
export type ReadBeside = (name: string) => string | null;

export interface Notation {
  /** What `--from` calls it. */
  readonly names: readonly string[];
  /** Completes "this file is …". */
  readonly title: string;
  /** The songs that are plainly there, among whatever else the text holds. */
  find(text: string, readBeside?: ReadBeside): FoundSong[];
  /** For a text in which no notation finds any: whether it was meant as this one, and so should get its errors. */
  resembles?(sample: string, fileName: string): boolean;
  /** All of a text, read as one song. */
  whole?(text: string): FoundSong;
}

/** Spaces in place of text, with its line ends kept. */
export function blank(text: string): string {
  return text.replace(/[^\n]/g, " ");
}
