/** The one way to play a song. The command line, the library and the server are shells over it. */
import { childOf } from "../../base/abort.js";
import { systemClock } from "../devices/clock.js";
import { type Cue, cues, followCues } from "../devices/cues.js";
import { busyError, type Device, DeviceError, type Playback, takenOverError } from "../devices/device.js";
import { thisMachine } from "../devices/machine.js";
import type { DeviceOptions } from "../../base/options/options.js";
import { guard } from "./guard.js";
import { playToEnd } from "./progress.js";
import { takeTurn } from "./turn.js";
import { resumed, type WiredSong } from "./wire.js";

/** What the shell that plays a song wants to know of it. Times count from the start of play, through any pause. */
export interface Watcher extends Pick<Playback, "signal" | "onSync" | "onUnderrun" | "onWarning"> {
  readonly onNoSound?: (reason: string) => void;
  /** Called when the song has to wait, because another program has the device. */
  readonly onBusy?: () => void;
  /** Called at each note and rest. */
  readonly onCue?: (cue: Cue) => void;
}

const BUSY_POLL_US = 100_000;

/** Plays on an open device. Resolves with how much has been played if it was stopped, and with null at the end. */
export async function playSong(
  song: WiredSong,
  device: Device,
  options: DeviceOptions,
  watcher: Watcher,
): Promise<number | null> {
  const attempt = childOf(watcher.signal);
  let continued = null as Promise<void> | null;
  const playing = playInTurn(song, device, options, { ...watcher, signal: attempt.signal });
  const unguard = guard({
    silenceNow: () => device.silenceNow(),
    suspend: (until) => {
      continued = until;
      attempt.abort();
      return playing;
    },
  });
  const playedUs = await playing.finally(() => {
    unguard();
    attempt.abort();
  });
  if (!continued || playedUs === null || watcher.signal.aborted) return playedUs;
  await continued;
  return playSong(
    resumed(song, playedUs),
    device,
    { ...options, force: false, wait: { lengthUs: Infinity } },
    watcher,
  );
}

async function playInTurn(
  song: WiredSong,
  device: Device,
  options: DeviceOptions,
  watcher: Watcher,
): Promise<number | null> {
  const deadlineUs = systemClock.nowUs() + (options.wait?.lengthUs ?? 0);
  const stop = childOf(watcher.signal);
  const { signal } = stop;
  const force = options.force ?? false;
  const turn = await takeTurn({
    claims: device.claims(song.pins),
    force,
    deadlineUs,
    signal,
    onBusy: watcher.onBusy,
    onAskedToStop: () => stop.abort(),
  });
  try {
    if (!turn && !signal.aborted) throw busyError(device.label);
    let playedUs: number | null = song.resumedUs;
    while (!signal.aborted) {
      try {
        await device.reconnect?.();
        playedUs = await sound(song, device, options, { ...watcher, signal });
        if (playedUs === null) return null;
      } catch (error) {
        // Something other than trkc, or on another machine, is playing.
        if (!(error instanceof DeviceError && error.code === "busy" && systemClock.nowUs() < deadlineUs))
          throw error;
        watcher.onBusy?.();
        await systemClock.sleep(BUSY_POLL_US, signal);
      }
    }
    if (!watcher.signal.aborted) throw takenOverError(device.label);
    return playedUs;
  } finally {
    turn?.release();
    stop.abort();
  }
}

/** The song, with what goes on beside it: the simulator's sound and the note callbacks. */
async function sound(
  song: WiredSong,
  device: Device,
  { activeLow = false, force = false, fast = false, hear }: DeviceOptions,
  watcher: Watcher,
): Promise<number | null> {
  const { written, pins, passes, resumedUs } = song;
  const { onCue, onWarning } = watcher;
  const { clock } = device;
  const controller = childOf(watcher.signal);
  const { signal } = controller;
  const failures: unknown[] = [];
  // A failure anywhere, a callback's too, stops the song and is thrown once the pins are off.
  const guarded = <T>(task: Promise<T>): Promise<T | void> =>
    task.catch((error: unknown) => {
      failures.push(error);
      controller.abort();
    });
  const beside: Promise<void>[] = [];
  let originUs: number | null = null;
  let playedUs = signal.aborted ? 0 : Infinity;
  signal.addEventListener("abort", () => {
    playedUs = Math.max(0, Math.floor(clock.nowUs() - (originUs ?? Infinity)));
  });

  const onSync = (atUs: number): void => {
    const isStart = originUs === null;
    originUs = atUs;
    watcher.onSync?.(atUs - resumedUs);
    if (!isStart || !onCue) return;
    const time = { clock, signal, originUs: (): number => originUs ?? atUs };
    const onNote = (cue: Cue): void => onCue({ ...cue, atUs: resumedUs + cue.atUs });
    beside.push(guarded(followCues(notesAndRests(cues(written, passes)), time, onNote)));
  };
  const onUnderrun = (atUs: number): void => watcher.onUnderrun?.(resumedUs + atUs);
  if (!fast && device.name === "sim") {
    const heard = import("./laptop-sound.js").then(({ sendToSpeaker }) =>
      sendToSpeaker(song, signal, thisMachine, hear),
    );
    beside.push(
      guarded(
        heard.then((reason) => {
          if (reason !== null) {
            watcher.onNoSound?.(reason);
          }
        }),
      ),
    );
  }
  const playback = { pins, activeLow, force, signal, onSync, onUnderrun, onWarning };
  const reachedEnd = await guarded(playToEnd(device, song, playback));
  await Promise.all(beside);
  // A slow device is still playing after the time at which the song should have ended.
  const lastUs = Math.max(0, song.lengthUs - 1);
  const result = reachedEnd ? null : resumedUs + Math.min(playedUs, lastUs);
  controller.abort();
  if (failures.length > 0) throw failures[0];
  return result;
}

/** Leaves out the changes within a note. */
function* notesAndRests(all: Iterable<Cue>): Generator<Cue, void> {
  for (const cue of all) if (cue.attack || cue.hz === 0) yield cue;
}
