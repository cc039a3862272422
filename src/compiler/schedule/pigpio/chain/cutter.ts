/**
 * Cuts a phrase's ideal edges into waves. A wave that exists is used again only after every one of its edges
 * has been compared with the ideal, so the signal contract never rests on the planner's estimates.
 */
import { pinCountOf, pinEdges } from "../../../edges/mix.js";
import { edgesBetween } from "../../../edges/signal.js";
import { Shape } from "../../wave.js";
import { MAX_DELAY_US } from "../limits.js";
import type { ListedSong, Phrase } from "./phrases.js";
import { periodsIn, type Run } from "./runs.js";

/** The contract's 1 µs, less room for rounding in whoever checks it. */
const TOLERANCE_US = 0.999;
/** Together these keep a wave within one socket message. */
const MOST_WAVE_EDGES = 4200;
const LONGEST_WAVE_US = 1000 * MAX_DELAY_US;

/** For each pin, the times of its edges from the start of the phrase. Even indexes are rises. */
export type IdealEdges = readonly (readonly number[])[];

export function idealEdges(song: ListedSong, { startUs, endUs }: Phrase): IdealEdges {
  const voices = song.voices.map((events) => edgesBetween(events, startUs, endUs));
  return pinEdges(voices, pinCountOf(song));
}

interface Cut {
  readonly index: number;
  readonly levelBefore: number;
  readonly offsetsUs: readonly (readonly number[])[];
}

export class Cutter {
  readonly shapes: Shape[] = [];
  private readonly cutsByLength = new Map<number, Cut[]>();

  // Progress through the current phrase.
  private edges: IdealEdges = [];
  private next: number[] = [];
  private atUs = 0;
  private played: number[] = [];

  /** Returns the indexes into `shapes` that play the phrase. */
  cutPhrase(phrase: Phrase, edges: IdealEdges, blocks: ReadonlyMap<string, number>): number[] {
    this.edges = edges;
    this.next = edges.map(() => 0);
    this.atUs = 0;
    this.played = [];
    for (const run of phrase.runs) this.cutRun(run, blocks.get(run.key) ?? 0);
    this.cutLoosely(phrase.endUs - phrase.startUs);
    return this.played;
  }

  private cutRun(run: Run, periods: number): void {
    if (periods === 0 || periods > periodsIn(run)) return;
    let startUs = run.startUs;
    if (run.lead >= 0) {
      // Blocks start on a rise of the lead voice's pin, so one block serves every note of that pitch.
      const pin = Math.min(run.lead, this.edges.length - 1);
      const lead = this.edges[pin];
      let rise = this.next[pin] + (this.next[pin] % 2);
      while (lead[rise] < run.startUs) rise += 2;
      startUs = lead[rise] ?? Infinity;
    }
    const blockUs = periods * run.periodUs;
    const repeats = Math.floor((run.startUs + run.lengthUs - startUs) / blockUs + 1e-9);
    if (repeats < 1) return;
    this.cutLoosely(Math.round(startUs));
    // Rounding each end on its own picks the longer or the shorter block, whichever cancels the drift.
    for (let repeat = 1; repeat <= repeats; repeat++) this.cut(Math.round(startUs + repeat * blockUs));
  }

  private cutLoosely(untilUs: number): void {
    const edgesEach = Math.floor(MOST_WAVE_EDGES / this.edges.length);
    while (this.atUs < untilUs) {
      const limitsUs = this.edges.map((timesUs, pin) =>
        Math.round(timesUs[this.next[pin] + edgesEach] ?? untilUs),
      );
      this.cut(Math.min(untilUs, this.atUs + LONGEST_WAVE_US, ...limitsUs));
    }
  }

  private cut(untilUs: number): void {
    const lengthUs = untilUs - this.atUs;
    const levelBefore = this.next.reduce((level, index, pin) => level | ((index & 1) << pin), 0);
    const known = this.cutsByLength.get(lengthUs) ?? [];
    let cut = known.find((other) => other.levelBefore === levelBefore && this.fits(other, untilUs));
    if (!cut) {
      const offsetsUs = this.edges.map((_, pin) => this.offsetsUntil(pin, untilUs));
      cut = {
        index: this.shapes.push(shapeOf(levelBefore, offsetsUs, lengthUs)) - 1,
        levelBefore,
        offsetsUs,
      };
      known.push(cut);
      this.cutsByLength.set(lengthUs, known);
    }
    cut.offsetsUs.forEach(({ length }, pin) => {
      this.next[pin] += length;
      return this.next[pin];
    });
    this.played.push(cut.index);
    this.atUs = untilUs;
  }

  private fits({ offsetsUs }: Cut, untilUs: number): boolean {
    return offsetsUs.every((offsets, pin) => {
      const idealUs = this.edges[pin];
      const first = this.next[pin];
      for (let i = 0; i < offsets.length; i++) {
        if (!(Math.abs(this.atUs + offsets[i] - idealUs[first + i]) <= TOLERANCE_US)) return false;
      }
      // An edge that the wave lacks must still be in reach of the next one.
      return (idealUs[first + offsets.length] ?? Infinity) >= untilUs - TOLERANCE_US;
    });
  }

  private offsetsUntil(pin: number, untilUs: number): number[] {
    const idealUs = this.edges[pin];
    const offsetsUs = [];
    for (let i = this.next[pin]; i < idealUs.length && Math.round(idealUs[i]) < untilUs; i++) {
      offsetsUs.push(Math.max(0, Math.round(idealUs[i]) - this.atUs));
    }
    return offsetsUs;
  }
}

function shapeOf(levelBefore: number, offsetsUs: readonly (readonly number[])[], lengthUs: number): Shape {
  const toggles = Float64Array.from(
    offsetsUs.flatMap((offsets, pin) => offsets.map((atUs) => atUs * 32 + pin)),
  );
  const shape = new Shape();
  let level = levelBefore;
  let atUs = 0;
  for (const toggle of toggles.sort()) {
    const nextUs = Math.floor(toggle / 32);
    shape.append(level, nextUs - atUs);
    level ^= 1 << (toggle % 32);
    atUs = nextUs;
  }
  shape.append(level, lengthUs - atUs);
  return shape;
}
