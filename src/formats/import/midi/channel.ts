/** One MIDI channel's keys, pedal and tuning. */
import type { Bend, MidiNote } from "./note.js";

const CONTROLLER = {
  data: 6,
  fineData: 38,
  pedal: 64,
  otherLow: 98,
  otherHigh: 99,
  rpnLow: 100,
  rpnHigh: 101,
  soundOff: 120,
  reset: 121,
  notesOff: 123,
};

const BEND_RANGE = 0;
const FINE_TUNING = 1;
const COARSE_TUNING = 2;

export class Channel {
  /** The General MIDI instrument, from 0. */
  program = 0;
  readonly bends: Bend[] = [];
  /** For each key, its notes that are down, oldest first. */
  private readonly down = new Map<number, MidiNote[]>();
  private pedalled: MidiNote[] | null = null;
  private bendRange = 2;
  private wheel = 0;
  private coarseTuning = 0;
  private fineTuning = 0;
  /** The registered parameter that data goes to. */
  private parameter = [127, 127];

  press(note: MidiNote): void {
    const notes = this.down.get(note.key);
    if (notes) notes.push(note);
    else this.down.set(note.key, [note]);
  }

  release(key: number, track: number, atUs: number): void {
    const notes = this.down.get(key) ?? [];
    // Two tracks may share a channel and a key. Few notes are ever down at once, so few are searched.
    const [note] = notes.splice(
      Math.max(
        0,
        notes.slice(0, 16).findIndex(({ part }) => part.track === track),
      ),
      1,
    );
    if (note) this.letGo(note, atUs);
  }

  bend(value: number, atUs: number): void {
    this.wheel = value;
    this.bends.push({
      atUs,
      semitones: (value / 8192) * this.bendRange + this.coarseTuning + this.fineTuning,
    });
  }

  control(controller: number, value: number, atUs: number): void {
    const parameter = this.parameter[1] === 0 ? this.parameter[0] : -1;
    const setsRange = parameter === BEND_RANGE;
    if (controller === CONTROLLER.pedal) this.pedal(value >= 64, atUs);
    else if (controller === CONTROLLER.rpnHigh || controller === CONTROLLER.rpnLow)
      this.parameter[controller % 2] = value;
    else if (controller === CONTROLLER.otherHigh || controller === CONTROLLER.otherLow)
      this.parameter = [127, 127];
    else if (controller === CONTROLLER.data && setsRange) this.bendRange = value;
    else if (controller === CONTROLLER.fineData && setsRange)
      this.bendRange = Math.floor(this.bendRange) + value / 100;
    else if (controller === CONTROLLER.data && (parameter === FINE_TUNING || parameter === COARSE_TUNING)) {
      if (parameter === FINE_TUNING) this.fineTuning = (value - 64) / 64;
      else this.coarseTuning = value - 64;
      this.bend(this.wheel, atUs);
    } else if (controller === CONTROLLER.notesOff) this.releaseAll(atUs);
    else if (controller === CONTROLLER.soundOff) this.silence(atUs);
    else if (controller === CONTROLLER.reset) {
      this.pedal(false, atUs);
      this.bend(0, atUs);
    }
  }

  silence(atUs: number): void {
    this.releaseAll(atUs);
    this.pedal(false, atUs);
  }

  private releaseAll(atUs: number): void {
    for (const notes of this.down.values()) for (const note of notes) this.letGo(note, atUs);
    this.down.clear();
  }

  private letGo(note: MidiNote, atUs: number): void {
    note.releaseUs = atUs;
    note.endUs = atUs;
    this.pedalled?.push(note);
  }

  private pedal(isDown: boolean, atUs: number): void {
    if (!isDown) for (const note of this.pedalled ?? []) note.endUs = atUs;
    this.pedalled = isDown ? (this.pedalled ?? []) : null;
  }
}
