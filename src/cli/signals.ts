import { EXIT, report } from "./failure.js";

const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 };
/** Clean-up has its own deadlines, but several in a row must not keep the user waiting either. */
const LAST_RESORT_MS = 2800;

/** Lets a signal or a stray error end `work` by aborting, so that it can clean up. Returns the exit code. */
export async function interruptible(work: (signal: AbortSignal) => Promise<void>): Promise<number> {
  const controller = new AbortController();
  let exitCode: number = EXIT.done;
  const end = (code: number): void => {
    exitCode ||= code;
    controller.abort();
    setTimeout(() => process.exit(exitCode), LAST_RESORT_MS).unref();
  };
  // The handlers stay until the process ends, so that a second Ctrl-C cannot cut the clean-up short.
  for (const [name, number] of Object.entries(SIGNALS)) process.on(name, () => end(128 + number));
  process.on("uncaughtException", (error) => end(report(error)));
  await work(controller.signal).catch((error: unknown) => end(report(error)));
  return exitCode;
}
