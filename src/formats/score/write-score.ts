/** Timed notes to a score, with bars, lengths and repeats, for `convert --style score`. Places are in whole notes. */
import { checkMemory } from "../../base/memory.js";
import { repeatGapUs } from "../../base/pitch.js";
import { lastAtOrBefore } from "../../base/search.js";
import {
  type Cell,
  DEFAULT_ROWS_PER_BEAT,
  DEFAULT_SPEED,
  type Item,
  type NoteLength,
  type Passage,
  type ScoreItem,
  type Song,
  wholeNotesOf,
} from "../../compiler/language/song.js";
import { tidyNumber } from "../import/arrange/beat-rows.js";
import type { TimedNote, TimedNotes } from "../import/timed-notes.js";

/** Every note starts within this of its source. */
const TOLERANCE_US = 900;
const LONGEST_REPEAT_BARS = 16;
const SIXTEENTH = 1 / 16;

/** Plainest first. */
const LENGTHS: readonly NoteLength[] = [
  ...[0, 1].flatMap((dots) => [1, 2, 4, 8, 16, 32].map((division) => ({ division, dots }))),
  ...[3, 6, 12, 24, 48, 64, 96, 128].map((division) => ({ division, dots: 0 })),
];
const ODD_LENGTHS = [0, 1].flatMap((dots) =>
  Array.from({ length: 24 }, (_, index) => ({ division: index + 1, dots })),
);

/** Says why a source cannot be written as a score. */
export class NoScore extends Error {}

interface Sound {
  readonly from: number;
  readonly to: number;
  readonly hz: number;
  readonly commands: Cell;
}

export function asScore(
  { title, voices, tempos, durationUs, beatsPerBar = 4, loops }: TimedNotes,
  pins: Song["pins"],
): Song {
  if (tempos.length === 0) throw new NoScore("it keeps no beat");
  if (loops) throw new NoScore("it loops by itself, which a song of scores does not");
  const places = [0];
  tempos
    .slice(1)
    .forEach(({ atUs }, index) =>
      places.push(places[index] + (atUs - tempos[index].atUs) / tempos[index].beatUs / 4),
    );
  const placeOf = (atUs: number): number => {
    const index = lastAtOrBefore(atUs, tempos.length, (each) => tempos[each].atUs);
    return places[index] + (atUs - tempos[index].atUs) / tempos[index].beatUs / 4;
  };
  const tolerance = TOLERANCE_US / (4 * tempos.reduce((slowest, { beatUs }) => Math.max(slowest, beatUs), 0));
  const bpms = tempos.map(({ beatUs }) =>
    tidyNumber(60e6 / beatUs, (bpm) => Math.abs((bpm * beatUs) / 60e6 - 1) * durationUs < 50),
  );
  const end = placeOf(durationUs);
  const lines = voices.map((notes) => soundsOf(Array.from(notes, checked), placeOf, end, tolerance));
  const barLength = beatsPerBar / 4;
  const changes = places
    .map((place, index) => ({ place, bpm: bpms[index] }))
    .filter((_, index) => index > 0 && bpms[index] !== bpms[index - 1]);
  const write = (first: number): Passage[] =>
    lines.map((sounds, voice) =>
      foldRepeats(writeBars(sounds, first, barLength, voice === 0 ? [...changes] : [], tolerance)),
    );
  let passages: Passage[];
  try {
    passages = write(pickUp(lines[0], barLength, tolerance));
  } catch (error) {
    if (!(error instanceof NoScore)) throw error;
    // Odd lengths may be writable whole, though not in the pieces that bar lines cut them into.
    passages = write(Infinity);
  }
  return {
    title,
    dialect: "trk",
    speed: DEFAULT_SPEED,
    timing: { kind: "tempo", bpm: bpms[0], rowsPerBeat: DEFAULT_ROWS_PER_BEAT },
    order: [0],
    pins,
    voiceCount: voices.length,
    patterns: [{ name: "tune", voices: passages, span: null }],
  };
}

function checked<T>(value: T): T {
  checkMemory();
  return value;
}

/** Notes and rests from start to end. A note that ends off the beat fills out its length, and gets a gate. */
function soundsOf(
  notes: readonly TimedNote[],
  placeOf: (atUs: number) => number,
  end: number,
  tolerance: number,
): Sound[] {
  const sounds: Sound[] = [];
  const restUntil = (to: number): void => {
    const from = sounds.at(-1)?.to ?? 0;
    if (to - from > tolerance) sounds.push({ from, to, hz: 0, commands: [] });
  };
  notes.forEach(({ startUs, endUs, hz, bends, vibrato }, index) => {
    if (bends?.length) throw new NoScore("its notes slide or have effects");
    const next = notes.at(index + 1);
    const from = placeOf(startUs);
    const heardTo = placeOf(endUs);
    const limit = next ? placeOf(next.startUs) : end;
    const gapUs = next?.hz === hz ? next.startUs - endUs : Infinity;
    const commands: Item[] = [];
    let to = Math.min(limit, Math.ceil((heardTo - tolerance) / SIXTEENTH) * SIXTEENTH);
    const isWritable = (length: NoteLength): boolean =>
      Math.abs(from + wholeNotesOf(length) - heardTo) <= tolerance;
    const isOnGrid = Math.abs(from - SIXTEENTH * Math.round(from / SIXTEENTH)) <= tolerance;
    if (!isOnGrid) to = LENGTHS.some(isWritable) ? heardTo : limit;
    // A score sets a repeated note apart by itself.
    if (limit - to < SIXTEENTH / 2 || gapUs <= repeatGapUs(Infinity) + TOLERANCE_US) to = limit;
    if (to - heardTo > tolerance && gapUs > repeatGapUs(Infinity) + TOLERANCE_US) {
      const fraction = tidyNumber(
        (heardTo - from) / (to - from),
        (value) => Math.abs(from + value * (to - from) - heardTo) < tolerance,
      );
      commands.push({ kind: "gate", fraction });
    }
    if (vibrato)
      commands.push({
        kind: "vibr",
        hz: vibrato.depthHz,
        speed: Number((100 / (2 * Math.PI * vibrato.rateHz)).toPrecision(3)),
      });
    restUntil(from);
    sounds.push(checked({ from, to, hz, commands }));
  });
  restUntil(end);
  return sounds;
}

/** The length of the first bar. Most sources do not say, so it is the one that cuts fewest notes. */
function pickUp(sounds: readonly Sound[], barLength: number, tolerance: number): number {
  const cutBy = (first: number): number =>
    sounds.filter(
      ({ from, to, hz }) =>
        hz > 0 &&
        Math.floor((from + tolerance - first) / barLength) < Math.floor((to - tolerance - first) / barLength),
    ).length;
  const choices = Array.from(
    { length: Math.ceil(barLength / SIXTEENTH) },
    (_, index) => barLength - index * SIXTEENTH,
  );
  return choices.map((first) => ({ first, cuts: cutBy(first) })).sort((a, b) => a.cuts - b.cuts)[0].first;
}

function writeBars(
  sounds: readonly Sound[],
  firstBar: number,
  barLength: number,
  changes: { place: number; bpm: number }[],
  tolerance: number,
): ScoreItem[][] {
  const bars: ScoreItem[][] = [[]];
  let place = 0;
  let barEnd = firstBar;
  for (const { to, hz, commands } of sounds) {
    for (let opening = commands; to - place > tolerance;) {
      const bar = bars[bars.length - 1];
      while (changes.length > 0 && changes[0].place - place <= tolerance)
        bar.push({ kind: "mark", command: { kind: "sbpm", bpm: changes.splice(0, 1)[0].bpm } });
      const until = Math.min(to, barEnd, changes.at(0)?.place ?? Infinity);
      const length = firstLength(until - place, tolerance);
      bar.push(checked({ kind: "note", hz, length, commands: opening }));
      opening = [];
      place += wholeNotesOf(length);
      if (hz > 0 && to - place > tolerance) bar.push({ kind: "tie" });
      if (barEnd - place > tolerance) continue;
      bar.push({ kind: "bar" });
      bars.push([]);
      barEnd += barLength;
    }
  }
  return bars;
}

/** The length that fits, or else the longest that leaves one that can be written too. */
function firstLength(wholeNotes: number, tolerance: number): NoteLength {
  const fits = (left: number, lengths: readonly NoteLength[]): NoteLength | undefined =>
    lengths.find((length) => Math.abs(wholeNotesOf(length) - left) <= tolerance);
  const shorter = LENGTHS.filter((length) => wholeNotesOf(length) < wholeNotes).sort(
    (a, b) => wholeNotesOf(b) - wholeNotesOf(a),
  );
  const leaves = (left: number, depth: number): boolean =>
    fits(left, LENGTHS) !== undefined ||
    (depth > 0 &&
      shorter.some(
        (length) => wholeNotesOf(length) < left && leaves(left - wholeNotesOf(length), depth - 1),
      ));
  const splitIn = (depth: number): NoteLength | undefined =>
    shorter.find((length) => leaves(wholeNotes - wholeNotesOf(length), depth));
  const length =
    fits(wholeNotes, LENGTHS) ??
    splitIn(0) ??
    fits(wholeNotes, ODD_LENGTHS) ??
    splitIn(1) ??
    (wholeNotes > 1 ? LENGTHS[0] : null);
  if (!length) throw new NoScore("its notes are off the beat, as in a live performance");
  return length;
}

function foldRepeats(bars: readonly ScoreItem[][]): Passage {
  const keys = bars.map((bar) => checked(JSON.stringify(bar)));
  const items: ScoreItem[] = [];
  for (let at = 0; at < bars.length;) {
    let count = 1;
    let times = 1;
    for (let period = 1; period <= LONGEST_REPEAT_BARS; period++) {
      let same = 0;
      while (at + period + same < keys.length && keys[at + same] === keys[at + period + same]) same++;
      const passes = 1 + Math.floor(same / period);
      if ((passes - 1) * period > (times - 1) * count) {
        count = period;
        times = passes;
      }
    }
    const written = bars.slice(at, at + count).flat();
    if (times > 1)
      items.push({ kind: "repeat", passage: { items: written, spans: [] }, times, semitones: 0 });
    else for (const item of written) items.push(item);
    at += count * times;
  }
  return { items, spans: [] };
}
