/** Turns what went wrong into a message and an exit code. */
import { SongError } from "../base/diagnostic.js";
import { formatDiagnostics } from "../base/report.js";
import { DeviceError } from "../playback/devices/device.js";
import { OptionError } from "../base/options/option-error.js";
import { OutputClosed, printAside, say } from "./terminal.js";

export const EXIT = { done: 0, badInput: 1, badUsage: 2, deviceTrouble: 3, notPlayed: 4, bug: 70 } as const;

/** A `SongError` together with the file that it is about. */
export class FileFailure extends Error {
  constructor(
    readonly error: SongError,
    readonly file: string,
    readonly text: string = "",
    /** Shown before the error. */
    readonly listing: string = "",
  ) {
    super(error.message);
  }
}

export function about<T>(file: string, attempt: () => T): T {
  try {
    return attempt();
  } catch (error) {
    throw error instanceof SongError ? new FileFailure(error, file) : error;
  }
}

export function report(error: unknown): number {
  if (error instanceof OutputClosed) return EXIT.done;
  if (error instanceof FileFailure) {
    printAside(error.listing + formatDiagnostics(error.error.diagnostics, error.file, error.text));
    return EXIT.badInput;
  }
  if (error instanceof OptionError || error instanceof DeviceError) {
    say(`error: ${error.message}`, error.hint);
    return error instanceof OptionError ? EXIT.badUsage : EXIT.deviceTrouble;
  }
  if (error instanceof SongError || (error as NodeJS.ErrnoException).syscall !== undefined) {
    say(`error: ${(error as Error).message}`);
    return EXIT.badInput;
  }
  say(
    `error: trkc failed: ${String(error)}`,
    "this is a bug in trkc; please report it with the command and its input",
  );
  return EXIT.bug;
}
