/** `Song` back to text, with its columns aligned. Parsing the result gives the same timeline. */
import { checkMemory } from "../../base/memory.js";
import { spellNote, spellNoteWith } from "../../base/pitch.js";
import { printable } from "../../base/text.js";
import { COMMANDS, type Signature } from "./signatures.js";
import {
  bpmOf,
  type Cell,
  DEFAULT_BPM,
  DEFAULT_ROWS_PER_BEAT,
  DEFAULT_TICK_US,
  isScore,
  type Item,
  type Passage,
  type RowPattern,
  type Score,
  type Song,
  type Timing,
  type Use,
  type NoteLength,
  type ScoreNote,
  writtenVoices,
} from "./song.js";

/** Commands line up after a note such as `C#4`. */
const NOTE_WIDTH = 3;
/** One long cell should not push a whole column to the right. */
const WIDEST_COLUMN = 32;

/** Joins lines as they come, since millions of small strings take several times the room of their text. */
class Lines {
  private text = "";
  private latest: string[] = [];

  add(line: string): void {
    checkMemory();
    if (this.latest.push(`${line.trimEnd()}\n`) > 1000) this.joined();
  }

  joined(): string {
    this.text += this.latest.splice(0).join("");
    return this.text;
  }
}

export function printSong(song: Song): string {
  const phrases = [...(song.phrases ?? [])].map(
    ([name, passage]) => `phrase ${name}\n${printPassage(passage, "", song)}end`,
  );
  const instruments = [...(song.instruments ?? [])].map(
    ([name, effects]) => `instrument ${name}\n${effects.map(printItem).join(" ")}\nend`,
  );
  const patterns = song.patterns.map((pattern, number) =>
    isScore(pattern) ? printScore(pattern, song) : printPattern(pattern, number, writtenVoices(song)),
  );
  return `${[printHeader(song), ...instruments, ...phrases, ...patterns].join("\n\n")}\n`;
}

/** A header cannot hold both a tick and a tempo, so a song that `--rate` gave both states its tick by the tempo. */
export function timingOf({ timing, speed, patterns }: Song): Timing {
  const bpm = bpmOf(timing);
  if (timing.kind === "tempo" || bpm === DEFAULT_BPM || !patterns.some(isScore)) return timing;
  return {
    kind: "tempo",
    bpm,
    rowsPerBeat: patterns.every(isScore) ? DEFAULT_ROWS_PER_BEAT : 60e6 / (bpm * speed * timing.tickUs),
  };
}

function printHeader(song: Song): string {
  const { title, dialect, speed, order, pins, patterns } = song;
  const timing = timingOf(song);
  const hasRows = !patterns.every(isScore);
  const lines = [];
  if (title) lines.push(`title ${printable(title).trim()}`);
  // Always stated, so that the text means the same under any file name.
  lines.push(`dialect ${dialect}`);
  if (timing.kind === "tempo") lines.push(`tempo ${timing.bpm}${hasRows ? ` ${timing.rowsPerBeat}` : ""}`);
  else if (timing.tickUs !== DEFAULT_TICK_US) lines.push(`tick ${timing.tickUs}`);
  if (hasRows) lines.push(`speed ${speed}`);
  if (pins) lines.push(`pins ${pins.join(" ")}`);
  // One score needs no order.
  if (hasRows || order.length > 1 || patterns.length > 1)
    lines.push(`order ${order.map((number) => patterns[number].name ?? number).join(" ")}`);
  lines.push("end");
  return lines.join("\n");
}

function printScore({ name, voices }: Score, song: Song): string {
  return `score${name ? ` ${name}` : ""}\n${voices.map((voice) => printPassage(voice, voices.length > 1 ? "voice " : "", song)).join("")}end`;
}

/** A line ends after a bar line once it is long enough, and anywhere before it is too long. */
function printPassage(passage: Passage, lead: string, song: Song): string {
  const text = new Lines();
  let line = lead;
  for (const word of wordsOf(passage, song, { length: ":4" })) {
    if (line.length > 100 || (line.length > 60 && line.endsWith("| ") && word[0] !== ")")) {
      text.add(line);
      line = " ".repeat(lead.length);
    }
    line += `${word} `;
  }
  text.add(line);
  return text.joined();
}

function* wordsOf({ items }: Passage, song: Song, written: { length: string }): Generator<string, void> {
  const use = ({ times, semitones }: Use): string =>
    (times > 1 ? `*${times}` : "") + (semitones === 0 ? "" : `${semitones > 0 ? "+" : ""}${semitones}`);
  for (const item of items) {
    if (item.kind === "note") {
      const length = printLength(item.length);
      // Without a length, a drum would be the song's own phrase of that name.
      const isHeld = length === written.length && !song.phrases?.has(item.drum ?? "");
      const head = printPitch(item, song.flats) + (isHeld ? "" : length);
      yield [head, ...item.commands.map(printItem)].join(" ");
      written.length = length;
    } else if (item.kind === "mark") yield printMark(item.command);
    else if (item.kind === "repeat") yield* ["(", ...wordsOf(item.passage, song, written), `)${use(item)}`];
    else if (item.kind === "phrase") yield item.name + use(item);
    else yield item.kind === "bar" ? "|" : "~";
  }
}

function printMark(command: Item): string {
  return command.kind === "sbpm" ? `tempo ${command.bpm}` : printItem(command);
}

export function printLength({ division, dots, ms }: NoteLength): string {
  return ms === undefined ? `:${division}${".".repeat(dots)}` : `:${ms}ms`;
}

function printPitch({ hz, drum, chordHz }: ScoreNote, flats: readonly number[] = []): string {
  const spell = (each: number): string => spellNoteWith(flats, each);
  if (chordHz) return `[${[hz, ...chordHz].map(spell).join(" ")}]`;
  return drum ?? (hz === 0 ? "r" : spell(hz));
}

function printPattern(pattern: RowPattern, number: number, voiceCount: number): string {
  // Each row is printed twice, so that a large pattern is never held as cells.
  const cellsAt = (index: number): string[] => {
    const row = pattern.rowAt(index);
    return Array.from({ length: voiceCount }, (_, voice) => printCell(row[voice] ?? []));
  };
  const widths = new Array<number>(voiceCount).fill(NOTE_WIDTH);
  for (let index = 0; voiceCount > 1 && index < pattern.rowCount; index++) {
    for (const [voice, { length }] of cellsAt(index).entries())
      widths[voice] = Math.max(widths[voice], Math.min(length, WIDEST_COLUMN));
  }
  const text = new Lines();
  text.add(`pattern ${pattern.name ?? `# ${number}`}`);
  for (let index = 0; index < pattern.rowCount; index++) {
    const cells = cellsAt(index).map((cell, voice) => cell.padEnd(widths[voice]));
    text.add(cells.join(" | "));
  }
  return `${text.joined()}end`;
}

function printCell(cell: Cell): string {
  if (cell.length === 0) return ".";
  const words = cell.map(printItem);
  if (cell[0].kind === "note") words[0] = words[0].padEnd(NOTE_WIDTH);
  else if (cell[0].kind !== "noff" && cell[0].kind !== "stop") words.unshift(" ".repeat(NOTE_WIDTH));
  return words.join(" ").trimEnd();
}

function printItem(item: Item): string {
  if (item.kind === "note") return spellNote(item.hz);
  const { parameters }: Signature = COMMANDS[item.kind];
  const fields: Record<string, unknown> = item;
  const words = parameters.flatMap(({ field, type, fallback, atLeast }) => {
    const values = [fields[field] as number | number[]].flat().filter((value) => value !== fallback);
    const spelt = values.map(type === "note" && !("inSemitones" in item) ? spellNote : String);
    return atLeast === 0 ? `[${spelt.join(" ")}]` : spelt;
  });
  return [item.kind, ...words].join(" ");
}
