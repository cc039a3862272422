/** Notes that have their places on the beat to a score, with bars, ties and repeats. Places are in whole notes. */
import { checkMemory } from "../../base/memory.js";
import {
  DEFAULT_ROWS_PER_BEAT,
  DEFAULT_SPEED,
  type Drum,
  type Item,
  type NoteLength,
  type Passage,
  type ScoreItem,
  type Song,
  wholeNotesOf,
} from "../../compiler/language/song.js";
import type { TimedNote } from "../../compiler/timeline/notes.js";
import { NoteEffects } from "./note-effects.js";
import { spellLengths } from "./lengths.js";

const LONGEST_REPEAT_BARS = 16;
const BEAT = 1 / 4;

/** Says why a source cannot be written as a score. */
export class NoScore extends Error {}

export interface PlacedNote {
  readonly from: number;
  readonly to: number;
  readonly hz: number;
  /** The share of it that sounds, if not all. */
  readonly gate?: number;
  readonly source: TimedNote;
}

export interface PlacedSong {
  readonly title: string | null;
  readonly voices: readonly (readonly PlacedNote[])[];
  readonly end: number;
  /** The first is at 0. */
  readonly tempos: readonly { readonly place: number; readonly bpm: number }[];
  /** Where the first bar ends. Infinity for no bar lines. */
  readonly firstBar: number;
  readonly barLength: number;
  /** Silence before place 0. */
  readonly leadMs: number;
  /** Places that are nearer than this are one. */
  readonly tolerance: number;
}

/** What a score keeps of the track that it is made from. */
export type Inherited = Pick<Song, "pins" | "instruments" | "phrases">;

export function writeScore(placed: PlacedSong, inherited: Inherited): Song {
  const voices = placed.voices.map((notes, voice) => {
    const writer = new VoiceWriter(placed, voice === 0 ? placed.tempos.slice(1) : []);
    const effects = new NoteEffects(inherited);
    for (const note of notes) {
      writer.rest(note.from);
      writer.note(note, effects);
    }
    writer.rest(placed.end);
    return foldRepeats(writer.bars);
  });
  return {
    ...inherited,
    title: placed.title,
    dialect: "trk",
    speed: DEFAULT_SPEED,
    timing: { kind: "tempo", bpm: placed.tempos[0].bpm, rowsPerBeat: DEFAULT_ROWS_PER_BEAT },
    order: [0],
    voiceCount: voices.length,
    patterns: [{ name: "tune", voices, span: null }],
  };
}

class VoiceWriter {
  readonly bars: ScoreItem[][] = [[]];
  private place = 0;
  private barEnd: number;
  private nextTempo = 0;

  constructor(
    private readonly song: PlacedSong,
    private readonly tempos: PlacedSong["tempos"],
  ) {
    this.barEnd = song.firstBar;
    if (song.leadMs === 0) return;
    this.add({ kind: "note", hz: 0, length: { division: Infinity, dots: 0, ms: song.leadMs }, commands: [] });
    if (song.firstBar > song.barLength - song.tolerance) this.endBar();
  }

  rest(to: number): void {
    while (to - this.place > this.song.tolerance) this.piece(to, { hz: 0, commands: [] });
  }

  note(note: PlacedNote, effects: NoteEffects): void {
    const { marks, commands, drum } = effects.of(note.source, note.gate);
    const hz = drum ? 0 : note.hz;
    for (const command of marks) this.add({ kind: "mark", command });
    for (let isFirst = true; note.to - this.place > this.song.tolerance; isFirst = false)
      this.piece(note.to, { hz, drum, commands: isFirst ? commands : [] });
  }

  /** Writes one length towards `to`, and the tie and the bar line that follow it. */
  private piece(to: number, sound: { hz: number; drum?: Drum; commands: Item[] }): void {
    const { tolerance, barLength } = this.song;
    const { tempos } = this;
    for (; (tempos.at(this.nextTempo)?.place ?? Infinity) - this.place <= tolerance; this.nextTempo++)
      this.add({ kind: "mark", command: { kind: "sbpm", bpm: tempos[this.nextTempo].bpm } });
    const length = this.lengthUntil(Math.min(to, this.barEnd, tempos.at(this.nextTempo)?.place ?? Infinity));
    this.add({ kind: "note", ...sound, length });
    this.place += wholeNotesOf(length);
    if ((sound.hz > 0 || sound.drum) && to - this.place > tolerance) this.add({ kind: "tie" });
    if (this.barEnd - this.place > tolerance) return;
    this.endBar();
    this.barEnd += barLength;
  }

  /** Where it takes several, a musician first fills the beat that has begun. */
  private lengthUntil(until: number): NoteLength {
    const { tolerance } = this.song;
    const wholeNotes = Math.min(until - this.place, 3);
    const lengths = spellLengths(wholeNotes, tolerance);
    if (!lengths?.length) throw new NoScore("its notes are off the beat, as in a live performance");
    const toBeat = (this.barEnd - this.place) % BEAT;
    if (lengths.length === 1 || !(toBeat < wholeNotes)) return lengths[0];
    const head = spellLengths(toBeat, tolerance);
    const tail = spellLengths(wholeNotes - toBeat, tolerance);
    return head?.length === 1 && tail && tail.length < lengths.length ? head[0] : lengths[0];
  }

  private add(item: ScoreItem): void {
    checkMemory();
    this.bars[this.bars.length - 1].push(item);
  }

  private endBar(): void {
    this.add({ kind: "bar" });
    this.bars.push([]);
  }
}

function foldRepeats(bars: readonly ScoreItem[][]): Passage {
  const keys = bars.map((bar) => {
    checkMemory();
    return JSON.stringify(bar);
  });
  const items: ScoreItem[] = [];
  for (let at = 0; at < bars.length;) {
    const { count, times } = longestRepeat(keys, at);
    const written = bars.slice(at, at + count).flat();
    if (times > 1)
      items.push({ kind: "repeat", passage: { items: written, spans: [] }, times, semitones: 0 });
    else for (const item of written) items.push(item);
    at += count * times;
  }
  return { items, spans: [] };
}

/** The run of bars from `at` whose repeats save most. */
function longestRepeat(keys: readonly string[], at: number): { count: number; times: number } {
  let best = { count: 1, times: 1 };
  for (let count = 1; count <= LONGEST_REPEAT_BARS; count++) {
    let same = 0;
    while (at + count + same < keys.length && keys[at + same] === keys[at + count + same]) same++;
    const times = 1 + Math.floor(same / count);
    if ((times - 1) * count > (best.times - 1) * best.count) best = { count, times };
  }
  return best;
}
