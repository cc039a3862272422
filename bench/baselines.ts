/** Models of other players' methods, written here. None of their code is run. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpus } from "node:os";
import { C1_TO_B8, cents, idealHz } from "./accuracy.js";
import { exact, type Figure, mean, timed, worst } from "./figure.js";

const TICK_MS = 10;

export const MODEL_CENTS: Record<string, number[]> = {
  "whole-µs periods (AIY)": C1_TO_B8.map((midi) => cents(1e6 / Math.floor(1e6 / idealHz(midi)), midi)),
  "whole-µs half-periods (rpi-player)": C1_TO_B8.map((midi) =>
    cents(5e5 / Math.floor(5e5 / idealHz(midi)), midi),
  ),
};

/** How much too long a player takes that sleeps for each tick, in percent. */
function sleeperLateness(ticks: number): number {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  const startMs = performance.now();
  for (let tick = 0; tick < ticks; tick++) Atomics.wait(cell, 0, 0, TICK_MS);
  return 100 * ((performance.now() - startMs) / (ticks * TICK_MS) - 1);
}

export async function measureBaselines(ticks: number): Promise<Figure[]> {
  const idle = sleeperLateness(ticks);
  // Each ends by itself, in case this process does not live to end it.
  const spin = `console.log(); for (const end = Date.now() + ${3 * ticks * TICK_MS}; Date.now() < end; );`;
  const hogs = [...cpus(), ...cpus()].map(() => spawn(process.execPath, ["-e", spin]));
  await Promise.all(hogs.map(({ stdout }) => once(stdout, "data")));
  const busy = sleeperLateness(ticks);
  await Promise.all(hogs.map((hog) => hog.kill() && once(hog, "exit")));
  return [
    ...Object.entries(MODEL_CENTS).flatMap(([name, errors]) => [
      exact(`model, ${name}: worst pitch error`, worst(errors), "cents"),
      exact(`model, ${name}: mean pitch error`, mean(errors.map(Math.abs)), "cents"),
    ]),
    timed("model, a sleep for each tick: slow by, idle", idle, "%"),
    timed("model, a sleep for each tick: slow by, every core busy", busy, "%"),
  ];
}
