/** What `play` and `openPlayer` share. */
import { nearestNoteName } from "../base/pitch.js";
import { openDevice } from "../playback/devices/choose.js";
import type { Cue } from "../playback/devices/cues.js";
import type { Device } from "../playback/devices/device.js";
import { thisMachine } from "../playback/devices/machine.js";
import { OptionError } from "../base/options/option-error.js";
import type { DeviceOptions } from "../base/options/options.js";
import { refuse } from "../base/options/rules.js";
import type { Watcher } from "../playback/player/play.js";
import { memorySource } from "../compiler/schedule/file/bytes.js";
import { openStored } from "../compiler/schedule/file/read.js";
import type { StoredSong } from "../compiler/schedule/schedule.js";
import type { SongOptions } from "./play-options.js";
import type { Schedule } from "./schedules.js";

export const CALLBACKS = ["signal", "onNote", "onRest"];

export function fileOf(song: Schedule): StoredSong {
  if (song?.bytes instanceof Uint8Array) return openStored(memorySource(song.bytes));
  throw new OptionError("play takes a schedule", "make one with compile or readSchedule");
}

function warn(message: string): void {
  process.emitWarning(`trkc: ${message}`);
}

export async function openAndWarn(options: DeviceOptions): Promise<Device> {
  const device = await openDevice(options, thisMachine);
  if (device.insteadOf) warn(`playing on ${device.label}, because ${device.insteadOf.message}`);
  return device;
}

export function watch(options: SongOptions): { watcher: Watcher; underruns: () => number } {
  const { onNote, onRest } = options;
  const signal = options.signal ?? new AbortController().signal;
  if (typeof signal.addEventListener !== "function") refuse("signal", "an AbortSignal", signal);
  for (const [name, callback] of Object.entries({ onNote, onRest }))
    if (callback && typeof callback !== "function") refuse(name, "a function", callback);
  const onCue = ({ voice, atUs, hz }: Cue): void =>
    hz > 0 ? onNote?.({ voice, atUs, hz, name: nearestNoteName(hz) }) : onRest?.({ voice, atUs });
  let underruns = 0;
  const watcher: Watcher = {
    signal,
    onCue: onNote || onRest ? onCue : undefined,
    onUnderrun: () => underruns++,
    onWarning: warn,
  };
  return { watcher, underruns: () => underruns };
}
