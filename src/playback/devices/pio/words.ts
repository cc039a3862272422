/**
 * Cuts a song into the driver's calls, and each call into buffers of equal size and nearly equal length. The old
 * driver gives up on a buffer after 1 s, so none may last longer, even in silence; and three must outlast a stall.
 */
import { malformed } from "../../../compiler/schedule/file/format.js";
import type { Playable } from "../../../compiler/schedule/playable.js";
import { StepReader } from "../../../compiler/schedule/steps.js";
import { doubled } from "../../../compiler/timeline/columns.js";
import { maskTable } from "../wiring.js";
import type { PinLayout } from "./program.js";

export const BUFFER_COUNT = 4;
export const REST_BEFORE_US = 1000;
const REST_AFTER_US = 30_000;
export const BUFFER_US = 780_000;
const SHORTEST_CALL_US = 5e6;
const LONGEST_CALL_US = 60e6;
/** The old driver leaves a gap of a few ms between calls, which is not heard in a rest of this length. */
const HIDING_REST_US = 20_000;
/** These are in the FIFO while the next buffer is started, so they are kept as long as they are. */
const SPARED_WORDS = 12;

export interface WordCall {
  readonly words: Uint32Array;
  readonly lengthUs: number;
}

export class WordStream {
  readonly bufferWords: number;
  private readonly reader: StepReader;
  private readonly maskOf: (level: number) => number;
  /** The steps that have been read and not yet sent. */
  private levels = new Uint32Array(1024);
  private lengthsUs = new Uint32Array(1024);
  private count = 0;
  private heldUs = 0;
  private ended = false;
  /** One is filled while the other is sent. They are used again, since shared memory is freed late. */
  private readonly memories: Uint32Array[];
  private readonly window: Uint32Array;
  private lastWords: Uint32Array = new Uint32Array(0);

  constructor(
    song: Playable,
    pins: readonly number[],
    private readonly layout: PinLayout,
  ) {
    const wholeUs = REST_BEFORE_US + song.lengthUs + REST_AFTER_US;
    const splits = Math.ceil(Math.min(BUFFER_US, wholeUs) / 2 ** layout.timeBits);
    this.bufferWords = 16 * Math.ceil((song.mostEdgesIn(BUFFER_US) + splits + 2) / 16);
    const callBytes = 4 * this.bufferWords * Math.ceil(Math.min(wholeUs, LONGEST_CALL_US) / BUFFER_US);
    this.memories = [0, 1].map(() => new Uint32Array(new SharedArrayBuffer(callBytes)));
    this.window = new Uint32Array(this.bufferWords);
    this.reader = new StepReader(song);
    this.maskOf = maskTable(pins.map((pin) => pin - layout.base));
    this.hold(0, REST_BEFORE_US);
  }

  /** Null after the last. The call before the previous one must be over. */
  next(): WordCall | null {
    const { reader } = this;
    while (!this.ended && this.heldUs <= LONGEST_CALL_US + SHORTEST_CALL_US) {
      this.ended = !reader.next();
      if (this.ended) this.hold(0, REST_AFTER_US);
      else this.hold(this.maskOf(reader.level), reader.lengthUs);
    }
    if (this.count === 0) return null;
    const [count, lengthUs] = this.heldUs <= LONGEST_CALL_US ? [this.count, this.heldUs] : this.chooseCut();
    const words = this.encode(lengthUs, this.memories.reverse()[0]);
    this.levels.copyWithin(0, count, this.count);
    this.lengthsUs.copyWithin(0, count, this.count);
    this.count -= count;
    this.heldUs -= lengthUs;
    this.lastWords = words;
    return { words, lengthUs };
  }

  /** How long the last `count` words so far last. */
  tailUs(count: number): number {
    const timeMask = 2 ** this.layout.timeBits - 1;
    return this.lastWords.subarray(-count).reduce((sum, word) => sum + (word & timeMask) + 1, 0);
  }

  private hold(level: number, lengthUs: number): void {
    if (this.count === this.levels.length) {
      this.levels = doubled(this.levels);
      this.lengthsUs = doubled(this.lengthsUs);
    }
    this.levels[this.count] = level;
    this.lengthsUs[this.count++] = lengthUs;
    this.heldUs += lengthUs;
  }

  /** The last place in a rest, else the last with all pins off, else the last. */
  private chooseCut(): [count: number, lengthUs: number] {
    const { levels, lengthsUs } = this;
    const limitUs = Math.min(LONGEST_CALL_US, this.heldUs - SHORTEST_CALL_US);
    let count = 0;
    let lengthUs = 0;
    let bestRank = 0;
    for (let i = 0, atUs = 0, restUs = 0; atUs + lengthsUs[i] <= limitUs; i++) {
      atUs += lengthsUs[i];
      restUs = levels[i] === 0 ? restUs + lengthsUs[i] : 0;
      const rank = restUs >= HIDING_REST_US ? 2 : Math.min(1, restUs);
      if (atUs < SHORTEST_CALL_US || rank < bestRank) continue;
      count = i + 1;
      lengthUs = atUs;
      bestRank = rank;
    }
    return [count, lengthUs];
  }

  private encode(lengthUs: number, memory: Uint32Array): Uint32Array {
    const { levels, lengthsUs, window } = this;
    const { timeBits } = this.layout;
    const longestUs = 1 << timeBits;
    const windows = Math.ceil(lengthUs / BUFFER_US);
    let out = 0;
    for (let index = 1, step = 0, atUs = 0, stepEndUs = lengthsUs[0]; index <= windows; index++) {
      const endUs = Math.round((lengthUs * index) / windows);
      let count = 0;
      while (atUs < endUs) {
        if (atUs === stepEndUs) stepEndUs += lengthsUs[++step];
        const limitUs = Math.min(endUs, atUs + longestUs);
        while (stepEndUs < limitUs && levels[step + 1] === levels[step]) stepEndUs += lengthsUs[++step];
        const untilUs = Math.min(stepEndUs, limitUs);
        window[count++] = (levels[step] << timeBits) | (untilUs - atUs - 1);
        atUs = untilUs;
      }
      if (count > window.length) throw malformed("its waves have more edges than its notes");
      out = spread(window.subarray(0, count), window.length - count, longestUs - 1, memory, out);
    }
    return memory.subarray(0, out);
  }
}

/** Copies the words, splitting them in proportion to their lengths so as to make `extra` more. */
function spread(
  words: Uint32Array,
  extra: number,
  timeMask: number,
  memory: Uint32Array,
  start: number,
): number {
  const spareUsOf = (count: number): number => {
    let spareUs = 0;
    for (let i = 0; i < count; i++) spareUs += words[i] & timeMask;
    return spareUs;
  };
  const shared = spareUsOf(words.length - SPARED_WORDS) >= extra ? words.length - SPARED_WORDS : words.length;
  const spareUs = Math.max(spareUsOf(shared), extra, 1);
  let out = start;
  for (let i = 0, owed = 0; i < words.length; i++) {
    const level = words[i] & ~timeMask;
    let leftUs = (words[i] & timeMask) + 1;
    if (i < shared) owed += (leftUs - 1) * extra;
    for (let pieces = 1 + Math.floor(owed / spareUs); pieces > 0; pieces--) {
      const pieceUs = Math.floor(leftUs / pieces);
      memory[out++] = level | (pieceUs - 1);
      leftUs -= pieceUs;
    }
    owed %= spareUs;
  }
  return out;
}
