/** `npm run bench -- [--short] [--json] [--svg FILE]`. docs/benchmarks.md gives the method. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "commander";
import { measureAccuracy } from "./accuracy.js";
import { measureBaselines, MODEL_CENTS } from "./baselines.js";
import { pitchChart } from "./chart.js";
import type { Figure } from "./figure.js";
import { measureSpeed } from "./speed.js";

// V8 collects the garbage of start-up once, 8 s in, so the CPU is measured from 10 s.
const FULL = {
  accuracySeconds: 600,
  sleeps: 500,
  rounds: 21,
  longSeconds: 3600,
  cpuWindowMs: [10_000, 20_000],
};
const SHORT = { accuracySeconds: 60, sleeps: 30, rounds: 1, longSeconds: 300, cpuWindowMs: [1000, 500] };

function met({ value, target }: Figure): boolean | null {
  return target === null ? null : value <= target;
}

function line(figure: Figure): string {
  const { name, value, unit, target } = figure;
  const shown = value >= 1000 ? Math.round(value) : Number(value.toPrecision(3));
  const verdict = target === null ? "" : `${`≤ ${target}`.padEnd(8)}${met(figure) ? "met" : "MISSED"}`;
  return `${name.padEnd(62)}${String(shown).padStart(8)} ${unit.padEnd(20)}${verdict}`.trimEnd();
}

async function main(): Promise<void> {
  const { short, json, svg } = new Command("bench")
    .option("--short", "a quick run, whose timings mean little")
    .option("--json", "print JSON")
    .option("--svg <file>", "where to draw the pitch errors (default: docs/pitch-error.svg, unless --short)")
    .parse()
    .opts<{ short?: boolean; json?: boolean; svg?: string }>();
  const effort = short ? SHORT : FULL;
  const folder = mkdtempSync(join(tmpdir(), "trkc-bench-"));
  // Speed comes first, while this process is small and has no garbage to collect.
  const speed = await measureSpeed(effort, folder).finally(() => rmSync(folder, { recursive: true }));
  const accuracy = await measureAccuracy(effort.accuracySeconds);
  const figures = [...accuracy.figures, ...(await measureBaselines(effort.sleeps)), ...speed];

  const named = (prefix: string, series: Record<string, number[]>): [string, number[]][] =>
    Object.entries(series).map(([name, errors]) => [prefix + name, errors]);
  const chart = pitchChart(
    Object.fromEntries([...named("model: ", MODEL_CENTS), ...named("trkc: ", accuracy.pitchCents)]),
  );
  if (svg ?? !short) writeFileSync(svg ?? "docs/pitch-error.svg", chart);

  const machine = `${cpus().length} × ${cpus()[0].model}, ${process.platform} ${process.arch}, Node ${process.versions.node}`;
  const caveat =
    "Accuracy is that of the schedule on a simulated DMA engine. A real one adds a few µs of jitter.";
  if (json)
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
