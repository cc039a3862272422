/** Reads any stretch of a song's playing time, through as many passes of its loop as that takes. */
import {
  type Events,
  type Length,
  passUsOf,
  type Records,
  type RowMark,
  SILENCE,
  type Timeline,
  type TimelineEvent,
} from "./timeline.js";

/** A short loop is read once, since reaching it again means reading the whole intro. */
const MOST_REMEMBERED = 4096;

/**
 * The records from `fromUs` to `toUs`, timed from `fromUs`. At the start, and at each new pass, comes the
 * record that is in force there, as `enter` gives it. A pass with no record that `matters` is the last.
 */
function* stretch<T extends { readonly atUs: number }>(
  song: Length,
  records: Records<T>,
  [fromUs, toUs]: readonly [number, number],
  enter: (inForce: T | undefined) => T,
  matters: (record: T) => boolean,
): Generator<T, void> {
  const passUs = passUsOf(song);
  let remembered: T[] | null = null;
  // A record that does not matter is given only to end one that does.
  let lastMattered = false;
  for (let pass = 0, startUs = fromUs; ; pass++, startUs = song.loopStartUs ?? 0) {
    const shiftUs = pass * passUs - fromUs;
    const reader: Iterator<T> = remembered?.values() ?? records.near?.(startUs) ?? records[Symbol.iterator]();
    let inForce: T | undefined;
    let next = reader.next().value as T | undefined;
    for (; next && next.atUs <= startUs; next = reader.next().value as T | undefined) inForce = next;
    const read: T[] = [];
    let mattered = pass === 0;
    for (let record: T | undefined = { ...enter(inForce), atUs: startUs }; record;) {
      if (record.atUs + pass * passUs >= toUs) return;
      if (pass === 1 && read.length < MOST_REMEMBERED) read.push(record);
      const isWanted = lastMattered;
      lastMattered = matters(record);
      mattered ||= lastMattered;
      if (isWanted || lastMattered) yield shiftUs === 0 ? record : { ...record, atUs: record.atUs + shiftUs };
      record = next;
      next &&= reader.next().value as T | undefined;
    }
    if (!mattered || passUs === 0 || song.durationUs + pass * passUs >= toUs) return;
    if (pass === 1 && read.length < MOST_REMEMBERED) remembered = read;
  }
}

/** `fromUs` lies in the first pass, and a note that is held there is struck. `toUs` may be Infinity. */
export function eventsBetween(
  song: Length,
  events: Events,
  fromUs: number,
  toUs: number,
): Generator<TimelineEvent, void> {
  const struck = (event: TimelineEvent = SILENCE): TimelineEvent => ({ ...event, attack: event.hz > 0 });
  return stretch(song, events, [fromUs, toUs], struck, ({ hz }) => hz > 0);
}

export function rowsBetween(song: Timeline, fromUs: number, toUs: number): Iterator<RowMark> {
  const first = { atUs: 0, pattern: 0, row: 0 };
  return stretch(
    song,
    song.rows,
    [fromUs, toUs],
    (mark = first) => mark,
    () => true,
  );
}

export interface VoiceEvent extends TimelineEvent {
  readonly voice: number;
  /** When the voice's next event is due. */
  readonly untilUs: number;
}

/** The events of all the voices in one order. */
export function* inTimeOrder(voices: readonly Events[]): Generator<VoiceEvent, void> {
  const readers = voices.map((events) => events[Symbol.iterator]());
  const read = (voice: number): TimelineEvent | undefined =>
    readers[voice].next().value as TimelineEvent | undefined;
  const heads = readers.map((_, voice) => read(voice));
  for (;;) {
    let voice = 0;
    for (let other = 1; other < heads.length; other++)
      if ((heads[other]?.atUs ?? Infinity) < (heads[voice]?.atUs ?? Infinity)) voice = other;
    const event = heads[voice];
    if (!event) return;
    const { atUs, hz, pulseUs, attack } = event;
    heads[voice] = read(voice);
    yield { atUs, hz, pulseUs, attack, voice, untilUs: heads[voice]?.atUs ?? Infinity };
  }
}
