/** `Song` to `Timeline`. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { isScore, type Song } from "../language/song.js";
import { barPlaces } from "../scores/bars.js";
import { Metronome } from "./metronome.js";
import { soundAlike } from "./passes.js";
import { Recorder } from "./recorder.js";
import { findRoute, type Stretch } from "./route.js";
import { type Listener, Sequencer } from "./sequencer.js";
import { lint } from "./lint.js";
import { type Events, lazily, type PatternLabel, type RowMark, type Timeline } from "./timeline.js";
import { walk } from "./walk.js";

/** More would not fit a `.wave` file's table of contents. */
const MOST_LABELS = 10_000;
const LONGEST_LABEL = 100;

/** A part of the route, and what is played after it. */
interface RoutePart {
  readonly stretches: Iterable<Stretch>;
  readonly following: Stretch | undefined;
  /** Every voice that sounds at the loop's start is struck there. */
  readonly isLoop: boolean;
}

interface TempoChange {
  readonly atUs: number;
  readonly bpm: number;
}

export interface Sequenced extends Timeline {
  readonly tempoChanges: Iterable<TempoChange>;
  /** Plays a voice again, for a listener that wants to know where each sound is written. */
  replay(voice: number, listener: Listener): Events;
}

export function sequence(song: Song, diagnostics: Diagnostics): Sequenced {
  const route = findRoute(song);
  checkLength(song, diagnostics, route.intro, route.loop ?? []);
  const recorder = new Recorder(song.voiceCount, diagnostics);
  const sequencers = Array.from(
    { length: song.voiceCount },
    (_, voice) => new Sequencer(song, voice, diagnostics, recorder),
  );
  const parts: RoutePart[] = [];
  const [following] = route.loop ?? [];
  const play = (stretches: Iterable<Stretch>, isLoop: boolean): void => {
    parts.push({ stretches, following, isLoop });
    sequencers.forEach((sequencer, voice) =>
      recorder.record(voice, sequencer.play(stretches, following, isLoop)),
    );
  };
  const [{ metronome }] = sequencers;

  play(route.intro, false);
  let loopStartUs: number | null = null;
  if (route.loop) {
    if (!settles(sequencers, route.loop)) {
      checkLength(song, diagnostics, route.intro, route.loop, route.loop);
      play(route.loop, false);
      if (!settles(sequencers, route.loop)) warnOfUnsettledLoop(song, route.loop, diagnostics);
    }
    loopStartUs = metronome.timeUs();
    play(route.loop, true);
  }
  const peaks = recorder.tally.finish(metronome.timeUs());

  lint(song, route, diagnostics);
  if (recorder.tally.count === 0)
    diagnostics.warn("silent-song", "the song makes no sound", null, "no note is reached before it ends");
  const played = parts.map(({ stretches }) => stretches);
  const replay = (voice: number, listener?: Listener): Events =>
    lazily(function* () {
      const sequencer = new Sequencer(song, voice, diagnostics, listener);
      for (const part of parts) yield* sequencer.play(part.stretches, part.following, part.isLoop);
    });
  return {
    title: song.title,
    pins: song.pins,
    durationUs: metronome.timeUs(),
    loopStartUs,
    voices: recorder.voices ?? sequencers.map((_, voice) => replay(voice)),
    rows: lazily(() => rowMarks(song, played, diagnostics)),
    tempoChanges: lazily(() => tempoChanges(song, played, diagnostics)),
    peaks,
    labels: labelsOf(song),
    replay,
  };
}

/** Whether the next pass of the loop sounds as the one after it will. */
function settles(sequencers: readonly Sequencer[], loop: Iterable<Stretch>): boolean {
  return sequencers.every((sequencer) => {
    const after = sequencer.copy();
    for (const events = after.play(loop, undefined); !events.next().done;);
    return soundAlike(sequencer, after, loop);
  });
}

function* rowMarks(
  song: Song,
  parts: readonly Iterable<Stretch>[],
  diagnostics: Diagnostics,
): Generator<RowMark, void> {
  const metronome = new Metronome(song, diagnostics);
  for (const step of walk(song, parts, metronome)) {
    const { pattern } = step;
    if ("row" in step) {
      yield { atUs: metronome.timeUs(), pattern, row: step.index };
      continue;
    }
    const { map } = step.timing;
    let row = 0;
    for (const place of barPlaces(step.score, { song, map, diagnostics }))
      yield { atUs: metronome.timeUs(0, map.usAt(place)), pattern, row: row++ };
  }
}

function* tempoChanges(
  song: Song,
  parts: readonly Iterable<Stretch>[],
  diagnostics: Diagnostics,
): Generator<TempoChange, void> {
  const metronome = new Metronome(song, diagnostics);
  for (const step of walk(song, parts, metronome)) {
    if ("score" in step)
      for (const { atUs, bpm } of step.timing.map.tempos.slice(1))
        yield { atUs: metronome.timeUs(0, atUs), bpm };
    else if (step.row.some((cell) => cell.some(({ kind }) => kind === "sbpm")))
      yield { atUs: metronome.timeUs(), bpm: metronome.bpm };
  }
}

function labelsOf({ patterns }: Song): Timeline["labels"] {
  const labels = patterns
    .slice(0, MOST_LABELS)
    .flatMap((pattern, number): [number, PatternLabel][] =>
      pattern.name === null && !isScore(pattern)
        ? []
        : [[number, { name: pattern.name?.slice(0, LONGEST_LABEL) ?? null, isScore: isScore(pattern) }]],
    );
  return labels.length > 0 ? Object.fromEntries(labels) : undefined;
}

export function checkSongLength(song: Song, diagnostics: Diagnostics): void {
  const { intro, loop } = findRoute(song);
  checkLength(song, diagnostics, intro, loop ?? []);
}

/** Times the song without sounding it, to refuse an overlong one before any time is spent on it. */
function checkLength(song: Song, diagnostics: Diagnostics, ...parts: Iterable<Stretch>[]): void {
  const metronome = new Metronome(song, diagnostics);
  for (const steps = walk(song, parts, metronome); !steps.next().done;) metronome.checkLimits();
  metronome.checkLimits();
}

function warnOfUnsettledLoop(song: Song, [first]: Iterable<Stretch>, diagnostics: Diagnostics): void {
  const message = "each pass of the loop sounds different, so the second pass is the one repeated";
  const hint = "an effect carries over from pass to pass; restart it, or write a note, at the loop's start";
  diagnostics.warn("unsettled-loop", message, song.patterns[first.pattern].span, hint);
}
