/** The instruments and drums that every song has. They are written in the language, and read at their first use. */
import text from "../../../examples/instruments.trk?raw";
import { Diagnostics } from "../../base/diagnostic.js";
import { SectionReader } from "./read-sections.js";
import { headingsOf } from "./recognise.js";
import type { Cell, Drum, Passage, ScoreNote, Song } from "./song.js";

export const PLAIN = "plain";
export const BUILT_IN_INSTRUMENTS: readonly string[] = [
  ...[...headingsOf(text)].flatMap(({ keyword, name }) => (keyword === "instrument" && name) || []),
  PLAIN,
];

let builtIn: SectionReader | undefined;

function read(): SectionReader {
  builtIn ??= new SectionReader(text, new Diagnostics()).readAll();
  return builtIn;
}

export function instrumentOf({ instruments }: Pick<Song, "instruments">, name: string): Cell {
  const own = instruments?.get(name);
  if (own || name === PLAIN) return own ?? [];
  return read().instruments.get(name) ?? [];
}

export function builtInDrum(drum: Drum): Passage {
  return read().phrases.get(drum) as Passage;
}

export function soleNote(phrase: Passage | undefined): ScoreNote | undefined {
  return phrase?.items.length === 1 && phrase.items[0].kind === "note" && phrase.items[0].hz > 0
    ? phrase.items[0]
    : undefined;
}

/** A song's own phrase of one note takes the place of the drum of its name. */
export function drumOf({ phrases }: Song, drum: Drum): Cell {
  const { hz, commands } = soleNote(phrases?.get(drum)) ?? (soleNote(builtInDrum(drum)) as ScoreNote);
  return [{ kind: "note", hz }, ...commands];
}
