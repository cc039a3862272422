/** A song as plain notes in time, for the formats that hold little else. */
import { hzToMidi } from "../../base/pitch.js";
import { isEffect } from "../../compiler/language/signatures.js";
import {
  bpmOf,
  type Cell,
  type Drum,
  firstTickUs,
  isDrum,
  isScore,
  rowsPerBeatOf,
  type Song,
} from "../../compiler/language/song.js";
import { checkMemory } from "../../base/memory.js";
import type { Sequenced } from "../../compiler/timeline/sequence.js";

export interface PlayedNote {
  readonly startUs: number;
  endUs: number;
  readonly midi: number;
  readonly drum: Drum | undefined;
  readonly percent: number;
}

export interface Performance {
  readonly title: string | null;
  readonly durationUs: number;
  readonly voices: readonly { readonly notes: PlayedNote[]; readonly lost: Set<string> }[];
  /** The first is at 0. */
  readonly tempos: readonly { readonly atUs: number; readonly bpm: number }[];
  /** When a score's bars begin. */
  readonly barsUs: readonly number[];
  readonly loops: boolean;
}

const OFF_PITCH_SEMITONES = 0.05;

function firstBpm(song: Song): number {
  if (song.timing.kind === "tempo" || song.patterns.some(isScore)) return bpmOf(song.timing);
  const bpm = 60e6 / (firstTickUs(song) * song.speed * rowsPerBeatOf(song.timing));
  // Rows with no tempo may be of any length, and a beat is then some doubling of them.
  return bpm / 2 ** Math.round(Math.log2(bpm / 120));
}

/** Those that leave a mark on the sound, beyond where a note ends. */
function effectsIn(cell: Cell): string[] {
  const last = [...new Map(cell.map((item) => [item.kind, item])).values()];
  const isPlain = (item: Cell[number]): boolean =>
    item.kind === "gate" ||
    item.kind === "retg" ||
    (item.kind === "duty" && item.fraction === 0.5) ||
    (item.kind === "fade" && item.halfLifeMs === 0) ||
    ("periodMs" in item && item.periodMs === 0);
  return last.flatMap((item) => (isEffect(item.kind) && !isPlain(item) ? item.kind : []));
}

export function performanceOf(song: Song, timeline: Sequenced): Performance {
  const { title, durationUs, loopStartUs, rows, labels } = timeline;
  const bpms = new Map([[0, firstBpm(song)]]);
  const voices = timeline.voices.map((_, voice) => {
    const notes = [] as PlayedNote[];
    const lost = new Set<string>();
    const now = { hz: 0, drum: undefined as Drum | undefined, percent: 100, atUs: 0 };
    const cell = (atUs: number, items: Cell): void => {
      for (const item of items) {
        if (item.kind === "note") Object.assign(now, { hz: item.hz, drum: undefined, atUs });
        else if (isDrum(item)) now.drum = item.kind;
        else if (item.kind === "vol") now.percent = item.percent;
        else if (item.kind === "sbpm") bpms.set(atUs, item.bpm);
      }
      if (!now.drum) for (const effect of effectsIn(items)) lost.add(effect);
    };
    for (const { atUs, hz, attack } of timeline.replay(voice, { cell })) {
      // Noise that is dying away comes and goes.
      const begins = attack && (!now.drum || atUs === now.atUs);
      const last = notes.at(-1);
      if (last && (begins || hz === 0)) last.endUs = Math.min(last.endUs, atUs);
      if (!begins) continue;
      checkMemory();
      const exact = hzToMidi(now.hz || hz);
      const midi = Math.max(0, Math.min(127, Math.round(exact)));
      if (!now.drum && Math.abs(exact - midi) > OFF_PITCH_SEMITONES) lost.add("pitches between the keys");
      notes.push({ startUs: atUs, endUs: durationUs, midi, drum: now.drum, percent: now.percent });
    }
    return { notes, lost };
  });
  const barsUs: number[] = [];
  for (const { atUs, pattern } of rows) if (!labels?.[pattern]?.isScore || barsUs.push(atUs) > 2) break;
  const tempos = [...bpms].map(([atUs, bpm]) => ({ atUs, bpm })).sort((a, b) => a.atUs - b.atUs);
  return { title, durationUs, voices, tempos, barsUs, loops: loopStartUs !== null };
}
