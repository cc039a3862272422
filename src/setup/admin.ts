/** Takes a fix's steps on this machine. */
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import type { Step } from "../playback/devices/fixes.js";
import { causeOf } from "../files/errors.js";
import { writeFileWhole } from "../files/output-file.js";

/** Returns null, or why the step failed. */
export type Admin = (step: Step) => string | null;

/** The failure of a step that is worth trying again. */
export const APT_IS_BUSY = "another apt is updating its lists of packages";

/** A full upgrade on a Pi Zero's card takes most of an hour. */
const LONGEST_COMMAND_MS = 3 * 3600e3;
const ADMIN_PATH = "/usr/local/sbin:/usr/sbin:/sbin";

export const takeStep: Admin = (step) => {
  if ("run" in step) return run(step.run);
  // Everyone must be able to read what root writes here, unless it is a secret.
  const isSecret = "write" in step && step.isSecret;
  const umask = process.umask(isSecret ? 0o077 : 0o022);
  try {
    if ("remove" in step) rmSync(step.remove, { force: true });
    else if ("extend" in step) extend(step.extend, step.text);
    else {
      mkdirSync(dirname(step.write), { recursive: true });
      if (isSecret && existsSync(step.write)) chmodSync(step.write, 0o600);
      writeFileWhole(step.write, Buffer.from(step.text));
    }
    return null;
  } catch (error) {
    return causeOf(error) || (error as Error).message;
  } finally {
    process.umask(umask);
  }
};

function run([command, ...args]: readonly string[]): string | null {
  const env = {
    ...process.env,
    PATH: `${process.env.PATH}:${ADMIN_PATH}`,
    DEBIAN_FRONTEND: "noninteractive",
    LC_ALL: "C.UTF-8",
  };
  // apt waits for its other locks when told to, but never for the one on its lists.
  const isUpdate = command.endsWith("apt-get") && args.includes("update");
  const { error, status, signal, stderr } = spawnSync(command, args, {
    env,
    stdio: ["ignore", 2, isUpdate ? "pipe" : 2],
    timeout: LONGEST_COMMAND_MS,
  });
  if (error) return causeOf(error);
  if (stderr?.includes("Could not get lock")) return APT_IS_BUSY;
  if (stderr) writeSync(2, stderr);
  return status === 0 ? null : `it ended with ${signal ?? `exit code ${status}`}`;
}

/** As bytes, so that nothing else in the file changes. An earlier copy is never replaced. */
function extend(path: string, text: string): void {
  const before = readFileSync(path);
  let backup = `${path}.before-trkc`;
  for (let number = 2; existsSync(backup); number++) backup = `${path}.before-trkc-${number}`;
  writeFileWhole(backup, before);
  writeFileWhole(path, Buffer.concat([before, Buffer.from(text)]));
}
