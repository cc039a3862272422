/** How quickly one song compiles, against an earlier release in the same run. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import type * as Library from "../src/index.js";
import { exact, type Figure, median, timed } from "./figure.js";
import { PROGRAM, wallMs } from "./processes.js";
import { buildRelease, RELEASE } from "./release.js";

const load = createRequire(resolve("package.json"));
export const library = load("./dist/index.cjs") as typeof Library;
const WARM_UP_ROUNDS = 30;

/** Of each compile, once the engine has optimised it. */
export async function warmMs(rounds: number, compiles: readonly (() => unknown)[]): Promise<number[]> {
  const measures = compiles.map((compile) => (): Promise<number> => {
    const startMs = performance.now();
    compile();
    return Promise.resolve(performance.now() - startMs);
  });
  await medians(Math.min(WARM_UP_ROUNDS, 2 * rounds), measures);
  return medians(3 * rounds, measures);
}

/** Taken in turn, so that a change in the machine's load touches every figure alike. */
export async function medians(
  rounds: number,
  measures: readonly (() => Promise<number>)[],
): Promise<number[]> {
  const samples = measures.map((): number[] => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, measure] of measures.entries()) samples[index].push(await measure());
  return samples.map(median);
}

export async function measureCompile(path: string, output: string, rounds: number): Promise<Figure[]> {
  const source = readFileSync(path);
  const release = buildRelease(dirname(output));
  if (!release) return [];
  const earlier = load(join(release, "index.cjs")) as typeof Library;
  const [warm, earlierWarm] = await warmMs(rounds, [
    () => library.compile(source),
    () => earlier.compile(source),
  ]);
  const [whole, earlierWhole] = await medians(
    rounds,
    [PROGRAM, join(release, "trkc.cjs")].map((program) => () => wallMs([program, path, "-o", output])),
  );
  return [
    exact("the song", library.compile(source).edges, "edges"),
    timed("compile, warm", warm, "ms"),
    timed(`compile, warm, against ${RELEASE}`, warm / earlierWarm, "×", 1.1),
    timed("compile, whole process", whole, "ms"),
    timed(`compile, whole process, against ${RELEASE}`, whole / earlierWhole, "×", 1.1),
  ];
}
