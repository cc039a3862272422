/** Chooses the rows and ticks that timed notes are written on: the coarsest that keep their timing. */
import { MAX_VOICE_TICKS, MIN_TICK_US } from "../../../base/limits.js";
import type { Timing } from "../../../compiler/language/song.js";
import type { TimedNotes } from "../../../compiler/timeline/notes.js";
import { BeatRows } from "./beat-rows.js";

export interface RowGrid {
  readonly timing: Timing;
  /** Ticks in a whole row. */
  readonly speed: number;
  /** Null when the source has no beat, and rows begin only where something happens. */
  readonly beatRows: BeatRows | null;
  /** The nearest tick. */
  tickAt(atUs: number): number;
}

/** With the drift that rounded tempos add, this keeps every onset within 1 ms. */
const TOLERANCE_US = 600;
const ROWS_PER_BEAT = [2, 3, 4, 6, 8, 12, 16];
/** A note between rows splits one, which is harder to read than this many empty rows. */
const OFF_GRID_COST = 12;
const MOST_ROWS = 400_000;
/** Near the language's default, so that effects added by hand work as they do elsewhere. */
const LONGEST_TICK_US = 12_500;
const SPEEDS_TRIED = 60;
const FREE_TICKS_US = [10_000, 5000, 1000, MIN_TICK_US];

export function chooseGrid(timed: TimedNotes): RowGrid {
  const rows = chooseRows(timed);
  return (rows && chooseSpeed(timed, rows)) ?? freeGrid(timed);
}

function chooseRows({ voices, tempos, durationUs }: TimedNotes): BeatRows | null {
  if (tempos.length === 0) return null;
  const onsets = new Set<number>();
  for (const notes of voices)
    for (const { startUs } of notes) if (onsets.add(startUs).size >= MOST_ROWS) break;
  const onsetsUs = [...onsets];
  let best: { rows: BeatRows; cost: number } | null = null;
  for (const perBeat of ROWS_PER_BEAT) {
    const rows = BeatRows.of(tempos, durationUs, perBeat, MOST_ROWS);
    if (!rows || (best && rows.count >= best.cost)) break;
    const offGrid = onsetsUs.filter((atUs) => rows.errorUs(atUs, 1) > TOLERANCE_US).length;
    const cost = rows.count + OFF_GRID_COST * offGrid;
    // A live performance is mostly off any grid.
    if (2 * offGrid <= onsetsUs.length && cost < (best?.cost ?? Infinity)) best = { rows, cost };
  }
  return best?.rows ?? null;
}

function chooseSpeed(timed: TimedNotes, rows: BeatRows): RowGrid | null {
  const lowest = Math.ceil(rows.lengthUs(0) / LONGEST_TICK_US);
  // Every speed near the lowest is tried, and then ever fewer.
  for (let speed = lowest; ; speed = speed < lowest + SPEEDS_TRIED ? speed + 1 : Math.ceil(speed * 1.1)) {
    if (rows.shortestUs / speed < MIN_TICK_US || rows.count * speed * timed.voices.length > MAX_VOICE_TICKS)
      break;
    const tickAt = (atUs: number): number => Math.round(rows.rowAt(atUs) * speed);
    if (!keepsTiming(timed, tickAt, (atUs) => rows.errorUs(atUs, speed))) continue;
    return {
      timing: { kind: "tempo", bpm: rows.bpm(0), rowsPerBeat: rows.perBeat },
      speed,
      beatRows: rows,
      tickAt,
    };
  }
  return null;
}

function freeGrid(timed: TimedNotes): RowGrid {
  const gridOf = (tickUs: number): RowGrid => ({
    timing: { kind: "tick", tickUs },
    speed: 1,
    beatRows: null,
    tickAt: (atUs) => Math.round(atUs / tickUs),
  });
  if (timed.tickUs !== undefined) return gridOf(timed.tickUs);
  const shortestUs = (timed.durationUs * timed.voices.length) / MAX_VOICE_TICKS;
  const affordable = FREE_TICKS_US.filter((tickUs) => tickUs >= shortestUs);
  const found = affordable.find((tickUs) =>
    keepsTiming(timed, gridOf(tickUs).tickAt, (atUs) => Math.abs(atUs - tickUs * Math.round(atUs / tickUs))),
  );
  // 2 ms is the longest tick that keeps onsets within 1 ms. A song too long even for that is refused later.
  return gridOf(found ?? (shortestUs > 1000 ? 2000 : 1000));
}

function keepsTiming(
  timed: TimedNotes,
  tickAt: (atUs: number) => number,
  errorUs: (atUs: number) => number,
): boolean {
  for (const notes of timed.voices)
    for (const { startUs, endUs } of notes)
      if (
        errorUs(startUs) > TOLERANCE_US ||
        errorUs(endUs) > TOLERANCE_US ||
        tickAt(startUs) >= tickAt(endUs)
      )
        return false;
  return errorUs(timed.durationUs) <= TOLERANCE_US;
}
