/** Picks the part that is the melody. */
import { lastAtOrBefore } from "../../../base/search.js";
import { type Evidence, evidenceFor } from "./evidence.js";
import { meanKey, outerLine, UP } from "./outer-line.js";
import type { MidiPart } from "./note.js";
import { WEIGHTS } from "./weights.js";

/** A name or the lyrics outweigh all that the notes can say. The first that matches counts. */
const NAME_SCORES: readonly [RegExp, number][] = [
  [/counter|back|\bb\.?g\b|harmon(?!ica)|accomp|chord|\bbass\b|echo|\bpad\b|choir|aahs|oohs/i, -6],
  [/melod(?!ic)|\bmel\b|\btune\b|(lead|main|solo) *(vo[cxi]|sing)/i, 30],
  [/vocal|\bvox\b|voice|\bsing|\bcanto|gesang|chant\b|\bvoz\b|sopran(?!o sax)/i, 15],
  [/lead|solo/i, 1],
];
const LYRICS_SCORE = 40;
const SUNG_WITHIN_US = 60_000;
const FEWEST_SYLLABLES = 4;
/** So few notes have no habits to weigh, so the highest single line is taken, unless it is a backing instrument. */
const MOST_NOTES_OF_A_JINGLE = 8;

export function scoreOf(evidence: Evidence, weights: Evidence = WEIGHTS): number {
  return Object.entries(weights).reduce(
    (sum, [name, weight]) => sum + weight * evidence[name as keyof Evidence],
    0,
  );
}

/** 1 if it has a note for each syllable and no others. */
function followsLyrics({ notes }: MidiPart, lyricsUs: readonly number[]): number {
  if (lyricsUs.length < FEWEST_SYLLABLES) return 0;
  const line = outerLine(notes, UP);
  const sung = lyricsUs.filter(
    (atUs) =>
      line[lastAtOrBefore(atUs + SUNG_WITHIN_US, line.length, (index) => line[index].startUs)]?.startUs >=
      atUs - SUNG_WITHIN_US,
  );
  return (sung.length / Math.max(lyricsUs.length, line.length)) ** 2;
}

export function pickMelody(parts: readonly MidiPart[], lyricsUs: readonly number[]): MidiPart {
  if (parts.length === 1) return parts[0];
  const isBrief = parts.every(({ notes }) => notes.length <= MOST_NOTES_OF_A_JINGLE);
  const byNotes = evidenceFor(parts).map((evidence, index) =>
    isBrief
      ? meanKey(parts[index]) / 12 + 3 * evidence.oneAtATime + 2 * evidence.instrument
      : scoreOf(evidence),
  );
  const scores = parts.map((part, index) => {
    const named = NAME_SCORES.find(([name]) => name.test(part.name))?.[1] ?? 0;
    return byNotes[index] + named + LYRICS_SCORE * followsLyrics(part, lyricsUs);
  });
  return parts[scores.reduce((best, score, index) => (score > scores[best] ? index : best), 0)];
}
