/** Device files, behind an interface so that tests can stand in for the Pi 5's drivers. */

import { closeSync, openSync, readSync } from "node:fs";
import { getSystemErrorName } from "node:util";
import { DeviceError } from "../device.js";
import { loadLibc } from "../libc.js";
import { type Feeder, startFeeder } from "./feeder.js";

export interface Kernel {
  /** Throws Node's error. */
  open(path: string): number;
  close(file: number): void;
  /** A failure is minus its errno. */
  ioctl(file: number, request: number, argument: Uint8Array): number;
  /** Waits for changes of the lines that the file holds, and throws them away. False if none came. */
  takeEvents(file: number, signal: AbortSignal): Promise<boolean>;
  startFeeder(file: number, stateMachine: number): Promise<Feeder>;
}

const EVENTS_BYTES = 64 * 48;

export const EINTR = 4;
export const EBUSY = 16;

export function loadKernel(): Kernel | null {
  const libc = loadLibc();
  return (
    libc && {
      open: (path) => openSync(path, "r+"),
      close: closeSync,
      ioctl: libc.ioctl,
      takeEvents: async (file, signal) =>
        (await libc.waitToRead(file, signal)) && readSync(file, Buffer.alloc(EVENTS_BYTES)) > 0,
      startFeeder,
    }
  );
}

export function kernelRefusal(what: string, result: number): DeviceError {
  return new DeviceError(
    "refused",
    `the kernel refused ${what} (${getSystemErrorName(result)})`,
    'run "trkc doctor"; until that is mended, --backend pwm plays on GPIO 18',
  );
}
