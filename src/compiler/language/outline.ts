/** Tells a track by its look, without loading the parser. */
import { NOTE_PATTERN } from "../../base/pitch.js";
import { COMMAND_NAMES, SETTING_NAMES } from "./signatures.js";
import { DRUMS } from "./song.js";

const LENGTH = "(?::[\\d.]+(?:ms)?)?(?:\\*\\d+)?";
const NOTE = `(?:${NOTE_PATTERN.source}|[a-g][#b]\\d|r|${DRUMS.join("|")})${LENGTH}(?![^\\s|()~\\]])`;
const MARK = "(?:tempo|vol|use)[^\\S\\n]+[\\w.]+\\s";
const FIRST_NOTE = new RegExp(`^(?:[\\s|([]|voice\\s|${MARK}){0,400}${NOTE}`);
/** A line of the header. "tempo 160 C5" is not one. */
const SETTING_LINE = new RegExp(
  `^[^\\S\\n]*(?:tempo(?:[^\\S\\n]+[\\d.]+){0,2}[^\\S\\n]*$|(?:${SETTING_NAMES.filter((name) => name !== "tempo").join("|")})\\b.*)`,
  "gim",
);
/** What people write for a note, rightly or not. */
const NOTE_LIKE = new RegExp(
  `^(?:[A-H][#♯b♭]?-?\\d{0,2}[#♯b♭]?(?:[:/+*].*|\\.)?|[a-h][#b]?\\d?|\\d{2,5}(?:\\.\\d+)?|${NOTE})$`,
);
const SCORE_WORDS = new Set([...COMMAND_NAMES, "tempo", "voice"]);
const SAMPLE_LENGTH = 2 ** 16;

export const BLOCK_LINE = /^[^\S\n]*(pattern|end)[^\S\n]*(#.*)?$/im;

function notesIn(text: string): string {
  return text
    .slice(0, SAMPLE_LENGTH)
    .replace(/(?<!\S)#.*/g, "")
    .replace(SETTING_LINE, "");
}

export function beginsWithNotes(text: string): boolean {
  return FIRST_NOTE.test(notesIn(text));
}

/** Text that is only a score's notes, as in "C5 E5 G5:2", is a song. It may have settings above it. */
export function isOnlyNotes(text: string): boolean {
  // "C3 PO:d=4:c" is a ringtone, and "C5 E5." an Arduino tune string.
  return beginsWithNotes(text) && !/=|^[a-g#,\d\s]*\.\s*$/i.test(notesIn(text)) && !BLOCK_LINE.test(text);
}

/** It was meant as a score, whatever mistakes it has. */
export function isMostlyNotes(text: string): boolean {
  const words = notesIn(text)
    .split(/[\s|()[\]~,]+/)
    .filter((word) => word !== "" && !SCORE_WORDS.has(word));
  return words.length > 0 && words.filter((word) => NOTE_LIKE.test(word)).length >= 0.6 * words.length;
}

const LISTED_NOTE = `(?:[A-G][#♯b♭]?\\d(?::\\d+\\.*)?|(["'])[A-G][#♯b♭]?\\d\\1)`;
const LIST = new RegExp(
  `^\\s*(?:\\w+ *= *)?[[({]?\\s*(?:${LISTED_NOTE}\\s*(?:,\\s*|(?=[\\])}]|$))){1,20000}[\\])}]?;?\\s*$`,
);

/** "C4, D4, E4" or ["C4", "D4"] as a score, with every note in its place. Null for any other text. */
export function listedNotes(text: string): string | null {
  if (!text.includes(",") || !LIST.test(text)) return null;
  return text.replace(/\w+ *=|[[\](){},;"']/g, (marks) => " ".repeat(marks.length));
}
