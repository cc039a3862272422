/** Runs the built program, and other people's, as a user would. */
import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { onTestFinished } from "vitest";

export const PROGRAM = resolve("dist/trkc.cjs");

export function folderWith(files: Record<string, string | Uint8Array> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "trkc-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), content, {
      mode: typeof content === "string" && content.startsWith("#!") ? 0o755 : 0o644,
    });
  }
  return folder;
}

export interface Launch {
  cwd?: string;
  env?: Record<string, string>;
  /** Null leaves standard input open. */
  input?: string | Uint8Array | null;
}

export function launch(command: string, args: string[], { cwd, env, input }: Launch = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill("SIGKILL"));
  const [out, err]: Buffer[][] = [[], []];
  child.stdout.on("data", (chunk) => out.push(chunk));
  child.stderr.on("data", (chunk) => err.push(chunk));
  child.stdin.on("error", () => undefined);
  if (input !== null) child.stdin.end(input);
  const stderr = () => Buffer.concat(err).toString();
  const done = new Promise((resolve) =>
    child.on("close", (code) =>
      resolve({ code, bytes: Buffer.concat(out), stdout: Buffer.concat(out).toString(), stderr: stderr() }),
    ),
  );
  return Object.assign(done, { child, stderr });
}

/** With an empty PATH it finds no audio player, so tests are silent. */
export function trkc(args: string | string[], options: Launch = {}) {
  const words = typeof args === "string" ? args.split(" ") : args;
  return launch(process.execPath, [PROGRAM, ...words], { ...options, env: { PATH: "", ...options.env } });
}

export async function until(condition: () => unknown, patienceMs = 60_000) {
  const deadlineMs = performance.now() + patienceMs;
  while (!(await condition())) {
    if (performance.now() > deadlineMs) throw new Error(`gave up waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}

/** Skips the test, saying why, unless the tool is there. In CI a missing tool fails. */
export function needs({ skip }: { skip(message: string): void }, command: string, ...args: string[]) {
  const { error, status } = spawnSync(command, args, { stdio: "ignore" });
  if (!error && (args.length === 0 || status === 0)) return;
  if (process.env.TRKC_ALL_TOOLS) throw new Error(`${command} is not installed`);
  skip(`${command} is not installed`);
}
