/** Any song as the text of a track, a MIDI file or a ringtone. */
import { writeMidi } from "./export/midi.js";
import { performanceOf } from "./export/performance.js";
import { writeRtttl } from "./export/rtttl.js";
import { asScore, NoScore } from "./score/write-score.js";
import { readScore } from "./import/read.js";
import type { TimedNote, TimedNotes } from "./import/timed-notes.js";
import { printSong, timingOf } from "../compiler/language/print.js";
import { firstTickUs, isScore, rowsPerBeatOf, type Song } from "../compiler/language/song.js";
import { inTimeOrder } from "../compiler/timeline/playing-order.js";
import type { Events, Timeline } from "../compiler/timeline/timeline.js";
import type { Compilation } from "./compilation.js";

export const STYLES = ["rows", "score"] as const;
export type Style = (typeof STYLES)[number];

/** What cannot be written in the style asked for gets a warning, and is written as it can be. */
export function convertSong(compilation: Compilation, style?: Style): string {
  // Sequencing finds the remaining errors, so that what is written always compiles.
  const timeline = compilation.timeline();
  const song = compilation.song();
  const { diagnostics } = compilation;
  // The first of these words is the header's.
  const changesTempo = (): boolean => printSong(song).split(/\b(?:sbpm|tempo)\b/, 3).length === 3;
  if (rowsPerBeatOf(timingOf(song)) !== rowsPerBeatOf(song.timing) && changesTempo())
    diagnostics.warn(
      "ignored-setting",
      "with --rate, the rows that follow a change of tempo are written at another speed than they play",
      null,
      'give the song a "tempo" in its header first',
    );
  if (style === "rows" && song.patterns.some(isScore))
    diagnostics.warn("ignored-setting", "scores stay scores, whatever the style", null);
  if (style !== "score" || song.patterns.every(isScore)) return printSong(song);
  try {
    return printSong(
      readScore(compilation.source, compilation.options) ?? asScore(notesOfRows(song, timeline), song.pins),
    );
  } catch (error) {
    if (!(error instanceof NoScore)) throw error;
    diagnostics.warn(
      "not-as-score",
      `this cannot be written as a score, because ${error.message}`,
      null,
      "it is written in rows",
    );
    return printSong(song);
  }
}

/** With no tempo, a row is taken for a sixteenth note. */
function notesOfRows(song: Song, { title, voices, durationUs, loopStartUs }: Timeline): TimedNotes {
  const beatUs = firstTickUs(song) * song.speed * rowsPerBeatOf(song.timing);
  function* notesOf(events: Events): Generator<TimedNote, void> {
    for (const { atUs, untilUs, hz, pulseUs, attack } of inTimeOrder([events])) {
      if (hz === 0) continue;
      if (!attack || Math.abs(pulseUs * hz - 0.5e6) > 1) throw new NoScore("its notes slide or have effects");
      yield { startUs: atUs, endUs: Math.min(untilUs, durationUs), hz };
    }
  }
  return {
    title,
    voices: voices.map(notesOf),
    durationUs,
    loops: loopStartUs !== null,
    tempos: [{ atUs: 0, beatUs }],
  };
}

/** A warning names whatever the format cannot hold. */
export function exportSong(compilation: Compilation, format: "midi" | "rtttl"): Uint8Array {
  const timeline = compilation.timeline();
  const song = compilation.song();
  const { bytes, lost } = (format === "midi" ? writeMidi : writeRtttl)(performanceOf(song, timeline));
  const kind = format === "midi" ? "this MIDI file" : "a ringtone";
  if (lost.length > 0)
    compilation.diagnostics.warn("not-in-format", `${kind} cannot hold ${lost.join(", ")}`, null);
  return bytes;
}
