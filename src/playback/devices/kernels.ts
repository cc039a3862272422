/** Which kernels a Pi 5 can play on. */
import type { Machine } from "./machine.js";

/** 6.12.47+rpt-rpi-2712 is 6,012,047. */
function versionOf(release: string): number {
  const [major, minor, patch] = release.split(/\D+/).map(Number);
  return major * 1e6 + minor * 1e3 + (patch || 0);
}

/** Before 6.12.20 large transfers time out, and from 6.18.39 to 6.18.59 the device stalls when it is reopened. */
export function hasWorkingPio(release: string): boolean {
  const version = versionOf(release);
  return version >= 6_012_020 && !(version >= 6_018_039 && version <= 6_018_059);
}

/** The one that the next boot will run. */
export function newestKernel(machine: Machine): string {
  const installed = machine.list("/lib/modules").filter((release) => versionOf(release) > 0);
  return installed.sort((a, b) => versionOf(a) - versionOf(b)).at(-1) ?? machine.kernelRelease;
}
