/** The few C functions that Node lacks, through koffi, an optional dependency that is loaded only when needed. */

import { closeSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";

export interface Libc {
  /** A failure is minus its errno. */
  ioctl(file: number, request: number, argument: Uint8Array): number;
  /** On another thread, until the signal aborts. False if there is still nothing to read. */
  waitToRead(file: number, signal: AbortSignal): Promise<boolean>;
  sigaction(signal: number, action: Uint8Array | null, oldAction: Uint8Array | null): number;
  /** Ends the process without waiting for its threads. */
  exitNow(code: number): void;
  addressOf(view: ArrayBufferView): bigint;
  readonly pointerBytes: number;
}

interface CFunction {
  (...args: unknown[]): number;
  async(...args: unknown[]): void;
}

/** The part of koffi that is used. */
interface Koffi {
  load(path: null): { func(declaration: string): CFunction };
  errno(): number;
  sizeof(type: string): number;
  address(view: ArrayBufferView): bigint;
}

const POLLIN = 1;
const CLOSE_ON_EXEC = 0x80000;
const LONGEST_POLL_MS = 60_000;

let loaded: Libc | undefined;

/** Null if koffi is not installed, or has no build for this processor. */
export function loadLibc(processor: string = os.machine?.() ?? ""): Libc | null {
  // npm installs the ARMv7 build on a Pi 1 or Zero too, where loading it kills the process.
  if (/^armv[56]/.test(processor)) return null;
  try {
    loaded ??= bind(createRequire(import.meta.url)("koffi") as Koffi);
    return loaded;
  } catch {
    return null;
  }
}

function bind(koffi: Koffi): Libc {
  const libc = koffi.load(null);
  const ioctl = libc.func("int ioctl(int, unsigned long, void *)");
  const poll = libc.func("int poll(void *, unsigned long, int)");
  // Only Linux has this.
  const eventfd = (...args: number[]): number => libc.func("int eventfd(unsigned int, int)")(...args);
  return {
    ioctl: (file, request, argument) => {
      const result = ioctl(file, request, argument);
      return result < 0 ? -koffi.errno() : result;
    },
    waitToRead: async (file, signal): Promise<boolean> => {
      // Node cannot exit while a thread waits, so the wait is for this file too.
      const waker = eventfd(0, CLOSE_ON_EXEC);
      let isWoken = false;
      const wake = (): void => {
        isWoken = true;
        writeSync(waker, BigUint64Array.of(1n));
      };
      signal.addEventListener("abort", wake);
      process.on("exit", wake);
      const polled = Int32Array.of(file, POLLIN, waker, POLLIN);
      const readyCount = await new Promise<number>((resolve) => {
        poll.async(polled, 2, LONGEST_POLL_MS, (_: unknown, count: number) => resolve(count));
      });
      signal.removeEventListener("abort", wake);
      process.off("exit", wake);
      closeSync(waker);
      return readyCount > 0 && !isWoken;
    },
    sigaction: libc.func("int sigaction(int, void *, void *)"),
    exitNow: libc.func("void _exit(int)"),
    addressOf: (view) => koffi.address(view),
    pointerBytes: koffi.sizeof("void *"),
  };
}
