/** From a song to a doorbell: clipping it, editing it, and the button. */
import { once } from "node:events";
import { existsSync, writeFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { editorOf } from "../test/support/lsp.js";
import { popSong } from "../test/support/midi.js";
import { startPi5 } from "../test/support/pi5/board.js";
import { medians } from "./compile.js";
import { type Figure, median, timed } from "./figure.js";
import { probe, PROGRAM, start, wallMs, WAVE_CHAIN, withDaemon } from "./processes.js";
import { withServer } from "./serving.js";
import { BAND } from "./starting.js";

export async function measureDoorbell(
  folder: string,
  rounds: number,
  cpuWindowMs: readonly number[],
): Promise<Figure[]> {
  return [
    await measureClip(folder, rounds),
    await measureDiagnostics(rounds),
    ...(await measureButton(folder, rounds, cpuWindowMs)),
  ];
}

async function measureClip(folder: string, rounds: number): Promise<Figure> {
  const song = existsSync(BAND) ? BAND : join(folder, "pop.mid");
  writeFileSync(join(folder, "pop.mid"), popSong());
  const commands = ["clip", "convert"].map((command) => () => wallMs([PROGRAM, command, song]));
  const [clipMs, convertMs] = await medians(rounds, commands);
  return timed("clip, against convert", clipMs / convertMs, "×", 2);
}

async function measureDiagnostics(rounds: number): Promise<Figure> {
  const server = start([PROGRAM, "lsp"]);
  const { write, connection } = await editorOf(server);
  const text = readFileSync("examples/canon.trk", "utf8");
  await write(text);
  const timesMs: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const startMs = performance.now();
    await write(`${text}# ${round}\n`);
    timesMs.push(performance.now() - startMs);
  }
  connection.dispose();
  server.kill();
  await once(server, "exit");
  return timed("lsp: edit to diagnostics, the canon", median(timesMs), "ms", 50);
}

async function measureButton(
  folder: string,
  rounds: number,
  cpuWindowMs: readonly number[],
): Promise<Figure[]> {
  const args = ["serve", folder, "--button", "17=ping"];
  const idleCpu = async (flags: readonly string[], env: Record<string, string> = {}): Promise<number> =>
    (await probe([PROGRAM, ...args, ...flags, "--listen", "127.0.0.1:0"], cpuWindowMs, undefined, env))
      .cpuPercent;
  const pi5 = await startPi5();
  const linesCpu = await idleCpu([], pi5.env).finally(pi5.stop);
  return withDaemon(async (daemon) => {
    const daemonCpu = await idleCpu(daemon.flags);
    const delaysMs: number[] = [];
    await withServer([...args, ...daemon.flags], async () => {
      for (let round = 0; round < rounds; round++) {
        daemon.inputs.set(17, 1);
        await delay(1500);
        const started = new Promise<number>((resolve) => {
          daemon.onCommand = (command): void => void (command === WAVE_CHAIN && resolve(performance.now()));
        });
        const pressMs = performance.now();
        daemon.inputs.set(17, 0);
        delaysMs.push((await Promise.race([started, delay(30_000, NaN, { ref: false })])) - pressMs);
      }
    });
    return [
      timed("serve: press to first edge", median(delaysMs), "ms", 50),
      timed("serve: idle CPU with a button, on the kernel's lines", linesCpu, "% of a core", 0.3),
      timed("serve: idle CPU with a button, through pigpiod", daemonCpu, "% of a core", 0.3),
    ];
  });
}
