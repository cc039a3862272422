/** Any song as the text of a track, a MIDI file or a ringtone. */
import { SongError } from "../base/diagnostic.js";
import { clockTime } from "../base/text.js";
import { printSong, timingOf } from "../compiler/language/print.js";
import { isScore, rowsPerBeatOf } from "../compiler/language/song.js";
import { firstDifferenceUs } from "../compiler/timeline/compare.js";
import { playedNotes } from "../compiler/timeline/played-notes.js";
import type { Timeline } from "../compiler/timeline/timeline.js";
import { Compilation } from "./compilation.js";
import { writeMidi } from "./export/midi.js";
import { writeRtttl } from "./export/rtttl.js";
import { exactScore } from "./score/exact.js";
import { NoScore } from "./score/write-score.js";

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
  try {
    if (style === "score" && !song.patterns.every(isScore)) return asScore(compilation);
  } catch (error) {
    if (!(error instanceof NoScore)) throw error;
    diagnostics.warn(
      "not-as-score",
      `this cannot be written as a score, because ${error.message}`,
      null,
      "it is written in rows",
    );
  }
  return asItIs(compilation);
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

function asScore(compilation: Compilation): string {
  const notes = compilation.notes();
  const text = printSong(exactScore(notes, compilation.inherited()));
  const atUs = compilation.isTrack ? differsAtUs(text, compilation.timeline()) : null;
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
export function exportSong(compilation: Compilation, format: "midi" | "rtttl"): Uint8Array {
  const song = compilation.song();
  const write = format === "midi" ? writeMidi : writeRtttl;
  const { bytes, lost } = write(playedNotes(song, compilation.timeline()), song);
  const kind = format === "midi" ? "this MIDI file" : "a ringtone";
  if (lost.length > 0)
    compilation.diagnostics.warn("not-in-format", `${kind} cannot hold ${lost.join(", ")}`, null);
  return bytes;
}
