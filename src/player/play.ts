/** Feeds a schedule to a device. However it ends, the wave is halted, the pins rest and the waves are freed. */
import type { Device } from "../devices/device.js";
import type { Schedule } from "../schedule/schedule.js";
import { playChain } from "./chain.js";
import type { Performance } from "./performance.js";
import { Ring } from "./ring.js";
import { Segments } from "./segments.js";
import { playTones } from "./tones.js";
import { Transmitter } from "./transmitter.js";

/** Resolves at the song's end, or soon after `performance.signal` aborts. */
export async function playSchedule(
  schedule: Schedule,
  device: Device,
  performance: Performance,
): Promise<void> {
  if (performance.signal.aborted) return;
  if (device.kind === "tone") return playTones(schedule, device, performance);
  const { plan } = schedule;
  const transmitter = new Transmitter(device, performance);
  const player =
    plan.kind === "ring"
      ? new Ring(new Segments(schedule, plan, performance.passes), transmitter, performance)
      : { play: (): Promise<void> => playChain(schedule, plan, transmitter, performance) };
  try {
    await transmitter.acquire(performance.force);
    await player.play();
  } catch (error) {
    // The first fault is the cause; failing to clean up after it adds nothing.
    await transmitter.release().catch(() => undefined);
    throw error;
  }
  await transmitter.release();
}
