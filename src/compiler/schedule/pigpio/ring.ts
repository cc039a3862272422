/** Cuts a song of any length into equal-sized segments, which the player keeps queued. */
import { songError } from "../../../base/diagnostic.js";
import { clockTime } from "../../../base/text.js";
import { pinCountOf } from "../../edges/mix.js";
import { StepStream } from "../../edges/step-stream.js";
import { passUsOf, type Timeline } from "../../timeline/timeline.js";
import { MAX_DELAY_US } from "./limits.js";
import { extraWordsAtStart, packSegment, SAFE_SEGMENT_US, SLOT, WORDS_FOR_SIGNAL } from "./segment.js";

/** A short loop is written out until it fills this many segments, so that looping costs no look-ahead. */
const FEWEST_CYCLE_SEGMENTS = 8;

/** The stream of segments. The `.wave` writer pulls from it, and so does the player. */
export class SegmentStream {
  /** Where the next segment starts. */
  atUs = 0;
  private readonly steps: StepStream;
  private readonly pinCount: number;

  /** The loop repeats until `lengthUs`, and silence follows. */
  constructor(
    private readonly timeline: Timeline,
    volume: number,
    lengthUs: number,
  ) {
    this.pinCount = pinCountOf(timeline);
    this.steps = new StepStream(timeline, volume, lengthUs, SLOT.dataWords, MAX_DELAY_US);
  }

  get edges(): number {
    return this.steps.edges;
  }

  /** The next segment, packed, and valid until the next call. Some segment ends exactly at `stopUs`. */
  next(stopUs: number): Uint8Array {
    const { steps, pinCount } = this;
    steps.fill();
    const { levels, startsUs } = steps;
    if (startsUs[steps.first] === startsUs[steps.first + 1]) steps.first++;
    const { first } = steps;
    const end = this.chooseEnd(first + WORDS_FOR_SIGNAL - extraWordsAtStart(levels[first], pinCount), stopUs);
    const wholeUs = startsUs[end];
    startsUs[end] = Math.min(wholeUs, stopUs);
    const bytes = end > first ? packSegment(steps, first, end, pinCount) : null;
    if (!bytes) throw tooDense(this.atUs % this.timeline.durationUs);
    this.atUs = startsUs[end];
    // What is left of a step that was cut begins the next segment.
    startsUs[end] = wholeUs;
    steps.first = wholeUs > stopUs ? end - 1 : end;
    startsUs[steps.first] = this.atUs;
    return bytes;
  }

  /**
   * The last place that fits a slot and has all pins low, else the last that fits. If the player dies or the
   * network drops, DMA stops at a cut, and a high pin there would leave current flowing through the speaker.
   */
  private chooseEnd(most: number, stopUs: number): number {
    const { levels, startsUs, first } = this.steps;
    let end = most;
    if (startsUs[most] >= stopUs) {
      while (startsUs[end - 1] >= stopUs) end--;
      return end;
    }
    let lastFit = first;
    for (; end > first; end--) {
      // Both this segment and the one that reaches `stopUs` must be long enough to pad.
      if (startsUs[end] === startsUs[end - 1] || stopUs - startsUs[end] < SAFE_SEGMENT_US) continue;
      if (levels[end - 1] === 0 && startsUs[end] - this.atUs >= SAFE_SEGMENT_US) return end;
      lastFit = Math.max(lastFit, end);
    }
    return lastFit;
  }
}

function tooDense(atUs: number): Error {
  const message = `near ${clockTime(atUs, 2)} the edges are too dense for pigpio to stream`;
  return songError("too-dense", message, "stay under about 300,000 edges a second; lower some of the voices");
}

/**
 * Hands the segments of a file to `emit` in order. Those from `cycleFrom` on cover a whole number of passes of
 * the loop and can be repeated. The cycle begins at the first cut after the loop's start, rather than at the
 * start itself, so that its seam too falls where the pins are low.
 */
export function planRing(
  timeline: Timeline,
  volume: number,
  emit: (segment: Uint8Array) => void,
): { cycleFrom: number; edges: number } {
  const passUs = passUsOf(timeline);
  const stream = new SegmentStream(timeline, volume, Infinity);
  let cycleFrom = 0;
  for (; stream.atUs <= (timeline.loopStartUs ?? 0); cycleFrom++) emit(stream.next(Infinity));
  const cycleStartUs = stream.atUs;
  for (let count = 0; count < FEWEST_CYCLE_SEGMENTS; count++) emit(stream.next(Infinity));
  const stopUs = cycleStartUs + passUs * Math.ceil((stream.atUs + SAFE_SEGMENT_US - cycleStartUs) / passUs);
  while (stream.atUs < stopUs) emit(stream.next(stopUs));
  return { cycleFrom, edges: stream.edges };
}

/** Throws now what streaming the song would throw. Nearly every song is plainly sparse enough, and is not tried. */
export function checkDensity(timeline: Timeline, volume: number): void {
  const { sumHz, eventsPerMs } = timeline.peaks;
  const windowMs = Math.ceil((2 * SAFE_SEGMENT_US) / 1000);
  const mostEdges = 2 * ((sumHz * windowMs) / 1000 + eventsPerMs * (windowMs + 2));
  const passUs = passUsOf(timeline);
  if (passUs > 0 && (mostEdges > WORDS_FOR_SIGNAL || passUs < 1000 * windowMs))
    planRing(timeline, volume, () => undefined);
}
