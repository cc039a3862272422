/** A wave in about two bytes a pulse: a varint that holds the delay above a small code for the write. */
import { allPins } from "../../edges/levels.js";
import { MAX_DELAY_US, MAX_WAVE_PULSES } from "../pigpio/limits.js";
import type { Wave, WaveSize } from "../wave.js";
import { badFile, malformed } from "./format.js";

export const NO_WRITE = 0;
/** A write that changes nothing: the high pins are set again, or all are cleared if none is high. */
export const RESTATE = 1;
/** The on-mask and the off-mask follow as varints. */
const MASKS = 2;
/** This plus a pin's number flips that pin. */
export const TOGGLE = 3;

export const LONGEST_PULSE_BYTES = 11;
export const LONGEST_WAVE_BYTES = MAX_WAVE_PULSES * LONGEST_PULSE_BYTES;

export function codeBits(pinCount: number): number {
  return 32 - Math.clz32(TOGGLE + pinCount - 1);
}

export function packWave(wave: Wave, pinCount: number): Uint8Array {
  const bytes = new Uint8Array((wave.length / 3) * LONGEST_PULSE_BYTES);
  const bits = codeBits(pinCount);
  const all = allPins(pinCount);
  let at = 0;
  for (let i = 0, level = 0, end = wave.length; i < end; i += 3) {
    const on = wave[i];
    const off = wave[i + 1];
    const mask = on | off;
    let code = MASKS;
    if (mask === 0) code = NO_WRITE;
    else if ((mask & (mask - 1)) === 0 && off === (level & mask)) code = TOGGLE + 31 - Math.clz32(mask);
    else if (on === level && off === (level === 0 ? all : 0)) code = RESTATE;
    if (code === MASKS) at = putWrite(bytes, at, on, off, wave[i + 2], bits);
    else at = putVarint(bytes, at, (wave[i + 2] << bits) | code);
    level = (level | on) & ~off;
  }
  return bytes.subarray(0, at);
}

/** A pulse with any masks. Like `putVarint`, it returns where the next goes. */
export function putWrite(
  bytes: Uint8Array,
  at: number,
  on: number,
  off: number,
  delayUs: number,
  bits: number,
): number {
  const masksAt = putVarint(bytes, at, (delayUs << bits) | MASKS);
  return putVarint(bytes, putVarint(bytes, masksAt, on), off);
}

/** A delay above its code, which takes up to three bytes. Their number cannot be predicted, so no branch asks. */
export function putPulse(bytes: Uint8Array, at: number, value: number): number {
  const hasSecond = (127 - value) >>> 31;
  const hasThird = (16_383 - value) >>> 31;
  bytes[at] = (value & 127) | (hasSecond << 7);
  bytes[at + 1] = ((value >> 7) & 127) | (hasThird << 7);
  bytes[at + 2] = value >> 14;
  return (at + 1 + hasSecond + hasThird) | 0;
}

function putVarint(bytes: Uint8Array, start: number, value: number): number {
  let at = start;
  let rest = value;
  for (; rest >= 128; rest >>>= 7) bytes[at++] = rest | 128;
  bytes[at] = rest;
  return at + 1;
}

export interface CheckedWave extends WaveSize {
  readonly withTwoMasks: number;
  readonly lastDelayUs: number;
}

/**
 * Opening a file runs this over every pulse before the first note, mostly before V8 has optimised it. So the
 * usual pulse, a flip and a delay, takes as few steps as it can, and the others are counted as exceptions.
 */
export function checkWave(bytes: Uint8Array, pinCount: number): CheckedWave {
  const bits = codeBits(pinCount);
  const codeMask = (1 << bits) - 1;
  const lastCode = TOGGLE + pinCount - 1;
  const end = bytes.length;
  let at = 0;
  let pulses = 0;
  let delayUs = 0;
  let durationUs = 0;
  let allDelays = 0;
  let withoutWrite = 0;
  let withoutDelay = 0;
  let withTwoMasks = 0;
  for (; at < end; pulses++) {
    let value = bytes[at++];
    if (value >= 128) {
      value = (value & 127) | (bytes[at++] << 7);
      if (value >= 16384) value = (value & 16383) | (bytes[at++] << 14);
    }
    delayUs = value >> bits;
    durationUs += delayUs;
    allDelays |= delayUs;
    if (delayUs === 0) withoutDelay++;
    const code = value & codeMask;
    if (code >= TOGGLE && code <= lastCode) continue;
    if (code > lastCode) throw foreignPin();
    if (code === NO_WRITE) withoutWrite++;
    if (code !== MASKS) continue;
    const { on, off, next } = readMasks(bytes, at);
    if ((on | off) >> pinCount !== 0) throw foreignPin();
    if ((on & off) !== 0 || (on | off) === 0) throw malformed("a pulse's masks overlap or are empty");
    if (on !== 0 && off !== 0) withTwoMasks++;
    at = next;
  }
  // The longest delay is all ones, so any longer one shows in the OR of them all.
  if (allDelays > MAX_DELAY_US) throw malformed("a delay is too long");
  if (pulses > MAX_WAVE_PULSES) throw badFile(`a wave is over pigpio's limit of ${MAX_WAVE_PULSES} pulses`);
  if (at > end) throw malformed("a wave ends inside a pulse");
  if (durationUs === 0) throw malformed("a wave takes no time");
  const writes = pulses - withoutWrite;
  const controlBlocks = 1 + writes + pulses - withoutDelay;
  return {
    controlBlocks,
    dataWords: writes + withTwoMasks,
    durationUs,
    pulses,
    withTwoMasks,
    lastDelayUs: delayUs,
  };
}

const unpacked = new Uint32Array(3 * MAX_WAVE_PULSES);

/** For bytes that we packed, or that `checkWave` has passed. */
export function unpackWave(bytes: Uint8Array, pinCount: number): Wave {
  const bits = codeBits(pinCount);
  const all = allPins(pinCount);
  const wave = unpacked;
  let out = 0;
  for (let at = 0, level = 0; at < bytes.length; out += 3) {
    wave[out] = 0;
    wave[out + 1] = 0;
    let value = bytes[at++];
    if (value >= 128) {
      value = (value & 127) | (bytes[at++] << 7);
      if (value >= 16384) value = (value & 16383) | (bytes[at++] << 14);
    }
    wave[out + 2] = value >> bits;
    const code = value & ((1 << bits) - 1);
    if (code >= TOGGLE) {
      const pin = 1 << (code - TOGGLE);
      wave[level & pin ? out + 1 : out] = pin;
      level ^= pin;
    } else if (code === RESTATE) {
      wave[level === 0 ? out + 1 : out] = level || all;
    } else if (code === MASKS) {
      const { on, off, next } = readMasks(bytes, at);
      wave[out] = on;
      wave[out + 1] = off;
      level = (level | on) & ~off;
      at = next;
    }
  }
  return wave.slice(0, out);
}

function foreignPin(): Error {
  return malformed("a pulse writes to a pin that is not one of the song's voices");
}

function readMasks(bytes: Uint8Array, start: number): { on: number; off: number; next: number } {
  const middle = maskEnd(bytes, start);
  const next = maskEnd(bytes, middle);
  return { on: readMask(bytes, start, middle), off: readMask(bytes, middle, next), next };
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
