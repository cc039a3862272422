/** The instruments and drums that every song has. They are written in the language, and read at their first use. */
import text from "../../../examples/instruments.trk?raw";
import { Diagnostics } from "../../base/diagnostic.js";
import { Sections } from "./sections.js";
import type { Cell, Drum, Passage, ScoreNote, Song } from "./song.js";

export const PLAIN = "plain";
export const BUILT_IN_INSTRUMENTS: readonly string[] = [
  ...[...text.matchAll(/^instrument (\w+)/gm)].map(([, name]) => name),
  PLAIN,
];

let builtIn: Sections | undefined;

function read(): Sections {
  if (builtIn) return builtIn;
  builtIn = new Sections(text, new Diagnostics(), () => undefined);
  builtIn.readAll();
  return builtIn;
}

export function instrumentOf({ instruments }: Song, name: string): Cell {
  return instruments?.get(name) ?? read().instruments.get(name) ?? [];
}

function soleNote(phrase: Passage | undefined): ScoreNote | undefined {
  return phrase?.items.length === 1 && phrase.items[0].kind === "note" && phrase.items[0].hz > 0
    ? phrase.items[0]
    : undefined;
}

/** A song's own phrase of one note takes the place of the drum of its name. */
export function drumOf({ phrases }: Song, drum: Drum): Cell {
  const { hz, commands } = soleNote(phrases?.get(drum)) ?? (soleNote(read().phrases.get(drum)) as ScoreNote);
  return [{ kind: "note", hz }, ...commands];
}
