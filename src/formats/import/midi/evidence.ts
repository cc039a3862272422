/** What a part's notes say about whether it is the melody. Each figure is about 0 to 1, or -1 to 1. */
import { LEGATO_US, meanKey, outerLine, UP } from "./outer-line.js";
import type { MidiNote, MidiPart } from "./note.js";
import type { WEIGHTS } from "./weights.js";

export type Evidence = ReturnType<typeof evidenceOf>;

const SECTION_US = 2e6;
const LONGEST_STEP_US = 2e6;
const THROUGHOUT = 0.85;
const MOST_EQUALS = 6;
/** By fours of General MIDI's programs: voices, brass, reeds, pipes and leads sing; basses, strings and pads back them. */
const FAMILIES = [0, 0, 0, 0, 0, 0, 0, 0, -1, -1, 0, 0, -1, 1, 1, 0, 1, 1, 1, 1, 1, 1, -1, -1];

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / Math.max(1, values.length);
}

function shareOf<T>(values: readonly T[], test: (value: T) => boolean): number {
  return mean(values.map((value) => Number(test(value))));
}

/** How far a figure is from what singers do, in doublings. */
function doublingsFrom(value: number, usual: number): number {
  return Math.min(2, Math.abs(Math.log2(value / usual)));
}

/** The share of the song's sections in which a note begins. */
function coveredBy(notes: readonly MidiNote[], songUs: number): number {
  const sections = new Set(notes.map(({ startUs }) => Math.floor(startUs / SECTION_US)));
  return Math.min(1, (sections.size * SECTION_US) / songUs);
}

/** In a hymn or a piano piece, a few parts of one instrument all play throughout, and the tune is on top. */
function topOfEquals(parts: readonly MidiPart[], songUs: number): MidiPart | null {
  const isEqual = ({ notes, program }: MidiPart): boolean =>
    program === parts[0].program && coveredBy(notes, songUs) >= THROUGHOUT;
  if (parts.length > MOST_EQUALS || !parts.every(isEqual)) return null;
  return parts.reduce((top, part) => (meanKey(part) > meanKey(top) ? part : top));
}

function evidenceOf(
  { notes, program }: MidiPart,
  songUs: number,
  usualVelocity: number,
  leadsEquals: boolean,
): Record<keyof typeof WEIGHTS, number> {
  const line = outerLine(notes, UP);
  const moves = line.slice(1).map((note, index) => ({
    semitones: Math.abs(note.key - line[index].key),
    gapUs: note.startUs - line[index].startUs,
    overlapUs: line[index].releaseUs - note.startUs,
  }));
  const near = moves.filter(({ gapUs }) => gapUs < LONGEST_STEP_US);
  const gapsUs = Float64Array.from(near, ({ gapUs }) => gapUs).sort();
  const usualGapUs = gapsUs[gapsUs.length >> 1] || LONGEST_STEP_US;
  const key = mean(line.map((note) => note.key));
  const covered = coveredBy(line, songUs);
  return {
    oneAtATime: line.length / notes.length,
    overlap: shareOf(moves, ({ overlapUs }) => overlapUs > LEGATO_US),
    tooLow: Math.min(2, Math.max(0, 62 - key) / 12),
    tooHigh: Math.min(2, Math.max(0, key - 76) / 12),
    covered: Math.min(covered, 0.75),
    neverRests: Math.max(0, covered - 0.85) / 0.15,
    steps: shareOf(near, ({ semitones }) => semitones >= 1 && semitones <= 2),
    leaps: shareOf(near, ({ semitones }) => semitones > 5),
    repeats: Math.max(0, shareOf(near, ({ semitones }) => semitones === 0) - 0.35),
    loudness: (mean(line.map(({ velocity }) => velocity)) - usualVelocity) / 40,
    oddRate: doublingsFrom((line.length * 1e6) / songUs, 1.7),
    oddSpacing: doublingsFrom(usualGapUs, 300_000),
    evenRhythm: shareOf(near, ({ gapUs }) => Math.abs(gapUs / usualGapUs - 1) < 0.1),
    oddSpread: doublingsFrom(Math.sqrt(mean(line.map((note) => (note.key - key) ** 2))), 3.8),
    instrument: FAMILIES[program >> 2] ?? 0,
    // It is large, so that its weight can settle such songs without bending the others.
    leadsEquals: 5 * Number(leadsEquals),
  };
}

export function evidenceFor(parts: readonly MidiPart[]): Evidence[] {
  const songUs = parts.reduce((most, { notes }) => Math.max(most, notes[notes.length - 1].endUs), 1);
  const usualVelocity = mean(parts.map(({ notes }) => mean(notes.map(({ velocity }) => velocity))));
  const top = topOfEquals(parts, songUs);
  return parts.map((part) => evidenceOf(part, songUs, usualVelocity, part === top));
}
