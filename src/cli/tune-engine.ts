/** Makes one compile cheaper. Loading these modules takes as long as a small song does, so it is not always worth it. */
import { setFlagsFromString } from "node:v8";
import { crc32 } from "node:zlib";
import { SpillingStore } from "../files/spill.js";
import type { Store } from "../compiler/schedule/file/store.js";

const SMALL_HEAP_SOURCE_BYTES = 2 ** 20;

const USUAL_FLAGS = "--interrupt-budget=67584 --semi-space-growth-factor=2";

/**
 * Call it once the compiler has loaded: cached code suits only the flags that it was saved under, which is also why
 * they are put back at the end. Node 18 has no `crc32`.
 */
export function tuneEngine(sourceBytes: number): Store {
  // Newer engines have other flags, and complain of these.
  if (parseFloat(process.versions.v8) < 11.4) {
    // A compile is over before most optimising pays off, and on one core that is time spent waiting.
    setFlagsFromString("--interrupt-budget=600000");
    // Short-lived objects would spread over fresh pages, which are slow to come by.
    if (sourceBytes < SMALL_HEAP_SOURCE_BYTES) setFlagsFromString("--semi-space-growth-factor=1");
    process.prependOnceListener("exit", () => setFlagsFromString(USUAL_FLAGS));
  }
  return Object.assign(new SpillingStore(), { crc32 });
}
