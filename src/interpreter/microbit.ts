/** The rules of the `music` module of micro:bit's MicroPython, for notes such as "c4:4". */
import { letterToMidi, midiToHz } from "../base/pitch.js";

const NOTE = /^([a-gr])([#b]?)(\d?)(?::(\d{0,3}))?$/i;
const GAP_MS = 10;

/** An octave and a length each hold until the next is written. */
export class MicrobitTune {
  private octave = 4;
  private ticks = 4;
  private ticksPerBeat = 4;
  private bpm = 120;

  restart(): void {
    this.octave = 4;
    this.ticks = 4;
  }

  /** 0 leaves a value as it is. */
  setTempo(ticksPerBeat: number, bpm: number): void {
    this.ticksPerBeat = ticksPerBeat || this.ticksPerBeat;
    this.bpm = bpm || this.bpm;
  }

  read(text: string): { hz: number; soundMs: number; stepMs: number } | null {
    const [, letter, sign, octave, ticks] = NOTE.exec(text) ?? [];
    if (!letter) return null;
    if (octave) this.octave = Number(octave);
    if (ticks) this.ticks = Number(ticks);
    const tickMs = Math.trunc(Math.trunc(60_000 / this.bpm) / this.ticksPerBeat);
    const soundMs = Math.max(GAP_MS, tickMs * this.ticks - GAP_MS);
    const midi = letterToMidi(letter, this.octave) + Number(sign === "#") - Number(sign === "b");
    return { hz: /r/i.test(letter) ? 0 : midiToHz(midi), soundMs, stepMs: soundMs + GAP_MS };
  }
}
