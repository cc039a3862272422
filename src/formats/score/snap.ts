/** Moves notes to the beat and to the keys, as a musician would write them down. */
import { songError } from "../../base/diagnostic.js";
import { MAX_HZ } from "../../base/limits.js";
import { checkMemory } from "../../base/memory.js";
import { hzToMidi, midiToHz } from "../../base/pitch.js";
import { plural } from "../../base/text.js";
import type { TempoMap } from "../../compiler/scores/timing.js";
import { tempoMapOf, type TimedNote, type TimedNotes } from "../../compiler/timeline/notes.js";
import { BEAT, beatUsAt, findMeter, type Meter, offWhole, SIXTEENTH } from "./find-beat.js";
import { fitTempos } from "./fit-tempo.js";
import type { PlacedNote } from "./write-score.js";

/** Places are in whole notes from the source's start, by `map`. */
export interface Snapped extends Meter {
  readonly title: string | null;
  readonly voices: readonly (readonly PlacedNote[])[];
  readonly map: TempoMap;
  /** After any closing silence. */
  readonly end: number;
  /** The notes that found no place of their own. */
  readonly dropped: readonly TimedNote[];
}

/** What a beat may be cut into, each with the error that it must save to be worth reading. */
const DIVISIONS: readonly (readonly [parts: number, costUs: number])[] = [
  [4, 0],
  [3, 6000],
  [6, 42_000],
  [8, 44_000],
  [12, 60_000],
  [16, 64_000],
];
/** Two notes that fall on one line cost as much as this error, or less if the first is only a grace note. */
const CLASH_US = 90_000;
const GRACE_US = 45_000;
/** An end that is this near to the grid was meant to be on it. */
const MEANT_US = 20_000;
/** A shorter gap, in sixteenths, always belongs to its note. */
const SMALL_GAP = 0.68;

export function snap(notes: TimedNotes): Snapped {
  const voices = notes.voices.map((voice) => Array.from(voice, checked));
  const all = voices.flat().sort((a, b) => a.startUs - b.startUs);
  if (all.length === 0) throw songError("silent-song", "there are no notes to write");
  const lead = voices.find((voice) => voice.length > 0) as TimedNote[];
  const map = tempoMapOf(
    notes.tempos.length > 0 ? notes.tempos : fitTempos(lead.map(({ startUs }) => startUs)),
  );
  const meter = findMeter(lead, map, [...(notes.barsUs ?? [])], notes.beatsPerBar ?? 4);
  const placed = voices.map((voice) => new VoiceSnapper(voice, map, meter).place());
  const kept = new Set(placed.flat().map(({ source }) => source));

  const lastEndUs = all.reduce((latest, { endUs }) => Math.max(latest, endUs), 0);
  const lastEnd = Math.max(...placed.map((voice) => voice.at(-1)?.to ?? -Infinity));
  const stated =
    meter.downbeat + SIXTEENTH * Math.round((map.placeAt(notes.durationUs) - meter.downbeat) / SIXTEENTH);
  const end = notes.durationUs - lastEndUs > MEANT_US ? Math.max(lastEnd, stated) : lastEnd;
  return {
    ...meter,
    title: notes.title,
    voices: placed,
    map,
    end,
    dropped: all.filter((note) => !kept.has(note)),
  };
}

function checked(note: TimedNote): TimedNote {
  checkMemory();
  return note;
}

/** What a score of these notes cannot say. */
export function lostIn(notes: readonly PlacedNote[], dropped: readonly TimedNote[]): string[] {
  const bent = notes.filter(({ source }) => !source.written && source.bends?.length).length;
  const changing = notes.filter(({ source }) => source.written?.changes).length;
  return [
    ...(dropped.length > 0 ? [`${plural(dropped.length, "note")} too short to write`] : []),
    ...(bent > 0 ? [`the bends of ${plural(bent, "note")}`] : []),
    ...(changing > 0 ? [`the timing of the effects within ${plural(changing, "note")}`] : []),
  ];
}

/** The key that it spends most of its time on. */
function keyHzOf({ hz, bends = [], startUs, endUs, written }: TimedNote): number {
  const middleUs = (startUs + endUs) / 2;
  const heldHz = written ? hz : (bends.findLast(({ atUs }) => atUs <= middleUs)?.hz ?? hz);
  const midi = Math.max(0, Math.round(hzToMidi(heldHz)));
  return midiToHz(midiToHz(midi) > MAX_HZ ? midi - 1 : midi);
}

function median(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}

/** Times here are in beats from a bar line. */
class VoiceSnapper {
  private readonly starts: number[];
  private readonly ends: number[];
  /** Whether each note is followed by a rest, and not just set apart from the next. */
  private readonly rests: boolean[];
  /** A sequencer ends its notes on the grid. A player ends them anywhere. */
  private readonly areEndsMeant: boolean;
  private readonly divisions = new Map<number, number>();

  constructor(
    private readonly notes: readonly TimedNote[],
    private readonly map: TempoMap,
    private readonly meter: Meter,
  ) {
    const beatsAt = (atUs: number): number => (map.placeAt(atUs) - meter.downbeat) / BEAT;
    this.starts = notes.map(({ startUs }) => beatsAt(startUs));
    this.ends = notes.map(({ endUs }) => beatsAt(endUs));
    const gaps = this.ends.map((end, index) => (this.starts.at(index + 1) ?? Infinity) - end);
    const shares = gaps.map((gap, index) => gap / (gap + this.ends[index] - this.starts[index]));
    const usualShare = this.usualShareOf(shares.slice(0, -1));
    this.rests = gaps.map((gap, index) => 4 * gap >= SMALL_GAP && !(shares[index] <= usualShare + 0.03));
    const last = notes.length - 1;
    if (usualShare > 0)
      this.ends[last] += ((this.ends[last] - this.starts[last]) * usualShare) / (1 - usualShare);

    const endsOfRests = this.ends.filter((_, index) => this.rests[index]);
    const meant = endsOfRests.filter(
      (end) => Math.min(this.errorUs(end, 4), this.errorUs(end, 3)) <= MEANT_US,
    );
    this.areEndsMeant = meant.length >= 0.9 * endsOfRests.length;
    const isShort = (index: number): boolean =>
      gaps[index] < 0.4 || (gaps[index] < 0.7 && shares[index] < 0.6) || shares[index] < 0.25;
    if (!this.areEndsMeant) this.rests = this.rests.map((rests, index) => rests && !isShort(index));
  }

  place(): PlacedNote[] {
    this.chooseDivisions();
    const froms = this.starts.map((start) => this.snapped(start));
    const kept: number[] = [];
    froms.forEach((from, index) => {
      const earlier = kept.at(-1);
      if (earlier === undefined || from > froms[earlier] + 1e-9) kept.push(index);
      else if (this.lengthUs(index) > this.lengthUs(earlier)) kept[kept.length - 1] = index;
    });
    return kept.map((index, count) => {
      const next = kept.at(count + 1);
      const limit = next === undefined ? Infinity : froms[next];
      const hasRest = this.rests[(next ?? this.notes.length) - 1];
      const to = hasRest ? Math.min(limit, this.endOf(index, froms[index])) : limit;
      const source = this.notes[index];
      return { from: this.placeOf(froms[index]), to: this.placeOf(to), hz: keyHzOf(source), source };
    });
  }

  /** Many programs sound the same share of every note, and that is no rest. 0 if this one does not. */
  private usualShareOf(shares: readonly number[]): number {
    const usual = median(shares);
    const alike = shares.filter((share) => Math.abs(share - usual) < 0.02);
    const isEven = shares.length >= 3 && alike.length >= 0.7 * shares.length;
    // A dotted note and its rest are a quarter silent, and are what they seem.
    return isEven && usual > 0.05 && usual < 0.35 && Math.abs(usual - 0.25) > 0.012 ? usual : 0;
  }

  private chooseDivisions(): void {
    const beats = new Map<number, { starts: number[]; ends: number[] }>();
    const beatOf = (time: number): { starts: number[]; ends: number[] } => {
      const beat = beats.get(Math.floor(time)) ?? { starts: [], ends: [] };
      beats.set(Math.floor(time), beat);
      return beat;
    };
    this.starts.forEach((start, index) => beatOf(start).starts.push(index));
    if (this.areEndsMeant) this.ends.forEach((end, index) => this.rests[index] && beatOf(end).ends.push(end));
    // The rougher the playing, the better a triplet must fit.
    const roughUs = median(
      this.starts.map((start) => Math.min(this.errorUs(start, 4), this.errorUs(start, 3))),
    );
    for (const [beat, { starts, ends }] of beats) {
      const costs = DIVISIONS.map(([parts, costUs]) => {
        const doubt = parts === 4 ? 0 : costUs ** 2 + 1.5 * roughUs ** 2;
        const ofEnds = ends.reduce((sum, end) => sum + this.errorUs(end, parts) ** 2, 0);
        return doubt + ofEnds + starts.reduce((sum, index) => sum + this.costOfStart(index, parts), 0);
      });
      this.divisions.set(beat, DIVISIONS[costs.indexOf(Math.min(...costs))][0]);
    }
  }

  private costOfStart(index: number, parts: number): number {
    const start = this.starts[index];
    const clashes = Math.round(parts * start) === Math.round(parts * (this.starts.at(index + 1) ?? Infinity));
    const stepUs = clashes ? this.notes[index + 1].startUs - this.notes[index].startUs : 0;
    return this.errorUs(start, parts) ** 2 + (stepUs < GRACE_US ? stepUs : CLASH_US) ** 2;
  }

  private endOf(index: number, from: number): number {
    const end = this.ends[index];
    const parts = this.divisions.get(Math.floor(from + 1e-9)) ?? 4;
    const shortest = from + 1 / parts;
    if (this.areEndsMeant) return Math.max(shortest, this.snapped(end));
    // A plain length is easier to read than the exact one, and so is a note that stops at the bar line.
    const barBeats = this.meter.barLength / BEAT;
    const barLine = barBeats * Math.floor(end / barBeats);
    const step = end - from > 1.2 ? 1 : 0.5;
    const plain =
      barLine > from + 0.4 && end - barLine < 1.3 ? barLine : step * Math.round(end / step + 0.15);
    return plain > from + 1e-9 ? plain : step * Math.ceil(shortest / step - 1e-9);
  }

  private snapped(time: number): number {
    const parts = this.divisions.get(Math.floor(time)) ?? 4;
    return Math.round(parts * time) / parts;
  }

  private errorUs(time: number, parts: number): number {
    return (offWhole(parts * time) * beatUsAt(this.map, this.placeOf(time))) / parts;
  }

  private lengthUs(index: number): number {
    return this.notes[index].endUs - this.notes[index].startUs;
  }

  private placeOf(time: number): number {
    return this.meter.downbeat + time * BEAT;
  }
}
