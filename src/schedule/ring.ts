/** Plans a song of any length as equal-sized segments, which the player keeps queued. */
import { songError } from "../language/diagnostic.js";
import { clockTime } from "../language/text.js";
import type { Timeline } from "../timeline/timeline.js";
import { padSegment, SAFE_SEGMENT_US, SLOT, WORDS_FOR_SIGNAL, wordsOfStep } from "./segment.js";
import { StepWindow } from "./steps.js";
import { allVoices, type Wave } from "./wave.js";

/** A short loop is written out until it fills this many segments, so that looping costs no look-ahead. */
const FEWEST_CYCLE_SEGMENTS = 8;

/**
 * Hands the segments to `emit` in order. Those from `cycleFrom` on cover a whole number of passes of the loop
 * and can be repeated. The cycle begins at the first cut after the loop's start, rather than at the start
 * itself, so that its seam too falls where the pins are low.
 */
export function planRing(
  timeline: Timeline,
  emit: (segment: Wave) => void,
): { cycleFrom: number; edges: number } {
  const voiceCount = timeline.voices.length;
  const loopStartUs = timeline.loopStartUs ?? 0;
  const passUs = timeline.durationUs - loopStartUs;
  const window = new StepWindow(timeline, WORDS_FOR_SIGNAL);
  let cycle: { from: number; startUs: number } | null = null;
  let endUs = Infinity;
  for (let index = 0, atUs = 0; ; index++) {
    if (!cycle && atUs > loopStartUs) cycle = { from: index, startUs: atUs };
    if (cycle && index === cycle.from + FEWEST_CYCLE_SEGMENTS) {
      endUs = cycle.startUs + passUs * Math.ceil((atUs + SAFE_SEGMENT_US - cycle.startUs) / passUs);
    }
    const { count, lengthUs } = chooseCut(window, endUs - atUs, allVoices(voiceCount));
    const segment = count > 0 && padSegment(window.levels, window.lengthsUs, count, voiceCount);
    if (!segment) {
      const message = `near ${clockTime(atUs % timeline.durationUs, 2)} the edges are too dense for pigpio to stream`;
      throw songError(
        "too-dense",
        message,
        "stay under about 300,000 edges a second; lower some of the voices",
      );
    }
    emit(segment);
    atUs += lengthUs;
    if (cycle && atUs === endUs) return { cycleFrom: cycle.from, edges: window.edges };
    window.advance(count);
  }
}

/**
 * The last place that fits a slot and has all pins low, else the last that fits. If the player dies or the
 * network drops, DMA stops at a cut, and a high pin there would leave current flowing through the speaker.
 */
function chooseCut(
  { levels, lengthsUs }: StepWindow,
  leftUs: number,
  all: number,
): { count: number; lengthUs: number } {
  let [count, lengthUs, lowCount, lowLengthUs] = [0, 0, 0, 0];
  for (let i = 0, words = 0, atUs = 0; i < levels.length; i++) {
    words += wordsOfStep(i === 0 ? -1 : levels[i - 1], levels[i], all);
    if (words > WORDS_FOR_SIGNAL) break;
    if (atUs + lengthsUs[i] >= leftUs) {
      lengthsUs[i] = leftUs - atUs;
      return { count: i + 1, lengthUs: leftUs };
    }
    atUs += lengthsUs[i];
    // Both this segment and the cycle's last one must be long enough to pad.
    if (atUs < SLOT.dataWords + words - i || leftUs - atUs < SAFE_SEGMENT_US) continue;
    count = i + 1;
    lengthUs = atUs;
    if (levels[i] !== 0) continue;
    lowCount = count;
    lowLengthUs = atUs;
  }
  return lowCount > 0 ? { count: lowCount, lengthUs: lowLengthUs } : { count, lengthUs };
}
