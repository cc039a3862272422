/** The segments of a ring in playing order, from a timeline or from a file. */
import { pinCountOf } from "../../edges/mix.js";
import type { Timeline } from "../../timeline/timeline.js";
import { malformed } from "../file/format.js";
import { unpackWave } from "../file/wave-codec.js";
import type { RingPlan, StoredSong } from "../schedule.js";
import { measureWave, type Wave } from "../wave.js";
import { SegmentStream } from "./ring.js";
import { endSegmentAt, RING_SLOTS, SAFE_SEGMENT_US, WORDS_FOR_SIGNAL } from "./segment.js";

export interface Segment {
  readonly wave: Wave;
  /** From the start of play. The last segment ends in a moment of silence, after the song. */
  readonly startUs: number;
  readonly endUs: number;
}

/** Planning may take this share of the time at the song's densest. The rest is for sending, and for other programs. */
const PLANNING_SHARE = 1 / 3;
const MOST_BYTES_AHEAD = 64 * 2 ** 20;

/** A machine that is too slow to keep up plans on before it gives the first, until it has warmed up or is done. */
export function* streamedSegments(
  timeline: Timeline,
  volume: number,
  lengthUs: number,
  nowMs: () => number = () => performance.now(),
): Generator<Segment, void> {
  const stream = new SegmentStream(timeline, volume, lengthUs);
  const stopUs = lengthUs + SAFE_SEGMENT_US;
  const shortestSegmentMs = (1000 * WORDS_FOR_SIGNAL) / (2 * timeline.peaks.sumHz);
  const ahead: { bytes: Uint8Array; endUs: number }[] = [];
  const startMs = nowMs();
  const keepsUp = (): boolean => nowMs() - startMs < PLANNING_SHARE * shortestSegmentMs * ahead.length;
  for (let byteCount = 0; stream.atUs < stopUs && byteCount < MOST_BYTES_AHEAD;) {
    if (ahead.length >= RING_SLOTS && keepsUp()) break;
    const bytes = stream.next(stopUs).slice();
    ahead.push({ bytes, endUs: stream.atUs });
    byteCount += bytes.length;
  }
  ahead.reverse();
  for (let startUs = 0; startUs < stopUs;) {
    const { bytes, endUs } = ahead.pop() ?? { bytes: stream.next(stopUs), endUs: stream.atUs };
    yield { wave: unpackWave(bytes, pinCountOf(timeline)), startUs, endUs };
    startUs = endUs;
  }
}

export function* storedSegments(
  song: StoredSong,
  { cycleFrom }: RingPlan,
  lengthUs: number,
): Generator<Segment, void> {
  for (let startUs = 0, first = 0; ; first = cycleFrom) {
    for (const wave of song.waves(first)) {
      const endUs = startUs + measureWave(wave).durationUs;
      if (endUs >= lengthUs) {
        const last = endSegmentAt(wave, lengthUs - startUs, song.pinCount);
        if (!last) throw malformed("its last segment does not fit a slot");
        yield { wave: last, startUs, endUs: lengthUs + SAFE_SEGMENT_US };
        return;
      }
      yield { wave, startUs, endUs };
      startUs = endUs;
    }
  }
}

/** A segment in which every pin is low. */
export function silentSegment(startUs: number, lengthUs: number, pinCount: number): Segment {
  const timeline = { title: null, pins: null, durationUs: 0, loopStartUs: null, rows: [] };
  const silence = {
    ...timeline,
    voices: Array.from({ length: pinCount }, () => []),
    peaks: { sumHz: 0, eventsPerMs: 0 },
  };
  const bytes = new SegmentStream(silence, 0, 0).next(lengthUs);
  return { wave: unpackWave(bytes, pinCount), startUs, endUs: startUs + lengthUs };
}
