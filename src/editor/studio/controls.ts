/** The mute, solo, loop, volume and buzzer controls. */
import { colourOf } from "../../formats/render/roll.js";
import { byId, element } from "./dom.js";
import type { Picture } from "./worker/picture.js";
import type { Mix } from "./worker/sound.js";

/** No pattern's name has a space in it, apart from "pattern 3". */
const NO_LOOP = "no loop";
const WHOLE_SONG = "whole song";

export class Controls {
  private voices: {
    readonly mute: HTMLInputElement;
    readonly solo: HTMLInputElement;
    readonly row: HTMLElement;
  }[] = [];
  /** For each voice that plays, the one that it is written in. */
  private written: readonly number[] = [];
  private readonly loop = byId<HTMLSelectElement>("loop");

  constructor(onChange: () => void) {
    byId("voices").onchange = onChange;
  }

  get mix(): Mix {
    const anySolo = this.voices.some(({ solo }) => solo.checked);
    return {
      volume: byId("volume").valueAsNumber,
      oneBuzzer: byId("one-buzzer").checked,
      hear: byId("piezo").checked ? "piezo" : undefined,
      silentVoices: this.written.flatMap((written, voice) => {
        const { mute, solo } = this.voices[written];
        return (anySolo ? !solo.checked : mute.checked) ? voice : [];
      }),
    };
  }

  /** The stretch of the song that is to be played. */
  range({ sections, durationUs, loopStartUs }: Picture): {
    fromUs: number;
    endUs: number;
    loopUs: number | null;
  } {
    const section = sections.find(({ name }) => name === this.loop.value);
    if (section) return { fromUs: section.fromUs, endUs: section.toUs, loopUs: section.fromUs };
    return {
      fromUs: 0,
      endUs: durationUs,
      loopUs: this.loop.value === WHOLE_SONG ? (loopStartUs ?? 0) : null,
    };
  }

  /** What was chosen stays chosen, where the song still has it. */
  show({ voices, sections }: Picture): void {
    const chosen = this.loop.value;
    const names = new Set([NO_LOOP, WHOLE_SONG, ...sections.map(({ name }) => name)]);
    this.loop.replaceChildren(
      ...[...names].map((name) => element("option", { value: name, selected: name === chosen }, name)),
    );
    this.written = voices.map(({ written }) => written);
    const count = new Set(this.written).size;
    if (count === this.voices.length) return;
    this.voices = Array.from({ length: count }, (_, voice) => {
      if (this.voices[voice]) return this.voices[voice];
      const [mute, solo] = ["Mute", "Solo"].map((verb) =>
        element("input", { type: "checkbox", ariaLabel: `${verb} voice ${voice + 1}` }),
      );
      const row = element(
        "div",
        { className: "voice" },
        `Voice ${voice + 1}`,
        element("label", {}, mute, "Mute"),
        element("label", {}, solo, "Solo"),
      );
      row.style.borderColor = colourOf(voice);
      return { mute, solo, row };
    });
    byId("voices").replaceChildren(...this.voices.map(({ row }) => row));
  }
}
