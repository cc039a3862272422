/** The flat IR. Its records are read in order and never held as objects: a long song has millions. */

export interface TimelineEvent {
  readonly atUs: number;
  /** 0 is silence. */
  readonly hz: number;
  readonly pulseUs: number;
  /** The phase restarts here. */
  readonly attack: boolean;
}

/** One voice's events in time order. Each holds until the next; the voice is silent before the first. */
export type Events = Records<TimelineEvent>;

export interface Records<T> extends Iterable<T> {
  /** Starts at the record in force at `timeUs`, or not long before it, without reading all the earlier ones. */
  near?(timeUs: number): Iterator<T>;
}

/** Each is the sum, over the voices, of the most that the voice ever has. */
export interface Peaks {
  readonly sumHz: number;
  readonly eventsPerMs: number;
}

/** It is made with fractions, so that V8 lays all events out for them at once. Changing over later is slow. */
export const SILENCE: TimelineEvent = Object.assign(
  { atUs: 0.5, hz: 0.5, pulseUs: 0.5, attack: false },
  { atUs: 0, hz: 0, pulseUs: 0 },
);

/** When a played row, or a bar of a score, starts. Both count from 0. */
export interface RowMark {
  readonly atUs: number;
  readonly pattern: number;
  readonly row: number;
}

export interface PatternLabel {
  readonly name: string | null;
  readonly isScore: boolean;
}

export interface Length {
  /** The intro and one pass. */
  readonly durationUs: number;
  readonly loopStartUs: number | null;
}

export interface Timeline extends Length {
  readonly title: string | null;
  /** GPIO numbers, if the song names any. With fewer than there are voices, the last is shared. */
  readonly pins: readonly number[] | null;
  readonly voices: readonly Events[];
  readonly rows: Iterable<RowMark>;
  readonly peaks: Peaks;
  /** When each bar begins. A `.wave` file knows only those of its scores, from `rows`. */
  readonly barsUs?: Iterable<number>;
  /** By pattern, for those that are named or are scores. */
  readonly labels?: Readonly<Record<number, PatternLabel>>;
}

/** Records that are worked out afresh each time that they are read. */
export function lazily<T>(read: () => Iterator<T>): Iterable<T> {
  return { [Symbol.iterator]: read };
}

/** A song with no loop repeats whole. */
export function passUsOf({ durationUs, loopStartUs }: Length): number {
  return durationUs - (loopStartUs ?? 0);
}

/** How long `passes` of the loop take, with the intro. `passes` may be Infinity. */
export function playingTimeUs(song: Length, passes: number): number {
  return song.durationUs + (passUsOf(song) && (passes - 1) * passUsOf(song));
}

/** Where in the song play is after `elapsedUs`. */
export function songTimeUs({ durationUs, loopStartUs }: Length, elapsedUs: number): number {
  const startUs = loopStartUs ?? 0;
  if (elapsedUs < durationUs || startUs === durationUs) return Math.min(elapsedUs, durationUs);
  return startUs + ((elapsedUs - startUs) % (durationUs - startUs));
}
