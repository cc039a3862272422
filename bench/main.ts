/** `npm run bench -- [SONG] [--short] [--limits] [--aborts] [--start] [--json] [--svg FILE]`. docs/benchmarks.md gives the method. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { measureAccuracy } from "./accuracy.js";
import { measureBaselines, MODEL_CENTS } from "./baselines.js";
import { pitchChart } from "./chart.js";
import { measureCompile } from "./compile.js";
import { measureDoorbell } from "./doorbell.js";
import type { Figure } from "./figure.js";
import { measureAborts, measureLimits } from "./limits.js";
import { measureServe, measureStudio, measureUrgent } from "./serving.js";
import { measureSpeed } from "./speed.js";
import { measureStarting } from "./starting.js";

// V8 collects the garbage of start-up once, 8 s in, so the CPU is measured from 10 s.
const FULL = {
  accuracySeconds: 600,
  sleeps: 500,
  requests: 5000,
  rounds: 21,
  longSeconds: 3600,
  cpuWindowMs: [10_000, 20_000],
};
const SHORT = {
  accuracySeconds: 60,
  sleeps: 30,
  requests: 50,
  rounds: 1,
  longSeconds: 300,
  cpuWindowMs: [1000, 500],
};

interface Flags {
  readonly short?: boolean;
  readonly limits?: string | true;
  readonly aborts?: string | true;
  readonly start?: boolean;
  readonly json?: boolean;
  readonly svg?: string;
}

function met({ value, target }: Figure): boolean | null {
  return target === null ? null : value <= target;
}

function line(figure: Figure): string {
  const { name, value, unit, target } = figure;
  const shown = value >= 1000 ? Math.round(value) : Number(value.toPrecision(3));
  const verdict = target === null ? "" : `${`≤ ${target}`.padEnd(8)}${met(figure) ? "met" : "MISSED"}`;
  return `${name.padEnd(62)}${String(shown).padStart(8)} ${unit.padEnd(20)}${verdict}`.trimEnd();
}

async function measureAll({ short = false, svg }: Flags, folder: string): Promise<Figure[]> {
  const effort = short ? SHORT : FULL;
  // Speed comes first, while this process is small and has no garbage to collect.
  const speed = [
    ...(await measureSpeed(effort, folder)),
    ...(await measureServe(folder, effort.requests, effort.cpuWindowMs)),
    ...(await measureUrgent(folder, effort.rounds)),
    ...(await measureDoorbell(folder, effort.rounds, effort.cpuWindowMs)),
    ...(await measureStudio(folder, effort.rounds)),
  ];
  const accuracy = await measureAccuracy(effort.accuracySeconds);
  const named = (prefix: string, series: Record<string, number[]>): [string, number[]][] =>
    Object.entries(series).map(([name, errors]) => [prefix + name, errors]);
  const { chain, ring } = accuracy.pitchCents;
  const chart = pitchChart(
    Object.fromEntries([...named("model: ", MODEL_CENTS), ...named("trkc: ", { chain, ring })]),
  );
  if (svg ?? !short) writeFileSync(svg ?? "docs/pitch-error.svg", chart);
  return [
    ...accuracy.figures,
    ...(await measureBaselines(effort.sleeps)),
    ...speed,
    ...(await measureLimits(folder, short)),
  ];
}

async function measureWaits(folder: string): Promise<Figure[]> {
  return [
    ...(await measureStarting(FULL.rounds, FULL.longSeconds, folder)),
    ...(await measureUrgent(folder, FULL.rounds)),
  ];
}

function measure(song: string | undefined, flags: Flags, folder: string): Promise<Figure[]> {
  // npm runs scripts from the package's folder.
  if (song)
    return measureCompile(
      resolve(process.env.INIT_CWD ?? ".", song),
      join(folder, "song.wave"),
      (flags.short ? SHORT : FULL).rounds,
    );
  if (flags.aborts) return measureAborts(folder, new RegExp(flags.aborts === true ? "." : flags.aborts));
  if (flags.start) return measureWaits(folder);
  return flags.limits
    ? measureLimits(folder, false, new RegExp(flags.limits === true ? "." : flags.limits))
    : measureAll(flags, folder);
}

async function main(): Promise<void> {
  const command = new Command("bench")
    .argument("[song]", "measure only how quickly this file compiles")
    .option("--short", "a quick run, whose timings mean little")
    .option("--limits [name]", "measure only the inputs at the limits, or those whose name matches")
    .option("--aborts [name]", "run every command on those inputs, and count the aborts")
    .option("--start", "measure only how soon a song is heard")
    .option("--json", "print JSON")
    .option("--svg <file>", "where to draw the pitch errors (default: docs/pitch-error.svg, unless --short)")
    .parse();
  const flags = command.opts<Flags>();
  const folder = mkdtempSync(join(tmpdir(), "trkc-bench-"));
  const figures = await measure(command.args[0], flags, folder).finally(() =>
    rmSync(folder, { recursive: true }),
  );

  const machine = `${cpus().length} × ${cpus()[0].model}, ${process.platform} ${process.arch}, Node ${process.versions.node}`;
  const caveat =
    "Accuracy is that of the schedule on a simulated DMA engine or PIO. Real DMA adds a few µs of jitter.";
  if (flags.json)
    console.log(
      JSON.stringify(
        { machine, caveat, figures: figures.map((figure) => ({ ...figure, met: met(figure) })) },
        null,
        2,
      ),
    );
  else console.log([machine, caveat, "", ...figures.map(line)].join("\n"));
  if (figures.some((figure) => !Number.isFinite(figure.value) || (figure.exact && met(figure) === false)))
    process.exitCode = 1;
}

void main();
