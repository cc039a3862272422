/** The edits to whole voices: their length, their instrument and the tempo. */
import type { Span } from "../../base/span.js";
import { printLength } from "../../compiler/language/print.js";
import type { ScoreNote } from "../../compiler/language/song.js";
import { isTrivia, nodesIn, wordsIn } from "../../compiler/language/tree.js";
import { tokensIn } from "../../compiler/language/syntax.js";
import type { Layout, PlayedScore, PlayedVoice } from "./layout.js";
import { lengthsOf } from "./lengths.js";
import { CannotEdit, isSamePlace, SAME_PLACE } from "./sheet.js";
import { itemsOf, Words } from "./words.js";

/** A new bar begins a new line after this many characters. */
const LONG_LINE = 60;
const INDENT = " ".repeat("voice ".length);

/** Fills voices with rests up to a place. One that the score lacks is added, with any before it. */
export function lengthen(
  layout: Layout,
  played: PlayedScore,
  voices: readonly number[],
  until: number,
): string {
  const words = new Words(layout.text);
  const ends = words.voiceEnds(played.score);
  ends.forEach((offset, voice) => {
    if (!voices.includes(voice)) return;
    const column = offset - layout.text.lastIndexOf("\n", offset - 1);
    words.replace(offset, offset, restsOf(layout, played, voice, until, column));
  });
  const lineEnd = words.lineEnd(ends.at(-1) ?? words.offsetOf(played.score.span as Span));
  for (let voice = ends.length; voice <= Math.max(...voices); voice++)
    words.replace(lineEnd, lineEnd, `\nvoice${restsOf(layout, played, voice, until, INDENT.length)}`);
  return words.changed();
}

function restsOf(
  { bars, map }: Layout,
  played: PlayedScore,
  voice: number,
  until: number,
  column: number,
): string {
  const { end = played.from, endsWithBar = false }: Partial<PlayedVoice> = played.voices[voice] ?? {};
  const last = itemsOf(played.score.voices[voice] ?? { items: [], spans: [] }).findLast(
    ({ item }) => item.kind === "note",
  );
  const isBarLine = (place: number): boolean =>
    played.barLength !== null && bars.some((bar) => isSamePlace(bar, place));
  const stops = [...bars.filter((bar) => bar > end + SAME_PLACE && bar < until - SAME_PLACE), until];
  let holding = last ? printLength((last.item as ScoreNote).length) : "";
  let text = "";
  let from = end;
  for (const to of stops.filter((stop) => stop > end + SAME_PLACE)) {
    if (from === end && end > played.from && isBarLine(end) && !endsWithBar) text += " |";
    const newline = text.lastIndexOf("\n");
    if ((newline < 0 ? column + text.length : text.length - newline) > LONG_LINE)
      text += `\n${INDENT.slice(1)}`;
    for (const length of lengthsOf({ from, to }, map, false).map(printLength)) {
      text += length === holding ? " r" : ` r${length}`;
      holding = length;
    }
    if (isBarLine(to)) text += " |";
    from = to;
  }
  return text;
}

/** The last of a voice's opening marks of that kind is the one that counts. Null if it has none. */
function setMark(text: string, voices: readonly PlayedVoice[], kind: string, value: string): string | null {
  const found = voices
    .flatMap(({ openingMarks }) => openingMarks)
    .findLast(({ mark }) => mark.command.kind === kind);
  if (!found) return null;
  const words = new Words(text);
  words.replaceWord(words.mark(found.span).values[0][0], value);
  return words.changed();
}

/** The tempo that the song begins at. Later changes stay. */
export function setTempo({ text, scores: [first] }: Layout, bpm: number): string {
  const marked = first.from === 0 ? setMark(text, first.voices, "sbpm", String(bpm)) : null;
  if (marked !== null) return marked;
  const words = new Words(text);
  const settings = nodesIn(words.tree, "setting").map(wordsIn);
  const tempo = settings.findLast(([key]) => key.keyword === "tempo");
  if (settings.some(([key]) => key.keyword === "tick"))
    throw new CannotEdit('this song is timed by "tick", which rules out a tempo');
  if (tempo) words.replaceWord(tempo[1], String(bpm));
  else {
    const offset = words.offsetOf({ line: lastOpeningLine(words) + 1, column: 1, length: 0 });
    words.replace(offset, offset, `tempo ${bpm}\n`);
  }
  return words.changed();
}

/** Of the comments and the title that a song opens with. 0 if it has none. */
function lastOpeningLine({ tree }: Words): number {
  let line = 0;
  for (const token of tokensIn(tree)) {
    const isOpening = token.kind === "comment" || token.keyword === "title";
    if (isOpening && token.line === line + 1) line++;
    else if (token.line > line && !isTrivia(token)) break;
  }
  return line;
}

/** The instrument that a voice begins with. Later changes stay. */
export function setInstrument({ text, scores }: Layout, voice: number, name: string): string {
  const played = scores.find(({ voices }) => voices[voice]?.slots.length > 0);
  if (!played) throw new CannotEdit(`voice ${voice + 1} has no notes in a score yet`);
  const marked = setMark(text, [played.voices[voice]], "use", name);
  if (marked !== null) return marked;
  const words = new Words(text);
  const offset = words.offsetOf(played.score.voices[voice].spans[0]);
  words.replace(offset, offset, `${/\S/.test(text[offset - 1] ?? "") ? " " : ""}use ${name} `);
  return words.changed();
}
