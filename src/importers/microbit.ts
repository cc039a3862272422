/** micro:bit's notes, as in ["c4:4", "e", "g#:8"]. The rules are those of its MicroPython's `music` module. */
import { letterToMidi, midiToHz } from "../common/pitch.js";
import type { Found, Notation } from "./notation.js";
import { Places } from "./places.js";
import { ToneList } from "./tone-list.js";

const NOTE = /^([a-gr])([#b]?)(\d?)(?::(\d{0,3}))?$/i;
const QUOTED_NOTE = `["'][a-gr][#b]?\\d?(?::\\d{1,3})?["']`;
const LIST = new RegExp(
  `(?:\\b(\\w{1,80}) *= *)?[[(]\\s*((?:${QUOTED_NOTE}\\s*,?\\s*){2,20000})[\\])]`,
  "gid",
);
const GAP_MS = 10;

/** An octave and a length each hold until the next is written. */
export class MicrobitTune {
  private octave = 4;
  private ticks = 4;
  private ticksPerBeat = 4;
  private bpm = 120;

  restart(): void {
    this.octave = this.ticks = 4;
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

/** Lists with no program around them. A program that plays them is followed. */
export const MICROBIT: Notation = {
  names: ["microbit"],
  title: "a micro:bit tune",
  find(text): Found[] {
    if (!/:\d+["']/.test(text) || /\bimport\b|\bdef\b|\bfor\b/.test(text)) return [];
    return [...text.matchAll(LIST)].map(({ 1: name = "", 2: list, indices }) => ({
      name,
      read(_, diagnostics) {
        const [from, to] = indices?.[2] as [number, number];
        const [tones, tune] = [new ToneList(new Places(text), diagnostics), new MicrobitTune()];
        for (const word of list.match(/[^\s"',]+/g) ?? []) {
          const { hz, soundMs, stepMs } = tune.read(word) as NonNullable<ReturnType<MicrobitTune["read"]>>;
          tones.start(hz, soundMs, from, to);
          tones.wait(stepMs, from, to);
        }
        return tones.finish();
      },
    }));
  },
};
