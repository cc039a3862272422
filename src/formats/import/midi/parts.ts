/** Plays a MIDI file's events in time order, and gathers the notes of each part. */
import { decodeText } from "../../../base/decode.js";
import { checkDuration, MAX_DURATION_US } from "../../../base/limits.js";
import { printable } from "../../../base/text.js";
import type { Tempo } from "../../../compiler/timeline/notes.js";
import { Channel } from "./channel.js";
import { eachEvent, META, type MidiEvent, type MidiFile } from "./file.js";
import type { MidiPart } from "./note.js";

export interface MidiParts {
  readonly title: string | null;
  readonly parts: readonly MidiPart[];
  readonly tempos: readonly Tempo[];
  /** The first is at 0. */
  readonly meters: readonly { readonly atUs: number; readonly beatsPerBar: number }[];
}

/** Far more than any real song has. Notes that are held at the end of a batch are cut there. */
const BATCH_EVENTS = 400_000;
const DEFAULT_BEAT_US = 500_000;
const TEXT = 1;
const TRACK_NAME = 3;
const LYRIC = 5;
const SET_TEMPO = 0x51;
const MOST_METERS = 10_000;
const TIME_SIGNATURE = 0x58;
const NOTE_OFF = 0x8;
const NOTE_ON = 0x9;
const CONTROL = 0xb;
const PROGRAM = 0xc;
const BEND = 0xe;

/** `onTempo` hears of each change before the event itself is visited. */
function eachTimedEvent(
  file: MidiFile,
  visit: (event: MidiEvent, atUs: number) => void,
  onTempo?: (tempo: Tempo) => void,
): void {
  const { division } = file;
  const frames = 256 - (division >> 8);
  // SMPTE's "29" is 29.97 frames a second.
  const frameTickUs = 1e6 / ((frames === 29 ? 30_000 / 1001 : frames) * (division & 255));
  let fromTick = 0;
  let fromUs = 0;
  let beatUs = DEFAULT_BEAT_US;
  eachEvent(file, (event) => {
    const atUs =
      division < 0x8000 ? fromUs + ((event.tick - fromTick) * beatUs) / division : event.tick * frameTickUs;
    if (event.status === META && event.first === SET_TEMPO) {
      fromTick = event.tick;
      fromUs = atUs;
      beatUs = event.data.subarray(0, 3).reduce((sum, byte) => 256 * sum + byte, 0) || beatUs;
      onTempo?.({ atUs, beatUs });
    }
    visit(event, atUs);
  });
}

/** Refuses an overlong file before any memory is spent on its notes. */
export function checkMidiLength(file: MidiFile, isWanted: (track: number, channel: number) => boolean): void {
  eachTimedEvent(file, ({ status, second, track }, atUs) => {
    if (atUs > MAX_DURATION_US && status >> 4 === NOTE_ON && second > 0 && isWanted(track, (status & 15) + 1))
      checkDuration(atUs);
  });
}

/** A huge file is read in batches, since all its notes would not fit a small board. `onBatch` is given each, with the times of its syllables if it is a karaoke file. */
export function readParts(
  file: MidiFile,
  onBatch: (parts: MidiPart[], lyricsUs: readonly number[]) => void = () => undefined,
): MidiParts {
  const tempos: Tempo[] = [{ atUs: 0, beatUs: DEFAULT_BEAT_US }];
  const channels = Array.from({ length: 16 }, () => new Channel());
  const names = new Map<number, string>();
  const parts = new Map<number, MidiPart>();
  const lyricsUs: number[] = [];
  const textsUs: number[] = [];
  let startUs = 0;
  let endUs = 0;
  const meters = new Map([[0, 4]]);
  let events = 0;

  const endBatch = (atUs: number): MidiPart[] => {
    for (const channel of channels) channel.silence(atUs);
    const sorted = [...parts].sort(([a], [b]) => a - b).map(([, part]) => part);
    for (const part of sorted) part.name = names.get(part.track) ?? "";
    onBatch(
      sorted.filter(({ notes }) => notes.length > 0),
      lyricsUs.length > 0 ? lyricsUs : textsUs,
    );
    return sorted;
  };

  const onMeta = ({ first: type, data, track }: MidiEvent, atUs: number): void => {
    if (type === TRACK_NAME && !names.has(track))
      names.set(track, printable(decodeText(data.filter((byte) => byte !== 0))).trim());
    else if (type === TIME_SIGNATURE && meters.size < MOST_METERS)
      meters.set(atUs, Math.round((16 * data[0]) / 2 ** data[1]) / 4 || 4);
    // A .kar file sings its text events, apart from those that begin with "@".
    else if ((type === LYRIC || type === TEXT) && data[0] !== 0x40 && data.some((byte) => byte > 0x20))
      (type === LYRIC ? lyricsUs : textsUs).push(atUs);
  };
  const onEvent = (event: MidiEvent, atUs: number): void => {
    const { status, first, second, track } = event;
    const kind = status >> 4;
    const channel = channels[status & 15];
    if (
      ++events > BATCH_EVENTS &&
      kind === NOTE_ON &&
      second > 0 &&
      (atUs > startUs || events > 2 * BATCH_EVENTS)
    ) {
      endBatch(atUs);
      for (const part of parts.values()) part.notes = [];
      for (const { bends } of channels) bends.splice(0, bends.length - 1);
      events = 0;
      lyricsUs.length = 0;
      textsUs.length = 0;
    }
    endUs = atUs;
    if (status === META) onMeta(event, atUs);
    else if (kind === NOTE_ON && second > 0) {
      const id = 16 * track + (status & 15);
      const part: MidiPart = parts.get(id) ?? {
        track,
        channel: (status & 15) + 1,
        name: "",
        program: channel.program,
        notes: [],
        keyCounts: new Map(),
        bends: channel.bends,
      };
      const note = { key: first, velocity: second, part, startUs: atUs, releaseUs: atUs, endUs: atUs };
      parts.set(id, part);
      part.notes.push(note);
      part.keyCounts.set(first, (part.keyCounts.get(first) ?? 0) + 1);
      startUs = atUs;
      channel.press(note);
    } else if (kind === NOTE_ON || kind === NOTE_OFF) channel.release(first, track, atUs);
    else if (kind === BEND) channel.bend(first + 128 * second - 8192, atUs);
    else if (kind === CONTROL) channel.control(first, second, atUs);
    else if (kind === PROGRAM) channel.program = first & 127;
  };
  eachTimedEvent(file, onEvent, (tempo) =>
    tempos.splice(tempos.length - Number(tempos[tempos.length - 1].atUs === tempo.atUs), 1, tempo),
  );
  return {
    title: names.get(1) || null,
    parts: endBatch(endUs),
    tempos: file.division < 0x8000 ? tempos : [],
    meters: [...meters].map(([atUs, beatsPerBar]) => ({ atUs, beatsPerBar })),
  };
}
