/** Tunes in a file that has nothing to follow, by the layout of its lists: pairs of note and length in one, or notes and lengths in two. */
import type { Diagnostics } from "../../../base/diagnostic.js";
import { quote } from "../../../base/text.js";
import type { FoundSong, ReadOptions } from "../notation.js";
import { Places } from "../places.js";
import type { Tempo, TimedNotes } from "../../../compiler/timeline/notes.js";
import { ToneList } from "../tone-list.js";
import { type DataList, type ListItem, namesANote, Constants } from "./constants.js";

const LENGTHS_NAME = /dur|tempo|beat|rh?ythm|length|time|delay/i;
const MELODY_NAME = /melod|note|tune|song|freq|pitch|tone/i;
/** A larger number is ms, and not a fraction of a whole note. */
const LARGEST_DIVIDER = 128;

type ListReader = (tones: ToneList, options: ReadOptions, diagnostics: Diagnostics) => readonly Tempo[];

export function findData(
  text: string,
  isC: boolean,
  reason: string = "the file holds only data",
): FoundSong[] {
  if (!/NOTE_[A-G]|melod|\[\s*["'][A-G][S#]?\d["']\s*\]/i.test(text)) return [];
  const constants = new Constants(text, isC);
  return findLists(constants).map(({ name, read }) => ({
    name,
    read(options, diagnostics): TimedNotes {
      const tones = new ToneList(new Places(text), diagnostics);
      const timed = tones.finish(null, read(tones, options, diagnostics));
      const assumed = [...constants.assumed].join(", and ");
      diagnostics.warn("assumed", `${reason}, so trkc assumed ${assumed}`, null);
      return timed;
    },
  }));
}

function findLists(constants: Constants): { name: string; read: ListReader }[] {
  const { lists } = constants;
  const hasNotes = ({ sample }: DataList): boolean => sample.some(({ text }) => namesANote(text));
  const lengths = lists.filter((list) => LENGTHS_NAME.test(list.name) && !hasNotes(list));
  const melodies = lists.filter(
    (list) => hasNotes(list) || (MELODY_NAME.test(list.name) && !lengths.includes(list)),
  );
  return melodies.flatMap((melody, index) => {
    const { name, sample: items } = melody;
    const isPairs =
      items.length > 1 &&
      items.every(({ text }, at) => at % 2 === 0 || !namesANote(text)) &&
      items.some(({ text }, at) => at % 2 === 1 && constants.number(text) !== 0);
    const partner =
      lengths.length === melodies.length
        ? lengths[index]
        : lengths.find(({ from }) => from > melody.from && from < (melodies.at(index + 1)?.from ?? Infinity));
    if (partner && !(isPairs && hasNotes(melody)))
      return {
        name,
        read: (tones, _, diagnostics) => readTwo(constants, melody, partner, tones, diagnostics),
      };
    const hasDividers = items.every(
      ({ text }, at) => at % 2 === 0 || Math.abs(constants.number(text)) <= LARGEST_DIVIDER / 2,
    );
    return isPairs && (hasNotes(melody) || hasDividers)
      ? {
          name,
          read: (tones, options, diagnostics) => readPairs(constants, melody, tones, options, diagnostics),
        }
      : [];
  });
}

function stated(constants: Constants, value: number, fallback: number, what: string): number {
  if (value > 0) return value;
  constants.assumed.add(what);
  return fallback;
}

function valueOf(constants: Constants, { text, from, to }: ListItem, tones: ToneList): number {
  const value = constants.number(text);
  return Number.isFinite(value)
    ? value
    : tones.refuse(from, to, "define it, or write its number", `the value of ${quote(text)} is not known`);
}

function areMs(values: readonly number[]): boolean {
  return values.filter((value) => value > LARGEST_DIVIDER / 2).length > values.length / 2;
}

function readPairs(
  constants: Constants,
  { name, length, sample, at: itemAt }: DataList,
  tones: ToneList,
  { onBeat }: ReadOptions,
  diagnostics: Diagnostics,
): Tempo[] {
  if (length % 2 === 1)
    diagnostics.warn("cut-short", `the last note of ${name} has no length, and is left out`, null);
  const values = sample.map((item) => valueOf(constants, item, tones));
  const inMs = areMs(values.filter((_, index) => index % 2 === 1));
  if (inMs) constants.assumed.add("that lengths are in ms");
  const wholeMs = inMs
    ? NaN
    : constants.constant(/^whole_?note/i) ||
      240_000 / stated(constants, constants.constant(/^(tempo|bpm)$/i), 120, "a tempo of 120");
  constants.assumed.add(`that ${name} holds pairs of pitch and length, and that 90% of each step sounds`);
  // An Arduino keeps lengths in whole ms.
  const cut = constants.isC && !onBeat ? (ms: number): number => Math.trunc(ms + 1e-9) : Number;
  for (let at = 0; at + 1 < length; at += 2) {
    const note = itemAt(at);
    const step = itemAt(at + 1);
    const hz = valueOf(constants, note, tones);
    const divider = valueOf(constants, step, tones);
    const place = [note.from, step.to] as const;
    if (divider === 0) tones.refuse(...place, "a length is 4 for a quarter note, or -4 for a dotted one");
    const stepMs = inMs ? divider : cut(cut(wholeMs / Math.abs(divider)) * (divider < 0 ? 1.5 : 1));
    tones.start(hz, cut(stepMs * 0.9), ...place);
    tones.wait(stepMs, ...place);
  }
  return onBeat && !inMs ? [{ atUs: 0, beatUs: 250 * wholeMs }] : [];
}

function readTwo(
  constants: Constants,
  melody: DataList,
  lengths: DataList,
  tones: ToneList,
  diagnostics: Diagnostics,
): Tempo[] {
  const count = Math.min(melody.length, lengths.length);
  if (melody.length !== lengths.length) {
    const message = `${melody.name} has ${melody.length} values and ${lengths.name} has ${lengths.length}`;
    diagnostics.warn("cut-short", message, null, `the first ${count} play`);
  }
  const values = lengths.sample.slice(0, count).map((item) => valueOf(constants, item, tones));
  constants.assumed.add(`that ${melody.name} holds pitches and ${lengths.name} their lengths`);
  const { msOf, stepShare } = pace(constants, melody, lengths, values);
  const cut = constants.isC ? (ms: number): number => Math.trunc(ms + 1e-9) : Number;
  for (let index = 0; index < count; index++) {
    const note = melody.at(index);
    const length = lengths.at(index);
    const value = valueOf(constants, length, tones);
    const lengthMs = value === 0 ? 0 : cut(msOf(Math.abs(value)) * (value < 0 ? 1.5 : 1));
    tones.start(valueOf(constants, note, tones), lengthMs, note.from, note.to);
    tones.wait(cut(lengthMs * stepShare), length.from, length.to);
  }
  return [];
}

/** How its player most likely turns a length into ms, and how much longer than its note a step is. */
function pace(
  constants: Constants,
  melody: DataList,
  lengths: DataList,
  values: readonly number[],
): { msOf: (value: number) => number; stepShare: number } {
  // Python's usual call: play(melody, lengths, pause, seconds in a whole note).
  const call = new RegExp(`\\( *${melody.name} *, *${lengths.name} *, *([\\d.]+)(?: *, *([\\d.]+))? *\\)`);
  const [, pause, seconds] = call.exec(constants.code) ?? [];
  if (!seconds && areMs(values)) {
    constants.assumed.add("that lengths are in ms");
    return { msOf: Number, stepShare: 1 };
  }
  const wholeMs = stated(constants, 1000 * Number(seconds), 1000, "that a note lasts 1000/n ms");
  const stepShare = stated(constants, 1 + Number(pause), 1.3, "that a step is 1.30 times its note");
  return { msOf: (value) => wholeMs / value, stepShare };
}
