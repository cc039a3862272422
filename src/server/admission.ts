/** Who may join a queue that is full. */
import { HttpError } from "./http.js";

export interface QueuedLoad {
  readonly priority: number;
  /** What its song holds of memory. */
  readonly byteCount: number;
}

const MOST_WAITING = 100;
const MOST_BYTES = 64 * 2 ** 20;

export function queueFull(): HttpError {
  const hint = "try again later, give it a higher priority, or POST /stop";
  return new HttpError(429, `the queue is full: it holds ${MOST_WAITING} songs`, hint);
}

/** Those of `places`, which are oldest first, that must go to make room. Throws if that is not enough. */
export function displacedBy<T extends QueuedLoad>(priority: number, places: readonly T[]): T[] {
  const staying = [...places].sort((a, b) => b.priority - a.priority);
  const displaced: T[] = [];
  let bytes = places.reduce((sum, { byteCount }) => sum + byteCount, 0);
  // One of them is playing.
  while (staying.length > MOST_WAITING || bytes > MOST_BYTES) {
    const last = staying.pop() as T;
    if (last.priority >= priority) throw queueFull();
    displaced.push(last);
    bytes -= last.byteCount;
  }
  return displaced;
}
