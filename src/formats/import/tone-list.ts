/** Gathers tones and pauses, one after another, for the notations that are lists of them. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { checkDuration, MAX_HZ } from "../../base/limits.js";
import { CANNOT_FOLLOW } from "./code.js";
import { NoteList } from "./note-list.js";
import type { Places } from "./places.js";
import type { Tempo, TimedNotes } from "../../compiler/timeline/notes.js";

export class ToneList {
  private readonly notes = new NoteList();
  private atUs = 0;

  constructor(
    private readonly places: Places,
    private readonly diagnostics: Diagnostics,
  ) {}

  /** Starts a tone, and does not wait for it. 0 Hz is silence. `from` and `to` are where it is written. */
  start(hz: number, lengthMs: number, from: number, to: number): void {
    if (!(hz >= 0 && hz <= MAX_HZ && lengthMs >= 0))
      this.refuse(from, to, `a tone is 0 to ${MAX_HZ} Hz, and its length 0 or more`);
    this.stop();
    if (hz > 0 && lengthMs > 0)
      this.notes.push({ startUs: this.atUs, endUs: this.atUs + 1000 * lengthMs, hz });
  }

  separateRepeats(): this {
    this.notes.separateRepeats();
    return this;
  }

  stop(): void {
    this.notes.cutAt(this.atUs);
  }

  wait(lengthMs: number, from: number, to: number): void {
    if (!(lengthMs >= 0)) this.refuse(from, to, "a length is a number, 0 or more");
    this.atUs += 1000 * lengthMs;
    checkDuration(this.atUs);
  }

  refuse(from: number, to: number, hint: string, message: string = "this value cannot be played"): never {
    return this.diagnostics.fatal("bad-tones", message, this.places.span(from, to), hint);
  }

  cannotFollow(from: number, to: number): never {
    return this.refuse(from, to, CANNOT_FOLLOW, "the tune is made by logic that trkc cannot follow");
  }

  finish(title: string | null = null, tempos: readonly Tempo[] = []): TimedNotes {
    const lastUs = this.notes.endUs;
    // A tone that nothing ends would sound for ever.
    if (lastUs === Infinity) this.stop();
    const durationUs = Math.max(this.atUs, lastUs < Infinity ? lastUs : 0);
    if (this.notes.length === 0)
      this.diagnostics.fatal("bad-tones", "there is no tone with any length", null);
    return { title, voices: [this.notes], durationUs, loops: false, tempos };
  }
}
