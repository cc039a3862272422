/** Plays the timeline on a device without DMA. Deadlines are absolute, so lateness never adds up. */
import type { ToneDevice } from "../devices/device.js";
import { playingTimeUs, type Schedule } from "../schedule/schedule.js";
import { type Cue, cues, followCues, waitUntil } from "./cues.js";
import type { Performance } from "./performance.js";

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
    const time = { clock, signal, originUs: (): number => originUs };
    performance.onSync?.(originUs);
    await followCues(cues(schedule, passes), time, (cue) => {
      // After a stall, what is already over is not played in a rush.
      if (originUs + cue.untilUs > clock.nowUs()) sound(device, cue);
    });
    await waitUntil(playingTimeUs(schedule, passes), time);
  } finally {
    device.release();
  }
}

function sound(device: ToneDevice, { voice, hz, pulseUs, attack, atUs, untilUs }: Cue): void {
  // PWM changes only when a period ends, so a note shorter than its own pulse is held by a short, full one.
  if (attack && pulseUs >= untilUs - atUs) device.sound(voice, STEADY_HZ, 1e6 / STEADY_HZ);
  else device.sound(voice, hz, pulseUs);
}
