/** The live line that `run` shows on a terminal. */
import { nearestNoteName } from "../base/pitch.js";
import { clockTime, displayWidth, printable } from "../base/text.js";
import type { Clock } from "../playback/devices/device.js";
import { playhead, type Position } from "../playback/player/playhead.js";
import type { Playable } from "../compiler/schedule/playable.js";
import { songTimeUs } from "../compiler/timeline/timeline.js";
import { hideLiveLine, isTerminal, showLiveLine } from "./terminal.js";

const REFRESH_MS = 80;
const NARROWEST_BAR = 8;
const WIDEST_BAR = 24;

export function hasLiveLine(): boolean {
  return isTerminal(2) && process.env.TERM !== "dumb";
}

/** A line that wraps cannot be replaced, so it stops short of the last column. */
export function fit(text: string, columns: number): string {
  let width = 0;
  let fitted = "";
  for (const character of printable(text.slice(0, 4 * columns))) {
    width += displayWidth(character);
    if (width >= columns) break;
    fitted += character;
  }
  return fitted;
}

function columns(): number {
  return process.stderr.columns || 80;
}

export function showNotice(text: string): void {
  if (hasLiveLine()) showLiveLine(fit(text, columns()));
}

export function statusText(
  label: string,
  atUs: number,
  totalUs: number,
  { pattern, row, hz, label: written }: Position,
  width: number,
): string {
  const time = `${clockTime(atUs, 1)} / ${clockTime(totalUs, 1)}`;
  const notes = hz.map((each) => (each > 0 ? nearestNoteName(each) : "-").padEnd(3)).join(" ");
  // Musicians count bars from 1, and `jump` counts rows from 0.
  const [kind, unit, number] = written?.isScore ? ["score", "bar", row + 1] : ["pattern", "row", row];
  const name = written?.name ?? `${kind} ${pattern}`;
  const place = `${name} ${unit} ${String(number).padEnd(3)} ${notes}`;
  const cells = Math.max(
    NARROWEST_BAR,
    Math.min(WIDEST_BAR, width - time.length - place.length - displayWidth(label) - 8),
  );
  const filled = Math.round((cells * atUs) / Math.max(1, totalUs));
  return fit(`${time} [${"#".repeat(filled).padEnd(cells, "-")}] ${place}  ${label}`, width).trimEnd();
}

export class StatusLine {
  private readonly positionAt: (elapsedUs: number) => Position;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly song: Playable,
    private readonly label: string,
    private readonly clock: Clock,
  ) {
    this.positionAt = playhead(song.written);
  }

  follow(originUs: number): void {
    clearInterval(this.timer);
    this.timer = setInterval(() => this.show(originUs), REFRESH_MS);
    this.show(originUs);
  }

  hide(): void {
    clearInterval(this.timer);
    hideLiveLine();
  }

  private show(originUs: number): void {
    const { timeline, lengthUs: totalUs, startUs } = this.song;
    const elapsedUs = Math.max(0, Math.min(this.clock.nowUs() - originUs, totalUs - 1));
    const [atUs, ofUs] =
      totalUs < Infinity
        ? [startUs + elapsedUs, startUs + totalUs]
        : [songTimeUs(timeline, elapsedUs), timeline.durationUs];
    showLiveLine(statusText(this.label, atUs, ofUs, this.positionAt(elapsedUs), columns()));
  }
}
