/** Runs and measures whole processes. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { TestDaemon } from "../test/support/daemon.js";

export const PROGRAM = resolve("dist/trkc.cjs");
export const BARE = ["-e", "0"];
export const WAVE_CHAIN = 93;

/** An empty environment: NODE_OPTIONS or NODE_EXTRA_CA_CERTS would slow bare Node, and flatter every ratio. */
export function start(args: readonly string[], env: Record<string, string> = {}): ChildProcess {
  const cache = { TRKC_CONFIG: "/dev/null", XDG_CACHE_HOME: resolve("node_modules/.cache") };
  return spawn(process.execPath, args, { env: { ...cache, ...env }, stdio: ["pipe", "pipe", "pipe"] });
}

/** With `refusal`, it must fail with that message.  */
export async function finish(child: ChildProcess, refusal?: RegExp): Promise<string> {
  let [stdout, stderr] = ["", ""];
  child.stdout?.on("data", (chunk) => (stdout += String(chunk)));
  child.stderr?.on("data", (chunk) => (stderr += String(chunk)));
  const [code] = (await once(child, "close")) as [number];
  const isRight = refusal ? code === 1 && refusal.test(stderr) : code === 0 || code === 130;
  if (!isRight || stderr.includes("underrun")) throw new Error(`exit ${code}: ${stderr}`);
  return stdout;
}

export async function wallMs(args: readonly string[]): Promise<number> {
  const startMs = performance.now();
  await finish(start(args));
  return performance.now() - startMs;
}

export async function withDaemon<T>(use: (daemon: TestDaemon) => Promise<T>): Promise<T> {
  const daemon = await TestDaemon.start({ forget: true });
  return use(daemon).finally(() => daemon.stop());
}

export function firstEdgeMs(args: readonly string[], program: string = PROGRAM): Promise<number> {
  return withDaemon(async (daemon) => {
    let edgeMs = NaN;
    const startMs = performance.now();
    const child = start([program, "run", ...args, ...daemon.flags]);
    daemon.onCommand = (command): void => {
      if (command !== WAVE_CHAIN) return;
      edgeMs = performance.now();
      child.kill("SIGINT");
    };
    await finish(child);
    return edgeMs - startMs;
  });
}

export interface Probed {
  readonly peakMiB: number;
  /** Over the window. */
  readonly cpuPercent: number;
  /** Of all its threads. */
  readonly cpuMs: number;
  readonly wallMs: number;
}

/** With `windowMs`, a start and a length, the process is interrupted once the window has passed. */
export async function probe(
  args: readonly string[],
  windowMs: readonly number[] = [],
  refusal?: RegExp,
  env: Record<string, string> = {},
): Promise<Probed> {
  const startMs = performance.now();
  const child = start(["--require", resolve("bench/probe.cjs"), ...args], {
    ...env,
    PROBE_WINDOW_MS: windowMs.join(),
  });
  const stdout = await finish(child, refusal);
  return {
    ...(JSON.parse(stdout.slice(stdout.lastIndexOf("\n"))) as Probed),
    wallMs: performance.now() - startMs,
  };
}
