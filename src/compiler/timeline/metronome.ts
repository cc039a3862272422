import type { Diagnostics } from "../../base/diagnostic.js";
import { checkDuration, checkVoiceTicks, MIN_TICK_US } from "../../base/limits.js";
import {
  bpmOf,
  firstTickUs,
  type Item,
  type Row,
  rowsPerBeatOf,
  type Score,
  type Song,
  spanOf,
  tickUsAtTempo,
} from "../language/song.js";
import { type ScoreTiming, timeScore } from "../scores/timing.js";

/** Lets a time that is exactly half way on paper round up even when its double falls just short. */
const TIE_US = 2e-6;

/** Speed, tick length and the time. Time is a count of ticks since the last change, so it cannot drift. */
export class Metronome {
  speed: number;
  tickUs: number;
  /** What scores are played at. */
  bpm: number;
  private baseUs = 0;
  /** What adding to `baseUs` lost to rounding. */
  private baseErrorUs = 0;
  private ticksSinceBase = 0;
  private ticksInAll = 0;

  constructor(
    private readonly song: Song,
    private readonly diagnostics: Diagnostics,
  ) {
    this.speed = song.speed;
    this.tickUs = firstTickUs(song);
    this.bpm = bpmOf(song.timing);
  }

  copy(): Metronome {
    return Object.assign(new Metronome(this.song, this.diagnostics), this);
  }

  /** Counts time from 0 again. */
  restart(): void {
    this.baseUs = 0;
    this.baseErrorUs = 0;
    this.ticksSinceBase = 0;
  }

  /** Applies the row's `sspd`, and then its `tick` or `sbpm`, wherever in the row they stand. */
  beginRow(row: Row, line: number | undefined): void {
    let change: Item | null = null;
    for (let voice = 0; voice < row.length; voice++) {
      const cell = row[voice];
      for (let index = 0; index < cell.length; index++) {
        const item = cell[index];
        if (item.kind === "sspd") this.speed = item.speed;
        else if (item.kind === "tick" || item.kind === "sbpm") change = item;
      }
    }
    if (change?.kind === "tick") this.setTickUs(change.tickUs);
    if (change?.kind !== "sbpm") return;
    this.bpm = change.bpm;
    this.setTickUs(tickUsAtTempo(change.bpm, rowsPerBeatOf(this.song.timing), this.speed));
    if (this.tickUs < MIN_TICK_US) {
      const message = `at speed ${this.speed} this tempo makes a tick shorter than ${MIN_TICK_US} µs`;
      this.diagnostics.fatal("tick-too-short", message, spanOf(line, change), "lower the tempo or the speed");
    }
  }

  endRow(): void {
    this.ticksSinceBase += this.speed;
    this.ticksInAll += this.speed;
  }

  beginScore(score: Score): ScoreTiming {
    return timeScore(score, this.song, this.bpm, this.diagnostics);
  }

  endScore({ map, wholeNotes, ticks, newBpm }: ScoreTiming): void {
    const tickUs =
      newBpm === null ? this.tickUs : tickUsAtTempo(newBpm, rowsPerBeatOf(this.song.timing), this.speed);
    this.setTickUs(Math.max(tickUs, MIN_TICK_US), map.usAt(wholeNotes));
    this.bpm = newBpm ?? this.bpm;
    this.ticksInAll += ticks;
  }

  /** When tick `t` of the current row starts, or `afterUs` into the current score, in whole µs. */
  timeUs(t: number = 0, afterUs: number = 0): number {
    return Math.round(
      this.baseUs + ((this.ticksSinceBase + t) * this.tickUs + afterUs + this.baseErrorUs + TIE_US),
    );
  }

  checkLimits(): void {
    checkDuration(this.timeUs());
    checkVoiceTicks(this.ticksInAll * this.song.voiceCount);
  }

  private setTickUs(tickUs: number, afterUs: number = 0): void {
    const addedUs = this.ticksSinceBase * this.tickUs + afterUs + this.baseErrorUs;
    const baseUs = this.baseUs + addedUs;
    this.baseErrorUs = addedUs - (baseUs - this.baseUs);
    this.baseUs = baseUs;
    this.ticksSinceBase = 0;
    this.tickUs = tickUs;
  }
}
