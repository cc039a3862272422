/** The controls above the grid. */
import { MAX_VOICES } from "../../base/limits.js";
import { midiName } from "../../base/pitch.js";
import type { Gesture, Sheet } from "../gestures/sheet.js";
import { SCALES, type Snapping } from "../gestures/snap.js";
import { colourOf } from "../../formats/render/roll.js";
import { byId, element } from "./dom.js";

const KEYS = Array.from({ length: 12 }, (_, key) => midiName(60 + key).slice(0, -1));

function list(id: string): HTMLSelectElement {
  return byId<HTMLSelectElement>(id);
}

function fill(id: string, names: readonly string[], chosen: string): void {
  list(id).replaceChildren(
    ...names.map((name) => element("option", { value: name, selected: name === chosen }, name)),
  );
}

export class Tools {
  private sheet: Sheet | null = null;
  private chosenVoice = 0;
  private isTypingTempo = false;

  constructor(
    perform: (gesture: Gesture) => Promise<boolean>,
    private readonly onChange: () => void,
  ) {
    fill("scale", Object.keys(SCALES), "");
    fill("key", KEYS, "");
    // A control that is refused goes back to what the text says.
    const attempt = (gesture: Gesture): void => void perform(gesture).then(() => this.refresh());
    byId("tools").onchange = onChange;
    list("voice").onchange = (): void => {
      this.voice = list("voice").selectedIndex;
    };
    list("instrument").onchange = (): void =>
      attempt({ kind: "instrument", voice: this.voice, name: list("instrument").value });
    const tempo = byId("tempo");
    tempo.oninput = (): void => {
      this.isTypingTempo = true;
    };
    tempo.onblur = (): void => {
      this.isTypingTempo = false;
    };
    tempo.onchange = (): void => {
      this.isTypingTempo = false;
      if (tempo.reportValidity()) attempt({ kind: "tempo", bpm: tempo.valueAsNumber });
    };
    byId("add-voice").onclick = async (): Promise<void> => {
      if (await perform({ kind: "voice" })) this.voice = Infinity;
    };
  }

  get voice(): number {
    return this.chosenVoice;
  }

  set voice(voice: number) {
    if (voice === this.chosenVoice) return;
    this.chosenVoice = voice;
    this.refresh();
    this.onChange();
  }

  get snapping(): Snapping {
    return {
      step: 1 / Number(list("step").value),
      scale: SCALES[list("scale").value],
      key: list("key").selectedIndex,
    };
  }

  show(sheet: Sheet): void {
    this.sheet = sheet;
    this.refresh();
  }

  private refresh(): void {
    if (!this.sheet) return;
    const { instruments, instrumentChoices, tempos } = this.sheet;
    const voice = Math.max(0, Math.min(this.chosenVoice, instruments.length - 1));
    this.chosenVoice = voice;
    const numbers = instruments.map((_, index) => String(index + 1));
    fill("voice", numbers, numbers[voice]);
    fill("instrument", instrumentChoices, instruments[voice]);
    list("voice").style.borderLeftColor = colourOf(voice);
    if (!this.isTypingTempo) byId("tempo").value = String(Number(tempos[0].bpm.toFixed(2)));
    byId("add-voice").disabled = instruments.length >= MAX_VOICES;
  }
}
