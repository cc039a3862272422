/** The segments of a ring in playing order, for any number of passes. */
import { malformed } from "../../schedule/file/format.js";
import { closingWave } from "../../schedule/pigpio/chain/tree.js";
import { endSegmentAt } from "../../schedule/pigpio/segment.js";
import { segmentAfter } from "../../schedule/pigpio/usage.js";
import type { RingPlan, ScheduleFile } from "../../schedule/schedule.js";
import { measureWave, type Wave } from "../../schedule/wave.js";
import { playingTimeUs } from "../../timeline/timeline.js";
import { CLOSING_US } from "./calls.js";

export interface Segment {
  readonly wave: Wave;
  /** From the start of play. */
  readonly startUs: number;
  readonly endUs: number;
  /** The silence after the song. */
  readonly isClosing: boolean;
}

export class Segments {
  private index = 0;
  private atUs = 0;
  /** The closing segment has been given too. */
  done = false;
  private readonly totalUs: number;
  /** Made at once, so that a file whose last segment cannot be cut is refused before a pin moves. */
  private readonly last: Wave | null;

  constructor(
    private readonly schedule: ScheduleFile,
    private readonly plan: RingPlan,
    passes: number,
  ) {
    this.totalUs = playingTimeUs(schedule, passes);
    this.last = this.totalUs < Infinity ? this.cutLast() : null;
  }

  /** All of the song has been given, if not yet the closing segment. */
  get songIsOver(): boolean {
    return this.atUs >= this.totalUs;
  }

  next(): Segment {
    const startUs = this.atUs;
    const isClosing = (this.done = this.songIsOver);
    const wave = isClosing ? this.closing() : this.nextOfSong();
    this.atUs += measureWave(wave).durationUs;
    return { wave, startUs, endUs: this.atUs, isClosing };
  }

  private nextOfSong(): Wave {
    const { schedule, index, last } = this;
    this.index = segmentAfter(index, this.plan, schedule.waveSizes.length);
    const isLast = this.atUs + schedule.waveSizes[index].durationUs >= this.totalUs;
    return last && isLast ? last : schedule.wave(index);
  }

  private closing(): Wave {
    const { pinCount } = this.schedule;
    return endSegmentAt(closingWave(pinCount, CLOSING_US), CLOSING_US, pinCount) as Wave;
  }

  private cutLast(): Wave {
    const lengthsUs = this.schedule.waveSizes.map(({ durationUs }) => durationUs);
    const allUs = lengthsUs.reduce((sum, lengthUs) => sum + lengthUs);
    const cycleUs = lengthsUs.slice(this.plan.cycleFrom).reduce((sum, lengthUs) => sum + lengthUs);
    let leftUs = this.totalUs - cycleUs * Math.max(0, Math.ceil((this.totalUs - allUs) / cycleUs));
    let index = 0;
    while (leftUs > lengthsUs[index]) leftUs -= lengthsUs[index++];
    const wave = endSegmentAt(this.schedule.wave(index), leftUs, this.schedule.pinCount);
    if (!wave) throw malformed("its last segment does not fit a slot");
    return wave;
  }
}
