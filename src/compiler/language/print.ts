/** `Song` back to text, with its columns aligned. Parsing the result gives the same timeline. */
import { checkMemory } from "../../base/memory.js";
import { spellNote, spellNoteWith } from "../../base/pitch.js";
import { printable } from "../../base/text.js";
import { cellOf, Columns, withBarsInLine } from "./columns.js";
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
    ([name, passage]) => `phrase ${name}\n${printVoices([passage], song)}end`,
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
  return `score${name ? ` ${name}` : ""}\n${printVoices(voices, song)}end`;
}

function printVoices(voices: readonly Passage[], song: Song): string {
  const text = new Lines();
  const lead = voices.length > 1 ? ["voice"] : [];
  const indent = voices.length > 1 ? " ".repeat("voice ".length) : "";
  const neighbours: string[][] = [];
  const addNeighbours = (): void => {
    for (const line of withBarsInLine(neighbours.splice(0))) text.add(line);
  };
  for (const voice of voices) {
    let isFirst = true;
    for (const words of linesOf(voice, song, indent.length)) {
      if (isFirst) neighbours.push([...lead, ...words]);
      else {
        addNeighbours();
        text.add(indent + words.join(" "));
      }
      isFirst = false;
    }
  }
  addNeighbours();
  return text.joined();
}

/** A line ends after a bar line once it is long enough, and anywhere before it is too long. */
function* linesOf(passage: Passage, song: Song, indent: number): Generator<string[], void> {
  let words: string[] = [];
  let length = indent;
  for (const word of wordsOf(passage, song, { length: ":4" })) {
    if (length > 100 || (length > 60 && words.at(-1) === "|" && word[0] !== ")")) {
      yield words;
      words = [];
      length = indent;
    }
    words.push(word);
    length += word.length + 1;
  }
  yield words;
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
  const columns = new Columns();
  for (let index = 0; voiceCount > 1 && index < pattern.rowCount; index++) columns.measure(cellsAt(index));
  const text = new Lines();
  text.add(`pattern ${pattern.name ?? `# ${number}`}`);
  for (let index = 0; index < pattern.rowCount; index++) text.add(columns.line(cellsAt(index)));
  return `${text.joined()}end`;
}

function printCell(cell: Cell): string {
  return cell.length === 0 ? "." : cellOf(cell.map(printItem), cell[0].kind);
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
