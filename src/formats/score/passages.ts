/** Finds the passages of a tune that would make a doorbell: whole phrases, the most repeated first. */
import { SAME_PLACE, type TempoMap } from "../../compiler/scores/timing.js";
import { BEAT, offWhole } from "./find-beat.js";
import type { Snapped } from "./snap.js";
import type { PlacedNote } from "./write-score.js";

export interface FoundPassage {
  /** Its first note and its last. */
  readonly first: number;
  readonly last: number;
  readonly from: number;
  readonly to: number;
  /** The first note of each time that the song plays it, this one too. */
  readonly plays: readonly number[];
}

interface Candidate extends FoundPassage {
  /** Long and varied enough to be known. */
  readonly isTune: boolean;
  /** How plainly it begins and ends with a phrase. */
  readonly clarity: number;
}

/** Half an hour of a busy tune. */
const MOST_SEARCHED = 6000;
const MOST_PLAYS = 50;
/** Of the most that a clip may last. */
const SHORTEST_SHARE = 0.4;
const LONGEST_SILENCE_US = 1.2e6;
const LONGEST_LAST_NOTE_US = 1.5e6;
/** A singer seldom repeats a line exactly. */
const SAME_SHARE = 0.8;
const OPENING_NOTES = 4;
const FEWEST_NOTES = 7;
/** How sure it is that one phrase ends and the next begins. */
const BREAK = { none: 0, barLine: 1, likely: 2, plain: 3 };

export class PassageFinder {
  private readonly notes: readonly PlacedNote[];
  private readonly map: TempoMap;
  /** How plainly a phrase begins at each note, and after the last. */
  private readonly breaks: number[];
  private readonly byOpening = new Map<string, number[]>();
  private readonly hzByPlace = new Map<number, number>();

  constructor(
    private readonly song: Snapped,
    private readonly mostUs: number,
  ) {
    this.notes = (song.voices.find((voice) => voice.length > 0) ?? []).slice(0, MOST_SEARCHED);
    this.map = song.map;
    this.breaks = [...this.notes.map((_, index) => this.breakBefore(index)), BREAK.plain];
    this.notes.forEach(({ from, hz }, index) => {
      const opening = this.openingAt(index);
      if (!this.byOpening.has(opening)) this.byOpening.set(opening, []);
      this.byOpening.get(opening)?.push(index);
      this.hzByPlace.set(keyOf(from - this.notes[0].from), hz);
    });
  }

  /** Best first. No two share a note, or are repeats of each other. */
  best(count: number): FoundPassage[] {
    const candidates = [...this.notes.keys()].flatMap((first) => this.candidatesFrom(first));
    const chosen: FoundPassage[] = [];
    const isTaken = new Uint8Array(this.notes.length);
    for (const candidate of candidates.sort(better)) {
      const { first, last, plays } = candidate;
      if (chosen.length === count) break;
      if (isTaken.subarray(first, last + 1).includes(1)) continue;
      chosen.push(candidate);
      for (const start of plays) isTaken.fill(1, start, start + last - first + 1);
    }
    return chosen;
  }

  /** The one that begins with the first note. */
  opening(): FoundPassage {
    const byClarity = (a: Candidate, b: Candidate): number =>
      Number(b.isTune) - Number(a.isTune) || b.clarity - a.clarity || b.last - a.last;
    return this.candidatesFrom(0).sort(byClarity)[0];
  }

  private candidatesFrom(first: number): Candidate[] {
    const { notes, map, breaks } = this;
    if (breaks[first] === BREAK.none) return [];
    const { from } = notes[first];
    const fromUs = map.usAt(from);
    const candidates: Candidate[] = [];
    const pitches = new Set<number>();
    for (let last = first; last < notes.length; last++) {
      const to = this.endOf(first, last);
      if (to === null) break;
      pitches.add(notes[last].hz);
      const silenceUs = map.usAt(notes.at(last + 1)?.from ?? Infinity) - map.usAt(notes[last].to);
      const isLast = silenceUs > LONGEST_SILENCE_US || this.endOf(first, last + 1) === null;
      if (breaks[last + 1] > BREAK.none || isLast) {
        const isLongEnough = map.usAt(to) - fromUs >= SHORTEST_SHARE * this.mostUs;
        const isTune =
          isLongEnough && pitches.size >= 3 && last - first + 1 >= Math.min(FEWEST_NOTES, this.mostUs / 1e6);
        const clarity = Math.min(breaks[first], breaks[last + 1]);
        candidates.push({ first, last, from, to, isTune, clarity, plays: this.playsOf(first, last) });
      }
      if (isLast) break;
    }
    return candidates;
  }

  /** A held last note is cut short, at a beat. Null if the passage would be too long even so. */
  private endOf(first: number, last: number): number | null {
    const { map, notes, song } = this;
    if (last >= notes.length) return null;
    const { from, to } = notes[last];
    const latest = map.placeAt(
      Math.min(map.usAt(notes[first].from) + this.mostUs, map.usAt(from) + LONGEST_LAST_NOTE_US),
    );
    if (to <= latest + SAME_PLACE) return to;
    const beat = song.downbeat + BEAT * Math.floor((latest - song.downbeat) / BEAT + SAME_PLACE);
    if (beat > from + BEAT - SAME_PLACE) return beat;
    // However short the clip, it has one note.
    return first === last ? Math.min(to, from + BEAT) : null;
  }

  private breakBefore(index: number): number {
    if (index === 0) return BREAK.plain;
    const { notes, map, song } = this;
    const stepTo = (at: number): number => notes[at].from - notes[at - 1].from;
    const near = Array.from({ length: 12 }, (_, offset) => index - 6 + offset).filter(
      (at) => at > 0 && at < notes.length,
    );
    const usual = near.map(stepTo).sort((a, b) => a - b)[near.length >> 1];
    const step = stepTo(index);
    const stepUs = map.usAt(notes[index].from) - map.usAt(notes[index - 1].from);
    const rest = notes[index].from - notes[index - 1].to;
    // A dotted note leads on to the short one after it.
    const leadsOn = rest < SAME_PLACE && step < 2 * BEAT - SAME_PLACE;
    if (!leadsOn && stepUs >= 700_000 && step > (rest > BEAT - SAME_PLACE ? 1.9 : 2.9) * usual)
      return BREAK.plain;
    if (!leadsOn && step > 1.9 * usual) return BREAK.likely;
    return offWhole((notes[index].from - song.downbeat) / song.barLength) < SAME_PLACE
      ? BREAK.barLine
      : BREAK.none;
  }

  private openingAt(index: number): string {
    const opening = this.notes.slice(index, index + OPENING_NOTES);
    return opening.map(({ hz, from }) => `${hz} ${keyOf(from - opening[0].from)}`).join();
  }

  /** Those that overlap count as one. */
  private playsOf(first: number, last: number): number[] {
    const { notes } = this;
    const passage = notes.slice(first, last + 1);
    const length = notes[last].to - notes[first].from;
    const plays: number[] = [];
    let free = -Infinity;
    for (const start of this.byOpening.get(this.openingAt(first)) ?? []) {
      if (plays.length === MOST_PLAYS) break;
      if (notes[start].from < free - SAME_PLACE) continue;
      const shift = notes[start].from - notes[first].from - notes[0].from;
      const same = passage.filter(({ from, hz }) => this.hzByPlace.get(keyOf(from + shift)) === hz);
      if (same.length < SAME_SHARE * passage.length) continue;
      plays.push(start);
      free = notes[start].from + Math.min(length, notes[last].from - notes[first].from + 1e-3);
    }
    return plays;
  }
}

/** Every place on a grid is a whole number of these. */
function keyOf(place: number): number {
  return Math.round(192 * place);
}

function better(a: Candidate, b: Candidate): number {
  const isPhrase = ({ clarity }: Candidate): number => Number(clarity >= BREAK.likely);
  return (
    Number(b.isTune) - Number(a.isTune) ||
    Math.min(2, b.plays.length) - Math.min(2, a.plays.length) ||
    isPhrase(b) - isPhrase(a) ||
    b.plays.length - a.plays.length ||
    a.first - b.first ||
    b.clarity - a.clarity ||
    b.last - a.last
  );
}
