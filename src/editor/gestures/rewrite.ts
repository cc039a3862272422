/** Writes new notes in the place of old ones. A length holds until the next, so the note after may need its own. */
import { printLength } from "../../compiler/language/print.js";
import type { NoteLength, Passage, ScoreNote, Song } from "../../compiler/language/song.js";
import { itemsOf, type Words, type WrittenNote } from "./words.js";

export interface NewNote {
  readonly pitch: string;
  readonly length: NoteLength;
  /** They follow any that the old note had. */
  readonly commands?: string;
  readonly isTied?: boolean;
}

/** What takes the place of each note, by its span. The first new note keeps the old one's commands. */
export type Replacements = ReadonlyMap<number, (written: WrittenNote) => readonly NewNote[]>;

export function rewrite(words: Words, song: Song, root: Passage, replacements: Replacements): void {
  const items = itemsOf(root);
  // What the text so far makes of the next note: its length, and one more note of an open arpeggio.
  let holding = ":4";
  let takesNotes = false;
  let followsChange = false;
  const suffix = (pitch: string, length: string): string => {
    // Without a length, a drum would be the song's own phrase of that name.
    const isNeeded = length !== holding || takesNotes || song.phrases?.has(pitch);
    holding = length;
    return isNeeded ? length : "";
  };
  const hasArpeggio = ({ commands }: ScoreNote): boolean => commands.some(({ kind }) => kind === "arpg");

  items.forEach(({ item, span }) => {
    if (item.kind !== "note") return;
    const replacement = replacements.get(span);
    const length = printLength(item.length);
    if (!replacement && !followsChange) {
      holding = length;
      takesNotes = hasArpeggio(item);
      return;
    }
    const written = words.note(span);
    const notes = replacement?.(written) ?? [{ pitch: written.pitch, length: item.length }];
    followsChange = replacement !== undefined;
    if (notes.length === 0) return words.remove(written);
    const [[head, tail], ...more] = notes.map(({ pitch, commands, isTied, ...note }, count) => {
      const newLength = printLength(note.length);
      const needed = suffix(pitch, newLength);
      const isKept = count === 0 && newLength === length;
      takesNotes =
        /arpg/i.test(commands ?? "") || (count === 0 && replacement !== undefined && hasArpeggio(item));
      return [
        pitch + ((isKept && written.length) || needed),
        (commands ? ` ${commands}` : "") + (isTied ? " ~" : ""),
      ];
    });
    if (!replacement) takesNotes = hasArpeggio(item);
    const after = tail + more.map((parts) => ` ${parts.join("")}`).join("");
    // "C5*3" can repeat only one note.
    const wraps = written.times !== "" && more.length > 0;
    words.replace(written.from, written.headEnd, wraps ? `( ${head}` : head + written.times);
    words.replace(written.to, written.to, wraps ? `${after} )${written.times}` : after);
  });
}
