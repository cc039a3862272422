/** An earlier release, built beside this one. Multiples of its time hold from machine to machine. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";

export const RELEASE = "e9745bc";

/** Returns its `dist`, without the code cache that no Pi could use. Null if the checkout has no such commit. */
export function buildRelease(parent: string): string | null {
  const folder = join(parent, RELEASE);
  const dist = join(folder, "dist");
  if (existsSync(dist)) return dist;
  const archive = `${folder}.tar`;
  try {
    execFileSync("git", ["archive", "-o", archive, RELEASE], { stdio: "ignore" });
  } catch {
    console.error(`Nothing is compared with ${RELEASE}: git cannot find that commit.`);
    return null;
  }
  mkdirSync(folder);
  execFileSync("tar", ["-xf", archive, "-C", folder]);
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  execFileSync(process.execPath, ["scripts/build.js"], { cwd: folder });
  for (const name of readdirSync(dist)) if (name.endsWith(".cache")) rmSync(join(dist, name));
  return dist;
}
