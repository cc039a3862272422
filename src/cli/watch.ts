/** `run --watch`: plays a file again at each save. */
import { once } from "node:events";
import { unwatchFile, watchFile } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { childOf } from "../base/abort.js";
import { DeviceError } from "../playback/devices/device.js";
import { OptionError } from "../base/options/option-error.js";
import { FileFailure, report } from "./failure.js";
import { canReadKeys, readKeys } from "./keys.js";
import { hasLiveLine } from "./status.js";
import { printAside, say } from "./terminal.js";

const CLEAR_SCREEN = "\x1b[H\x1b[2J";
const POLL_MS = 100;
/** An editor may empty the file, or move it away, a moment before it writes the new text. */
const SETTLE_MS = 60;

/** Polling the path, unlike watching the file, goes on working after a save by renaming, and on a network share. */
export async function watch(
  path: string,
  play: (signal: AbortSignal) => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  const over = childOf(signal);
  let turn: AbortController | null = null;
  const again = (): void => turn?.abort();
  const restoreTerminal = canReadKeys(true)
    ? await readKeys((request) => (request === "quit" ? over.abort() : request === "toggle" && again()))
    : null;
  watchFile(path, { interval: POLL_MS }, again);
  try {
    for (let first = true; !over.signal.aborted; first = false) {
      // Errors that have been fixed must not stay in view.
      if (!first && hasLiveLine()) printAside(CLEAR_SCREEN);
      if (first || hasLiveLine())
        say(
          `Watching ${path}. Save it to hear it again; ${restoreTerminal ? "Enter replays, q" : "Ctrl-C"} quits.`,
        );
      turn = childOf(over.signal);
      const saved = once(turn.signal, "abort");
      await play(turn.signal).catch((error: unknown) => {
        if (![FileFailure, OptionError, DeviceError].some((kind) => error instanceof kind)) throw error;
        report(error);
      });
      await saved;
      await delay(SETTLE_MS);
    }
  } finally {
    unwatchFile(path, again);
    restoreTerminal?.();
  }
}
