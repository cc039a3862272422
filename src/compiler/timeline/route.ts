/** The order in which rows are played. `jump` and `stop` depend on nothing else, so it is known beforehand. */
import { isScore, type Item, type Pattern, type Row, type Song } from "../language/song.js";
import { sizeOf } from "../scores/expand.js";
import { lazily } from "./timeline.js";

/** A run of consecutive rows of one pattern: `from` up to but not including `to`. A score is one row. */
export interface Stretch {
  readonly pattern: number;
  readonly from: number;
  readonly to: number;
}

export interface Route {
  readonly intro: Iterable<Stretch>;
  /** Null for a song that stops. */
  readonly loop: Iterable<Stretch> | null;
  /** Patterns that are in the order, but only after the song has stopped or begun to loop. */
  readonly unreached: readonly number[];
  /** The row that ends the song, if one does. */
  readonly stop?: { readonly row: Row; readonly line: number | undefined };
}

/** How play goes through one pattern: on to the next one, to a stop, or round a loop of its own. */
interface Path {
  readonly stretches: Stretch[];
  readonly ending: "next" | "stop" | Stretch[];
  readonly stop?: Route["stop"];
}

const NOWHERE: Stretch[] = [];

export function findRoute(song: Song): Route {
  const { order, patterns } = song;
  const seen = new Uint8Array(patterns.length);
  // Most patterns are played straight through, and a song may have a million.
  const winding = new Map<number, Stretch[]>();
  const along = (entries: number): Iterable<Stretch> =>
    lazily(function* () {
      for (let entry = 0; entry < entries; entry++) {
        const pattern = order[entry];
        yield* winding.get(pattern) ?? [{ pattern, from: 0, to: lengthOf(patterns[pattern]) }];
      }
    });
  let plays = false;
  for (const [entry, number] of order.entries()) {
    if (seen[number]) continue;
    seen[number] = 1;
    const { stretches, ending, stop } = findPath(song, number);
    const [first] = stretches;
    if (stretches.length !== 1 || first.from > 0 || first.to < lengthOf(patterns[number]))
      winding.set(number, stretches.length > 0 ? stretches : NOWHERE);
    plays ||= stretches.length > 0;
    if (ending === "next") continue;
    const unreached = [...new Set(order.filter((other) => !seen[other]))];
    return { intro: along(entry + 1), loop: ending === "stop" ? null : ending, unreached, stop };
  }
  if (order.every((number) => isScore(patterns[number])))
    return { intro: along(order.length), loop: null, unreached: [] };
  return { intro: [], loop: plays ? along(order.length) : null, unreached: [] };
}

function lengthOf(pattern: Pattern): number {
  return isScore(pattern) ? 1 : pattern.rowCount;
}

function findPath(song: Song, pattern: number): Path {
  const written = song.patterns[pattern];
  if (isScore(written)) {
    const sounds = written.voices.some((voice) => sizeOf(voice, song).notes > 0);
    return { stretches: sounds ? [{ pattern, from: 0, to: 1 }] : [], ending: "next" };
  }
  const { rowCount } = written;
  const stretches: Stretch[] = [];
  const visited = new Uint8Array(rowCount);
  let from = 0;
  const close = (to: number): void => {
    if (to > from) {
      stretches.push({ pattern, from, to });
    }
  };
  for (let row = 0; row < rowCount;) {
    const turn = turnOf(written.rowAt(row));
    if (visited[row] || turn?.kind === "stop") {
      close(row);
      return visited[row]
        ? splitAt(stretches, row)
        : { stretches, ending: "stop", stop: { row: written.rowAt(row), line: written.lineAt(row) } };
    }
    visited[row++] = 1;
    if (turn?.kind === "jump") {
      close(row);
      row = turn.row;
      from = row;
    }
  }
  close(rowCount);
  return { stretches, ending: "next" };
}

/** The row's `stop`, else its last `jump`. */
function turnOf(row: Row): Item | null {
  let jump: Item | null = null;
  for (const cell of row) {
    for (const item of cell) {
      if (item.kind === "stop") return item;
      if (item.kind === "jump") jump = item;
    }
  }
  return jump;
}

function splitAt(stretches: Stretch[], row: number): Path {
  const index = stretches.findIndex(({ from, to }) => from <= row && row < to);
  const split = stretches[index];
  const before = split.from < row ? [{ ...split, to: row }] : [];
  return {
    stretches: [...stretches.slice(0, index), ...before],
    ending: [{ ...split, from: row }, ...stretches.slice(index + 1)],
  };
}
