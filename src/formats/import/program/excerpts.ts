/** The pieces of a program's one song that `--song` picks from: its lists of notes, or else its functions. */
import { Diagnostics, SongError } from "../../../base/diagnostic.js";
import { hzToMidi } from "../../../base/pitch.js";
import { quote } from "../../../base/text.js";
import { findData } from "../data/lists.js";
import type { FoundSong, ReadOptions } from "../notation.js";
import { Places } from "../places.js";
import type { TimedNote, TimedNotes } from "../../../compiler/timeline/notes.js";
import { calledName } from "../../../interpreter/branches.js";
import { orRefused } from "./refused.js";
import { ProgramSongs } from "./songs.js";
import { nodesOf, type Program, routinesOf } from "../../../interpreter/tree.js";

const WHOLE_HINT = "leave out --song to play all of the program";

/** Scripts rely on these numbers, so the order is fixed. */
export function excerptsOf(whole: FoundSong, program: Program, text: string): FoundSong[] {
  const lists = findData(text, program.isC, "the program does not play this list as it is written");
  const excerpts = lists.length > 0 ? lists.map((list) => cutFrom(whole, list)) : functionsOf(program, text);
  if (excerpts.length < 2) return [whole];
  return excerpts.map(({ name, read }) => ({
    name,
    read(options, diagnostics): TimedNotes | string {
      diagnostics.warn("cut-short", `only ${quote(name)} plays`, null, WHOLE_HINT);
      return read(options, diagnostics);
    },
  }));
}

/** One character to a note, so that a tune can be searched for as text. */
export function pitchesOf(notes: Iterable<TimedNote>): string {
  return Array.from(notes, ({ hz }) => String.fromCharCode(Math.round(hzToMidi(hz)))).join("");
}

function functionsOf(program: Program, text: string): FoundSong[] {
  return routinesOf(program)
    .filter(({ body }) => [...nodesOf(body)].some((node) => calledName(node) === "tone"))
    .map(({ name }) => ({
      name,
      read(options, diagnostics): TimedNotes | string {
        const finder = new ProgramSongs(program, new Places(text));
        const song = orRefused(text, () => finder.alone(name)).at(0);
        if (song) return song.read(options, diagnostics);
        return diagnostics.fatal("bad-tones", `${quote(name)} makes no sound by itself`, null, WHOLE_HINT);
      },
    }));
}

/** A list as the program times it. One that it never plays can only be read by its layout. */
function cutFrom(whole: FoundSong, list: FoundSong): FoundSong {
  return {
    name: list.name,
    read(options, diagnostics): TimedNotes | string {
      const played = [...(tryRead(whole, options)?.voices[0] ?? [])];
      const listed = [...(tryRead(list, options)?.voices[0] ?? [])];
      const first = listed.length > 0 ? pitchesOf(played).indexOf(pitchesOf(listed)) : -1;
      if (first < 0) return list.read(options, diagnostics);
      // What was assumed in following the program holds for a piece of it too.
      whole.read(options, diagnostics);
      const { startUs } = played[first];
      const notes = played
        .slice(first, first + listed.length)
        .map(({ hz, ...note }) => ({ hz, startUs: note.startUs - startUs, endUs: note.endUs - startUs }));
      const durationUs = notes[notes.length - 1].endUs;
      return { title: null, voices: [notes], durationUs, loops: false, tempos: [] };
    },
  };
}

/** Null if it cannot be read. Its warnings are not given. */
export function tryRead(song: FoundSong, options: ReadOptions): TimedNotes | null {
  try {
    return song.read(options, new Diagnostics()) as TimedNotes;
  } catch (error) {
    if (error instanceof SongError) return null;
    throw error;
  }
}
