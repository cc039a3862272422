/** One wave of the ring: padded to the size of a slot, and ending in a write. */
import { allPins } from "../../edges/levels.js";
import type { Steps } from "../../edges/step-stream.js";
import {
  codeBits,
  LONGEST_PULSE_BYTES,
  NO_WRITE,
  putPulse,
  putWrite,
  RESTATE,
  TOGGLE,
  unpackWave,
} from "../file/wave-codec.js";
import type { Wave } from "../wave.js";
import { MAX_DELAY_US, type WaveCost } from "./limits.js";

export const RING_SLOTS = 16;

/** pigpio reuses freed memory only for a wave of exactly the same size, so every segment is padded to this one. */
export const SLOT: WaveCost = { controlBlocks: 1488, dataWords: 744 };

/** One word is for the closing write, and one is kept so that `endSegmentAt` can take the pins low. */
export const WORDS_FOR_SIGNAL = SLOT.dataWords - 2;

/** Padding is made by splitting delays. A segment of this length has enough µs to split, whatever it holds. */
export const SAFE_SEGMENT_US = 1.5 * SLOT.dataWords;

const packed = new Uint8Array(SLOT.controlBlocks * LONGEST_PULSE_BYTES);

/** A segment's first step sets every pin, which takes a second data word if some are high and some low. */
export function extraWordsAtStart(level: number, pinCount: number): number {
  return level === 0 || level === allPins(pinCount) ? 0 : 1;
}

/**
 * Packs steps as a wave of exactly `SLOT`'s cost; null if they cannot be made to fit. The first must have a
 * length. The bytes are valid until the next call.
 *
 * Every step writes and waits, which is two blocks. A write with no wait is made up for by splitting another
 * step's delay, and writes that change nothing fill the remaining words.
 *
 * The last pulse is such a write with no delay. DMA reads a block's link when it starts the block, so a link
 * made during a closing delay would be lost; with none, that window is a single register write.
 */
export function packSegment(steps: Steps, first: number, end: number, pinCount: number): Uint8Array | null {
  const { levels, startsUs } = steps;
  const opening = extraWordsAtStart(levels[first], pinCount);
  const idleWrites = SLOT.dataWords - 1 - opening - (end - first);
  if (idleWrites < 0) return null;
  // Real DMA lags on very short delays, so the pieces are as long as is sure to leave enough of them.
  const pieceUs = Math.max(1, Math.floor((startsUs[end] - startsUs[first]) / SLOT.controlBlocks));
  const length = pack(steps, first, end, pinCount, idleWrites, pieceUs, null);
  if (length > 0) return packed.subarray(0, length);
  // A write with no wait came too near the end to be made up for, so they are counted first.
  let waitless = 0;
  for (let step = first; step < end; step++) if (startsUs[step] === startsUs[step + 1]) waitless++;
  const secondLength = pack(steps, first, end, pinCount, idleWrites, pieceUs, waitless);
  return secondLength > 0 ? packed.subarray(0, secondLength) : null;
}

/** Returns the number of bytes, or 0 if too few delays could be split. */
function pack(
  { levels, startsUs }: Steps,
  first: number,
  end: number,
  pinCount: number,
  idleWrites: number,
  pieceUs: number,
  waitless: number | null,
): number {
  const bytes = packed;
  const bits = codeBits(pinCount);
  const all = allPins(pinCount) | 0;
  let idleLeft = idleWrites;
  let splitsLeft = idleWrites + (waitless ?? 0);
  let at = 0;
  // The codes count from all pins low.
  let before = 0;
  if (extraWordsAtStart(levels[first], pinCount) > 0) {
    at = putWrite(bytes, at, 0, all & ~levels[first], 0, bits);
    splitsLeft++;
  }
  for (let step = first; step < end; step++) {
    const level = levels[step];
    const changed = level ^ before;
    let leftUs = (startsUs[step + 1] - startsUs[step]) | 0;
    const isPlain = changed !== 0 && (changed & (changed - 1)) === 0;
    const code = isPlain ? TOGGLE + 31 - Math.clz32(changed) : RESTATE;
    const wasHigh = before;
    before = level;
    if (isPlain && splitsLeft === 0 && leftUs > 0) {
      at = putPulse(bytes, at, (leftUs << bits) | code);
      continue;
    }
    const pieces = Math.max(0, Math.min(splitsLeft, Math.floor(leftUs / pieceUs) - 1)) | 0;
    if (leftUs === 0 && waitless === null) splitsLeft++;
    leftUs -= pieces * pieceUs;
    if (isPlain || changed === 0) at = putPulse(bytes, at, (leftUs << bits) | code);
    else at = putWrite(bytes, at, changed & level, changed & wasHigh, leftUs, bits);
    for (let piece = 0; piece < pieces; piece++)
      at = putPulse(bytes, at, (pieceUs << bits) | (idleLeft-- > 0 ? RESTATE : NO_WRITE));
    splitsLeft -= pieces;
  }
  return splitsLeft > 0 ? 0 : putPulse(bytes, at, RESTATE);
}

/** A stored segment cut off after `endUs`, with a moment of silence after it. Play may end on any pass of a loop. */
export function endSegmentAt(wave: Wave, endUs: number, pinCount: number): Wave | null {
  const levels: number[] = [];
  const startsUs: number[] = [];
  for (let i = 0, level = 0, atUs = 0; i < wave.length && atUs < endUs; atUs += wave[i + 2], i += 3) {
    level = (level | wave[i]) & ~wave[i + 1];
    const untilUs = Math.min(atUs + wave[i + 2], endUs);
    const isPadding = level === levels.at(-1) && untilUs - (startsUs.at(-1) ?? 0) <= MAX_DELAY_US;
    if (isPadding || untilUs === 0) continue;
    levels.push(level);
    startsUs.push(atUs);
  }
  const steps = {
    levels: Int32Array.of(...levels, 0),
    startsUs: Float64Array.of(...startsUs, endUs, endUs + SAFE_SEGMENT_US),
  };
  const bytes = packSegment(steps, 0, steps.levels.length, pinCount);
  return bytes && unpackWave(bytes, pinCount);
}
