import { EXIT } from "./failure.js";

const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 };

/** Lets a signal end `work` by aborting, so that it can clean up. Returns the exit code. */
export async function interruptible(work: (signal: AbortSignal) => Promise<void>): Promise<number> {
  const controller = new AbortController();
  let exitCode: number = EXIT.done;
  // The handlers stay until the process ends, so that a second Ctrl-C cannot cut the clean-up short.
  for (const [name, number] of Object.entries(SIGNALS)) {
    process.on(name, () => {
      exitCode ||= 128 + number;
      controller.abort();
    });
  }
  await work(controller.signal);
  return exitCode;
}
