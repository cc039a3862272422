/** A ringtone of the first voice, as Nokia specified it: lengths of 1 to 32, octaves 4 to 7, and the dot last. */
import { songError } from "../../base/diagnostic.js";
import { midiName, repeatGapUs } from "../../base/pitch.js";
import type { Song } from "../../compiler/language/song.js";
import type { TimedNote, TimedNotes } from "../../compiler/timeline/notes.js";
import { type Exported, keyOf, lostByKeys } from "./keys.js";

const LOWEST_MIDI = 60;
const HIGHEST_MIDI = 107;
const SLOWEST_BPM = 25;
const FASTEST_BPM = 900;
const LONGEST_NAME = 10;
/** In 64ths of a whole note, longest first. */
const LENGTHS = [1, 2, 4, 8, 16, 32].flatMap((division) => [
  { units: 96 / division, division, dot: "." },
  { units: 64 / division, division, dot: "" },
]);
/** Another tempo may turn triplets, or very short notes, into lengths that it has. */
const TEMPO_FACTORS = [1, 2, 1.5, 3, 0.5, 4, 0.75, 6, 0.25];
const SAME_US = 2000;

interface Attempt {
  readonly bpm: number;
  readonly steps: { readonly midi: number | null; readonly length: (typeof LENGTHS)[number] }[];
  /** How many notes begin or end at another time. */
  readonly moved: number;
}

function writeAt(bpm: number, notes: readonly (TimedNote & { midi: number })[], durationUs: number): Attempt {
  const unitUs = 240e6 / bpm / 64;
  const steps: Attempt["steps"] = [];
  let at = 0;
  let moved = 0;
  const longestUntil = (untilUs: number): (typeof LENGTHS)[number] | undefined => {
    const left = Math.round(untilUs / unitUs) - at;
    // One unit alone cannot be written.
    return LENGTHS.find(({ units }) => units === left || units < left - 1);
  };
  const restUntil = (untilUs: number): void => {
    for (let length = longestUntil(untilUs); length; length = longestUntil(untilUs)) {
      steps.push({ midi: null, length });
      at += length.units;
    }
  };
  notes.forEach(({ startUs, endUs, midi }, index) => {
    const next = notes.at(index + 1);
    // A player sets a repeated note apart by itself.
    const untilUs =
      next?.midi === midi && next.startUs - endUs <= repeatGapUs(Infinity) + SAME_US ? next.startUs : endUs;
    restUntil(startUs);
    const length = longestUntil(untilUs) ?? LENGTHS[LENGTHS.length - 1];
    if (
      Math.abs(at * unitUs - startUs) > SAME_US ||
      Math.abs((at + length.units) * unitUs - untilUs) > SAME_US
    )
      moved++;
    steps.push({ midi, length });
    at += length.units;
  });
  restUntil(durationUs);
  return { bpm, steps, moved };
}

export function writeRtttl({ title, voices, tempos, durationUs, loops }: TimedNotes, song: Song): Exported {
  const all = [...voices[0]];
  const lost = lostByKeys(all, song);
  const pitched = all.filter(({ written }) => !written?.drum).map((note) => ({ ...note, midi: keyOf(note) }));
  if (pitched.length === 0)
    throw songError("not-in-format", "a ringtone is the first voice's notes, and it has none");
  const lowest = pitched.reduce((least, { midi }) => Math.min(least, midi), Infinity);
  const shift = 12 * Math.max(0, Math.ceil((LOWEST_MIDI - lowest) / 12));
  const fitted = (midi: number): number => (midi > HIGHEST_MIDI ? fitted(midi - 12) : midi);
  const notes = pitched.map((note) => ({ ...note, midi: fitted(note.midi + shift) }));
  const bpms = TEMPO_FACTORS.map((factor) =>
    Math.max(SLOWEST_BPM, Math.min(FASTEST_BPM, Math.round((60e6 / tempos[0].beatUs) * factor))),
  );
  let best = writeAt(bpms[0], notes, durationUs);
  for (const bpm of bpms.slice(1)) {
    const other = best.moved > 0 ? writeAt(bpm, notes, durationUs) : best;
    if (other.moved < best.moved) best = other;
  }

  // Players differ on whether a dot comes before or after the octave, so a dotted note's octave is the one left out.
  const octaveOf = (midi: number): number => Math.floor(midi / 12) - 1;
  const usual = octaveOf(best.steps.find(({ midi, length }) => midi && length.dot)?.midi ?? notes[0].midi);
  const words = best.steps.map(({ midi, length }) => {
    const pitch = midi === null ? "p" : midiName(midi).toLowerCase().replace(String(usual), "");
    return `${length.division === 4 ? "" : length.division}${pitch}${length.dot}`;
  });
  const name =
    (title ?? "")
      .normalize("NFD")
      .replace(/[^\w ]/g, "")
      .slice(0, LONGEST_NAME)
      .trim() || "Tune";
  const losses = {
    "the other voices": voices.length > 1,
    drums: pitched.length < all.length,
    levels: pitched.some(({ written }) => (written?.percent ?? 100) !== 100),
    "notes outside C4 to B7, which move by octaves": notes.some(
      ({ midi }, index) => midi !== pitched[index].midi,
    ),
    [`the exact time of ${best.moved} of its notes`]: best.moved > 0,
    "the whole title": title !== null && name !== title,
    "the loop": loops,
  };
  const text = `${name}:d=4,o=${usual},b=${best.bpm}:${words.join(",")}\n`;
  return {
    bytes: new TextEncoder().encode(text),
    lost: [...lost, ...Object.keys(losses).filter((what) => losses[what])],
  };
}
