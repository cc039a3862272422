/** The keys of `run` on a terminal. A Sense HAT's joystick sends the same ones. */
import { thisMachine } from "../playback/devices/machine.js";
import type { Request } from "./jukebox.js";
import { isTerminal } from "./terminal.js";

const REQUESTS: Record<string, Request> = {
  up: "previous",
  left: "previous",
  down: "next",
  right: "next",
  return: "toggle",
  enter: "toggle",
  space: "toggle",
  q: "quit",
};

/** Raw mode stops the terminal from making signals of these. */
const SIGNAL_KEYS: Record<string, NodeJS.Signals> = { "\x03": "SIGINT", "\x1c": "SIGQUIT" };

/** A background job that touches the terminal is stopped, in mid-song. Where that cannot be told, `otherwise`. */
export function canReadKeys(otherwise: boolean): boolean {
  if (!isTerminal(0)) return false;
  const fields = thisMachine
    .read("/proc/self/stat")
    ?.replace(/^.*\) /s, "")
    .split(" ");
  if (!fields) return otherwise;
  const [, , group, , , foregroundGroup] = fields;
  return foregroundGroup === group || foregroundGroup === "-1";
}

/** Returns the function that restores the terminal. */
export async function readKeys(onRequest: (request: Request) => void): Promise<() => void> {
  const { emitKeypressEvents } = await import("node:readline");
  const { stdin } = process;
  const onKey = (
    _text: string | undefined,
    { name = "", sequence }: { name?: string; sequence: string },
  ): void => {
    if (sequence in SIGNAL_KEYS) process.emit(SIGNAL_KEYS[sequence], SIGNAL_KEYS[sequence]);
    else if (sequence === "\x1a") suspend();
    else if (name in REQUESTS) onRequest(REQUESTS[name]);
  };
  const listen = (on: boolean): void => {
    stdin.setRawMode(on);
    if (on) stdin.resume();
    else stdin.pause();
  };
  const suspend = (): void => {
    listen(false);
    process.kill(0, "SIGTSTP");
  };
  const onContinue = (): void => {
    if (canReadKeys(true)) listen(true);
    else stdin.pause();
  };
  process.on("SIGCONT", onContinue);
  emitKeypressEvents(stdin);
  // After a hang-up the terminal is gone, and both reading and restoring it fail.
  stdin.on("error", () => undefined);
  stdin.on("keypress", onKey);
  listen(true);
  return (): void => {
    process.off("SIGCONT", onContinue);
    stdin.off("keypress", onKey);
    if (stdin.isRaw) listen(false);
  };
}
