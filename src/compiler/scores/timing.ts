/** When things happen in a score. Places are counted in whole notes from its start. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { checkDuration, checkVoiceTicks } from "../../base/limits.js";
import { checkMemory } from "../../base/memory.js";
import { lastAtOrBefore } from "../../base/search.js";
import { type NoteLength, type Passage, type Score, type Song, wholeNotesOf } from "../language/song.js";
import { expand, sizeOf } from "./expand.js";

/** Places are sums of fractions, so two that are nearer than this are one. */
export const SAME_PLACE = 1e-7;
/** About how long a tick of a note's effects is. */
export const SCORE_TICK_US = 10_000;
/** Bar lines and repeats of nothing take no ticks, but take time to go through. */
const STEPS_PER_TICK = 4;

export class TempoMap {
  readonly tempos: { readonly place: number; readonly bpm: number; readonly atUs: number }[];

  constructor(bpm: number) {
    this.tempos = [{ place: 0, bpm, atUs: 0 }];
  }

  /** They come in order. */
  add(place: number, bpm: number): void {
    checkMemory();
    this.tempos.push({ place, bpm, atUs: this.usAt(place) });
  }

  usAt(place: number): number {
    const tempo = this.tempoAt(place, "place");
    return tempo.atUs + ((place - tempo.place) * 240e6) / tempo.bpm;
  }

  /** Where a note that begins at `place` ends. */
  after(place: number, length: NoteLength): number {
    if (length.ms === undefined) return place + wholeNotesOf(length);
    return this.placeAt(this.usAt(place) + 1000 * length.ms);
  }

  placeAt(atUs: number): number {
    const tempo = this.tempoAt(atUs, "atUs");
    return tempo.place + ((atUs - tempo.atUs) * tempo.bpm) / 240e6;
  }

  /** The first tempo also holds before the start. */
  private tempoAt(value: number, by: "place" | "atUs"): TempoMap["tempos"][number] {
    const { tempos } = this;
    if (tempos.length === 1) return tempos[0];
    return tempos[
      Math.max(
        0,
        lastAtOrBefore(value, tempos.length, (index) => tempos[index][by]),
      )
    ];
  }
}

export interface ScoreTiming {
  readonly map: TempoMap;
  /** Where each voice ends, and where the longest does. */
  readonly ends: readonly number[];
  readonly wholeNotes: number;
  /** Of one voice, for the limit. */
  readonly ticks: number;
  /** The last change of tempo, which holds after the score too. */
  readonly newBpm: number | null;
}

const known = new WeakMap<Score, { bpm: number; timing: ScoreTiming }>();

/** A score that would pass a limit is refused here, before it is written out. */
export function timeScore(score: Score, song: Song, bpm: number, diagnostics: Diagnostics): ScoreTiming {
  const last = known.get(score);
  if (last?.bpm === bpm) return last.timing;
  const sizes = score.voices.map((voice) => sizeOf(voice, song));
  const ends = sizes.map(({ wholeNotes, ms }) => wholeNotes + (ms * bpm) / 240e3);
  const fewestTicks = Math.max(...sizes.map(({ notes, steps }) => Math.max(notes, steps / STEPS_PER_TICK)));
  const changesTempo = sizes.some((size) => size.changesTempo);
  if (!changesTempo) checkDuration((Math.max(...ends) * 240e6) / bpm);
  checkVoiceTicks(fewestTicks * song.voiceCount);

  const map = new TempoMap(bpm);
  if (changesTempo) {
    const walked = sizes.flatMap((size, voice) => (size.changesTempo || size.ms > 0 ? voice : []));
    const places = followTempo(
      walked.map((voice) => lengthsOf(score.voices[voice], song, diagnostics)),
      map,
    );
    walked.forEach((voice, index) => {
      if (sizes[voice].ms > 0) {
        ends[voice] = places[index];
      }
    });
  }
  const wholeNotes = Math.max(...ends);
  const ticks = Math.max(fewestTicks, map.usAt(wholeNotes) / SCORE_TICK_US);
  const timing = {
    map,
    ends,
    wholeNotes,
    ticks,
    newBpm: changesTempo ? map.tempos[map.tempos.length - 1].bpm : null,
  };
  known.set(score, { bpm, timing });
  return timing;
}

/** A voice's lengths, with each change of tempo as a number. */
function* lengthsOf(
  voice: Passage,
  song: Song,
  diagnostics: Diagnostics,
): Generator<NoteLength | number, undefined> {
  for (const { item } of expand(voice, song, diagnostics)) {
    if (item.kind === "mark" && item.command.kind === "sbpm") yield item.command.bpm;
    if (item.kind !== "note") continue;
    for (const command of item.commands) if (command.kind === "sbpm") yield command.bpm;
    yield item.length;
  }
}

/** Takes the voices in step, since a tempo in one moves the end of a length in ms in another. Returns their ends. */
function followTempo(voices: readonly Iterator<NoteLength | number, undefined>[], map: TempoMap): number[] {
  const places = voices.map(() => 0);
  const heads = voices.map((voice) => voice.next().value);
  for (;;) {
    const nexts = heads.map((head, voice) => {
      if (head === undefined) return Infinity;
      return typeof head === "number" ? places[voice] : map.after(places[voice], head);
    });
    const voice = nexts.indexOf(Math.min(...nexts));
    const head = heads[voice];
    if (head === undefined) return places;
    if (typeof head === "number")
      map.add(Math.max(places[voice], map.tempos[map.tempos.length - 1].place), head);
    places[voice] = nexts[voice];
    heads[voice] = voices[voice].next().value;
  }
}
