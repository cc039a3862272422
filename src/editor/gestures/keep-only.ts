/** A song of some notes alone, which begins with the first of them and ends with the last. */
import { hzToMidi } from "../../base/pitch.js";
import { printSong } from "../../compiler/language/print.js";
import { writtenVoiceOf } from "../../compiler/language/song.js";
import { notesBetween } from "../../compiler/timeline/move-notes.js";
import type { TimedNote } from "../../compiler/timeline/notes.js";
import type { Compilation } from "../../formats/compilation.js";
import { exactScore } from "../../formats/score/exact.js";
import { NoScore } from "../../formats/score/write-score.js";
import type { Layout } from "./layout.js";
import { CannotEdit, type GridNote, type Pitch } from "./sheet.js";

const SAME_TIME_US = 20;

export function keepOnly(compilation: Compilation, { map, song }: Layout, kept: readonly GridNote[]): string {
  const all = compilation.notes();
  const isKept = (note: TimedNote, voice: number): boolean =>
    kept.some(
      (each) =>
        each.voice === writtenVoiceOf(song, voice) &&
        each.pitch === pitchOf(note) &&
        Math.abs(map.usAt(each.from) - note.startUs) < SAME_TIME_US,
    );
  const voices = all.voices
    .map((notes, voice) => [...notes].filter((note) => isKept(note, voice)))
    .filter((notes) => notes.length > 0);
  if (voices.flat().length !== kept.length)
    throw new CannotEdit("these notes cannot be written by themselves");
  const fromUs = Math.min(...voices.map(([first]) => first.startUs));
  const toUs = Math.max(...voices.map((notes) => notes[notes.length - 1].endUs));
  try {
    return printSong(
      exactScore(notesBetween({ ...all, voices }, fromUs, toUs), compilation.inherited(), SAME_TIME_US / 2),
    );
  } catch (error) {
    throw error instanceof NoScore ? new CannotEdit(error.message) : error;
  }
}

function pitchOf({ hz, written }: TimedNote): Pitch {
  return written?.drum ?? Math.round(hzToMidi(hz));
}
