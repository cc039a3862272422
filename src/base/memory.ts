/** Turns a lack of memory into an error, where the engine would abort. Whatever grows with the input calls it. */
import { songError } from "./diagnostic.js";

const CALLS_PER_LOOK = 2048;

let calls = 0;
let isHeapFull: () => boolean = () => false;

/** Only Node can tell how full its heap is, so the program passes that in. */
export function watchMemory(probe: () => boolean): void {
  isHeapFull = probe;
}

export function checkMemory(): void {
  if (++calls % CALLS_PER_LOOK !== 0 || !isHeapFull()) return;
  const hint = "shorten the song, or do this on a larger computer";
  throw songError("out-of-memory", "there is not enough memory for this song", hint);
}
