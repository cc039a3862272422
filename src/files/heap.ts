/** How full Node's heap is. */
import { createRequire } from "node:module";

/** Of the limit for long-lived objects. What lies between them pays for a collection. */
const COLLECT_AT = 0.88;
const FULL_AT = 0.8;
/** The limit that V8 reports includes up to this much for young objects. */
const YOUNG_BYTES = 48 * 2 ** 20;
/** No heap is full below this, and the modules take longer to load than a small song to compile. */
const SMALL_HEAP_BYTES = 24 * 2 ** 20;

export function isHeapFull(): boolean {
  if (process.memoryUsage().heapUsed < SMALL_HEAP_BYTES) return false;
  const load = createRequire(import.meta.url);
  const v8 = load("node:v8") as typeof import("node:v8");
  const share = (): number => {
    const { used_heap_size: usedBytes, heap_size_limit: limitBytes } = v8.getHeapStatistics();
    return usedBytes / Math.max(limitBytes - YOUNG_BYTES, limitBytes / 2);
  };
  if (share() < COLLECT_AT) return false;
  // Much of it may be garbage.
  v8.setFlagsFromString("--expose-gc");
  (load("node:vm") as typeof import("node:vm")).runInNewContext("gc()");
  return share() > FULL_AT;
}
