/** Arduino tune strings: `e4d4c#2,4C8.` */
import type { Diagnostics } from "../../base/diagnostic.js";
import { checkDuration } from "../../base/limits.js";
import { letterToMidi, midiToHz } from "../../base/pitch.js";
import { quote } from "../../base/text.js";
import { withoutComments } from "./code.js";
import { blank, type FoundSong, MOST_SONGS, type Notation } from "./notation.js";
import { NoteList } from "./note-list.js";
import { Places } from "./places.js";
import type { TimedNotes } from "../../compiler/timeline/notes.js";

const DEFAULT_UNIT_MS = 50;
/** A string with those that code joins to it, or a line that is only a tune. */
const CANDIDATE =
  /(?:(\w+)(?:\[\d*\])?(?: *PROGMEM)? *[=:]\s{0,80})?(["“'‘`])([a-g,][a-g,#\d ]*(?:["'][\s+]*["'][a-g,#\d ]*)*\.) *["”'’`]|^[^\S\n]*([a-g]#?\d[a-g,#\d]*\.)[^\S\n]*$/dgim;

export const TUNE: Notation = {
  names: ["tune", "arduino"],
  title: "an Arduino tune string",
  find(text): FoundSong[] {
    // One tune may be wrapped over several lines.
    if (
      !text.includes(".") ||
      (/^[a-g,#\d\s]*$/i.test(text.slice(0, text.indexOf("."))) &&
        text.indexOf(".") === text.lastIndexOf("."))
    )
      return /^\s*[a-g,]#?\d.*\.\s*$/is.test(text) ? [foundOf("", text, 0, text.length)] : [];
    const code = withoutComments(text, "c");
    const songs: FoundSong[] = [];
    for (const match of code.matchAll(CANDIDATE)) {
      const [from, to] = match.indices?.[match[3] === undefined ? 4 : 3] as [number, number];
      if (/[a-g]#?\d/i.test(code.slice(from, to))) songs.push(foundOf(match[1] ?? "", code, from, to));
      if (songs.length === MOST_SONGS) break;
    }
    return songs;
  },
  resembles(sample): boolean {
    const [from, to] = bounds(sample);
    return (
      /^\s*[a-g,]#?\d*(?:[^\s:]*|[a-g,#\d.\s]*)$/i.test(sample.slice(from, to).trimEnd()) &&
      /\d|\./.test(sample.slice(from, to))
    );
  },
  whole: (text) => foundOf("", text, ...bounds(text)),
};

/** The first string, or else all of the text. */
function bounds(text: string): [number, number] {
  const open = text.indexOf('"');
  const close = text.indexOf('"', open + 1);
  return open >= 0 && close > open ? [open + 1, close] : [0, text.length];
}

function foundOf(name: string, text: string, from: number, to: number): FoundSong {
  return {
    name,
    read: ({ unitMs = DEFAULT_UNIT_MS }, diagnostics) => readTune(text, from, to, unitMs, diagnostics),
  };
}

function readTune(
  text: string,
  from: number,
  to: number,
  unitMs: number,
  diagnostics: Diagnostics,
): TimedNotes {
  const places = new Places(text);
  const halfUnitUs = unitMs * 500;
  const notes = new NoteList();
  let halfUnits = 0;
  let ended = false;
  for (const { 0: piece, 1: letter, 2: sharp, 3: digits, index } of text
    .slice(from, to)
    .replace(/["'][\s+]*["']/g, blank)
    .matchAll(/(\S)(#?)(\d*)/gu)) {
    const report = (message: string, hint: string, severity: "error" | "warn" = "error"): void => {
      const span = places.span(from + index, from + index + piece.length);
      diagnostics[severity](severity === "warn" ? "rest-without-length" : "bad-tune", message, span, hint);
    };
    if (ended || (letter === "." && piece !== ".")) {
      report(`${quote(piece)} comes after the tune's end`, 'a "." ends the tune');
      ended = true;
      break;
    }
    const units = Number(digits);
    if (letter === ".") ended = true;
    else if (!/[a-g,]/i.test(letter))
      report(`${quote(piece)} is not a note`, 'notes are c to b and C to B, and "," is a rest');
    else if (letter === "," && sharp) report(`${quote(piece)} is a sharp rest`, `write ,${digits}`);
    else if (letter === "," && !digits) report("this rest has no length", "it is taken as 0", "warn");
    else if (!digits) report(`the note ${quote(piece)} has no length`, `add 1 to 99 units, as in ${piece}4`);
    else if (units < 1 || units > 99)
      report(`the length in ${quote(piece)} is out of range`, "a length is 1 to 99 units");
    else if (letter !== ",") {
      const hz = midiToHz(letterToMidi(letter, letter < "a" ? 5 : 4) + sharp.length);
      notes.push({ startUs: halfUnits * halfUnitUs, endUs: (halfUnits + 2 * units) * halfUnitUs, hz });
    }
    if (!ended && units <= 99) {
      halfUnits += 2 * units + 1;
      checkDuration(halfUnits * halfUnitUs);
    }
  }
  if (!ended) {
    const last = Math.max(from, text.slice(0, to).trimEnd().length - 1);
    diagnostics.error(
      "bad-tune",
      'the tune does not end with "."',
      places.span(last, last + 1),
      "add it, and check that the tune is whole",
    );
  }
  const lastNote = /^\s*(?:[A-G]#?\d\s+)+([A-G]#?\d)\.\s*$/.exec(text.slice(0, 4096))?.[1];
  if (lastNote) {
    const message = "the last dot makes this an Arduino tune string, in which each digit is a length";
    const hint = `for notes and octaves, take the dot out; a dot goes after a length, as in ${lastNote}:4.`;
    diagnostics.warn("assumed", message, places.span(text.indexOf("."), text.indexOf(".") + 1), hint);
  }
  diagnostics.throwIfErrors();
  return {
    title: null,
    voices: [notes],
    durationUs: halfUnits * halfUnitUs,
    loops: false,
    tempos: [],
    tickUs: halfUnitUs,
  };
}
