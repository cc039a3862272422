import { NumberList } from "../../base/number-list.js";
import { repeatGapUs } from "../../base/pitch.js";
import type { TimedNote } from "../../compiler/timeline/notes.js";

type NotePitch = Omit<TimedNote, "startUs" | "endUs">;

/** One voice's notes. As objects, the millions that a source can hold take more than a small board has. */
export class NoteList implements Iterable<TimedNote> {
  private readonly startsUs = new NumberList(Float64Array);
  private readonly endsUs = new NumberList(Float64Array);
  private readonly soundIds = new NumberList(Int32Array);
  private readonly sounds: NotePitch[] = [];
  private readonly known = new Map<number | string, number>();

  get length(): number {
    return this.startsUs.length;
  }

  /** 0 if there are no notes. */
  get endUs(): number {
    return this.length > 0 ? this.endsUs.get(this.length - 1) : 0;
  }

  push({ startUs, endUs, hz, bends, vibrato }: TimedNote): void {
    const key = vibrato ? `${hz} ${vibrato.rateHz} ${vibrato.depthHz}` : hz;
    const id = bends?.length
      ? this.sounds.push({ hz, bends, vibrato }) - 1
      : (this.known.get(key) ?? this.sounds.push({ hz, bends: undefined, vibrato }) - 1);
    if (!bends?.length) this.known.set(key, id);
    this.startsUs.push(startUs);
    this.endsUs.push(endUs);
    this.soundIds.push(id);
  }

  /** Ends the last note by then, and drops it if that leaves nothing. */
  cutAt(atUs: number): void {
    const last = this.length - 1;
    if (this.endUs <= atUs) return;
    this.endsUs.set(last, atUs);
    if (atUs <= this.startsUs.get(last)) {
      this.startsUs.length = last;
      this.endsUs.length = last;
      this.soundIds.length = last;
    }
  }

  separateRepeats(): this {
    const { startsUs, endsUs, soundIds, sounds } = this;
    for (let at = 0; at + 1 < this.length; at++) {
      const { hz, bends } = sounds[soundIds.get(at)];
      if ((bends?.at(-1)?.hz ?? hz) !== sounds[soundIds.get(at + 1)].hz) continue;
      const nextUs = startsUs.get(at + 1);
      endsUs.set(at, Math.min(endsUs.get(at), nextUs - repeatGapUs(nextUs - startsUs.get(at))));
    }
    return this;
  }

  *[Symbol.iterator](): Generator<TimedNote, void> {
    for (let at = 0; at < this.length; at++) {
      const { hz, bends, vibrato } = this.sounds[this.soundIds.get(at)];
      yield { startUs: this.startsUs.get(at), endUs: this.endsUs.get(at), hz, bends, vibrato };
    }
  }
}
