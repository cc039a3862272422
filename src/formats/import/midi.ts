/** Standard MIDI Files. */
import { type Diagnostics, songError } from "../../base/diagnostic.js";
import { MAX_HZ } from "../../base/limits.js";
import { midiName, midiToHz } from "../../base/pitch.js";
import { lastAtOrBefore } from "../../base/search.js";
import { grouped, lengthText, plural } from "../../base/text.js";
import type { SourceOptions } from "../../base/options/options.js";
import { badMidi, type MidiFile, openMidiFile } from "./midi/file.js";
import { instrumentName } from "./midi/instruments.js";
import { findLines } from "./midi/lines.js";
import { pickMelody } from "./midi/melody.js";
import type { MidiNote, MidiPart } from "./midi/note.js";
import { checkMidiLength, type MidiParts, readParts } from "./midi/parts.js";
import type { ReadOptions } from "./notation.js";
import { NoteList } from "./note-list.js";
import { lazily } from "../../compiler/timeline/timeline.js";
import { barsByMeter, type TimedNotes } from "../../compiler/timeline/notes.js";

export interface PartSummary {
  readonly track: number;
  readonly channel: number;
  readonly name: string;
  readonly notes: number;
  readonly lowest: string;
  readonly highest: string;
  readonly instrument: string;
  /** It is the one that plays first, with these options. */
  readonly melody: boolean;
  /** What chooses it alone. */
  readonly flags: string;
}

export const DRUM_CHANNEL = 10;
/** A bend wheel sends far more often than a row is worth writing. */
const BEND_STEP_US = 10_000;

const LONGEST_LEAD_IN_US = 2e6;

function isWanted({ tracks, channels }: SourceOptions, track: number, channel: number): boolean {
  return (tracks?.includes(track) ?? true) && (channels?.includes(channel) ?? channel !== DRUM_CHANNEL);
}

/** `onBatch` is given the parts that are wanted, and their melody. */
function open(
  bytes: Uint8Array,
  options: SourceOptions,
  onBatch: (chosen: MidiPart[], melody: MidiPart) => void,
): MidiParts & Pick<MidiFile, "faults"> {
  const file = openMidiFile(bytes);
  checkMidiLength(file, (track, channel) => isWanted(options, track, channel));
  const read = readParts(file, (parts, lyricsUs) => {
    const chosen = parts.filter(({ track, channel }) => isWanted(options, track, channel));
    if (chosen.length > 0) onBatch(chosen, pickMelody(chosen, lyricsUs));
  });
  return { ...read, faults: file.faults };
}

export function midiParts(bytes: Uint8Array, options: SourceOptions = {}): PartSummary[] {
  let melody: MidiPart | undefined;
  const { parts } = open(bytes, options, (_, picked) => {
    melody ??= picked;
  });
  const oneTrack = parts.every(({ track }) => track === parts[0].track);
  return parts.map((part, index) => {
    const { track, channel, name } = part;
    const keys = [...part.keyCounts.keys()];
    const needsChannel =
      oneTrack ||
      channel === DRUM_CHANNEL ||
      [parts[index - 1], parts[index + 1]].some((other) => other?.track === track);
    return {
      track,
      channel,
      name,
      notes: countNotes([part]),
      lowest: midiName(Math.min(...keys)),
      highest: midiName(Math.max(...keys)),
      instrument: channel === DRUM_CHANNEL ? "drums" : instrumentName(part.program),
      melody: part === melody,
      flags: [
        ...(oneTrack ? [] : [`--track ${track}`]),
        ...(needsChannel ? [`--channel ${channel}`] : []),
      ].join(" "),
    };
  });
}

export function readMidi(bytes: Uint8Array, options: ReadOptions, diagnostics: Diagnostics): TimedNotes {
  const voiceCount = options.voices ?? 1;
  const voices: NoteList[] = [];
  const { title, parts, tempos, meters, faults } = open(bytes, options, (chosen, melody) =>
    findLines(chosen, melody, voiceCount, options.keepsRests).forEach((line, voice) => {
      voices[voice] ??= new NoteList();
      addLine(line, voices[voice]);
    }),
  );
  const [fault] = faults;
  if (
    fault &&
    voices.length === 0 &&
    parts.every(({ notes }) => notes.every(({ startUs, endUs }) => endUs === startUs))
  )
    throw badMidi(fault);
  if (fault)
    diagnostics.warn(
      "cut-short",
      `the MIDI file ${fault}`,
      null,
      "what is there plays; if some is missing, download it again",
    );
  const named = namedParts(parts, options);
  const chosen = named.filter(({ track, channel }) => isWanted(options, track, channel));
  if (chosen.length === 0)
    throw songError(
      "no-such-part",
      "there are only drums to play",
      `to play them as pitches, use --channel ${DRUM_CHANNEL}`,
    );
  for (const notes of voices) notes.separateRepeats();
  if (voices.length === 0) throw songError("bad-midi", "the MIDI file has no note with any length");

  const all = countNotes(chosen);
  const kept = voices.reduce((sum, notes) => sum + notes.length, 0);
  if (kept < all) {
    const message = `dropped ${grouped(all - kept)} of ${plural(all, "note")} to fit ${plural(voiceCount, "voice")}`;
    diagnostics.warn(
      "dropped-notes",
      message,
      null,
      'keep more with --voices N, or choose parts with --track and --channel; "trkc info" lists them',
    );
  }
  if (countNotes(named) > all) {
    const message = `left out ${plural(countNotes(named) - all, "drum note")} on channel ${DRUM_CHANNEL}`;
    diagnostics.warn("dropped-notes", message, null);
  }
  const firstUs = Math.min(...voices.map(([{ startUs }]) => startUs)) / (options.rate ?? 1);
  if (firstUs > LONGEST_LEAD_IN_US && !options.start)
    diagnostics.warn(
      "late-start",
      `the first note comes after ${lengthText(firstUs)} of silence`,
      null,
      `skip it with --start ${Math.floor(firstUs / 1e4) / 100}`,
    );
  const durationUs = Math.max(...voices.map((notes) => notes.endUs));
  const barsUs = lazily(() => barsByMeter({ tempos, durationUs }, meters));
  return { title, voices, durationUs, loops: false, tempos, beatsPerBar: meters[0].beatsPerBar, barsUs };
}

function countNotes(parts: readonly MidiPart[]): number {
  return parts.flatMap(({ keyCounts }) => [...keyCounts.values()]).reduce((sum, count) => sum + count, 0);
}

function namedParts(parts: readonly MidiPart[], { tracks, channels }: SourceOptions): MidiPart[] {
  if (parts.length === 0) throw songError("bad-midi", "the MIDI file has no notes");
  const named = parts.filter(
    ({ track, channel }) => (tracks?.includes(track) ?? true) && (channels?.includes(channel) ?? true),
  );
  for (const [field, numbers] of [
    ["track", tracks],
    ["channel", channels],
  ] as const) {
    const empty = numbers?.find((number) => !named.some((part) => part[field] === number));
    if (empty === undefined) continue;
    const hint = `${field}s with notes: ${[...new Set(parts.map((part) => part[field]))].sort((a, b) => a - b).join(", ")}; "trkc info" lists the parts`;
    throw songError(
      "no-such-part",
      `${field} ${empty} has no notes${tracks && channels ? " in the parts chosen" : ""}`,
      hint,
    );
  }
  return named;
}

function addLine(line: readonly MidiNote[], notes: NoteList): void {
  line.forEach(({ key, part, startUs, endUs }, index) => {
    const untilUs = Math.min(endUs, line.at(index + 1)?.startUs ?? Infinity);
    let next = 1 + lastAtOrBefore(startUs, part.bends.length, (bend) => part.bends[bend].atUs);
    const hz = bentHz(key, part.bends[next - 1]?.semitones ?? 0);
    const bends: { atUs: number; hz: number }[] = [];
    for (; next < part.bends.length && part.bends[next].atUs < untilUs; next++) {
      const { atUs, semitones } = part.bends[next];
      const last = bends.at(-1);
      if (last && atUs - last.atUs < BEND_STEP_US) last.hz = bentHz(key, semitones);
      else if (bentHz(key, semitones) !== (last?.hz ?? hz)) bends.push({ atUs, hz: bentHz(key, semitones) });
    }
    notes.push({ startUs, endUs: untilUs, hz, bends });
  });
}

/** To the cent, and in few digits, since it is written in the converted track. */
function bentHz(key: number, semitones: number): number {
  const cents = Math.round(100 * semitones);
  const hz =
    cents % 100 === 0
      ? midiToHz(key + cents / 100)
      : Number((midiToHz(key) * 2 ** (semitones / 12)).toPrecision(5));
  return Math.min(hz, MAX_HZ);
}
