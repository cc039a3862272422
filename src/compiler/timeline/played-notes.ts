/** The notes that a song plays, found by listening to its sequencers. */
import { checkMemory } from "../../base/memory.js";
import { PLAIN } from "../language/built-in.js";
import { isEffect } from "../language/signatures.js";
import {
  bpmOf,
  type Cell,
  firstTickUs,
  isDrum,
  isScore,
  type Item,
  rowsPerBeatOf,
  type Song,
} from "../language/song.js";
import { isDefault, isLasting, lastingFormOf } from "./instrument.js";
import type { Tempo, TimedNote, TimedNotes, WrittenAs } from "./notes.js";
import type { Sequenced } from "./sequence.js";
import { lazily } from "./timeline.js";
import { type Origin, spanOfWritten } from "./voice.js";

interface GrowingNote extends TimedNote {
  endUs: number;
  readonly bends: { atUs: number; hz: number }[];
  written: WrittenAs;
}

export function playedNotes(song: Song, timeline: Sequenced): TimedNotes {
  const { title, durationUs, loopStartUs, rows, labels } = timeline;
  const barsUs = lazily(function* () {
    for (const { atUs, pattern } of rows) if (labels?.[pattern]?.isScore) yield atUs;
  });
  return {
    title,
    durationUs,
    loops: loopStartUs !== null,
    voices: timeline.voices.map((_, voice) => lazily(() => notesOfVoice(timeline, voice))),
    tempos: temposOf(song, timeline),
    barsUs: song.patterns.every(isScore) && hasBarLines(timeline) ? barsUs : undefined,
  };
}

function hasBarLines({ rows }: Sequenced): boolean {
  for (const { row } of rows) if (row > 0) return true;
  return false;
}

function temposOf(song: Song, timeline: Sequenced): Tempo[] {
  const beatsUs = new Map([[0, 60e6 / firstBpm(song)]]);
  for (const { atUs, bpm } of timeline.tempoChanges) beatsUs.set(atUs, 60e6 / bpm);
  return [...beatsUs].map(([atUs, beatUs]) => ({ atUs, beatUs }));
}

function firstBpm(song: Song): number {
  if (song.timing.kind === "tempo" || song.patterns.some(isScore)) return bpmOf(song.timing);
  const bpm = 60e6 / (firstTickUs(song) * song.speed * rowsPerBeatOf(song.timing));
  // Rows with no tempo may be of any length, and a beat is then some doubling of them.
  return bpm / 2 ** Math.round(Math.log2(bpm / 120));
}

export function* notesOfVoice(timeline: Sequenced, voice: number): Generator<TimedNote, void> {
  const text = new WrittenVoice();
  const events = timeline.replay(voice, { cell: (atUs, cell, origin) => text.read(atUs, cell, origin) });
  let note: GrowingNote | null = null;
  for (const { atUs, hz, attack } of events) {
    // A drum's noise comes and goes as it dies away.
    const begins = attack && (!text.now.drum || atUs === text.struckUs);
    if (note && (begins || hz === 0)) note.endUs = Math.min(note.endUs, atUs);
    if (note && begins) yield note;
    if (begins)
      note = { startUs: atUs, endUs: timeline.durationUs, hz: text.hz || hz, bends: [], written: text.now };
    if (!note || atUs >= note.endUs) continue;
    checkMemory();
    note.written = text.now;
    if (hz !== (note.bends.at(-1) ?? note).hz && !text.now.drum) note.bends.push({ atUs, hz });
  }
  if (note) yield note;
}

/** What the cells of a voice have said so far. */
class WrittenVoice {
  hz = 0;
  struckUs = 0;
  now: WrittenAs = { span: null, drum: null, instrument: PLAIN, percent: 100, effects: [], changes: false };
  private readonly lasting = new Map<Item["kind"], Item>();

  read(atUs: number, cell: Cell, origin: Origin): void {
    let { instrument, percent } = this.now;
    for (const item of cell) {
      if (item.kind === "vol") percent = item.percent;
      if (item.kind !== "use") continue;
      instrument = item.name;
      this.lasting.clear();
    }
    const struck = cell.findLast((item) => item.kind === "note" || isDrum(item));
    const drum = struck && isDrum(struck) ? struck.kind : null;
    // These two only say where notes begin and end.
    const own = cell.filter(({ kind }) => isEffect(kind) && kind !== "gate" && kind !== "retg");
    const earlier = drum ? [] : [...this.lasting.values()].filter((item) => !isDefault(item));
    if (!drum) for (const item of own.filter(isLasting).map(lastingFormOf)) this.lasting.set(item.kind, item);
    if (!struck) {
      const { effects, changes } = this.now;
      if (own.length > 0 || percent !== this.now.percent || instrument !== this.now.instrument)
        this.now = {
          ...this.now,
          instrument,
          percent,
          effects: latestOf([...effects, ...own]),
          changes: changes || own.length > 0,
        };
      return;
    }
    this.hz = struck.kind === "note" ? struck.hz : 0;
    this.struckUs = atUs;
    const span = spanOfWritten({ item: struck, origin });
    this.now = { span, drum, instrument, percent, effects: latestOf([...earlier, ...own]), changes: false };
  }
}

function latestOf(effects: Cell): Cell {
  return effects.length < 2 ? effects : [...new Map(effects.map((item) => [item.kind, item])).values()];
}
