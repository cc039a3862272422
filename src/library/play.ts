/** Playing one song, as programs see it. */
import type { DeviceName } from "../devices/device.js";
import { thisMachine } from "../devices/machine.js";
import { DEVICE_OPTIONS, SOUND_OPTIONS } from "../options/check.js";
import { playSong } from "../player/play.js";
import { wireSong } from "../player/wire.js";
import { openPlayable } from "../schedule/playable.js";
import type { PlayerOptions, SongOptions } from "./play-options.js";
import { CALLBACKS, fileOf, openAndWarn, watch } from "./playing.js";
import { readOptions } from "./read-options.js";
import type { Schedule } from "./schedules.js";

export interface PlayOptions extends PlayerOptions, SongOptions {}

export interface PlayResult {
  readonly device: DeviceName;
  readonly stopped: boolean;
  /** How often the host stalled for long enough to leave a gap. */
  readonly underruns: number;
}

/** Plays in the background. When the promise settles, either way, the pins are off and the device is closed. */
export async function play(song: Schedule, options: PlayOptions = {}): Promise<PlayResult> {
  const checked = readOptions(options, [...DEVICE_OPTIONS, ...SOUND_OPTIONS], CALLBACKS);
  const { watcher, underruns } = watch(options);
  const wired = wireSong(openPlayable(fileOf(song), checked), checked, thisMachine);
  const device = await openAndWarn(checked);
  await playSong(wired, device, checked, watcher).finally(() => device.close());
  return { device: device.name, stopped: watcher.signal.aborted, underruns: underruns() };
}
