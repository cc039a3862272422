import { DEFAULT_PIN } from "../../base/pins.js";
import { plural } from "../../base/text.js";
import { narrowBackend } from "../devices/choose.js";
import type { Machine } from "../devices/machine.js";
import { OptionError } from "../../base/options/option-error.js";
import type { DeviceOptions } from "../../base/options/options.js";
import type { Playable } from "../../compiler/schedule/playable.js";

/** A song with its pins chosen, ready for a device. */
export interface WiredSong extends Playable {
  readonly pins: readonly number[];
}

export function resumed(song: WiredSong, playedUs: number): WiredSong {
  return playedUs === song.resumedUs ? song : { ...song.resume(playedUs), pins: song.pins };
}

/** It needs no device, so that a wrong option is refused before one is opened. */
export function wireSong(song: Playable, options: DeviceOptions, machine: Machine): WiredSong {
  const { pins, voices } = song.timeline;
  const simulated = narrowBackend(options, machine) === "sim";
  if (pins || voices.length === 1) return { ...song, pins: pins ?? [DEFAULT_PIN] };
  if (simulated) return { ...song, pins: voices.map((_, voice) => voice) };
  throw new OptionError(
    `the song has ${plural(voices.length, "voice")} and names no pins`,
    'for one buzzer, add "--pin 22" or whichever it is on; for several, "--pin 21,20"',
  );
}
