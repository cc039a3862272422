/** Finds ringtones by their settings, wherever they stand: in a collection, in quotes in code, or among prose. */
import { blank, MOST_SONGS } from "../notation.js";

export interface Ringtone {
  readonly name: string;
  /** Offsets into the file. */
  readonly settingsFrom: number;
  readonly settingsTo: number;
  readonly notesFrom: number;
  /** The file from `notesFrom`, with all that is not a note blanked. It is worked out only when asked for. */
  notes(): string;
}

const KEY = "(?:[dobslfv]|bpm)[^\\S\\n]*=[^\\S\\n]*[\\w.]+";
const KEYS = `${KEY}(?:[^\\S\\n]*,[^\\S\\n]*${KEY})`;
/** Settings between colons; settings with no name, or with a comma for their colon; and a name with no settings. */
const HEADER = new RegExp(
  [
    ":(\\s{0,200}(?:[a-z]{1,3}[^\\S\\n]*=(?:[^:\\n]|\\n(?=\\s{0,200}(?:[a-z]{1,3} *=|:))){0,200})?):",
    `(?<![\\w,=])(${KEYS}{0,6})[^\\S\\n]*:`,
    `(?<![\\w,=])(${KEYS}{1,6})[^\\S\\n]*,(?![^\\S\\n]*\\w+[^\\S\\n]*=)`,
    ":(?<=^[^:\\n]{0,200}:)()(?=[ \\d.#]{0,5}[a-hp][\\d.#_ ]{0,4},[^:\\n]*$)",
  ].join("|"),
  "gimd",
);
const JUDGED_LENGTH = 600;
/** A text with this many false starts is no collection of ringtones. */
const MOST_MISSES = 20_000;
const QUOTE = /["'`‘’“”„«»]/;
const NOTES_END = /["'`‘’“”„«»\\<\n]|(?<=[\s,;|:])(?:\/|\(?https?:\/\/|www\.)|$/g;
/** What joins two pieces of one string in code. */
const JOINT = /["'](?:\s|[+\\]|\/\/.*\n|#.*\n){0,400}?["']|\\\n/y;
const NOTE_LIKE = /^[#_.]?\d{0,3}[#_.]*[a-hp][#_♯♭b.]*\d?[#_.]*(v[\d-]*)?$/i;
/** Stands for text that was blanked within a note, which a real line end does not. */
const NOTHING = " ";

function piecesOf(notes: string): string[] {
  return notes
    .replace(/\s/g, "")
    .split(/[,|;]/)
    .filter((piece) => piece !== "");
}

/** Half is enough, so that a typo gets its error and is not taken for prose. The first may end a wrapped note. */
function looksLikeNotes(line: string): boolean {
  const pieces = piecesOf(line.slice(0, 400));
  const good = pieces.filter(
    (piece, index) => NOTE_LIKE.test(piece) || (index === 0 && /^[#_♯.\d]{1,4}$/.test(piece)),
  );
  return pieces.length === 0 ? /^[\s,|;]*$/.test(line) : 2 * good.length >= pieces.length;
}

function lineEnd(text: string, from: number): number {
  return (text.indexOf("\n", from) + 1 || text.length + 1) - 1;
}

/** Up to whatever ends notes on this line: a quote, a comment or the line's end. */
function notesAt(text: string, from: number): string {
  NOTES_END.lastIndex = from;
  const notes = text.slice(from, NOTES_END.exec(text)?.index);
  const comment = [...notes.matchAll(/\s#(?=\s|[a-z]{3})/gi)].find(
    ({ index }) => !/^#\s*[\d.]*\s*([,|;]|$)/.test(notes.slice(index + 1, index + 40)),
  );
  return notes.slice(0, comment?.index);
}

export function findRingtones(text: string): Ringtone[] {
  // What is commented out, or is one note like C++'s "a::b", counts only if there is nothing else.
  const found: Ringtone[] = [];
  const doubtful: Ringtone[] = [];
  const starts: number[] = [];
  if (!text.includes(":") && !text.includes("=")) return found;
  HEADER.lastIndex = 0;
  let taken = 0;
  let misses = 0;
  while (starts.length < MOST_SONGS) {
    const match = HEADER.exec(text);
    if (!match) break;
    const group = match.findIndex((value, index) => index > 0 && value !== undefined);
    const [settingsFrom, settingsTo] = match.indices?.[group] as [number, number];
    const notesFrom = match.index + match[0].length;
    // Only the start is judged, or a long line of colons would be read again at each.
    const ahead = text.slice(notesFrom, notesFrom + JUDGED_LENGTH);
    const isSure =
      group <= 2 &&
      /^\s*([dob]|bpm)\s*=\s*\d/i.test(match[group]) &&
      (group === 1 || match[group].includes(","));
    const first = notesAt(ahead, 0);
    const following = first.trim() === "" ? notesAt(ahead, ahead.search(/[^\s"'+]|$/)) : first;
    const isPlain =
      group === 4
        ? piecesOf(first).length > 1 &&
          piecesOf(first)
            .slice(0, 40)
            .every((piece) => NOTE_LIKE.test(piece))
        : /[a-hp]/i.test(following) && looksLikeNotes(following);
    if (!isSure && !isPlain) {
      if (++misses > MOST_MISSES) break;
      HEADER.lastIndex = match.index + 1;
      continue;
    }
    const lead = text
      .slice(Math.max(taken, match.index - 400), match.index)
      .split("\n")
      .at(-1) as string;
    HEADER.lastIndex = notesFrom + notesAt(text, notesFrom).length;
    taken = HEADER.lastIndex;
    const quoted = QUOTE.test(text[taken] ?? "") || text[taken] === "\\";
    const next = starts.push(match.index - lead.length);
    const isDoubtful = /^\s*(#\s|\/)/.test(lead) || (!isSure && piecesOf(following).length < 2);
    (isDoubtful ? doubtful : found).push({
      name: nameOf(group === 1 || group === 4 ? lead : lead.replace(/:\s*$/, ""), quoted ? text[taken] : ""),
      settingsFrom,
      settingsTo,
      notesFrom,
      notes: () => gatherNotes(text.slice(notesFrom, starts.at(next))),
    });
  }
  return found.length > 0 ? found : doubtful;
}

/** `closing` is the quote that ends the ringtone, if one does. */
function nameOf(lead: string, closing: string): string {
  const opening =
    { "”": /.*[“„]/, "’": /.*‘/, "»": /.*«/, "\\": /.*["']/ }[closing] ??
    new RegExp(closing && `.*${closing}`);
  return lead
    .replace(opening, "")
    .replace(/^(\s+|\s*- )[\w.]+: +/, "")
    .trim();
}

/** Follows the notes through joined strings, or through the lines that they wrap onto. */
function gatherNotes(text: string): string {
  let notes = "";
  for (let at = 0; ;) {
    const piece = notesAt(text, at);
    notes += piece;
    at += piece.length;
    JOINT.lastIndex = at;
    const joint = JOINT.exec(text)?.[0];
    let next = at + (joint?.length ?? 0);
    if (!joint && (QUOTE.test(text[at] ?? "") || /[\\<]/.test(text[at] ?? ""))) return notes;
    if (!joint) next = nextLineOfNotes(text, lineEnd(text, at), /[,|;]\s*$/.test(piece.slice(-80)));
    if (next >= text.length || !looksLikeNotes(notesAt(text, next))) return notes;
    notes += joint ? NOTHING.repeat(joint.length) : blank(text.slice(at, next));
    at = next;
  }
}

/** Skips comments and blank lines. A line that begins with "#" may be the sharp of a note that was wrapped. */
function nextLineOfNotes(text: string, from: number, afterSeparator: boolean): number {
  let start = from + 1;
  for (; start < text.length; start = lineEnd(text, start) + 1) {
    const line = text.slice(start, Math.min(start + 80, lineEnd(text, start))).trimStart();
    const isSharp =
      /^#(?=\S)[a-h]?[\d.]*\s*([,|;]|$)/i.test(line) ||
      (!afterSeparator && /^#\s*([\d.]*\s*[,|;]|\d?$)/.test(line));
    if (isSharp || /^[^/#]/.test(line)) break;
  }
  return start;
}
