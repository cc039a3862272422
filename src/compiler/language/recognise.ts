/** Whether a text is a track, or was meant as one. It asks the lexer's words, so that no parser is loaded for a ringtone. */
import { NOTE_PATTERN } from "../../base/pitch.js";
import { COMMAND_NAMES, SETTING_NAMES } from "./signatures.js";
import { headingOf, SECTION_WORDS, type Token, type TokenKind, tokensOfLine } from "./tokens.js";

const SAMPLE_LENGTH = 2 ** 16;
/** Enough of a line to tell how it begins. */
const OPENING_LENGTH = 2000;
const LONGEST_LEAD_IN = 400;

const NOTES: readonly TokenKind[] = ["note", "timedNote", "rest", "drum"];
const BEFORE_NOTES: readonly TokenKind[] = ["bar", "openRepeat", "openList", "voice"];
/** As in `c#4` and `C5:0.5`. */
const MISSPELT_NOTE = new RegExp(
  String.raw`^(?:${NOTE_PATTERN.source}|[a-g][#b]\d|r)(?::[\d.]+(?:ms)?)?(?:\*\d+)?$`,
);
/** What else people write for a note: `H4`, `C5/8`, `c`, `440`. */
const NOTE_LIKE = /^(?:[A-H][#♯b♭]?-?\d{0,2}[#♯b♭]?(?:[:/+*].*|\.)?|[a-h][#b]?\d?|\d{2,5}(?:\.\d+)?)$/;
const SCORE_WORDS = new Set([...COMMAND_NAMES, "tempo", "voice"]);
/** As in "speed 6" or "title: Chime". */
const SETTING_START = new RegExp(String.raw`^\s*(${SETTING_NAMES.join("|")})\b`, "i");
const LIKELY_HEADING = new RegExp(String.raw`^[^\S\n]*(?:${SECTION_WORDS.join("|")}).*`, "gim");

/** "tempo 160 C5" is notes, and no line of the header. */
export function isSettingLine(line: string): boolean {
  const key = SETTING_START.exec(line)?.[1].toLowerCase();
  if (key !== "tempo") return key !== undefined;
  const [, ...values] = tokensOfLine(line.slice(0, OPENING_LENGTH), "values");
  return values.length <= 2 && values.every(({ kind }) => kind === "number");
}

function linesOfNotes(text: string): string[] {
  const lines = text.slice(0, SAMPLE_LENGTH).split("\n");
  return lines.filter((line) => !isSettingLine(line)).map((line) => line.replace(/(?<!\S)#.*/, ""));
}

function isNote({ kind, image }: Token): boolean {
  return NOTES.includes(kind) || MISSPELT_NOTE.test(image);
}

export function beginsWithNotes(text: string): boolean {
  let leadIn = 0;
  let followsMark = false;
  for (const line of linesOfNotes(text)) {
    for (const token of tokensOfLine(line.slice(0, OPENING_LENGTH), "score")) {
      const leadsIn: boolean = followsMark || token.kind === "mark" || BEFORE_NOTES.includes(token.kind);
      if (!leadsIn || ++leadIn > LONGEST_LEAD_IN) return isNote(token);
      followsMark = !followsMark && token.kind === "mark";
    }
  }
  return false;
}

/** It was meant as a score, whatever mistakes it has. */
export function isMostlyNotes(text: string): boolean {
  const words = linesOfNotes(text)
    .flatMap((line) => line.split(/[\s|()[\]~,]+/))
    .filter((word) => word !== "" && !SCORE_WORDS.has(word));
  const notes = words.filter((word) => NOTE_LIKE.test(word) || tokensOfLine(word, "score").some(isNote));
  return words.length > 0 && notes.length >= 0.6 * words.length;
}

export function* headingsOf(text: string): Generator<NonNullable<ReturnType<typeof headingOf>>, void> {
  for (const [line] of text.matchAll(LIKELY_HEADING)) {
    const heading = headingOf(line);
    if (heading) yield heading;
  }
}

function hasOpening(text: string): boolean {
  for (const { keyword } of headingsOf(text)) if (keyword !== "end") return true;
  return false;
}

/** Whether a line says only "pattern" or "end". */
export function hasBlocks(text: string): boolean {
  for (const { keyword, name } of headingsOf(text))
    if (name === undefined && (keyword === "pattern" || keyword === "end")) return true;
  return false;
}

/** Text that is only a score's notes, as in "C5 E5 G5:2", is a song. It may have settings above it. */
export function isOnlyNotes(text: string): boolean {
  if (!beginsWithNotes(text) || hasBlocks(text)) return false;
  // "C3 PO:d=4:c" is a ringtone, and "C5 E5." an Arduino tune string.
  return !/=|^[a-g#,\d\s]*\.\s*$/i.test(linesOfNotes(text).join("\n"));
}

export function isTrack(text: string): boolean {
  return (hasOpening(text) && hasBlocks(text)) || isOnlyNotes(text);
}

function settingsOf(sample: string): Token[][] {
  const lines = sample.split("\n").filter((line) => SETTING_START.test(line));
  return lines.map((line) => tokensOfLine(line, "key")).filter(([key]) => key.kind === "setting");
}

/** For a text that is no song at all: whether it should get a track's errors. */
export function resemblesTrack(sample: string): boolean {
  return hasOpening(sample) || hasBlocks(sample) || settingsOf(sample).some(({ length }) => length > 1);
}

/** Empty if it has none near its start. */
export function titleOf(text: string): string {
  const title = settingsOf(text.slice(0, 4096)).find(([key]) => key.keyword === "title");
  return title?.at(1)?.image ?? "";
}
