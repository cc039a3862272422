/** Playing one song, as programs see it. */
import { childOf } from "../base/abort.js";
import type { DeviceName } from "../playback/devices/device.js";
import { thisMachine } from "../playback/devices/machine.js";
import { DEVICE_OPTIONS, SOUND_OPTIONS } from "../base/options/check.js";
import { playSong } from "../playback/player/play.js";
import type { Ending } from "../playback/player/queue.js";
import { wireSong } from "../playback/player/wire.js";
import { openPlayable } from "../compiler/schedule/playable.js";
import type { PlayerOptions, SongOptions } from "./play-options.js";
import { CALLBACKS, fileOf, openAndWarn, watch } from "./playing.js";
import { readPlayOptions } from "./read-options.js";
import type { Schedule } from "./schedules.js";

export interface PlayOptions extends PlayerOptions, SongOptions {}

export interface PlayResult {
  readonly device: DeviceName;
  /** A song that fails rejects the promise. Only a server's queue, which can be full, displaces a song. */
  readonly outcome: Ending;
  /** True for every outcome but "played". */
  readonly stopped: boolean;
  /** How often the host stalled for long enough to leave a gap. */
  readonly underruns: number;
}

/** Plays in the background. When the promise settles, either way, the pins are off and the device is closed. */
export async function play(song: Schedule, options: PlayOptions = {}): Promise<PlayResult> {
  const checked = readPlayOptions(options, [...DEVICE_OPTIONS, ...SOUND_OPTIONS, "expires"], CALLBACKS);
  const { watcher, underruns } = watch(options);
  const wired = wireSong(openPlayable(fileOf(song), checked), checked, thisMachine);
  const attempt = childOf(watcher.signal);
  const expiry = checked.expires && setTimeout(() => attempt.abort(), checked.expires.lengthUs / 1000);
  const onSync = (): void => clearTimeout(expiry);
  try {
    const device = await openAndWarn(checked);
    await playSong(wired, device, checked, { ...watcher, signal: attempt.signal, onSync }).finally(() =>
      device.close(),
    );
    const early = watcher.signal.aborted ? "stopped" : "expired";
    const outcome = attempt.signal.aborted ? early : "played";
    return { device: device.name, outcome, stopped: outcome !== "played", underruns: underruns() };
  } finally {
    clearTimeout(expiry);
    attempt.abort();
  }
}
