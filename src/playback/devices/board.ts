/** Which Raspberry Pi this is, and how it is set up. */
import type { Machine } from "./machine.js";

export interface Board {
  readonly model: string;
  /** A Pi 5, 500 or Compute Module 5. Its pins are on the RP1 chip, which pigpio cannot drive. */
  readonly hasRp1: boolean;
}

/** Null on anything but a Pi. A container hides the device tree, but not the model in `cpuinfo`. */
export function findBoard(machine: Machine): Board | null {
  const model =
    machine.read("/proc/device-tree/model")?.replace(/\0/g, "").trim() ??
    /^Model\s*:\s*(.*)$/m.exec(machine.read("/proc/cpuinfo") ?? "")?.[1];
  if (!model?.includes("Raspberry Pi")) return null;
  return { model, hasRp1: /Pi (Compute Module )?5/.test(model) };
}

export function systemName(machine: Machine): string {
  return /^PRETTY_NAME="?([^"\n]*)/m.exec(machine.read("/etc/os-release") ?? "")?.[1] ?? machine.platform;
}
