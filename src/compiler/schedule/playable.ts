/** The one way from a timeline to a device: the song, opened at a time, as waves that are made when asked for. */
import { FULL_VOLUME, pinCountOf } from "../edges/mix.js";
import type { SoundOptions } from "../../base/options/options.js";
import { mostEdgesIn } from "../timeline/busiest.js";
import { type Excerpt, excerpt } from "../timeline/excerpt.js";
import { heldOn } from "../timeline/active-buzzer.js";
import { playingTimeUs, type Timeline } from "../timeline/timeline.js";
import { choosePlan } from "./choose-plan.js";
import { type Segment, storedSegments, streamedSegments } from "./pigpio/segments.js";
import type { ChainPlan, StoredSong } from "./schedule.js";
import type { Wave } from "./wave.js";

export interface PlayableChain extends ChainPlan {
  readonly waves: readonly Wave[];
}

export interface PlayableRing {
  readonly kind: "ring";
  /** From the start of play to its end, through every pass. */
  open(): Generator<Segment, void>;
}

export interface Playable extends Excerpt {
  /** For showing: it has the pitches that an active buzzer's timeline lacks. */
  readonly written: Timeline;
  /** Of all its passes. It may be Infinity. */
  readonly lengthUs: number;
  readonly volume: number;
  readonly pinCount: number;
  readonly plan: PlayableChain | PlayableRing;
  /** How much had been played before it was opened here. */
  readonly resumedUs: number;
  /** Opens the song again, with `playedUs` of it behind. */
  resume(playedUs: number): Playable;
  mostEdgesIn(windowUs: number): number;
}

/** Spare pins are dropped, so that they are never driven. */
export function withPins<T extends Timeline>(song: T, { pins }: SoundOptions): T {
  return pins ? { ...song, pins: pins.slice(0, song.voices.length) } : song;
}

/** The song as its buzzers take it. An active one has one volume, or none. */
export function forBuzzer(
  given: Timeline | StoredSong,
  options: SoundOptions,
): { song: Timeline | StoredSong; volume: number } {
  const song = withPins(given, options);
  const volume = options.volume ?? ("plan" in song ? song.volume : FULL_VOLUME);
  if (!options.active) return { song, volume };
  return { song: heldOn(song, (options.loop ?? 1) > 1), volume: volume === 0 ? 0 : FULL_VOLUME };
}

/** Throws whatever is wrong anywhere in the song, so that nothing is left to go wrong once it plays. */
export function openPlayable(given: Timeline | StoredSong, options: SoundOptions): Playable {
  const { song, volume } = forBuzzer(given, options);
  const busiest = new Map<number, number>();

  const openAt = (resumedUs: number): Playable => {
    const part = excerpt(song, options, resumedUs);
    const lengthUs = playingTimeUs(part.timeline, part.passes);
    return {
      ...part,
      written: options.active ? excerpt(given, options, resumedUs).timeline : part.timeline,
      lengthUs,
      volume,
      pinCount: pinCountOf(song),
      plan: planOf(part.timeline, volume, lengthUs, resumedUs > 0),
      resumedUs,
      resume: openAt,
      mostEdgesIn: (windowUs): number => {
        busiest.set(windowUs, busiest.get(windowUs) ?? mostEdgesIn(song, windowUs));
        return busiest.get(windowUs) as number;
      },
    };
  };
  return openAt(0);
}

function planOf(timeline: Timeline, volume: number, lengthUs: number, isResumed: boolean): Playable["plan"] {
  const choice = choosePlan(timeline, volume, isResumed ? "resume" : "play");
  if (choice.kind === "chain") return choice;
  if (choice.kind === "ring")
    return { kind: "ring", open: () => streamedSegments(timeline, volume, lengthUs) };
  const { song } = choice;
  const { plan } = song;
  if (plan.kind === "chain") return { ...plan, waves: [...song.waves(0)] };
  return { kind: "ring", open: () => storedSegments(song, plan, lengthUs) };
}
