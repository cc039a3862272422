/** A song as notes in time. Importers make these, `playedNotes` finds them in a track, and every writer reads them. */
import type { Span } from "../../base/span.js";
import type { Cell, Drum } from "../language/song.js";
import { TempoMap } from "../scores/timing.js";

export interface TimedNote {
  readonly startUs: number;
  readonly endUs: number;
  /** As it is written, before any effect. */
  readonly hz: number;
  /** Later pitches of the same note, in time order. */
  readonly bends?: readonly { readonly atUs: number; readonly hz: number }[];
  readonly vibrato?: { readonly rateHz: number; readonly depthHz: number };
  /** Only for a note of a track. */
  readonly written?: WrittenAs;
}

export interface WrittenAs {
  readonly span: Span | null;
  readonly drum: Drum | null;
  readonly instrument: string;
  readonly percent: number;
  /** Its own, and those that last from earlier notes. The instrument's are not among them. */
  readonly effects: Cell;
  /** More effects come part of the way through it. */
  readonly changes: boolean;
}

/** It holds until the next. The first is at 0. */
export interface Tempo {
  readonly atUs: number;
  readonly beatUs: number;
}

export interface TimedNotes {
  readonly title: string | null;
  /** Each voice's notes, in time order and never overlapping. */
  readonly voices: readonly Iterable<TimedNote>[];
  readonly durationUs: number;
  readonly loops: boolean;
  /** Empty for a source with no beat. */
  readonly tempos: readonly Tempo[];
  readonly beatsPerBar?: number;
  /** When its bars begin, if the source says. */
  readonly barsUs?: Iterable<number>;
  /** For a source with no beat, a tick that all its times are multiples of. */
  readonly tickUs?: number;
}

export function tempoMapOf(tempos: readonly Tempo[]): TempoMap {
  const map = new TempoMap(60e6 / tempos[0].beatUs);
  for (const { atUs, beatUs } of tempos.slice(1)) map.add(map.placeAt(atUs), 60e6 / beatUs);
  return map;
}

/** When each bar begins. There are none in a song that keeps no beat. */
export function barsOf(notes: TimedNotes): Iterator<number> {
  const { barsUs, beatsPerBar = 4 } = notes;
  return barsUs?.[Symbol.iterator]() ?? barsByMeter(notes, [{ atUs: 0, beatsPerBar }]);
}

/** Each meter holds until the next, which begins a bar. */
export function* barsByMeter(
  { tempos, durationUs }: Pick<TimedNotes, "tempos" | "durationUs">,
  meters: readonly { readonly atUs: number; readonly beatsPerBar: number }[],
): Generator<number, void> {
  if (tempos.length === 0) return;
  const map = tempoMapOf(tempos);
  for (const [index, { atUs, beatsPerBar }] of meters.entries()) {
    const untilUs = Math.min(durationUs, meters.at(index + 1)?.atUs ?? Infinity);
    for (let place = map.placeAt(atUs); map.usAt(place) < untilUs - 1; place += beatsPerBar / 4)
      yield Math.round(map.usAt(place));
  }
}
