/** Plays one voice through rows and scores, tick by tick, and carries its state from each to the next. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { MAX_HZ } from "../../base/limits.js";
import { unpackSpan } from "../../base/span.js";
import {
  type Cell,
  type ChordVoice,
  isScore,
  type Passage,
  type Row,
  type Score,
  type Song,
  writtenVoices,
} from "../language/song.js";
import { firstHz, lowerVoice, NOISE_US, type ScoreVoice } from "../scores/lower.js";
import { SCORE_TICK_US } from "../scores/timing.js";
import { AiyVoice } from "./aiy-voice.js";
import { Instrument } from "./instrument.js";
import { Metronome } from "./metronome.js";
import type { Stretch } from "./route.js";
import type { TimelineEvent } from "./timeline.js";
import { JUMP_SLACK_US, TrkVoice } from "./trk-voice.js";
import type { Origin, Voice } from "./voice.js";

export interface Listener {
  /** Called as each cell begins, as it is written and where. */
  cell?(atUs: number, cell: Cell, origin: Origin): void;
  outOfRange?(voice: Voice, cause: "pitch" | "width"): void;
}

const EMPTY_CELL: Cell = [];
const NO_NOTES: Passage = { items: [], spans: [] };
/** A pulse of exactly 1 µs on paper must pass even when its double falls just short. */
const SHORTEST_LEVEL_US = 1 - 1e-9;

export class Sequencer {
  metronome: Metronome;
  private voice: Voice;
  private instrument: Instrument;
  /** Where its notes are written. */
  private readonly source: ChordVoice;
  /** What it sounds now. */
  private hz = 0;
  private pulseUs = 0;

  constructor(
    private readonly song: Song,
    private readonly index: number,
    private readonly diagnostics: Diagnostics,
    private readonly listener: Listener = {},
  ) {
    this.metronome = new Metronome(song, diagnostics);
    this.voice = song.dialect === "aiy" ? new AiyVoice() : new TrkVoice();
    this.instrument = new Instrument(song);
    this.source = song.chordVoices?.[index - writtenVoices(song)] ?? { voice: index, tone: 0 };
  }

  /** The copy has no listener, and its first event is what it sounds, changed or not. */
  copy(): Sequencer {
    const copy = new Sequencer(this.song, this.index, this.diagnostics);
    copy.metronome = this.metronome.copy();
    copy.voice = this.voice.copy();
    copy.hz = NaN;
    copy.instrument = this.instrument.copy();
    return copy;
  }

  state(): string {
    const { speed, tickUs, bpm } = this.metronome;
    return JSON.stringify([speed, tickUs, bpm, this.voice.state(), this.instrument.state()]);
  }

  /** Yields the ticks that change something. `following` is what is played after these; with `struck`, the first is an attack. */
  *play(
    stretches: Iterable<Stretch>,
    following: Stretch | undefined,
    struck: boolean = false,
  ): Generator<TimelineEvent, void> {
    const { song, metronome, voice } = this;
    const reader = stretches[Symbol.iterator]();
    for (let next = reader.next().value as Stretch | undefined, first = struck; next; first = false) {
      const { pattern: number, from, to } = next;
      const pattern = song.patterns[number];
      next = reader.next().value as Stretch | undefined;
      if (isScore(pattern)) {
        yield* this.playScore(pattern, next ?? following);
        continue;
      }
      for (let at = from; at < to; at++, first = false) {
        const row = pattern.rowAt(at);
        const line = pattern.lineAt(at);
        const written = this.cellOf(row);
        metronome.beginRow(row, line);
        if (written.length === 0 && at > from && !voice.moving) {
          metronome.endRow();
          continue;
        }
        const { speed, tickUs } = metronome;
        const cell = this.instrument.apply(written);
        this.listener.cell?.(metronome.timeUs(), written, line);
        voice.beginRow(cell, line, speed);
        for (let t = 0; t < speed && (t === 0 || voice.moving); t++) {
          voice.tick(t, tickUs);
          const event = this.change(t, 0, voice.sounding, voice.struck || (first && t === 0));
          if (event) yield event;
          if (voice.nextJumpUs < tickUs) yield* this.jumps(t, 0, tickUs);
        }
        metronome.endRow();
      }
    }
  }

  /** A chord's further voice has no notes in rows, and takes only its own voice's marks. */
  private cellOf(row: Row): Cell {
    const { voice, tone } = this.source;
    const cell = voice < row.length ? row[voice] : EMPTY_CELL;
    return tone === 0 ? cell : cell.filter(({ kind }) => kind === "vol" || kind === "use");
  }

  private partOf(score: Score): ScoreVoice {
    const { voice, tone } = this.source;
    return { passage: score.voices[voice] ?? NO_NOTES, tone, play: (cell) => this.instrument.apply(cell) };
  }

  /** The changes that noise makes within the first `lengthUs` of a tick. */
  private *jumps(t: number, afterUs: number, lengthUs: number): Generator<TimelineEvent, void> {
    const { voice } = this;
    while (voice.nextJumpUs < lengthUs - JUMP_SLACK_US) {
      const atUs = voice.nextJumpUs;
      voice.jump?.();
      const event = this.change(t, afterUs + atUs, voice.sounding, false);
      if (event) yield event;
    }
  }

  private *playScore(score: Score, following: Stretch | undefined): Generator<TimelineEvent, void> {
    const { song, metronome, voice, diagnostics } = this;
    const timing = metronome.beginScore(score);
    const cells = lowerVoice(this.partOf(score), song, timing, this.firstHz(following), diagnostics);
    for (const { cell, written, startUs, endUs, cutUs, span } of cells) {
      const ticks = Math.max(1, Math.round((endUs - startUs) / SCORE_TICK_US + 1e-6));
      const tickUs = (endUs - startUs) / ticks;
      const origin = unpackSpan(span);
      this.listener.cell?.(metronome.timeUs(0, startUs), written, origin);
      voice.beginRow(cell, origin, ticks);
      if (endUs === startUs) continue;
      let isCut = false;
      for (let t = 0; t <= ticks && (t === 0 || voice.moving || !isCut); t++) {
        if (t > 0 && !voice.moving) t = ticks;
        const atUs = startUs + t * tickUs;
        const cutsNow: boolean = !isCut && cutUs < atUs + (t === ticks ? -NOISE_US : NOISE_US);
        isCut ||= cutsNow;
        const silence =
          cutsNow && this.change(0, cutUs > atUs - NOISE_US ? atUs : Math.max(startUs, cutUs), false, false);
        if (silence) yield silence;
        if (t === ticks) break;
        voice.tick(t, tickUs);
        const event = this.change(0, atUs, voice.sounding && !isCut, voice.struck);
        if (event) yield event;
        if (!isCut && voice.nextJumpUs < tickUs) yield* this.jumps(0, atUs, Math.min(tickUs, cutUs - atUs));
      }
    }
    voice.beginRow([{ kind: "noff" }], undefined, 1);
    metronome.endScore(timing);
  }

  private firstHz(stretch: Stretch | undefined): number {
    if (!stretch) return 0;
    const pattern = this.song.patterns[stretch.pattern];
    if (isScore(pattern)) return firstHz(this.partOf(pattern), this.song, this.diagnostics);
    return this.cellOf(pattern.rowAt(stretch.from)).findLast((item) => item.kind === "note")?.hz ?? 0;
  }

  private change(t: number, afterUs: number, sounding: boolean, struck: boolean): TimelineEvent | null {
    const heard = sounding && this.inRange();
    const hz = heard ? this.voice.hz : 0;
    const pulseUs = heard ? this.voice.pulseUs : 0;
    if (hz === this.hz && (hz === 0 || (!struck && pulseUs === this.pulseUs))) return null;
    const attack = heard && (struck || this.hz === 0);
    this.hz = hz;
    this.pulseUs = pulseUs;
    return { atUs: this.metronome.timeUs(t, afterUs), hz, pulseUs, attack };
  }

  private inRange(): boolean {
    const { hz, pulseUs } = this.voice;
    const audible = hz > 0 && hz <= MAX_HZ;
    if (audible && pulseUs >= SHORTEST_LEVEL_US && 1e6 / hz - pulseUs >= SHORTEST_LEVEL_US) return true;
    this.listener.outOfRange?.(this.voice, audible ? "width" : "pitch");
    return false;
  }
}
