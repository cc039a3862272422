/** The layout of a piano roll, which the SVG picture and the studio both draw. */
import { hzToMidi, midiName } from "../../base/pitch.js";
import { clockTime } from "../../base/text.js";
import { inTimeOrder } from "../../compiler/timeline/playing-order.js";
import type { Events, Timeline } from "../../compiler/timeline/timeline.js";

/** Okabe and Ito's palette, which stays distinct to colour-blind eyes. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#808080"];
/** A leap is left as a break in the line, and anything smaller is joined, so slides and vibrato read as curves. */
const WIDEST_JOINED_SEMITONES = 2.5;
/** Below hearing, a pitch is drawn at the foot of the picture. */
const LOWEST_MIDI = 0;
const TIME_STEPS_S = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 300, 600];
const NEAREST_TIME_MARKS_PX = 70;

/** A level piece of a voice's line. */
export interface Stroke {
  readonly fromUs: number;
  readonly toUs: number;
  readonly midi: number;
  readonly attack: boolean;
  /** The line runs on from the stroke before. */
  readonly joined: boolean;
}

/** One playing of a pattern. */
export interface Section {
  readonly name: string;
  readonly fromUs: number;
  readonly toUs: number;
}

export interface PitchRange {
  readonly lowMidi: number;
  readonly highMidi: number;
}

export function colourOf(voice: number): string {
  return COLOURS[voice] ?? `hsl(${(voice * 137) % 360}, 65%, ${voice % 2 === 0 ? 40 : 55}%)`;
}

function midiOf(hz: number): number {
  return Math.max(LOWEST_MIDI, hzToMidi(hz));
}

export function* strokesOf(events: Events, durationUs: number): Generator<Stroke, void> {
  let lastMidi = 0;
  for (const { atUs, untilUs, hz, attack } of inTimeOrder([events])) {
    if (hz === 0) continue;
    const midi = midiOf(hz);
    const joined = !attack && Math.abs(midi - lastMidi) <= WIDEST_JOINED_SEMITONES;
    lastMidi = midi;
    yield { fromUs: atUs, toUs: Math.min(untilUs, durationUs), midi, attack, joined };
  }
}

/** With a little room above and below. */
export function pitchRange({ voices }: Timeline): PitchRange {
  let lowHz = Infinity;
  let highHz = 0;
  for (const events of voices)
    for (const { hz } of events)
      if (hz > 0) {
        lowHz = Math.min(lowHz, hz);
        highHz = Math.max(highHz, hz);
      }
  if (highHz === 0) {
    lowHz = 440;
    highHz = 440;
  }
  return { lowMidi: Math.round(midiOf(lowHz)) - 2, highMidi: Math.round(midiOf(highHz)) + 2 };
}

/** As many keys have a label as there is room for. */
export function keysOf(
  { lowMidi, highMidi }: PitchRange,
  semitonePx: number,
): { midi: number; isBlack: boolean; label: string }[] {
  const named = namesThatFit(semitonePx);
  return Array.from({ length: highMidi - lowMidi + 1 }, (_, index) => {
    const name = midiName(lowMidi + index);
    return { midi: lowMidi + index, isBlack: name.includes("#"), label: named.test(name) ? name : "" };
  });
}

export function timeMarks(
  fromUs: number,
  toUs: number,
  pxPerUs: number,
  durationUs: number,
): { atUs: number; label: string }[] {
  const stepS = TIME_STEPS_S.find((step) => step * 1e6 * pxPerUs >= NEAREST_TIME_MARKS_PX) ?? 1800;
  const stepUs = Math.round(stepS * 1e6);
  const first = Math.ceil(fromUs / stepUs);
  return Array.from({ length: Math.floor(toUs / stepUs) - first + 1 }, (_, index) => {
    const atUs = (first + index) * stepUs;
    return {
      atUs,
      label: durationUs < 60e6 ? `${atUs / 1e6} s` : clockTime(atUs, stepS < 0.1 ? 2 : Number(stepS < 1)),
    };
  });
}

export function* sectionsOf({ rows, labels, durationUs }: Timeline): Generator<Section, void> {
  let section: Section | null = null;
  let last = { pattern: -1, row: 0 };
  for (const mark of rows) {
    if (mark.pattern !== last.pattern || mark.row <= last.row) {
      if (section) yield { ...section, toUs: mark.atUs };
      const name = labels?.[mark.pattern]?.name ?? `pattern ${mark.pattern}`;
      section = { name, fromUs: mark.atUs, toUs: durationUs };
    }
    last = mark;
  }
  if (section) yield section;
}

/** Every key, the white keys, C, E and G, or only C. */
function namesThatFit(semitonePx: number): RegExp {
  if (semitonePx >= 16) return /./;
  if (semitonePx >= 11) return /^.[^#]/;
  return semitonePx >= 5 ? /^[CEG][^#]/ : /^C[^#]/;
}
