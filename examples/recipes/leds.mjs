// Lights one of three LEDs for each note: low, middle or high.
// Usage: node leds.mjs SONG. "pinctrl" comes with Raspberry Pi OS, and works on every model.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { compile, play } from "trkc";

const LED_PINS = [5, 6, 26];

// One change at a time, in order, and never in the player's way.
let changes = Promise.resolve();
function light(litPin) {
  for (const pin of LED_PINS) {
    const level = pin === litPin ? "dh" : "dl";
    changes = changes
      .then(() => promisify(execFile)("pinctrl", ["set", String(pin), "op", level]))
      .catch((error) => console.error(error.message));
  }
}

const stop = new AbortController();
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => stop.abort());

try {
  await play(compile(readFileSync(process.argv[2])), {
    signal: stop.signal,
    onNote: ({ hz }) => light(LED_PINS[hz < 1200 ? 0 : hz < 1800 ? 1 : 2]),
    onRest: () => light(null),
  });
} finally {
  light(null);
  await changes;
}
