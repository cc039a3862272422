import { allPins } from "../edges/levels.js";
import { MAX_DELAY_US, type WaveCost } from "./pigpio/limits.js";

/** Pulses as pigpio takes them, three numbers each: on-mask, off-mask, delay in µs. Bit n is the song's nth pin. */
export type Wave = Uint32Array;

export interface WaveSize extends WaveCost {
  readonly durationUs: number;
  readonly pulses: number;
}

export function measureWave(wave: Wave): WaveSize {
  let controlBlocks = 1;
  let dataWords = 0;
  let durationUs = 0;
  for (let i = 0; i < wave.length; i += 3) {
    const words = (wave[i] === 0 ? 0 : 1) + (wave[i + 1] === 0 ? 0 : 1);
    dataWords += words;
    controlBlocks += (words === 0 ? 0 : 1) + (wave[i + 2] === 0 ? 0 : 1);
    durationUs += wave[i + 2];
  }
  return { controlBlocks, dataWords, durationUs, pulses: wave.length / 3 };
}

export function totalCost(costs: readonly WaveCost[]): WaveCost {
  return {
    controlBlocks: costs.reduce((sum, cost) => sum + cost.controlBlocks, 0),
    dataWords: costs.reduce((sum, cost) => sum + cost.dataWords, 0),
  };
}

/** A signal as the levels of all pins and how long each lasts. No step is longer than one safe delay. */
export class Shape {
  readonly levels: number[] = [];
  readonly lengthsUs: number[] = [];

  append(level: number, lengthUs: number): void {
    let leftUs = lengthUs;
    const last = this.levels.length - 1;
    if (last >= 0 && this.levels[last] === level) {
      this.levels.pop();
      leftUs += this.lengthsUs.pop() ?? 0;
    }
    for (; leftUs > 0; leftUs -= MAX_DELAY_US) {
      this.levels.push(level);
      this.lengthsUs.push(Math.min(leftUs, MAX_DELAY_US));
    }
  }

  /** The first step sets every pin, so the wave sounds the same whatever played before it. */
  toWave(pinCount: number): Wave {
    const wave = new Uint32Array(6 * this.levels.length);
    let before = allPins(pinCount) & ~this.levels[0];
    let at = 0;
    this.levels.forEach((level, i) => {
      at = putChange(wave, at, before, level) + 3;
      wave[at - 1] = this.lengthsUs[i];
      before = level;
    });
    return wave.slice(0, at);
  }
}

/**
 * Writes the masks of a change, and returns the pulse that is to take its delay. Pins that rise and pins that
 * fall get a pulse each: pigpio makes one with both masks a 2-D transfer, which DMA channels 7 and up lack, and
 * whose stride can overflow into another GPIO register.
 */
export function putChange(wave: Wave, at: number, before: number, level: number): number {
  const on = level & ~before;
  const off = before & ~level;
  const last = on !== 0 && off !== 0 ? at + 3 : at;
  wave[at + 1] = off;
  wave[last] = on;
  return last;
}
