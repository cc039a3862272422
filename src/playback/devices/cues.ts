/** A schedule's events as they fall due: all voices in time order, through every pass. */
import { eventsBetween, inTimeOrder, type VoiceEvent } from "../../compiler/timeline/playing-order.js";
import {
  type Events,
  playingTimeUs,
  SILENCE,
  type Timeline,
  type TimelineEvent,
} from "../../compiler/timeline/timeline.js";
import type { Clock } from "./device.js";

/** Its times count from the start of play. */
export type Cue = VoiceEvent;

/** A timer cannot sleep for less than about a millisecond, so a nearer deadline is taken as met. */
const NEAR_ENOUGH_US = 500;
/** Cues that are due at once leave the event loop a turn now and then, for signals and for the ring. */
const LONGEST_BURST = 256;

export interface Timekeeper {
  readonly clock: Clock;
  readonly signal: AbortSignal;
  /** The song's 0 on the clock. Every deadline is taken from it, so lateness never adds up. */
  originUs(): number;
}

export async function waitUntil(atUs: number, { clock, signal, originUs }: Timekeeper): Promise<void> {
  while (!signal.aborted) {
    const leftUs = originUs() + atUs - clock.nowUs();
    if (leftUs <= NEAR_ENOUGH_US) return;
    await clock.sleep(leftUs - NEAR_ENOUGH_US, signal);
  }
}

/** Calls `onCue` for each cue when it is due, until the last or an abort. */
export async function followCues(
  all: Iterable<Cue>,
  time: Timekeeper,
  onCue: (cue: Cue) => void,
): Promise<void> {
  let burst = 0;
  for (const cue of all) {
    if (time.originUs() + cue.atUs - time.clock.nowUs() > NEAR_ENOUGH_US) burst = 0;
    if (++burst % LONGEST_BURST === 0) await new Promise(setImmediate);
    await waitUntil(cue.atUs, time);
    if (time.signal.aborted) return;
    onCue(cue);
  }
}

/** Every voice that sounds at the end gets a last, silent cue. */
export function cues(song: Timeline, passes: number): Iterable<Cue> {
  const endUs = playingTimeUs(song, passes);
  function* toTheEnd(events: Events): Generator<TimelineEvent, void> {
    let last = SILENCE;
    for (last of eventsBetween(song, events, 0, endUs)) yield last;
    if (last.hz > 0) yield { ...SILENCE, atUs: endUs };
  }
  return inTimeOrder(song.voices.map(toTheEnd));
}
