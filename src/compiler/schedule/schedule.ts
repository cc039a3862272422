import type { Timeline } from "../timeline/timeline.js";
import type { ByteSource } from "./file/bytes.js";
import type { ChainStep } from "./pigpio/chain/tree.js";
import type { Wave, WaveSize } from "./wave.js";

/** The whole song sits in DMA memory. Steps name waves by their index. */
export interface ChainPlan {
  readonly kind: "chain";
  readonly intro: readonly ChainStep[];
  /** The loop, or the whole song if it has none, since `--loop` repeats that too. */
  readonly loop: readonly ChainStep[];
}

/** The waves are played in order, and from `cycleFrom` again after the last. */
export interface RingPlan {
  readonly kind: "ring";
  readonly cycleFrom: number;
  /** The resource that a chain ran out of. */
  readonly reason: string;
}

export interface ScheduleFacts extends Omit<Timeline, "voices" | "rows" | "peaks"> {
  readonly voiceCount: number;
  /** What the waves were narrowed to. The stored timeline is the song as written. */
  readonly volume: number;
  /** Pin changes in the intro and one pass. */
  readonly edges: number;
  readonly plan: ChainPlan | RingPlan;
}

/** A `.wave` file whose timeline has been checked. */
export interface StoredSong extends ScheduleFacts, Timeline {
  readonly file: ByteSource;
  readonly pinCount: number;
  /** Checks its waves, the first time. False if they cannot be sent, and the song must be played from its timeline. */
  hasWaves(): boolean;
  /** From the one with this index to the last. */
  waves(first: number): Iterable<Wave>;
}

/** One whose waves have been checked too. */
export interface ScheduleFile extends StoredSong {
  readonly waveSizes: readonly WaveSize[];
}
