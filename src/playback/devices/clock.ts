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

export const TOO_LATE = Symbol("too late");

/** Gives up on `work` after `patienceUs`, which counts from when `from` aborts if it is given. */
export async function within<T>(
  patienceUs: number,
  work: Promise<T>,
  from?: AbortSignal,
  clock: Clock = systemClock,
): Promise<T | typeof TOO_LATE> {
  const over = new AbortController();
  const timeUp = new Promise<typeof TOO_LATE>((resolve) => {
    const count = (): void => void clock.sleep(patienceUs, over.signal).then(() => resolve(TOO_LATE));
    if (from && !from.aborted) from.addEventListener("abort", count, { signal: over.signal });
    else count();
  });
  return Promise.race([work, timeUp]).finally(() => over.abort());
}

export interface Polling {
  readonly patienceUs: number;
  readonly everyUs: number;
  readonly clock?: Clock;
  readonly signal?: AbortSignal;
}

/** Asks at once, and then again until it is so. False if the patience runs out or `signal` aborts first. */
export async function pollUntil(
  isSo: () => boolean | Promise<boolean>,
  { patienceUs, everyUs, clock = systemClock, signal }: Polling,
): Promise<boolean> {
  const deadlineUs = clock.nowUs() + patienceUs;
  while (!(await isSo())) {
    if (signal?.aborted || clock.nowUs() >= deadlineUs) return false;
    await clock.sleep(everyUs, signal);
    if (signal?.aborted) return false;
  }
  return true;
}

/** Time that passes only when everyone is asleep, and then at once. */
export class VirtualClock implements Clock {
  private timeUs = 0;
  private readonly sleepers: { readonly untilUs: number; readonly wake: () => void }[] = [];
  private turning = false;

  nowUs(): number {
    return this.timeUs;
  }

  sleep(durationUs: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      if (signal?.aborted) return resolve();
      const wake = (): void => {
        this.sleepers.splice(this.sleepers.indexOf(sleeper), 1);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      const sleeper = { untilUs: this.timeUs + Math.max(1, Math.ceil(durationUs)), wake };
      this.sleepers.push(sleeper);
      signal?.addEventListener("abort", wake);
      this.turn();
    });
  }

  /** Wakes one sleeper for each turn of the event loop, which also lets signals and I/O in. */
  private turn(): void {
    if (this.turning) return;
    this.turning = true;
    setImmediate(() => {
      this.turning = false;
      if (this.sleepers.length === 0) return;
      const first = this.sleepers.reduce((earliest, other) =>
        other.untilUs < earliest.untilUs ? other : earliest,
      );
      this.timeUs = first.untilUs;
      first.wake();
      this.turn();
    });
  }
}
