/** `--transpose` and `--rate`. They rewrite the `Song`, so they serve every notation and survive `convert`. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { MAX_HZ, MIN_TICK_US } from "../../base/limits.js";
import { twoToThe } from "../../base/maths.js";
import { describePitch, exactMidi, midiToHz } from "../../base/pitch.js";
import { type Span, unpackSpan } from "../../base/span.js";
import { builtInDrum, instrumentOf, PLAIN, soleNote } from "./built-in.js";
import { MOST_REMEMBERED_ROWS, RowTable, TablePattern } from "./row-table.js";
import {
  bpmOf,
  type Cell,
  DRUMS,
  firstTickUs,
  isDrum,
  itemsIn,
  isScore,
  type Item,
  type Passage,
  type Row,
  type RowPattern,
  type ScoreNote,
  type Song,
  spanOf,
} from "./song.js";

/** A drum is not transposed, whether it is built in or the song's own. */
export function transpose(song: Song, semitones: number, diagnostics: Diagnostics): Song {
  if (semitones === 0) return song;
  const phrases = [...(song.phrases ?? [])];
  const isOwnDrum = ([name, passage]: [string, Passage]): boolean =>
    DRUMS.some((drum) => drum === name) && soleNote(passage) !== undefined;
  const pitched = { ...song, phrases: new Map(phrases.filter((phrase) => !isOwnDrum(phrase))) };
  const moved = mapItems(pitched, (item, span) => transposeItem(item, semitones, span, diagnostics));
  return {
    ...moved,
    phrases: new Map(phrases.map(([name, passage]) => [name, moved.phrases?.get(name) ?? passage])),
  };
}

/** Effects given in Hz or µs are scaled with the notes, so the whole sound moves and keeps its shape. */
export function transposeItem(
  item: Item,
  semitones: number,
  span: Span | null,
  diagnostics: Diagnostics,
): Item {
  if ("inSemitones" in item) return item;
  const ratio = twoToThe(semitones / 12);
  const move = (hz: number): number => {
    const midi = Number.isInteger(semitones) ? exactMidi(hz) : null;
    const moved = midi === null ? hz * ratio : midiToHz(midi + semitones);
    if (moved > 0 && moved <= MAX_HZ) return moved;
    const message = `transposing by ${semitones} takes ${describePitch(hz)} outside 0 to ${MAX_HZ} Hz`;
    return diagnostics.fatal("out-of-range", message, span, "transpose by less");
  };
  switch (item.kind) {
    case "note":
    case "slid":
      return { ...item, hz: move(item.hz) };
    case "arpg":
      return { ...item, notesHz: item.notesHz.map(move) };
    case "glis":
    case "vibr":
      return { ...item, hz: item.hz * ratio };
    case "puls":
    case "spwd":
      return { ...item, widthUs: item.widthUs / ratio };
    default:
      return item;
  }
}

export function mapNote(note: ScoreNote, change: (item: Item) => Item): ScoreNote {
  const move = (hz: number): number => hz && (change({ kind: "note", hz }) as { hz: number }).hz;
  const moved = { ...note, hz: move(note.hz), commands: note.commands.map(change) };
  return note.chordHz ? { ...moved, chordHz: note.chordHz.map(move) } : moved;
}

/** Plays `rate` times as fast, at the same pitch. */
export function changeRate(song: Song, rate: number, diagnostics: Diagnostics): Song {
  if (rate === 1) return song;
  const checked = (tickUs: number): number => {
    if (tickUs >= MIN_TICK_US) return tickUs;
    const message = `at rate ${rate} a tick is shorter than ${MIN_TICK_US} µs`;
    return diagnostics.fatal("tick-too-short", message, null, "use a lower rate");
  };
  const { timing } = song;
  const faster: Song = {
    ...song,
    timing:
      timing.kind === "tick"
        ? { ...timing, tickUs: timing.tickUs / rate, scoreBpm: bpmOf(timing) * rate }
        : { ...timing, bpm: timing.bpm * rate },
  };
  checked(firstTickUs(faster));
  const change = (item: Item): Item => {
    if (item.kind === "fade") return { ...item, halfLifeMs: item.halfLifeMs / rate };
    if (item.kind === "tick") return { ...item, tickUs: checked(item.tickUs / rate) };
    if (item.kind === "sbpm") return { ...item, bpm: item.bpm * rate };
    if (item.kind === "vibc" || item.kind === "trem") return { ...item, periodMs: item.periodMs / rate };
    return item;
  };
  return mapItems(withBuiltInSounds(faster), change, rate);
}

/** The built-in instruments and drums that it uses become its own, so that they change as its own do. */
function withBuiltInSounds(song: Song): Song {
  const instruments = new Map(song.instruments);
  const phrases = new Map(song.phrases);
  const adopt = (item: Item): void => {
    if (item.kind === "use" && item.name !== PLAIN) instruments.set(item.name, instrumentOf(song, item.name));
    if (isDrum(item) && !phrases.has(item.kind))
      phrases.set(item.kind, { ...builtInDrum(item.kind), spans: [] });
  };
  for (const item of itemsIn(song)) adopt(item);
  return { ...song, instruments, phrases };
}

/** `rate` is for lengths in ms. */
function mapItems(song: Song, change: (item: Item, span: Span | null) => Item, rate: number = 1): Song {
  const table = new RowTable<Row>();
  const changed = new Map<ScoreNote, ScoreNote>();
  const mapRows = (pattern: RowPattern): RowPattern => {
    const mapped = new TablePattern(table, pattern.name, pattern.span);
    for (let index = 0; index < pattern.rowCount; index++) {
      const row = pattern.rowAt(index);
      const line = pattern.lineAt(index);
      const mapCell = (cell: Cell): Cell => cell.map((item) => change(item, spanOf(line, item)));
      mapped.add(table.idOf(row) ?? table.store(row.map(mapCell), row), line);
    }
    return mapped;
  };
  const mapPassage = ({ items, spans }: Passage): Passage => ({
    spans,
    items: items.map((item, index) => {
      if (item.kind === "repeat") return { ...item, passage: mapPassage(item.passage) };
      if (item.kind === "mark") return { ...item, command: change(item.command, unpackSpan(spans[index])) };
      if (item.kind !== "note") return item;
      const { ms } = item.length;
      const timed = ms === undefined ? item : { ...item, length: { ...item.length, ms: ms / rate } };
      const note = changed.get(item) ?? mapNote(timed, (each) => change(each, unpackSpan(spans[index])));
      if (changed.size < MOST_REMEMBERED_ROWS) changed.set(item, note);
      return note;
    }),
  });
  return {
    ...song,
    patterns: song.patterns.map((pattern) =>
      isScore(pattern) ? { ...pattern, voices: pattern.voices.map(mapPassage) } : mapRows(pattern),
    ),
    instruments: new Map(
      [...(song.instruments ?? [])].map(([name, effects]) => [
        name,
        effects.map((item) => change(item, null)),
      ]),
    ),
    phrases: new Map([...(song.phrases ?? [])].map(([name, passage]) => [name, mapPassage(passage)])),
  };
}
