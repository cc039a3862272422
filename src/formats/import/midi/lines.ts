/** Reduces any number of parts to a few lines of one note at a time: the melody, the bass, then inner lines. */
import { DOWN, inOneChord, LEGATO_US, meanKey, outerLine, UP } from "./outer-line.js";
import type { MidiNote, MidiPart } from "./note.js";

/** Another part may borrow a voice only during a real rest, not between staccato notes. */
const SHORTEST_REST_US = 400_000;
/** A part that rests this long has left the piece for now, and another takes its voice even if one is spare. */
const SHORTEST_ABSENCE_US = 10e6;
const MOST_STAND_INS = 16;

/** Each line's notes are in time order. A note lasts until its end or the line's next note. */
export function findLines(
  parts: readonly MidiPart[],
  melodyPart: MidiPart,
  voiceCount: number,
  keepsRests: boolean = false,
): MidiNote[][] {
  const pool = new Pool(parts);
  const others = fromHighToLow(parts.filter((part) => part !== melodyPart));
  const bassPart = (voiceCount > 1 && others.pop()) || melodyPart;
  const melodic =
    voiceCount > 1 && bassPart === melodyPart ? withoutBass(pool.of(melodyPart)) : pool.of(melodyPart);
  const outer = [pool.take(outerLine(melodic, UP))];
  if (voiceCount > 1) outer.push(pool.take(outerLine(pool.of(bassPart), DOWN)));

  // The melody's voice takes the highest parts and the bass's the lowest, in turn, so that no part hops between them.
  const standIn = (shortestRestUs: number): void => {
    const waiting = [...others];
    for (let turn = 0; turn < MOST_STAND_INS && waiting.length > 0; turn++) {
      const voice = turn % outer.length;
      const [part] = waiting.splice(voice === 0 ? 0 : -1, 1);
      outer[voice] = pool.fill(
        outer[voice],
        outerLine(pool.of(part), voice === 0 ? UP : DOWN),
        shortestRestUs,
      );
    }
  };
  standIn(SHORTEST_ABSENCE_US);
  const inner = innerLines(pool.notes, voiceCount - outer.length);
  pool.take(inner.flat());
  if (keepsRests) return [...outer, ...inner].filter((line) => line.length > 0);
  standIn(SHORTEST_REST_US);
  return [...outer, ...inner]
    .map((line) => pool.fill(line, outerLine(pool.notes, UP), SHORTEST_REST_US))
    .filter((line) => line.length > 0);
}

/** The notes that no line has yet, in time order. */
class Pool {
  notes: MidiNote[];

  constructor(parts: readonly MidiPart[]) {
    this.notes = parts.flatMap(({ notes }) => notes.filter(({ startUs, endUs }) => endUs > startUs));
    this.notes.sort((a, b) => a.startUs - b.startUs || b.key - a.key);
  }

  of(wanted: MidiPart): MidiNote[] {
    return this.notes.filter(({ part }) => part === wanted);
  }

  take(notes: MidiNote[]): MidiNote[] {
    const taken = new Set(notes);
    this.notes = this.notes.filter((note) => !taken.has(note));
    return notes;
  }

  /** The line, with those of `spare` that start during its rests. */
  fill(line: readonly MidiNote[], spare: readonly MidiNote[], shortestRestUs: number): MidiNote[] {
    const lastUs = spare.at(-1)?.endUs ?? 0;
    let next = 0;
    const fitting = spare.filter(({ startUs }) => {
      while (next < line.length && line[next].startUs <= startUs) next++;
      const fromUs = next > 0 ? line[next - 1].endUs : 0;
      const toUs = line.at(next)?.startUs ?? Infinity;
      const restUs = Math.min(toUs, lastUs) - fromUs;
      return startUs >= fromUs && restUs >= shortestRestUs && toUs - startUs > LEGATO_US;
    });
    return [...line, ...this.take(fitting)].sort((a, b) => a.startUs - b.startUs);
  }
}

function fromHighToLow(parts: readonly MidiPart[]): MidiPart[] {
  const measured = parts.map((part) => ({ part, key: meanKey(part) }));
  return measured.sort((a, b) => b.key - a.key).map(({ part }) => part);
}

/** In one part for both hands, a low note that sounds alone still belongs to the bass. */
function withoutBass(notes: readonly MidiNote[]): MidiNote[] {
  const bass = new Set(outerLine(notes, DOWN));
  const melody = new Set(outerLine(notes, UP));
  const low = [...bass].filter((note) => !melody.has(note));
  const high = [...melody].filter((note) => !bass.has(note));
  if (low.length === 0 || high.length === 0) return [...notes];
  const middleKey = (medianKey(low) + medianKey(high)) / 2;
  return notes.filter((note) => !bass.has(note) || note.key >= middleKey);
}

function medianKey(notes: readonly MidiNote[]): number {
  return notes.map(({ key }) => key).sort((a, b) => a - b)[notes.length >> 1];
}

/** Each note goes to a free voice: one that its part had last, else an unused one, and then the nearest in pitch. */
function innerLines(notes: readonly MidiNote[], count: number): MidiNote[][] {
  const lines = Array.from({ length: count }, (): MidiNote[] => []);
  for (const note of notes) {
    let best: MidiNote[] | null = null;
    let bestCost: number = Infinity;
    for (const line of lines) {
      const last = line.at(-1);
      if (last && (inOneChord(last, note) || last.releaseUs - note.startUs > LEGATO_US)) continue;
      const cost = last ? Math.abs(last.key - note.key) + (last.part === note.part ? 0 : 400) : 200;
      if (cost < bestCost) {
        best = line;
        bestCost = cost;
      }
    }
    best?.push(note);
  }
  return lines;
}
