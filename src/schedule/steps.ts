import type { Timeline } from "../timeline/timeline.js";
import { MAX_DELAY_US } from "./pigpio.js";
import { VoiceSignal } from "./signal.js";
import { countBits } from "./wave.js";

/** All voices merged and rounded to whole µs, with the loop repeating for ever, seen through a window. */
export class StepWindow {
  readonly levels: Int32Array;
  readonly lengthsUs: Int32Array;
  /** Pin changes in the song's first pass, counted as they go by, the fall at its end included. */
  edges = 0;

  private count = 0;
  private level = 0;
  private atUs = 0;
  private readonly durationUs: number;
  private readonly signals: VoiceSignal[];
  private readonly nextUs: Float64Array;

  constructor({ voices, durationUs, loopStartUs }: Timeline, size: number) {
    this.levels = new Int32Array(size);
    this.lengthsUs = new Int32Array(size);
    this.durationUs = durationUs;
    this.signals = voices.map((events) => new VoiceSignal(events, 0, durationUs, loopStartUs ?? 0));
    this.nextUs = Float64Array.from(this.signals, (signal) => Math.round(signal.nextEdgeUs()));
    this.advance(0);
  }

  /** Drops the first `used` steps, and fills the window again. */
  advance(used: number): void {
    const { levels, lengthsUs, signals, nextUs, durationUs } = this;
    let { level, atUs, edges } = this;
    levels.copyWithin(0, used, this.count);
    lengthsUs.copyWithin(0, used, this.count);
    for (let out = this.count - used; out < levels.length; out++) {
      const before = level;
      let untilUs = atUs + MAX_DELAY_US;
      for (let voice = 0; voice < nextUs.length; voice++) {
        // Two edges that round to the same µs cancel.
        while (nextUs[voice] <= atUs) {
          level ^= 1 << voice;
          nextUs[voice] = Math.floor(signals[voice].nextEdgeUs() + 0.5);
        }
        if (nextUs[voice] < untilUs) untilUs = nextUs[voice];
      }
      // Each rise has its fall, at the song's end if not before.
      if (atUs < durationUs) edges += 2 * countBits(level & ~before);
      levels[out] = level;
      lengthsUs[out] = untilUs - atUs;
      atUs = untilUs;
    }
    this.count = levels.length;
    this.level = level;
    this.atUs = atUs;
    this.edges = edges;
  }
}
