/** Plays the timeline on a device without DMA. Deadlines are absolute, so lateness never adds up. */
import type { ToneDevice } from "../devices/device.js";
import { playingTimeUs, type Schedule } from "../schedule/schedule.js";
import { type Cue, cues } from "./cues.js";
import type { Performance } from "./performance.js";

/** A timer cannot sleep for less than about a millisecond, so a nearer deadline is taken as met. */
const NEAR_ENOUGH_US = 500;
/** Changes that are due at once leave the event loop a turn now and then, for signals. */
const LONGEST_BURST = 256;
const STEADY_HZ = 1000;

export async function playTones(
  schedule: Schedule,
  device: ToneDevice,
  performance: Performance,
): Promise<void> {
  const { pins, activeLow, force, passes, signal } = performance;
  const { clock } = device;
  try {
    await device.claim(pins, activeLow, force);
    const originUs = clock.nowUs();
    const waitUntil = async (atUs: number): Promise<void> => {
      for (let leftUs; !signal.aborted && (leftUs = originUs + atUs - clock.nowUs()) > NEAR_ENOUGH_US;) {
        await clock.sleep(leftUs - NEAR_ENOUGH_US, signal);
      }
    };
    performance.onSync?.(originUs);
    let count = 0;
    for (const cue of cues(schedule, passes)) {
      if (++count % LONGEST_BURST === 0) await new Promise(setImmediate);
      await waitUntil(cue.atUs);
      if (signal.aborted) return;
      // After a stall, what is already over is not played in a rush.
      if (originUs + cue.untilUs > clock.nowUs()) sound(device, cue);
    }
    await waitUntil(playingTimeUs(schedule, passes));
  } finally {
    device.release();
  }
}

function sound(device: ToneDevice, { voice, hz, pulseUs, attack, atUs, untilUs }: Cue): void {
  // PWM changes only when a period ends, so a note shorter than its own pulse is held by a short, full one.
  if (attack && pulseUs >= untilUs - atUs) device.sound(voice, STEADY_HZ, 1e6 / STEADY_HZ);
  else device.sound(voice, hz, pulseUs);
}
