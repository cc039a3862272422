/** Time, CPU, memory and size, of the built program and library. */
import { statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import type * as Library from "../src/index.js";
import { exact, type Figure, median, timed } from "./figure.js";
import { BARE, firstEdgeMs, probe, PROGRAM, wallMs, withDaemon } from "./processes.js";
import { fourVoices, repeatingTune } from "./songs.js";

export interface Effort {
  readonly rounds: number;
  readonly longSeconds: number;
  /** When the CPU is measured: from, and for how long. */
  readonly cpuWindowMs: readonly number[];
}

/** Takes the song to about 4,800 edges a second. */
const DENSE_SEMITONES = 23;

const { compile } = createRequire(resolve("package.json"))("./dist/index.cjs") as typeof Library;

function compileMs(source: string): number {
  const startMs = performance.now();
  compile(source);
  return performance.now() - startMs;
}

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

  // Taken in turn, so that a change in the machine's load touches every figure alike.
  const measures = [
    (): Promise<number> => wallMs(BARE),
    (): Promise<number> => wallMs([PROGRAM, trk("song")]),
    (): Promise<number> => firstEdgeMs(wave("song")),
    (): Promise<number> => firstEdgeMs(wave("long")),
  ];
  const samples = measures.map((): number[] => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, measure] of measures.entries()) samples[index].push(await measure());
  const [bareMs, wholeMs, startMs, longStartMs] = samples.map(median);
  const warm = Array.from({ length: 3 + rounds }, () => [sources.song, tenfold].map(compileMs)).slice(3);
  const [warmMs, tenfoldMs] = [0, 1].map((index) => median(warm.map((pair) => pair[index])));

  const playing = (name: keyof typeof sources): ReturnType<typeof probe> =>
    withDaemon((daemon) => probe([PROGRAM, "run", wave(name), ...daemon.flags], cpuWindowMs));
  const [ring, dense, chain] = [await playing("long"), await playing("dense"), await playing("chain")];
  const bareMiB = (await probe(BARE)).peakMiB;
  const whole = await probe([PROGRAM, "run", wave("long"), "--backend", "sim", "--fast"]);

  const ratio = "× node -e 0";
  return [
    timed("node -e 0", bareMs, "ms"),
    exact("the 2 min song of four voices", edges, "edges"),
    timed("compile, whole process", wholeMs / bareMs, ratio, 3),
    timed("compile, warm and in process", warmMs / bareMs, ratio, 0.33),
    timed("compile, ten times the song", tenfoldMs / warmMs, "× the time", 12),
    timed("launch to first edge, 2 min", startMs / bareMs, ratio, 2),
    timed(`launch to first edge, ${long}`, longStartMs / bareMs, ratio, 5),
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
    exact(".wave size", statSync(wave("song")).size / edges, "bytes an edge", 3),
  ];
}
