/** What the language server asks of the compiler. Any of it may take long, so it is done on another thread. */
import { type Diagnostic, SongError } from "../../base/diagnostic.js";
import { hzToMidi, midiName } from "../../base/pitch.js";
import { clockTime } from "../../base/text.js";
import { printSong } from "../../compiler/language/print.js";
import { barsOf } from "../../compiler/timeline/notes.js";
import { Compilation } from "../../formats/compilation.js";
import { formatTrack } from "../../formats/format.js";
import { TrackDocument } from "../../editor/language-service.js";

export interface Source {
  readonly text: string;
  readonly name: string;
}

const MOST_DIAGNOSTICS = 200;

export const JOBS = {
  diagnostics({ text, name }: Source): readonly Diagnostic[] {
    if (text.trim() === "") return [];
    try {
      const compilation = new Compilation(text, { name });
      compilation.timeline();
      return compilation.warnings.slice(0, MOST_DIAGNOSTICS);
    } catch (error) {
      if (error instanceof SongError) return error.diagnostics.slice(0, MOST_DIAGNOSTICS);
      throw error;
    }
  },

  format: ({ text, name }: Source): string => formatTrack(text, name),

  /** Where the note that is written at that place is first heard. Null if it never is. */
  noteHelp({ text, name }: Source, line: number, column: number): string | null {
    const notes = new Compilation(text, { name }).notes();
    const heard = notes.voices.flatMap((voice) => {
      for (const note of voice) {
        const span = note.written?.span;
        if (span?.line === line && span.column <= column && column < span.column + span.length) return note;
      }
      return [];
    });
    if (heard.length === 0) return null;
    const startUs = Math.min(...heard.map((note) => note.startUs));
    const pitches = heard
      .filter((note) => note.startUs === startUs)
      .map(({ hz }) => `${midiName(Math.round(hzToMidi(hz)))}, ${Number(hz.toFixed(2))} Hz`);
    let bar = 0;
    const bars = barsOf(notes);
    for (let next = bars.next(); !next.done && next.value <= startUs + 1; next = bars.next()) bar++;
    return `${pitches.join("; ")}\n${bar > 0 ? `Bar ${bar}, at` : "At"} ${clockTime(startUs, 2)}`;
  },

  /** A track of that section alone. An instrument is given a note to play. */
  section({ text, name }: Source, offset: number): string {
    const section = new TrackDocument(text).outline().findLast(({ from }) => from <= offset);
    const song = new Compilation(text, { name }).song();
    if (!section) return printSong(song);
    if (section.number !== null) return printSong({ ...song, order: [section.number] });
    const notes = section.kind === "phrase" ? section.name?.name : `use ${section.name?.name} C6:2`;
    return `${printSong({ ...song, patterns: [], order: [] })}score\n${notes}\nend\n`;
  },
};

export type Jobs = typeof JOBS;
