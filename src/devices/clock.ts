import type { Clock } from "./device.js";

/** A longer timeout overflows and fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  nowUs: () => Number(process.hrtime.bigint()) / 1000,
  sleep: (durationUs, signal) =>
    new Promise((resolve) => {
      if (signal?.aborted) return resolve();
      const wake = (): void => {
        clearTimeout(timer);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      const timer = setTimeout(wake, Math.min(Math.max(1, Math.ceil(durationUs / 1000)), LONGEST_TIMER_MS));
      signal?.addEventListener("abort", wake);
    }),
};

/** Lets signals and I/O in, which a run of resolved promises does not. */
const SLEEPS_BETWEEN_YIELDS = 16;

/** Time that passes only when someone sleeps, and then at once. */
export class VirtualClock implements Clock {
  private timeUs = 0;
  private sleeps = 0;

  nowUs(): number {
    return this.timeUs;
  }

  advance(durationUs: number): void {
    this.timeUs += Math.max(0, Math.ceil(durationUs));
  }

  async sleep(durationUs: number, signal?: AbortSignal): Promise<void> {
    if (++this.sleeps % SLEEPS_BETWEEN_YIELDS === 0) await new Promise(setImmediate);
    if (!signal?.aborted) this.advance(Math.max(1, durationUs));
  }
}
