/** Time, CPU, memory and size, of the built program and library. */
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startPi5 } from "../test/support/pi5/board.js";
import { library, measureCompile, warmMs } from "./compile.js";
import { exact, type Figure, timed } from "./figure.js";
import { BARE, probe, PROGRAM, wallMs, withDaemon } from "./processes.js";
import { fourVoices, repeatingTune } from "./songs.js";
import { measureStarting } from "./starting.js";

const { compile } = library;

export interface Effort {
  readonly rounds: number;
  readonly longSeconds: number;
  /** When the CPU is measured: from, and for how long. */
  readonly cpuWindowMs: readonly number[];
}

/** Takes the song to about 4,800 edges a second. */
const DENSE_SEMITONES = 23;

export async function measureSpeed(
  { rounds, longSeconds, cpuWindowMs }: Effort,
  folder: string,
): Promise<Figure[]> {
  const sources = {
    song: fourVoices(120),
    long: fourVoices(longSeconds),
    dense: fourVoices(120, DENSE_SEMITONES),
    chain: repeatingTune(600),
  };
  const tenfold = fourVoices(1200);
  const [trk, wave] = ["trk", "wave"].map(
    (type) => (name: keyof typeof sources) => join(folder, `${name}.${type}`),
  );
  for (const name of Object.keys(sources) as (keyof typeof sources)[]) {
    writeFileSync(trk(name), sources[name]);
    await wallMs([PROGRAM, trk(name)]);
  }
  const { edges } = compile(sources.song);
  const long = `${longSeconds / 60} min`;

  const starting = await measureStarting(rounds, longSeconds, folder);
  const [tenfoldMs, songMs] = await warmMs(Math.ceil(rounds / 3), [
    () => compile(tenfold),
    () => compile(sources.song),
  ]);

  const playing = (name: keyof typeof sources): ReturnType<typeof probe> =>
    withDaemon((daemon) => probe([PROGRAM, "run", wave(name), ...daemon.flags], cpuWindowMs));
  const [ring, dense, chain] = [await playing("long"), await playing("dense"), await playing("chain")];
  const bareMiB = (await probe(BARE)).peakMiB;
  const whole = await probe([PROGRAM, "run", wave("long"), "--backend", "sim", "--fast"]);

  const pio = await measurePio(wave("long"), long, cpuWindowMs, bareMiB);

  return [
    ...(await measureCompile(trk("song"), wave("song"), rounds)),
    timed("compile, ten times the song", tenfoldMs / songMs, "× the time", 12),
    ...starting,
    timed("player CPU, ring", ring.cpuPercent, "% of a core", 1),
    timed(
      `player CPU, ring at ${Math.round(compile(sources.dense).edges / 12_000) * 100} edges a second`,
      dense.cpuPercent,
      "% of a core",
      1,
    ),
    timed("player CPU, chain", chain.cpuPercent, "% of a core", 0.1),
    timed(`peak memory, compiling ${long}`, (await probe([PROGRAM, trk("long")])).peakMiB, "MiB", 256),
    timed(
      `peak memory, running ${long}: its start, on the daemon`,
      ring.peakMiB - bareMiB,
      "MiB over bare Node",
      40,
    ),
    timed(
      `peak memory, running ${long}: all of it, with the simulator`,
      whole.peakMiB - bareMiB,
      "MiB over bare Node",
      40,
    ),
    ...pio,
    exact(".wave size", statSync(wave("song")).size / edges, "bytes an edge", 3),
  ];
}

/** Its work comes in a burst each minute, so the window is six times as long. */
async function measurePio(
  wave: string,
  length: string,
  [fromMs, lengthMs]: readonly number[],
  bareMiB: number,
): Promise<Figure[]> {
  const figures = (["old", "new"] as const).map(async (driver) => {
    const { env, stop } = await startPi5({ driver, forget: true });
    const { cpuPercent, peakMiB } = await probe(
      [PROGRAM, "run", wave],
      [fromMs, 6 * lengthMs],
      undefined,
      env,
    ).finally(stop);
    return [
      timed(`player CPU, PIO's ${driver} driver`, cpuPercent, "% of a core", 2),
      timed(
        `peak memory, running ${length}: its start, on PIO's ${driver} driver`,
        peakMiB - bareMiB,
        "MiB over bare Node",
        60,
      ),
    ];
  });
  return (await Promise.all(figures)).flat();
}
