import { lastAtOrBefore } from "../../../base/search.js";
import type { Tempo } from "../../../compiler/timeline/notes.js";

/** What rounding the tempos to few digits may add up to, over the whole song. */
const MOST_DRIFT_US = 100;

/** The shortest decimal that `isClose` accepts. */
export function tidyNumber(value: number, isClose: (rounded: number) => boolean): number {
  for (let decimals = 0; decimals < 12; decimals++) {
    const rounded = Number(value.toFixed(decimals));
    if (isClose(rounded)) return rounded;
  }
  return value;
}

/** Rows that divide the beat evenly. A row in which the tempo changes takes the average, so nothing drifts. */
export class BeatRows {
  readonly count: number;
  readonly shortestUs: number;

  private constructor(
    readonly perBeat: number,
    /** One more than there are rows. */
    private readonly startsUs: readonly number[],
  ) {
    this.count = startsUs.length - 1;
    const lengthsUs = startsUs.slice(1).map((_, row) => this.lengthUs(row));
    this.shortestUs = lengthsUs.reduce((least, lengthUs) => Math.min(least, lengthUs));
  }

  /** Null if there would be more than `mostRows`. */
  static of(
    tempos: readonly Tempo[],
    durationUs: number,
    perBeat: number,
    mostRows: number,
  ): BeatRows | null {
    const startsUs = [0];
    for (
      let index = 0, firstBeat = 0;
      startsUs.length < 2 || startsUs[startsUs.length - 1] < durationUs - 1e-3;
    ) {
      if (startsUs.length > mostRows) return null;
      const { atUs, beatUs } = tempos[index];
      const rowUs = atUs + (startsUs.length / perBeat - firstBeat) * beatUs;
      const next = tempos.at(index + 1);
      if (next && rowUs > next.atUs) {
        firstBeat += (next.atUs - atUs) / beatUs;
        index++;
      } else startsUs.push(rowUs);
    }
    return new BeatRows(perBeat, startsUs);
  }

  lengthUs(row: number): number {
    return this.startsUs[row + 1] - this.startsUs[row];
  }

  bpm(row: number): number {
    return this.tidy(60e6 / (this.perBeat * this.lengthUs(row)));
  }

  /** A tempo or a tick, with no more digits than the song's length calls for. */
  tidy(exact: number): number {
    return tidyNumber(
      exact,
      (value) => Math.abs(value / exact - 1) * this.startsUs[this.count] <= MOST_DRIFT_US,
    );
  }

  /** With the fraction of the row that has passed. */
  rowAt(atUs: number): number {
    const row = lastAtOrBefore(atUs, this.count, (index) => this.startsUs[index]);
    return row + (atUs - this.startsUs[row]) / this.lengthUs(row);
  }

  /** How far a time is from the nearest tick. */
  errorUs(atUs: number, speed: number): number {
    const row = this.rowAt(atUs);
    const tickUs = this.lengthUs(Math.min(Math.floor(row), this.count - 1)) / speed;
    return Math.abs(row * speed - Math.round(row * speed)) * tickUs;
  }
}
