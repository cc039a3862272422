/** The computer that trkc runs on, behind an interface so that tests can describe another one. */
import {
  accessSync,
  constants,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { release } from "node:os";
import { systemClock } from "./clock.js";
import type { Clock } from "./device.js";
import { PigpiodDevice } from "./pigpio/daemon.js";
import { loadPigpio, type PigpioPackage } from "./pigpio/load-package.js";
import type { WaveDevice } from "./pigpio/wave-device.js";
import { type Kernel, loadKernel } from "./pio/kernel.js";

export interface Machine {
  readonly platform: string;
  readonly kernelRelease: string;
  readonly nodeVersion: string;
  readonly isRoot: boolean;
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly clock: Clock;
  /** Null, or empty, for what is absent or cannot be read. */
  read(path: string): string | null;
  readLink(path: string): string | null;
  list(folder: string): string[];
  ownership(path: string): { readonly groupId: number; readonly mode: number } | null;
  can(access: "write" | "run", path: string): boolean;
  /** Throws Node's error. */
  write(path: string, text: string): void;
  connect(host: string, port: number): Promise<WaveDevice>;
  loadPigpio(): PigpioPackage | null;
  loadKernel(): Kernel | null;
}

function orElse<T>(fallback: T, attempt: () => T): T {
  try {
    return attempt();
  } catch {
    return fallback;
  }
}

export const thisMachine: Machine = {
  platform: process.platform,
  kernelRelease: release(),
  nodeVersion: process.versions.node,
  isRoot: process.getuid?.() === 0,
  env: process.env,
  clock: systemClock,
  read: (path) => orElse(null, () => readFileSync(path, "utf8")),
  readLink: (path) => orElse(null, () => readlinkSync(path)),
  list: (folder) => orElse([], () => readdirSync(folder)),
  ownership: (path) =>
    orElse(null, () => {
      const { gid, mode } = statSync(path);
      return { groupId: gid, mode };
    }),
  can: (access, path) =>
    orElse(false, () => {
      accessSync(path, access === "write" ? constants.W_OK : constants.X_OK);
      return true;
    }),
  write: (path, text) => writeFileSync(path, text),
  connect: (host, port) => PigpiodDevice.open(host, port),
  loadPigpio,
  loadKernel,
};
