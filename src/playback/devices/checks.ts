/** What a Pi needs in order to play, each with its fix. The devices, `doctor` and `setup` all go by these. */
import { DeviceError } from "./device.js";
import {
  DAEMON_LINK,
  type Fix,
  hintOf,
  joinGroup,
  OPEN_PIO_TO_GROUP,
  personOf,
  startDaemon,
  UPDATE_FIRMWARE,
  UPGRADE_KERNEL,
} from "./fixes.js";
import { hasWorkingPio } from "./kernels.js";
import type { Machine } from "./machine.js";
import { PIO_PATH } from "./pio/requests.js";

export interface Check {
  readonly topic: "pio" | "permissions" | "pigpiod";
  /** Null if nothing is lacking, as far as files can tell. */
  failure(machine: Machine): string | null;
  fix(machine: Machine): Fix;
  /** PWM can play without it. */
  readonly isForExactTiming: boolean;
}

/** A device has found what a check is about. */
export class FailedCheck extends DeviceError {
  constructor(
    readonly check: Check,
    message: string,
    readonly fix: Fix,
  ) {
    super("unavailable", message, hintOf(fix));
  }
}

export function failureOf(check: Check, machine: Machine): FailedCheck | null {
  const message = check.failure(machine);
  return message === null ? null : new FailedCheck(check, message, check.fix(machine));
}

function gpioGroup(machine: Machine): { id: number; members: string[] } {
  const [, id, members = ""] = /^gpio:[^:]*:(\d+):(.*)$/m.exec(machine.read("/etc/group") ?? "") ?? [];
  return { id: Number(id), members: members.split(",") };
}

export const KERNEL: Check = {
  topic: "pio",
  failure: ({ kernelRelease }) =>
    hasWorkingPio(kernelRelease) ? null : `PIO does not work on kernel ${kernelRelease}`,
  fix: () => UPGRADE_KERNEL,
  isForExactTiming: true,
};

export const FIRMWARE: Check = {
  topic: "pio",
  // Under an old kernel there is no telling.
  failure: (machine) =>
    KERNEL.failure(machine) || machine.list("/dev").includes("pio0") ? null : `there is no ${PIO_PATH}`,
  fix: () => UPDATE_FIRMWARE,
  isForExactTiming: true,
};

export const PIO_ACCESS: Check = {
  topic: "pio",
  failure: (machine) => {
    const device = machine.ownership(PIO_PATH);
    const isOpen = !device || (device.groupId === gpioGroup(machine).id && (device.mode & 0o060) === 0o060);
    return isOpen ? null : `the gpio group may not use ${PIO_PATH}`;
  },
  fix: () => OPEN_PIO_TO_GROUP,
  isForExactTiming: false,
};

export const GROUP: Check = {
  topic: "permissions",
  failure: (machine) => {
    const person = personOf(machine);
    return person === null || gpioGroup(machine).members.includes(person)
      ? null
      : `${person} is not in the gpio group`;
  },
  // Whoever is listed already joined it after they logged in.
  fix: (machine) =>
    GROUP.failure(machine) ? joinGroup(machine) : { title: "log out, and in again", steps: [] },
  isForExactTiming: false,
};

export const DAEMON: Check = {
  topic: "pigpiod",
  failure: (machine) => (machine.read(DAEMON_LINK) === null ? "pigpiod is not set to start at boot" : null),
  fix: startDaemon,
  isForExactTiming: true,
};
