/** `--start` and `--for`: part of a song, as a timeline of its own. */
import { lengthText, plural, quote } from "../../base/text.js";
import { OptionError } from "../../base/options/option-error.js";
import type { SoundOptions, Start } from "../../base/options/options.js";
import { eventsBetween, rowsBetween } from "./playing-order.js";
import { lazily, passUsOf, playingTimeUs, type Timeline } from "./timeline.js";

export interface Excerpt {
  /** The song itself, if all of it is wanted. */
  readonly timeline: Timeline;
  readonly passes: number;
  /** Where in the song's playing time it begins. */
  readonly startUs: number;
}

/** `playedUs` of what the options ask for is left out too. */
export function excerpt(
  song: Timeline,
  { start, loop = 1, for: limit }: SoundOptions,
  playedUs: number = 0,
): Excerpt {
  const startUs = (start ? findStart(song, start) : 0) + playedUs;
  const leftUs = (limit?.lengthUs ?? Infinity) - playedUs;
  const passUs = passUsOf(song);
  const skipped = startUs < song.durationUs ? 0 : Math.floor((startUs - song.durationUs) / passUs) + 1 || 0;
  const fromUs = startUs - skipped * passUs;
  const passes = loop - skipped;
  const cut = (toUs: number, loopAtUs: number | null, times: number): Excerpt => {
    const timeline: Timeline = {
      title: song.title,
      pins: song.pins,
      peaks: song.peaks,
      labels: song.labels,
      durationUs: toUs - fromUs,
      loopStartUs: loopAtUs === null ? null : loopAtUs - fromUs,
      voices: song.voices.map((events) => lazily(() => eventsBetween(song, events, fromUs, toUs))),
      rows: lazily(() => rowsBetween(song, fromUs, toUs)),
    };
    return { timeline, passes: times, startUs };
  };

  if (fromUs + leftUs < playingTimeUs(song, passes)) return cut(fromUs + leftUs, null, 1);
  if (fromUs === 0) return { timeline: song, passes, startUs };
  if (fromUs <= (song.loopStartUs ?? 0)) return cut(song.durationUs, song.loopStartUs, passes);
  // The rest of this pass becomes the intro.
  return passes === 1
    ? cut(song.durationUs, null, 1)
    : cut(song.durationUs + passUs, song.durationUs, passes - 1);
}

type Landmarks = Pick<Timeline, "durationUs" | "rows" | "labels" | "barsUs">;

export function findStart(song: Landmarks, start: Start): number {
  if ("bar" in start) return findBar(song, start.bar);
  if ("atUs" in start) {
    if (start.atUs < song.durationUs || start.atUs === 0) return start.atUs;
    throw new OptionError(
      `the start, ${lengthText(start.atUs)}, is past the end: the song lasts ${lengthText(song.durationUs)}`,
    );
  }
  const played = new Set<number | string>();
  for (const { atUs, pattern } of song.rows) {
    const name = song.labels?.[pattern]?.name;
    if (pattern === start.pattern || name === start.pattern) return atUs;
    played.add(name ?? pattern);
  }
  const hint = `it plays ${[...played].slice(0, 20).join(", ") || "none"}`;
  throw new OptionError(`the song never plays pattern ${quote(String(start.pattern))}`, hint);
}

function findBar({ barsUs, rows, labels }: Landmarks, bar: number): number {
  const ofScores = lazily(function* () {
    for (const { atUs, pattern } of rows) if (labels?.[pattern]?.isScore) yield atUs;
  });
  let count = 0;
  for (const atUs of barsUs ?? ofScores) if (++count === bar) return atUs;
  if (count === 0) throw new OptionError("this song has no bars to count", "give a time, as in --start 1:30");
  throw new OptionError(`bar ${bar} is past the end: the song has ${plural(count, "bar")}`);
}
