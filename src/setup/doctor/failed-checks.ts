/** The list of checks for this board, and what they find. `doctor` reports it, and `setup` mends it. */
import type { Board } from "../../playback/devices/board.js";
import {
  DAEMON,
  FIRMWARE,
  GROUP,
  KERNEL,
  FailedCheck,
  failureOf,
  PIO_ACCESS,
} from "../../playback/devices/checks.js";
import { DeviceError } from "../../playback/devices/device.js";
import type { Machine } from "../../playback/devices/machine.js";
import { DEFAULT_PORT } from "../../playback/devices/pigpio/daemon.js";
import { PioDevice } from "../../playback/devices/pio/device.js";

export async function findFailedChecks(
  machine: Machine,
  board: Board,
  port: number = DEFAULT_PORT,
): Promise<FailedCheck[]> {
  const checks = board.hasRp1 ? [KERNEL, FIRMWARE, PIO_ACCESS, GROUP] : [DAEMON];
  const tried = await tryDevice(machine, board, port);
  return checks.flatMap((check) => (tried?.check === check ? tried : (failureOf(check, machine) ?? [])));
}

/** Some lacks show only when the device is tried. This drives no pin. */
async function tryDevice(machine: Machine, board: Board, port: number): Promise<FailedCheck | null> {
  try {
    if (board.hasRp1) new PioDevice(machine).tryOut();
    else await (await machine.connect("localhost", port)).close();
    return null;
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    if (!board.hasRp1) return new FailedCheck(DAEMON, error.message, DAEMON.fix(machine));
    return error instanceof FailedCheck ? error : null;
  }
}
