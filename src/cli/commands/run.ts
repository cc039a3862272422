import { readdirSync, statSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { childOf } from "../../base/abort.js";
import { songError } from "../../base/diagnostic.js";
import { type Device, DeviceError } from "../../playback/devices/device.js";
import { thisMachine } from "../../playback/devices/machine.js";
import { SONG_FILE } from "../../files/input.js";
import { OptionError } from "../../base/options/option-error.js";
import { watchButtons } from "../../playback/player/button.js";
import { type WiredSong, wireSong } from "../../playback/player/wire.js";
import { FileFailure, report } from "../failure.js";
import type { DeviceFlags } from "../flags.js";
import { Jukebox } from "../jukebox.js";
import { canReadKeys, readKeys } from "../keys.js";
import { checkDeviceFlags, playAndShow, withDevice } from "../playing.js";
import { SongFile } from "../song-file.js";
import { showNotice } from "../status.js";
import { hideLiveLine, say } from "../terminal.js";

export interface RunFlags extends DeviceFlags {
  readonly watch?: boolean;
  readonly button?: number;
  readonly playOut?: boolean;
}

interface PlaylistEntry {
  readonly song: WiredSong;
  readonly label: string;
}

export async function run(named: string[], flags: RunFlags): Promise<number> {
  checkRunFlags(named, flags);
  const paths = named.length > 0 ? named : [newestSchedule()];
  if (flags.watch) {
    const { watch } = await import("../watch.js");
    const playOn = async (device: Device, signal: AbortSignal): Promise<void> => {
      const { song, label } = await load(paths[0], flags);
      await playAndShow(song, label, device, flags, signal);
    };
    return withDevice(flags, (device, signal) => watch(paths[0], (turn) => playOn(device, turn), signal));
  }
  // Every file is checked before the first one plays.
  const entries: PlaylistEntry[] = [];
  // An endless loop of the first song would never reach the second, so the list is what loops.
  const repeats = paths.length > 1 && flags.loop === Infinity && !flags.for && flags.button === undefined;
  for (const path of paths) entries.push(await load(path, repeats ? { ...flags, loop: 1 } : flags));
  return withDevice(flags, (device, signal) => playAll(entries, repeats, device, flags, signal));
}

function checkRunFlags(paths: readonly string[], flags: RunFlags): void {
  checkDeviceFlags(flags, paths);
  const endless = flags.loop === Infinity && !flags.for;
  if (flags.watch && (paths.length !== 1 || paths[0] === "-"))
    throw new OptionError("--watch takes one file");
  if (flags.watch && flags.button !== undefined)
    throw new OptionError("--watch and --button cannot go together");
  if (flags.playOut && flags.button === undefined) throw new OptionError("--play-out goes with --button");
  if (flags.record !== undefined && paths.length > 1) throw new OptionError("--record takes one song");
  if (flags.record !== undefined && flags.fast && endless) {
    throw new OptionError(
      "an endless loop, recorded with --fast, would fill the disk",
      "give the number of passes, as in --loop 3",
    );
  }
}

function newestSchedule(): string {
  const files = readdirSync(".").flatMap((name) => {
    const stats = /\.wave$/i.test(name) ? statSync(name, { throwIfNoEntry: false }) : undefined;
    return stats?.isFile() ? { name, changedMs: stats.mtimeMs } : [];
  });
  const newest = files.sort((a, b) => b.changedMs - a.changedMs).at(0);
  if (!newest) {
    const hint = 'name a file to play, or compile one first with "trkc song.trk"';
    throw new FileFailure(
      songError("unreadable-file", "there is no .wave file in this folder", hint),
      process.cwd(),
    );
  }
  say(`Playing ${newest.name}, the newest .wave file here.`);
  return newest.name;
}

function warnIfStale(path: string): void {
  const changedMs = (file: string): number => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const stem = basename(path, extname(path));
  const source = thisMachine
    .list(dirname(path))
    .filter((name) => name === stem + extname(name) && SONG_FILE.test(name) && !/\.wave$/i.test(name))
    .map((name) => join(dirname(path), name))
    .find((file) => changedMs(file) > changedMs(path));
  if (source)
    say(
      `warning: ${source} has changed since ${path} was compiled`,
      `to hear the changes, compile it again, or play ${source} itself`,
    );
}

async function load(path: string, flags: RunFlags): Promise<PlaylistEntry> {
  const file = await SongFile.open(path, flags);
  if (!file.source) warnIfStale(path);
  const playable = file.playable(flags);
  file.showWarnings();
  const song = wireSong(playable, flags, thisMachine);
  if (song.pins.includes(flags.button ?? -1)) {
    throw new OptionError(`GPIO ${flags.button} cannot be both the button and a voice of ${file.name}`);
  }
  return { song, label: song.timeline.title ?? file.name };
}

async function playAll(
  entries: readonly PlaylistEntry[],
  repeats: boolean,
  device: Device,
  flags: RunFlags,
  signal: AbortSignal,
): Promise<void> {
  const { button } = flags;
  const several = entries.length > 1;
  const labelOf = (index: number): string =>
    (several ? `${index + 1}/${entries.length} ` : "") + entries[index].label;
  const keys = !flags.fast && flags.record === undefined && canReadKeys(several);
  const jukebox = new Jukebox({
    songCount: entries.length,
    waits: button !== undefined,
    repeats,
    play: (index, turn) =>
      playAndShow(entries[index].song, labelOf(index), device, flags, turn).catch((error: unknown) => {
        // The next press tries again.
        if (button === undefined || !(error instanceof DeviceError)) throw error;
        report(error);
      }),
    onWaiting: (index) =>
      showNotice(`stopped: ${labelOf(index)}  (${button === undefined ? "Enter" : "the button"} plays it)`),
  });
  if (keys && several) say("Arrow keys choose, Enter starts and stops, q quits.");
  const restoreTerminal = keys ? await readKeys((request) => jukebox.request(request)) : null;
  const over = childOf(signal);
  const onPress = (): void => {
    if (!(flags.playOut && jukebox.isPlaying)) {
      jukebox.request("toggle");
    }
  };
  const onReady = (): void => say(`Waiting for the button on GPIO ${button}.`);
  const watch = { signal: over.signal, onPress, onLost: report, onReady };
  const tasks = button === undefined ? [] : [watchButtons(device, thisMachine, { ...watch, pins: [button] })];
  tasks.push(jukebox.run(over.signal));
  try {
    await Promise.race(tasks);
  } finally {
    over.abort();
    await Promise.allSettled(tasks);
    restoreTerminal?.();
    hideLiveLine();
  }
}
