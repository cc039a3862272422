/** A tempo for a source that states none, such as a sketch. */
import type { Tempo } from "../../compiler/timeline/notes.js";

const SLOWEST_BPM = 50;
const FASTEST_BPM = 260;
const SEARCH_RATIO = 1.004;
const MOST_JUDGED = 400;
/** In beats, with how unusual each is from one note to the next. */
const USUAL_STEPS: readonly (readonly [beats: number, oddness: number])[] = [
  ...[0.5, 1].map((beats) => [beats, 0] as const),
  ...[0.25, 1.5, 2, 3, 4].map((beats) => [beats, 0.012] as const),
  ...[0.75, 1 / 3].map((beats) => [beats, 0.025] as const),
  ...[2 / 3, 1.25, 1.75, 2.5, 3.5, 0.125, 1 / 6].map((beats) => [beats, 0.05] as const),
];

/** The plainest number of beats that is near, and how poorly it fits. */
function nearestStep(beats: number): { beats: number; cost: number } {
  const long = Math.max(4.5, Math.round(2 * beats) / 2);
  let best = { beats: long, cost: 0.03 + Math.abs(Math.log(beats / long)) };
  for (const [step, oddness] of USUAL_STEPS) {
    const cost = oddness + Math.abs(Math.log(beats / step));
    if (cost < best.cost) best = { beats: step, cost };
  }
  return best;
}

/**
 * A program's waits are seldom exact multiples, and their errors add up. So each step from note to note is read as a
 * length of its own, and gets the tempo that makes it so.
 */
export function fitTempos(onsetsUs: readonly number[]): Tempo[] {
  const stepsUs = onsetsUs.slice(1).map((atUs, index) => atUs - onsetsUs[index]);
  const judged = stepsUs.slice(0, MOST_JUDGED);
  let best = { beatUs: 500_000, cost: Infinity };
  for (let bpm = SLOWEST_BPM; bpm <= FASTEST_BPM && judged.length > 0; bpm *= SEARCH_RATIO) {
    const beatUs = 60e6 / bpm;
    const misfit = judged.reduce((sum, stepUs) => sum + Math.min(0.3, nearestStep(stepUs / beatUs).cost), 0);
    const cost = misfit / judged.length + 0.012 * Math.abs(Math.log2(bpm / 130));
    if (cost < best.cost) best = { beatUs, cost };
  }
  const tempos: Tempo[] = [{ atUs: 0, beatUs: best.beatUs }];
  let beats = 0;
  stepsUs.forEach((stepUs, index) => {
    const step = nearestStep(stepUs / best.beatUs).beats;
    // An odd step must not put all the later notes between the lines of the grid.
    const isOnGrid = (place: number): boolean =>
      [3, 4, 6, 8].some((parts) => Math.abs(parts * place - Math.round(parts * place)) < 1e-6);
    const next = isOnGrid(beats + step)
      ? beats + step
      : Math.max(Math.round(4 * (beats + step)), Math.floor(4 * beats) + 1) / 4;
    tempos.push({ atUs: onsetsUs[index], beatUs: stepUs / (next - beats) });
    beats = next;
  });
  return [...tempos, { atUs: onsetsUs[onsetsUs.length - 1], beatUs: best.beatUs }];
}
