import type { Cell, Item } from "../language/song.js";
import type { Origin, WrittenItem, Voice } from "./voice.js";

/** A voice of `dialect aiy`: what AIY's player does, which is not what its documentation says. */
export class AiyVoice implements Voice {
  readonly nextJumpUs = Infinity;
  hz = 0;
  pulseUs = 0;
  struck = false;
  moving = false;
  pitchCause: WrittenItem | null = null;
  widthCause: WrittenItem | null = null;

  private lastNoteHz: number | null = null;
  private cell: Cell = [];
  private origin: Origin;

  get sounding(): boolean {
    return this.hz !== 0;
  }

  beginRow(cell: Cell, origin: Origin): void {
    this.cell = cell;
    this.origin = origin;
    this.moving = cell.length > 0;
  }

  tick(t: number): void {
    this.struck = false;
    for (const item of this.cell) this.apply(item, t);
  }

  copy(): Voice {
    return Object.assign(new AiyVoice(), this);
  }

  state(): unknown[] {
    return [this.hz, this.pulseUs, this.lastNoteHz];
  }

  private apply(item: Item, t: number): void {
    const { lastNoteHz, origin } = this;
    switch (item.kind) {
      case "note":
        if (t > 0) break;
        this.lastNoteHz = item.hz;
        this.setHz(item.hz);
        this.struck = true;
        break;
      case "noff":
        if (t === 0) this.setHz(0);
        break;
      case "glis":
        if (!this.sounding) break;
        this.setHz(this.hz + item.hz * item.direction * t);
        this.pitchCause = { item, origin };
        break;
      case "puls":
      case "spwd":
        if (!this.sounding) break;
        this.pulseUs = item.kind === "spwd" ? item.widthUs : this.pulseUs + item.widthUs * item.direction * t;
        this.widthCause = { item, origin };
        break;
      case "arpg": {
        const step = t % (item.notesHz.length + 1);
        this.setHz(step === 0 ? (lastNoteHz ?? 0) : item.notesHz[step - 1]);
        break;
      }
      case "vibr":
        if (lastNoteHz === null) break;
        this.setHz(lastNoteHz + item.hz * Math.round(Math.sin(t / item.speed)));
        this.pitchCause = { item, origin };
        break;
      case "retg":
        if (t <= 2 * item.count) this.setHz(t % 2 === 0 ? 0 : (lastNoteHz ?? 0));
        break;
    }
  }

  private setHz(hz: number): void {
    this.hz = hz;
    this.pulseUs = hz === 0 ? 0 : 0.5e6 / hz;
  }
}
