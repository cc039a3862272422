/** The top or bottom line of notes that may overlap. */
import type { MidiNote, MidiPart } from "./note.js";

/** Notes that start this close together are one chord. */
const CHORD_US = 25_000;
/** A note may linger this long into the next and still be legato, not harmony. */
export const LEGATO_US = 40_000;
const WIDEST_STEP_SEMITONES = 7;

export const UP = 1;
export const DOWN = -1;

/** The highest or lowest line. A note further in does not break into one that is held. */
export function outerLine(notes: readonly MidiNote[], outward: number): MidiNote[] {
  const line: MidiNote[] = [];
  for (const note of notes) {
    const last = line.at(-1);
    if (!last) line.push(note);
    else if (inOneChord(last, note))
      line[line.length - 1] = outward * (note.key - last.key) > 0 ? note : last;
    else if (outward * (note.key - last.key) >= 0 || follows(last, note)) line.push(note);
  }
  return line;
}

export function inOneChord(first: MidiNote, second: MidiNote): boolean {
  return (
    second.startUs - first.startUs < Math.min(CHORD_US, (first.endUs - first.startUs) / 2) ||
    second.startUs === first.startUs
  );
}

/** Whether `note` carries on from `last`, rather than accompanying it. */
function follows(last: MidiNote, note: MidiNote): boolean {
  const semitones = Math.abs(note.key - last.key);
  const overlapUs = last.releaseUs - note.startUs;
  if (overlapUs > LEGATO_US)
    return semitones <= WIDEST_STEP_SEMITONES && overlapUs <= (note.releaseUs - note.startUs) / 2;
  // Under the pedal a tune moves on, but a note over an octave away is accompaniment.
  return semitones <= 12 || last.endUs - note.startUs <= LEGATO_US;
}

/** How high a part lies, by its top line. */
export function meanKey({ notes }: MidiPart): number {
  const top = outerLine(notes, UP);
  return top.reduce((sum, { key }) => sum + key, 0) / top.length;
}
