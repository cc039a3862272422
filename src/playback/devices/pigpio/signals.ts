/** pigpio's `initialize` takes every signal, and never gives them back. Its handler exits with the pins as they are. */

import { constants } from "node:os";
import { loadLibc } from "../libc.js";

const HIGHEST_SIGNAL = 64;
/** More than a `struct sigaction` takes on any processor. */
const ACTION_BYTES = 256;

/** Runs `initialize`, and then puts every handler back as it was. */
export function keepingSignals(initialize: () => void): void {
  const libc = loadLibc();
  const actions = Array.from({ length: HIGHEST_SIGNAL + 1 }, (_, signal) => {
    const action = new Uint8Array(ACTION_BYTES);
    return libc?.sigaction(signal, null, action) === 0 ? action : null;
  });
  try {
    initialize();
  } finally {
    if (!libc) reinstallHandlers();
    actions.forEach((action, signal) => action && libc?.sigaction(signal, action, null));
    // A child that ended meanwhile was reported to pigpio.
    process.kill(process.pid, "SIGCHLD");
  }
}

/**
 * Without koffi, as on a Pi 1 or Zero: Node installs its handler when a signal gains a first listener, and the
 * default when it loses the last. That cannot reach SIGCHLD's once a child has been started.
 */
function reinstallHandlers(): void {
  const nothing = (): void => undefined;
  for (const name of Object.keys(constants.signals).filter((each) => !/^SIG(KILL|STOP)$/.test(each))) {
    const listeners = process.rawListeners(name) as (() => void)[];
    process.removeAllListeners(name).on(name, nothing).off(name, nothing);
    // Node ignores these two, and by default they kill.
    if (name === "SIGPIPE" || name === "SIGXFSZ") listeners.push(nothing);
    for (const listener of listeners) process.on(name, listener);
  }
}
