/** Any song as the text of a track, a MIDI file or a ringtone. */
import { AIY_FILE } from "../base/file-names.js";
import { SOURCE_OPTIONS } from "../base/options/check.js";
import { hzToMidi } from "../base/pitch.js";
import { type Diagnostics, SongError } from "../base/diagnostic.js";
import { clockTime, grouped, plural } from "../base/text.js";
import { printSong, timingOf } from "../compiler/language/print.js";
import { isScore, rowsPerBeatOf } from "../compiler/language/song.js";
import { firstDifferenceUs } from "../compiler/timeline/compare.js";
import { playedNotes } from "../compiler/timeline/played-notes.js";
import type { Timeline } from "../compiler/timeline/timeline.js";
import { Compilation } from "./compilation.js";
import { writeMidi } from "./export/midi.js";
import { writeRtttl } from "./export/rtttl.js";
import { exactScore } from "./score/exact.js";
import { lostIn, snap } from "./score/snap.js";
import { placeCut, snappedScore, wholeOf, writtenMapOf } from "./score/snapped-score.js";
import { NoScore, type PlacedSong } from "./score/write-score.js";
import { arrange } from "./import/arrange/arrange.js";

export const STYLES = ["rows", "score"] as const;
export type Style = (typeof STYLES)[number];

/** What cannot be written in the style asked for gets a warning, and is written as it can be. */
export function convertSong(compilation: Compilation, style?: Style): string {
  // Sequencing finds the remaining errors, so that what is written always compiles.
  compilation.timeline();
  const song = compilation.song();
  const { diagnostics } = compilation;
  if (style === "rows" && song.patterns.some(isScore))
    diagnostics.warn("ignored-setting", "scores stay scores, whatever the style", null);
  const { isPart } = compilation;
  const needsScore = song.patterns.every(isScore) ? isPart : style === "score";
  try {
    if (needsScore) return asScore(compilation);
  } catch (error) {
    if (!(error instanceof NoScore)) throw error;
    diagnostics.warn(
      "not-as-score",
      `this cannot be written as a score, because ${error.message}`,
      null,
      "it is written in rows; --snap moves the notes to the beat, and writes a score",
    );
  }
  return isPart ? partInRows(compilation) : asItIs(compilation);
}

/** To send or to store. A track that needs no change keeps its own text, with the comments. */
export function trackOf(compilation: Compilation): string {
  const { options, source } = compilation;
  const isChanged =
    compilation.isPart || SOURCE_OPTIONS.some((option) => option !== "name" && options[option] !== undefined);
  const isAsWritten = compilation.isTrack && !isChanged && !AIY_FILE.test(options.name ?? "");
  if (!isAsWritten) return convertSong(compilation);
  compilation.timeline();
  return source.text;
}

function asItIs(compilation: Compilation): string {
  const song = compilation.song();
  const text = printSong(song);
  // One header cannot hold a tick, a tempo and rows to a beat, and that may or may not be heard.
  const isRestated = rowsPerBeatOf(timingOf(song)) !== rowsPerBeatOf(song.timing);
  if (isRestated && differsAtUs(text, compilation.timeline()) !== null)
    compilation.diagnostics.warn(
      "ignored-setting",
      "with --rate, the rows that follow a change of tempo are written at another speed than they play",
      null,
      'give the song a "tempo" in its header first',
    );
  return text;
}

function partInRows(compilation: Compilation): string {
  const { diagnostics } = compilation;
  const text = printSong({ ...arrange(compilation.partNotes(), diagnostics), pins: compilation.song().pins });
  const atUs = compilation.isTrack ? differsAtUs(text, compilation.part()) : null;
  if (atUs !== null) {
    const message = `the rows do not have all the effects of this part, first at ${clockTime(atUs, 2)}`;
    diagnostics.warn("not-in-format", message, null, "trkc compile keeps them, and --snap keeps most");
  }
  return text;
}

export interface SnappedText {
  readonly text: string;
  /** How far the notes were moved, in words. */
  readonly report: string;
}

export function snapSong(compilation: Compilation): SnappedText {
  if (compilation.isTrack && !compilation.isPart && compilation.song().patterns.every(isScore))
    return { text: convertSong(compilation), report: "It is a score already, so no note was moved." };
  const notes = compilation.partNotes();
  const snapped = snap(notes);
  const placed = placeCut(snapped, wholeOf(snapped));
  const lost = [...lostIn(placed.voices.flat(), snapped.dropped), ...(notes.loops ? ["the loop"] : [])];
  if (lost.length > 0)
    compilation.diagnostics.warn("not-in-format", `the score is without ${lost.join(", ")}`, null);
  return { text: printSong(snappedScore(placed, compilation.inherited())), report: movesIn(placed) };
}

function movesIn({ voices, tempos, leadMs }: PlacedSong): string {
  const map = writtenMapOf(tempos);
  const notes = voices.flat();
  const movesMs = notes.map(({ from, source }) =>
    Math.round(Math.abs(leadMs + (map.usAt(from) - source.startUs) / 1000)),
  );
  const centsOff = notes.map(({ hz, source }) =>
    Math.round(100 * Math.abs(hzToMidi(hz) - hzToMidi(source.hz))),
  );
  const retuned = centsOff.filter((cents) => cents > 0).sort((a, b) => b - a);
  movesMs.sort((a, b) => a - b);
  const times = `half by ${movesMs[movesMs.length >> 1]} ms or less, and none by over ${movesMs.at(-1)} ms`;
  const pitches =
    retuned.length > 0
      ? ` Tuned ${grouped(retuned.length)} to the nearest key, by up to ${plural(retuned[0], "cent")}.`
      : "";
  return `Moved ${plural(notes.length, "note")} to the beat: ${times}.${pitches}`;
}

function asScore(compilation: Compilation): string {
  const notes = compilation.partNotes();
  const text = printSong(exactScore(notes, compilation.inherited()));
  const atUs = compilation.isTrack ? differsAtUs(text, compilation.part()) : null;
  if (atUs === null) return text;
  const hasEffects = notes.voices.some((voice) => [...voice].some(({ written }) => written?.effects.length));
  if (hasEffects) throw new NoScore("its notes slide or have effects");
  const message = `the score does not sound quite the same, first at ${clockTime(atUs, 2)}`;
  compilation.diagnostics.warn(
    "not-as-score",
    message,
    null,
    "a score sets repeated notes apart, and rows do not",
  );
  return text;
}

function differsAtUs(text: string, timeline: Timeline): number | null {
  try {
    return firstDifferenceUs(timeline, new Compilation(text, { from: "trk" }).timeline());
  } catch (error) {
    if (error instanceof SongError)
      throw new NoScore(error.diagnostics[error.diagnostics.length - 1].message);
    throw error;
  }
}

/** A warning names whatever the format cannot hold. */
export function exportSong(
  compilation: Compilation,
  format: "midi" | "rtttl",
  diagnostics: Diagnostics = compilation.diagnostics,
): Uint8Array {
  const song = compilation.song();
  const write = format === "midi" ? writeMidi : writeRtttl;
  const { bytes, lost } = write(compilation.cut(playedNotes(song, compilation.timeline())), song);
  const kind = format === "midi" ? "this MIDI file" : "a ringtone";
  if (lost.length > 0) diagnostics.warn("not-in-format", `${kind} cannot hold ${lost.join(", ")}`, null);
  return bytes;
}
