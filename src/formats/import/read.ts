/** Any notation to `Song`. */
import { type Diagnostics, songError } from "../../base/diagnostic.js";
import { AIY_FILE } from "../../base/file-names.js";
import { plural } from "../../base/text.js";
import { parseTrack } from "../../compiler/language/parse.js";
import type { Song } from "../../compiler/language/song.js";
import { changeRate, transpose } from "../../compiler/language/transform.js";
import type { SourceOptions } from "../../base/options/options.js";
import { arrange } from "./arrange/arrange.js";
import type { ReadOptions } from "./notation.js";
import { MIDI, type Source } from "./notations.js";
import { RINGTONE } from "./ringtone.js";
import type { TimedNotes } from "../../compiler/timeline/notes.js";
import { TUNE } from "./tune.js";

function readChosen(source: Source, options: ReadOptions, diagnostics: Diagnostics): TimedNotes | string {
  warnOfIdleOptions(source, options, diagnostics);
  const { notation } = source;
  const excerpts = options.song === undefined ? undefined : source.songs[0].excerpts?.();
  const songs = excerpts ?? source.songs;
  const holds = `the file holds ${plural(songs.length, notation === RINGTONE ? "ringtone" : "song")}`;
  const hint = `choose one with --song N, from 1 to ${songs.length}`;
  if (options.song === undefined && songs.length > 1) throw songError("several-ringtones", holds, hint);
  const song = songs.at((options.song ?? 1) - 1);
  if (!song) throw songError("no-such-part", `there is no song ${options.song}: ${holds}`, hint);
  return song.read(options, diagnostics);
}

/** `preview` is `parseTrack`'s. */
export function readSong(
  source: Source,
  options: SourceOptions,
  semitones: number,
  diagnostics: Diagnostics,
  preview: (beginning: Song) => void,
): Song {
  const atRate = (song: Song): Song => changeRate(song, options.rate ?? 1, diagnostics);
  const read = readChosen(source, options, diagnostics);
  const dialect = options.from === "aiy" || AIY_FILE.test(options.name ?? "") ? "aiy" : "trk";
  const song =
    typeof read === "string"
      ? parseTrack(read, dialect, diagnostics, (beginning) => preview(atRate(beginning)))
      : arrange(read, diagnostics);
  return atRate(transpose(song, semitones, diagnostics));
}

/** An imported song's notes, on its beat. Null for a track. */
export function readNotes(
  source: Source,
  options: SourceOptions,
  diagnostics: Diagnostics,
): TimedNotes | null {
  const read = readChosen(source, { ...options, onBeat: true }, diagnostics);
  return typeof read === "string" ? null : read;
}

function warnOfIdleOptions({ notation }: Source, options: SourceOptions, diagnostics: Diagnostics): void {
  if (notation !== MIDI && (options.voices ?? options.tracks ?? options.channels) !== undefined)
    diagnostics.warn(
      "ignored-setting",
      "--voices, --track and --channel are for MIDI files, and are ignored",
      null,
    );
  if (notation !== TUNE && options.unitMs !== undefined)
    diagnostics.warn("ignored-setting", "--unit is for Arduino tune strings, and is ignored", null);
}
