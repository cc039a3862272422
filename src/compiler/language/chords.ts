/** A chord's first note stays in its voice, and the others go to voices after all the written ones. */
import { type ChordVoice, isScore, type Passage, type Pattern } from "./song.js";

/** For a song whose phrases have been checked. */
export function chordVoicesOf(
  patterns: readonly Pattern[],
  phrases: ReadonlyMap<string, Passage>,
): ChordVoice[] {
  const known = new Map<string, number>();
  const widest = ({ items }: Passage): number =>
    items.reduce((most, item) => {
      if (item.kind === "note") return Math.max(most, item.chordHz?.length ?? 0);
      if (item.kind === "repeat") return Math.max(most, widest(item.passage));
      if (item.kind !== "phrase") return most;
      if (!known.has(item.name)) known.set(item.name, widest(phrases.get(item.name) as Passage));
      return Math.max(most, known.get(item.name) as number);
    }, 0);
  const counts: number[] = [];
  for (const pattern of patterns) {
    if (isScore(pattern))
      pattern.voices.forEach((passage, voice) => {
        counts[voice] = Math.max(counts[voice] ?? 0, widest(passage));
      });
  }
  return counts.flatMap((count, voice) =>
    Array.from({ length: count }, (_, index) => ({ voice, tone: index + 1 })),
  );
}
