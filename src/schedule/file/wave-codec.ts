/** A wave in about two bytes a pulse: a varint that holds the delay above a small code for the write. */
import { MAX_DELAY_US, MAX_WAVE_PULSES } from "../pigpio.js";
import { allVoices, type Wave, type WaveSize } from "../wave.js";
import type { ByteWriter } from "./bytes.js";
import { badFile, malformed } from "./format.js";

const NO_WRITE = 0;
/** A write that changes nothing: the high voices are set again, or all are cleared if none is high. */
const RESTATE = 1;
/** The on-mask and the off-mask follow as varints. */
const MASKS = 2;
/** This plus a voice's number flips that voice. */
const TOGGLE = 3;

const LONGEST_PULSE_BYTES = 11;
export const LONGEST_WAVE_BYTES = MAX_WAVE_PULSES * LONGEST_PULSE_BYTES;

function codeBits(voiceCount: number): number {
  return 32 - Math.clz32(TOGGLE + voiceCount - 1);
}

export function encodeWave(wave: Wave, voiceCount: number, out: ByteWriter): void {
  out.reserve(4 + (wave.length / 3) * LONGEST_PULSE_BYTES);
  const { bytes } = out;
  const bits = codeBits(voiceCount);
  const all = allVoices(voiceCount);
  let at = out.length + 4;
  for (let i = 0, level = 0; i < wave.length; i += 3) {
    const on = wave[i];
    const off = wave[i + 1];
    const mask = on | off;
    let code = MASKS;
    if (mask === 0) code = NO_WRITE;
    else if ((mask & (mask - 1)) === 0 && off === (level & mask)) code = TOGGLE + 31 - Math.clz32(mask);
    else if (on === level && off === (level === 0 ? all : 0)) code = RESTATE;
    at = putVarint(bytes, at, (wave[i + 2] << bits) | code);
    if (code === MASKS) at = putVarint(bytes, putVarint(bytes, at, on), off);
    level = (level | on) & ~off;
  }
  out.setUint32(out.length, at - out.length - 4);
  out.length = at;
}

function putVarint(bytes: Uint8Array, start: number, value: number): number {
  let at = start;
  let rest = value;
  for (; rest >= 128; rest >>>= 7) bytes[at++] = rest | 128;
  bytes[at] = rest;
  return at + 1;
}

export interface DecodedWave extends WaveSize {
  readonly pulses: number;
  readonly lastDelayUs: number;
}

/**
 * Checks and measures a wave, and writes its pulses to `out` if given. Opening a file runs this over every
 * pulse before the first note, which is why it is one loop with its varints unrolled.
 */
export function decodeWave(bytes: Uint8Array, voiceCount: number, out: Wave | null): DecodedWave {
  const bits = codeBits(voiceCount);
  const all = allVoices(voiceCount) | 0;
  let [pulses, level, delayUs] = [0, 0, 0];
  let [controlBlocks, dataWords, durationUs] = [1, 0, 0];
  let at = 0;
  while (at < bytes.length) {
    let value = bytes[at++];
    if (value >= 128) {
      value = (value & 127) | (bytes[at++] << 7);
      if (value >= 16384) value = (value & 16383) | (bytes[at++] << 14);
      if (value >= 2 ** 21) throw malformed("a delay is too long");
    }
    const code = value & ((1 << bits) - 1);
    let on = 0;
    let off = 0;
    if (code >= TOGGLE) {
      on = (1 << (code - TOGGLE)) & ~level;
      off = (1 << (code - TOGGLE)) & level;
    } else if (code === RESTATE) {
      on = level;
      off = level === 0 ? all : 0;
    } else if (code === MASKS) {
      const middle = maskEnd(bytes, at);
      on = readMask(bytes, at, middle);
      at = maskEnd(bytes, middle);
      off = readMask(bytes, middle, at);
      if ((on & off) !== 0) throw malformed("a pulse sets and clears one voice");
      if (on !== 0 && off !== 0) dataWords++;
    }
    delayUs = value >> bits;
    if (((on | off) & ~all) !== 0)
      throw malformed("a pulse writes to a pin that is not one of the song's voices");
    if (delayUs > MAX_DELAY_US) throw malformed("a delay is too long");
    if (pulses === MAX_WAVE_PULSES)
      throw badFile(`a wave is over pigpio's limit of ${MAX_WAVE_PULSES} pulses`);
    if ((on | off) !== 0) {
      controlBlocks++;
      dataWords++;
    }
    if (delayUs !== 0) controlBlocks++;
    durationUs += delayUs;
    level = (level | on) & ~off;
    if (out !== null) {
      out[3 * pulses] = on;
      out[3 * pulses + 1] = off;
      out[3 * pulses + 2] = delayUs;
    }
    pulses++;
  }
  if (at > bytes.length) throw malformed("a wave ends inside a pulse");
  if (durationUs === 0) throw malformed("a wave takes no time");
  return { controlBlocks, dataWords, durationUs, pulses, lastDelayUs: delayUs };
}

function maskEnd(bytes: Uint8Array, start: number): number {
  for (let at = start; at < start + 4; at++) if (bytes[at] < 128) return at + 1;
  throw malformed("a mask is too long");
}

function readMask(bytes: Uint8Array, start: number, end: number): number {
  let mask = 0;
  for (let at = end - 1; at >= start; at--) mask = (mask << 7) | (bytes[at] & 127);
  return mask;
}
