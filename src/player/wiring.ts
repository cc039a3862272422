import { type Call, MODE_OUTPUT } from "../devices/device.js";
import type { Wave } from "../schedule/wave.js";

/** Which GPIO each voice is on, and which level sounds. */
export interface Wiring {
  readonly pins: readonly number[];
  readonly activeLow: boolean;
}

/** Turns voice masks into GPIO masks. A bit with no voice has no pin, so no other pin can be written. */
export function wireWave(wave: Wave, { pins, activeLow }: Wiring): Uint32Array {
  const pulses = new Uint32Array(wave.length);
  const swap = Number(activeLow);
  for (let i = 0; i < wave.length; i += 3) {
    pulses[i + swap] = gpioMask(wave[i], pins);
    pulses[i + 1 - swap] = gpioMask(wave[i + 1], pins);
    pulses[i + 2] = wave[i + 2];
  }
  return pulses;
}

function gpioMask(voices: number, pins: readonly number[]): number {
  let mask = 0;
  for (let voice = 0; voices >>> voice !== 0 && voice < pins.length; voice++) {
    mask |= ((voices >>> voice) & 1) << pins[voice];
  }
  return mask;
}

export function restCalls({ pins, activeLow }: Wiring): Call[] {
  return pins.map((pin) => ({ op: "write", pin, level: Number(activeLow) }));
}

/** The level is set before the mode, so that a pin does not click when it becomes an output. */
export function outputCalls(wiring: Wiring): Call[] {
  return [...restCalls(wiring), ...wiring.pins.map((pin): Call => ({ op: "mode", pin, mode: MODE_OUTPUT }))];
}
