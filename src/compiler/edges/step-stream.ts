import { eventsBetween } from "../timeline/playing-order.js";
import type { Timeline } from "../timeline/timeline.js";
import { countBits } from "./levels.js";
import { END_OF_RUN, mergeRuns } from "./merge.js";
import { Mixer, pinCountOf } from "./mix.js";
import { VoiceSignal } from "./signal.js";

/**
 * Step n holds the pins at `levels[n]` from `startsUs[n]` to `startsUs[n + 1]`. A step raises pins or lowers them,
 * and never both: a change that does both has a step of no length first, in which they fall.
 */
export interface Steps {
  readonly levels: Int32Array;
  readonly startsUs: Float64Array;
}

/** A batch ends after about this many edges, or this long. It then fits the processor's cache. */
const BATCH_EDGES = 2048;
const LONGEST_BATCH_US = 8e6;
/** What an event can add to a voice's steady rate, and the room that 28 voices need to run over. */
const EDGES_PER_EVENT = 3;
const SPARE_EDGES = 512;
/** An edge is sorted as its time in the batch, above its voice. */
const VOICE_BITS = 5;

/** The levels of a song's pins, rounded to whole µs, worked out as they are asked for. */
export class StepStream implements Steps {
  readonly levels: Int32Array;
  readonly startsUs: Float64Array;
  /** The steps from `first` to `end` are ready. The reader moves `first` on. */
  first = 0;
  end = 0;
  /** Pin changes in the song's first pass, counted as they go by, the fall at its end included. */
  edges = 0;

  private atUs = 0;
  private voiceLevels = 0;
  /** The bit of the last pin, which the later voices share. */
  private readonly lastPin: number;
  private readonly durationUs: number;
  private readonly signals: VoiceSignal[];
  private readonly mixer: Mixer;
  private readonly keys = new Int32Array(BATCH_EDGES + SPARE_EDGES);
  private readonly spareKeys = new Int32Array(BATCH_EDGES + SPARE_EDGES);

  /** The loop repeats until `lengthUs`, and silence follows for ever. `lookAhead` steps are kept ready. */
  constructor(
    timeline: Timeline,
    volume: number,
    private readonly lengthUs: number,
    private readonly lookAhead: number,
    private readonly longestStepUs: number,
  ) {
    this.lastPin = 1 << (pinCountOf(timeline) - 1);
    this.durationUs = timeline.durationUs;
    const size = lookAhead + 2 * this.keys.length + Math.ceil(LONGEST_BATCH_US / longestStepUs);
    this.levels = new Int32Array(size);
    this.startsUs = new Float64Array(size);
    this.signals = timeline.voices.map(() => new VoiceSignal());
    const voices = timeline.voices.map((events) => eventsBetween(timeline, events, 0, lengthUs));
    this.mixer = new Mixer({ ...timeline, voices }, volume, this.signals);
  }

  fill(): void {
    if (this.end - this.first >= this.lookAhead) return;
    // The step at `end` has begun, and its length is not yet known.
    this.levels.copyWithin(0, this.first, this.end + 1);
    this.startsUs.copyWithin(0, this.first, this.end + 1);
    this.end -= this.first;
    this.first = 0;
    while (this.end < this.lookAhead) {
      const baseUs = this.atUs;
      if (baseUs === this.lengthUs) for (const signal of this.signals) signal.push(baseUs, 0, 0, false);
      this.atUs = this.playEvents();
      const changes = this.addSteps(this.sortedEdges(baseUs), baseUs);
      if (baseUs < this.durationUs) this.edges += changes;
      if (this.atUs === this.durationUs) this.edges += countBits(this.levels[this.end]);
    }
  }

  /** Gives the voices their events, and returns the time at which the batch is full. */
  private playEvents(): number {
    const { mixer } = this;
    let { atUs } = this;
    const stopsUs = [this.durationUs, this.lengthUs].filter((stopUs) => stopUs > atUs);
    const limitUs = Math.min(atUs + LONGEST_BATCH_US, ...stopsUs);
    for (let room = BATCH_EDGES; ;) {
      const edgesPerUs = 2e-6 * mixer.sumHz;
      const untilUs = Math.min(limitUs, atUs + 1 + (room > 0 ? Math.floor(room / edgesPerUs) : 0));
      if (mixer.nextUs >= untilUs) return untilUs;
      room -= (mixer.nextUs - atUs) * edgesPerUs;
      atUs = mixer.nextUs;
      room -= EDGES_PER_EVENT * mixer.step();
    }
  }

  /** The edges that round to a time in the batch, followed by `END_OF_RUN`. */
  private sortedEdges(baseUs: number): Int32Array {
    const { keys, signals } = this;
    const ends: number[] = [];
    let out = 0;
    for (let voice = 0; voice < signals.length; voice++) {
      const signal = signals[voice];
      signal.runUntil(this.atUs - 0.5);
      const { edgesUs, count } = signal;
      if (count === 0 && voice > 0) continue;
      for (let i = 0; i < count; i++) keys[out++] = ((edgesUs[i] - baseUs + 0.5) << VOICE_BITS) | voice;
      keys[out++] = END_OF_RUN;
      ends.push(out);
      signal.count = 0;
    }
    return mergeRuns(keys, this.spareKeys, ends);
  }

  /** Returns the number of pin changes. */
  private addSteps(keys: Int32Array, baseUs: number): number {
    const { levels, startsUs, lastPin, longestStepUs } = this;
    let { end, voiceLevels } = this;
    let level = levels[end];
    let sinceUs = (startsUs[end] - baseUs) | 0;
    let changes = 0;
    for (let i = 0, key = keys[0]; key !== END_OF_RUN;) {
      const atUs = key >> VOICE_BITS;
      voiceLevels ^= 1 << (key & ((1 << VOICE_BITS) - 1));
      key = keys[++i];
      // Edges that round to the same µs are one change, and may cancel.
      if (key >> VOICE_BITS === atUs) continue;
      // The sign says whether any sharing voice is high.
      const next = (voiceLevels & (lastPin - 1)) | (((lastPin - 1 - voiceLevels) >> 31) & lastPin);
      const changed = next ^ level;
      if (changed === 0) continue;
      while (atUs - sinceUs > longestStepUs) {
        levels[++end] = level;
        sinceUs += longestStepUs;
        startsUs[end] = baseUs + sinceUs;
      }
      if (atUs > sinceUs) end++;
      changes++;
      if ((changed & (changed - 1)) !== 0) {
        changes += countBits(changed) - 1;
        if ((changed & level) !== 0 && (changed & next) !== 0) {
          levels[end] = level & next;
          startsUs[end++] = baseUs + atUs;
        }
      }
      levels[end] = next;
      level = next;
      startsUs[end] = baseUs + atUs;
      sinceUs = atUs;
    }
    for (; this.atUs - startsUs[end] > longestStepUs; end++) {
      levels[end + 1] = level;
      startsUs[end + 1] = startsUs[end] + longestStepUs;
    }
    this.end = end;
    this.voiceLevels = voiceLevels;
    return changes;
  }
}
