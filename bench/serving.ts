/** `trkc serve` on the test daemon, and the studio in Chromium. */
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { CHROMIUM, openChromium } from "../test/support/browser.js";
import { type Figure, median, timed } from "./figure.js";
import { probe, PROGRAM, start, WAVE_CHAIN, withDaemon } from "./processes.js";

export async function withServer<T>(
  args: readonly string[],
  use: (url: string, server: ChildProcess) => Promise<T>,
  env: Record<string, string> = {},
): Promise<T> {
  const server = start(
    ["--expose-gc", "--require", resolve("bench/probe.cjs"), PROGRAM, ...args, "--listen", "127.0.0.1:0"],
    env,
  );
  const [line] = (await once(server.stdout as NodeJS.ReadableStream, "data")) as [Buffer];
  return use(String(line).trim(), server).finally(() => server.kill() && once(server, "exit"));
}

/** What is in use after a collection, and what is resident. */
async function memoryMiB(server: ChildProcess): Promise<[live: number, resident: number]> {
  server.kill("SIGUSR2");
  return JSON.parse(String(await once(server.stdout as NodeJS.ReadableStream, "data"))) as [number, number];
}

export function measureServe(
  folder: string,
  requests: number,
  cpuWindowMs: readonly number[],
): Promise<Figure[]> {
  writeFileSync(join(folder, "tick.trk"), "tick 1000\nspeed 1\nend\npattern\nC7\nstop\nend\n");
  return withDaemon(async (daemon) => {
    const args = ["serve", folder, ...daemon.flags];
    const idle = await probe([PROGRAM, ...args, "--listen", "127.0.0.1:0"], cpuWindowMs);
    return withServer(args, async (url, server) => {
      const delaysMs: number[] = [];
      let earlyMiB = NaN;
      for (let request = 0; request < requests; request++) {
        const startMs = performance.now();
        daemon.onCommand = (command): void =>
          void (command === WAVE_CHAIN && delaysMs.push(performance.now() - startMs));
        await (await fetch(`${url}/play/tick?wait`, { method: "POST" })).json();
        if (request === requests / 5) [earlyMiB] = await memoryMiB(server);
      }
      const [liveMiB, residentMiB] = await memoryMiB(server);
      return [
        timed("serve: request to first edge", median(delaysMs), "ms", 10),
        timed("serve: idle CPU", idle.cpuPercent, "% of a core", 0.1),
        timed(`serve: growth in use, request ${requests / 5} to ${requests}`, liveMiB - earlyMiB, "MiB", 1),
        timed("serve: resident after them", residentMiB, "MiB"),
      ];
    });
  });
}

/** The worst wait of a built-in sound, with the queue full and both threads at work on songs that take seconds. */
export function measureUrgent(folder: string, rounds: number): Promise<Figure[]> {
  const slow = `tempo 2000\nend\nscore\n( ( C4:64 D4 )*1000 )*400\nend\n`;
  writeFileSync(join(folder, "slow.trk"), slow);
  writeFileSync(join(folder, "long.trk"), "tempo 1\nend\nscore\nC1\nend\n");
  return withDaemon((daemon) =>
    withServer(["serve", folder, "--state", join(folder, "queue"), ...daemon.flags], async (url) => {
      const post = async (path: string, body?: string): Promise<number> => {
        const response = await fetch(url + path, { method: "POST", body });
        await response.arrayBuffer();
        return response.status;
      };
      const delaysMs: number[] = [];
      for (let round = 0; round < rounds; round++) {
        while ((await post("/play/long")) === 202);
        void post(`/play/slow?priority=1&transpose=${round}`).catch(() => undefined);
        void post("/play?priority=1", slow).catch(() => undefined);
        await new Promise((resolve) => setTimeout(resolve, 300));
        const started = new Promise<number>((resolve) => {
          daemon.onCommand = (command): void => void (command === WAVE_CHAIN && resolve(performance.now()));
        });
        const startMs = performance.now();
        // Every other one has a volume that has not been compiled before.
        await post(`/play/alarm?priority=9&for=0.1&wait&volume=${round % 2 ? 100 - round : ""}`);
        delaysMs.push((await started) - startMs);
      }
      return [timed("serve: an urgent sound at worst, with a full queue", Math.max(...delaysMs), "ms", 100)];
    }),
  );
}

/** Runs in the page: from each key or click, to the end of the first painting that can show its result. */
const TIME_EDITS = `{
  window.timesMs = [];
  let downMs = null;
  for (const type of ["keydown", "pointerup"]) addEventListener(type, (event) => (downMs = event.timeStamp), true);
  const { setTransform } = CanvasRenderingContext2D.prototype;
  CanvasRenderingContext2D.prototype.setTransform = function (...args) {
    const fromMs = downMs;
    downMs = null;
    if (fromMs !== null) queueMicrotask(() => timesMs.push(performance.now() - fromMs));
    setTransform.apply(this, args);
  };
}`;

export async function measureStudio(folder: string, keys: number): Promise<Figure[]> {
  if (!existsSync(CHROMIUM)) return (console.error("The studio is not measured: there is no Chromium."), []);
  return withServer(
    ["studio", "examples/canon.trk", "--no-open", "--backend", "sim"],
    async (url) => {
      const browser = await openChromium();
      try {
        const page = await browser.newPage();
        await page.goto(url);
        await page.getByText("edges").waitFor();
        await page.locator(".cm-line").first().click();
        await page.evaluate(TIME_EDITS);
        const medianMs = async (): Promise<number> =>
          median(await page.evaluate<number[]>("timesMs.splice(0)"));
        for (let key = 0; key < keys; key++) await page.keyboard.press("x", { delay: 400 });
        const keyMs = await medianMs();
        await page.locator("#draw").click();
        await page.locator("#canvas").hover({ position: { x: 60, y: 100 } });
        await medianMs();
        // Each click adds a note, or removes the one before.
        for (let click = 0; click < keys; click++) {
          const before = await page.locator("#editor").textContent();
          await page.mouse.down();
          await page.mouse.up();
          await page.waitForTimeout(400);
          if ((await page.locator("#editor").textContent()) === before)
            throw new Error("a click changed nothing");
        }
        return [
          timed("studio: keystroke to redrawn roll, the canon", keyMs, "ms", 100),
          timed("studio: gesture to redrawn grid, the canon", await medianMs(), "ms", 100),
        ];
      } finally {
        await browser.close();
      }
    },
    { XDG_STATE_HOME: folder },
  );
}
