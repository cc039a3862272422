/** A standard MIDI file: a track for the tempo, and one for each voice. */
import { lastAtOrBefore } from "../../base/search.js";
import type { Drum, Song } from "../../compiler/language/song.js";
import type { TimedNote, TimedNotes } from "../../compiler/timeline/notes.js";
import { type Exported, keyOf, lostByKeys } from "./keys.js";

const TICKS_PER_BEAT = 960;
const LONGEST_BEAT_US = 2 ** 24 - 1;
const DRUM_CHANNEL = 9;
/** General MIDI's. */
const DRUM_KEYS: Record<Drum, number> = { kick: 36, snare: 38, hat: 42, tom: 45 };
const SQUARE_LEAD = 80;
const NOTE_OFF = 0x80;
const NOTE_ON = 0x90;
const PROGRAM = 0xc0;
const TRACK_NAME = 0x03;
const END_OF_TRACK = 0x2f;
const TEMPO = 0x51;
const TIME_SIGNATURE = 0x58;

type Event = readonly [tick: number, ...bytes: number[]];

function variableLength(value: number): number[] {
  const bytes = [value & 127];
  for (let rest = value >> 7; rest > 0; rest >>= 7) bytes.unshift((rest & 127) | 128);
  return bytes;
}

function bigEndian(value: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => (value >>> (8 * (count - 1 - index))) & 255);
}

function meta(tick: number, type: number, data: Iterable<number>): Event {
  const bytes = [...data];
  return [tick, 0xff, type, ...variableLength(bytes.length), ...bytes];
}

function chunk(name: string, body: readonly number[]): number[] {
  return [...new TextEncoder().encode(name), ...bigEndian(body.length, 4)].concat(body);
}

function track(events: Iterable<Event>, endTick: number): number[] {
  const body: number[] = [];
  let last = 0;
  for (const [tick, ...bytes] of events) {
    body.push(...variableLength(tick - last), ...bytes);
    last = tick;
  }
  return chunk("MTrk", body.concat(variableLength(Math.max(0, endTick - last)), [0xff, END_OF_TRACK, 0]));
}

export function writeMidi(notes: TimedNotes, song: Song): Exported {
  const { title, tempos, durationUs, loops } = notes;
  const voices = notes.voices.map((voice) => [...voice]);
  const barsUs: number[] = [];
  for (const atUs of notes.barsUs ?? []) if (barsUs.push(atUs) === 3) break;
  const beatsUs = tempos.map(({ beatUs }) => Math.max(1000, Math.min(LONGEST_BEAT_US, Math.round(beatUs))));
  const ticks = [0];
  const tickFrom = (index: number, atUs: number): number =>
    ticks[index] + Math.round(((atUs - tempos[index].atUs) * TICKS_PER_BEAT) / beatsUs[index]);
  tempos.slice(1).forEach(({ atUs }, index) => ticks.push(tickFrom(index, atUs)));
  const tickAt = (atUs: number): number =>
    tickFrom(
      lastAtOrBefore(atUs, tempos.length, (index) => tempos[index].atUs),
      atUs,
    );

  // The first bar may be short, so the first two each get a signature.
  const signatures = barsUs.slice(1).flatMap((atUs, index) => {
    const eighths = (2 * (tickAt(atUs) - tickAt(barsUs[index]))) / TICKS_PER_BEAT;
    const [count, power] = eighths % 2 === 0 ? [eighths / 2, 2] : [eighths, 3];
    const isLast = index === barsUs.length - 2;
    return Number.isInteger(count) && count > 0 && count <= 32 && (isLast || index === 0)
      ? [meta(tickAt(barsUs[index]), TIME_SIGNATURE, [count, power, 24, 8])]
      : [];
  });
  const conductor = [
    ...(title ? [meta(0, TRACK_NAME, new TextEncoder().encode(title.slice(0, 1000)))] : []),
    ...signatures,
    ...beatsUs.map((beatUs, index) => meta(ticks[index], TEMPO, bigEndian(beatUs, 3))),
  ].sort(([a], [b]) => a - b);

  function* eventsOf(line: readonly TimedNote[], voice: number): Generator<Event, void> {
    const own = (voice % 15) + Number(voice % 15 >= DRUM_CHANNEL);
    // The name tells a reader that plays one voice which to take.
    yield meta(0, TRACK_NAME, new TextEncoder().encode(voice === 0 ? "Melody" : `Voice ${voice + 1}`));
    yield [0, PROGRAM | own, SQUARE_LEAD];
    for (const note of line) {
      const { startUs, endUs } = note;
      const { drum = null, percent = 100 } = note.written ?? {};
      const [channel, key] = drum ? [DRUM_CHANNEL, DRUM_KEYS[drum]] : [own, keyOf(note)];
      yield [tickAt(startUs), NOTE_ON | channel, key, Math.max(1, Math.round(1.27 * percent))];
      yield [tickAt(endUs), NOTE_OFF | channel, key, 64];
    }
  }
  const tracks = [conductor, ...voices.map(eventsOf)].map((events) => track(events, tickAt(durationUs)));
  const header = chunk(
    "MThd",
    [1, tracks.length, TICKS_PER_BEAT].flatMap((value) => bigEndian(value, 2)),
  );
  const lost = new Set([
    ...voices.flatMap((voice) => lostByKeys(voice, song)),
    ...(loops ? ["the loop"] : []),
  ]);
  return { bytes: Uint8Array.from(header.concat(...tracks)), lost: [...lost] };
}
