/** The order in which rows are played. `jump` and `stop` depend on nothing else, so it is known beforehand. */
import type { Item, Pattern, Row, Song } from "../language/song.js";

/** A run of consecutive rows of one pattern: `from` up to but not including `to`. */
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
}

/** How play goes through one pattern: on to the next one, to a stop, or round a loop of its own. */
interface Path {
  readonly stretches: Stretch[];
  readonly ending: "next" | "stop" | Stretch[];
}

export function findRoute({ order, patterns }: Song): Route {
  const paths = new Map<number, Path>();
  const along = (entries: number): Iterable<Stretch> => ({
    *[Symbol.iterator](): Generator<Stretch> {
      for (let entry = 0; entry < entries; entry++) yield* paths.get(order[entry])?.stretches ?? [];
    },
  });
  for (const [entry, number] of order.entries()) {
    if (paths.has(number)) continue;
    const path = findPath(patterns[number], number);
    paths.set(number, path);
    if (path.ending === "next") continue;
    const unreached = [...new Set(order)].filter((other) => !paths.has(other));
    return { intro: along(entry + 1), loop: path.ending === "stop" ? null : path.ending, unreached };
  }
  const hasRows = [...paths.values()].some(({ stretches }) => stretches.length > 0);
  return { intro: [], loop: hasRows ? along(order.length) : null, unreached: [] };
}

function findPath({ rows }: Pattern, pattern: number): Path {
  const stretches: Stretch[] = [];
  const visited = new Uint8Array(rows.length);
  let from = 0;
  const close = (to: number): void => void (to > from && stretches.push({ pattern, from, to }));
  for (let row = 0; row < rows.length;) {
    const turn = turnOf(rows[row]);
    if (visited[row] || turn?.kind === "stop") {
      close(row);
      return visited[row] ? splitAt(stretches, row) : { stretches, ending: "stop" };
    }
    visited[row++] = 1;
    if (turn?.kind === "jump") {
      close(row);
      from = row = turn.row;
    }
  }
  close(rows.length);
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
