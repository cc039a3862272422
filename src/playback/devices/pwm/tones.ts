/** Plays the timeline on a device without DMA. Deadlines are absolute, so lateness never adds up. */
import { childOf } from "../../../base/abort.js";
import { narrowedUs } from "../../../compiler/edges/mix.js";
import type { Playable } from "../../../compiler/schedule/playable.js";
import { type Cue, cues, followCues, waitUntil } from "../cues.js";
import { type Clock, haltedError, type Playback } from "../device.js";
import type { PwmChannel } from "./channel.js";

const WATCH_EVERY_US = 200_000;

export const PWM_LABEL = "kernel PWM";
const STEADY_HZ = 1000;
/** A note this long that a stall has swallowed is missed by the ear too. */
const MISSED_NOTE_US = 20_000;

/** Plays a voice on each channel. True if the song reached its end. */
export async function playTones(
  song: Playable,
  channels: readonly PwmChannel[],
  clock: Clock,
  playback: Playback,
): Promise<boolean> {
  const { pins } = playback;
  const { timeline, passes } = song;
  if (timeline.voices.length > pins.length) {
    const sharing = `voices ${pins.length} to ${timeline.voices.length}`;
    playback.onWarning?.(
      `${PWM_LABEL} cannot mix, so of ${sharing}, GPIO ${pins.at(-1)} plays only the first`,
    );
  }
  const over = childOf(playback.signal);
  const originUs = clock.nowUs();
  const time = { clock, signal: over.signal, originUs: (): number => originUs };
  playback.onSync?.(originUs);
  const areEnabled = (): boolean => channels.every(({ enabled }) => enabled);
  const watch = async (): Promise<void> => {
    while (!over.signal.aborted && areEnabled()) await clock.sleep(WATCH_EVERY_US, over.signal);
    over.abort();
  };
  void watch();
  let missing = false;
  const onCue = (cue: Cue): void => {
    // After a stall, what is already over is not played in a rush.
    const isOver = originUs + cue.untilUs <= clock.nowUs();
    const isMissed = isOver && cue.hz > 0 && cue.untilUs - cue.atUs >= MISSED_NOTE_US;
    if (isMissed && !missing) playback.onUnderrun?.(cue.atUs);
    missing = isOver && (missing || isMissed);
    if (!isOver) sound(channels[cue.voice], cue, song.volume);
  };
  try {
    await followCues(
      cues({ ...timeline, voices: timeline.voices.slice(0, pins.length) }, passes),
      time,
      onCue,
    );
    await waitUntil(song.lengthUs, time);
    if (playback.signal.aborted) return false;
    if (over.signal.aborted || !areEnabled()) throw haltedError(PWM_LABEL);
    return true;
  } finally {
    over.abort();
  }
}

function sound(channel: PwmChannel, cue: Cue, volume: number): void {
  const { hz, attack, atUs, untilUs } = cue;
  if (hz === 0 || volume === 0) return channel.silence();
  const pulseUs = narrowedUs(cue, volume);
  // PWM changes only when a period ends, so a note shorter than its own pulse is held by a short, full one.
  if (attack && pulseUs >= untilUs - atUs) channel.sound(STEADY_HZ, 1e6 / STEADY_HZ);
  else channel.sound(hz, pulseUs);
}
