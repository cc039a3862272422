/** Finds where an endless loop only repeats itself, so that its song is played once. */
import { isBefore, type Moment, type Tone, type ToneRecorder } from "./recorder.js";
import { Dict, Unknown, ListValue, Pointer, Real, Scope, type Value } from "./values.js";

/** Past this many values, looking at the variables costs more than listening for a repeat. */
const MOST_HASHED = 2e6;
const DEEPEST_HASHED = 6;
const FIRST_LISTEN_US = 240e6;
const SAME_TIME_US = 3000;

/** A hash of the variables, of 53 bits. */
export class Fingerprints {
  private hashed = 0;
  private low = 0;
  private high = 0;

  /** Null once the work has passed its limit. */
  of(roots: Iterable<Value>): number | null {
    if (this.hashed > MOST_HASHED) return null;
    this.low = 1;
    this.high = 1;
    for (const root of roots) this.add(root, 0);
    return this.hashed > MOST_HASHED ? null : (this.high >>> 11) * 2 ** 32 + (this.low >>> 0);
  }

  private mix(number: number): void {
    const word = (number | 0) ^ ((number % 1) * 2 ** 30);
    this.low = Math.imul(this.low ^ (this.low >>> 15) ^ word, 0x01000193);
    this.high = Math.imul(this.high ^ (this.high >>> 13) ^ word, 0x5bd1e995) + 1;
  }

  private add(value: Value, depth: number): void {
    if (++this.hashed > MOST_HASHED || depth > DEEPEST_HASHED) return;
    if (typeof value === "number") this.mix(value);
    else if (value instanceof Real) this.mix(value.value);
    else if (typeof value === "string") {
      this.hashed += value.length >> 2;
      for (let i = 0; i < value.length; i++) this.mix(value.charCodeAt(i));
    } else if (value instanceof ListValue) for (const item of value.items) this.add(item, depth + 1);
    else if (value instanceof Dict) for (const [, item] of value.entries.values()) this.add(item, depth + 1);
    else if (value instanceof Scope)
      for (const variable of value.variables.values()) this.add(variable.value, depth + 1);
    else if (value instanceof Pointer) {
      this.mix(value.offset);
      this.add(value.list, depth + 1);
    } else this.mix(value instanceof Unknown ? -2 : -3);
    this.mix(-1);
  }
}

function isAlike(a: Tone, b: Tone, shiftUs: number): boolean {
  const endsAlike =
    Math.abs(b.endUs - b.startUs - (a.endUs - a.startUs)) <= SAME_TIME_US || b.endUs === Infinity;
  return a.hz === b.hz && Math.abs(b.startUs - a.startUs - shiftUs) <= SAME_TIME_US && endsAlike;
}

/** Where a loop comes round. */
export interface Return extends Moment {
  /** What it repeats asks for tones. */
  readonly isSounding: boolean;
  /** What it repeats takes no time. */
  readonly isInstant: boolean;
}

/** The passes of one run of a loop. */
export class Passes {
  private readonly startsUs: number[] = [];
  private readonly askCounts: number[] = [];
  private readonly byState = new Map<number, number>();
  private listenAtUs: number;

  constructor(private readonly recorder: ToneRecorder) {
    this.listenAtUs = recorder.nowUs + FIRST_LISTEN_US;
  }

  get count(): number {
    return this.startsUs.length;
  }

  get lengthUs(): number {
    return this.recorder.nowUs - this.startsUs[0];
  }

  /** Begins a pass. If the song has come round, returns when it first did. */
  begin(state: number | null): Return | null {
    const { nowUs } = this.recorder;
    const pass = this.startsUs.push(nowUs) - 1;
    this.askCounts.push(this.recorder.askCount);
    const earlier = state === null ? undefined : this.byState.get(state);
    if (earlier !== undefined) return this.firstReturn(earlier, pass);
    if (state !== null) this.byState.set(state, pass);
    if (nowUs < this.listenAtUs) return null;
    this.listenAtUs += nowUs - this.startsUs[0];
    return this.soundReturn();
  }

  /** A counter or a clock may keep the variables from ever repeating, though the notes do. */
  soundReturn(): Return | null {
    const notes = this.recorder
      .notes()
      .filter(({ startUs }) => startUs >= this.startsUs[0])
      .slice(0, -1);
    const follows = (index: number, period: number): boolean => {
      const shiftUs = notes[index + 1].startUs - notes[index + 1 - period].startUs;
      return isAlike(notes[index - period], notes[index], shiftUs);
    };
    for (let period = 1; period <= notes.length / 2.5; period++) {
      let index = notes.length - 2;
      while (index >= period && follows(index, period)) index--;
      this.recorder.budget.spend((notes.length - index) >> 2);
      // What comes before the repeats must be the lesser part, or they may be just a long run of one note.
      if (index - period < notes.length / 4) {
        const { startUs } = notes[index + 1];
        const lastUs = notes[index].startUs;
        const between = this.startsUs.filter((atUs) => atUs > lastUs && atUs <= startUs);
        const atUs = between.at(-1) ?? this.startsUs.find((each) => each > startUs) ?? startUs;
        const next = notes.find((note) => note.startUs >= atUs && note.order !== undefined);
        return { atUs, askCount: next?.order ?? Infinity, isSounding: true, isInstant: false };
      }
    }
    return null;
  }

  /** The first pass has variables that are not yet set, so it may differ from the second in them alone. */
  private firstReturn(earlier: number, later: number): Return {
    const { startsUs, askCounts } = this;
    const startOf = (pass: number): Moment => ({ atUs: startsUs[pass], askCount: askCounts[pass] });
    for (const voice of this.recorder.voices.values()) voice.endRun();
    const notes = this.recorder.notes();
    // A tone at the very end of a pass may be replaced by the next pass, which the last one has not met.
    const isAtEnd = ({ startUs }: Tone, pass: number): boolean =>
      startUs === startsUs[pass + 1] && startUs > startsUs[pass];
    const notesOf = (pass: number): Tone[] =>
      notes.filter(
        (note) => !isBefore(note, startOf(pass)) && isBefore(note, startOf(pass + 1)) && !isAtEnd(note, pass),
      );
    let back = 0;
    for (; back < earlier; back++) {
      const first = earlier - back - 1;
      const second = later - back - 1;
      const a = notesOf(first);
      const b = notesOf(second);
      this.recorder.budget.spend(notes.length >> 3);
      // Tones that queue move on, though the program's own time stands still.
      const shiftUs = startsUs[second] - startsUs[first] || b[0]?.startUs - a[0]?.startUs;
      if (a.length !== b.length || !a.every((note, index) => isAlike(note, b[index], shiftUs))) break;
    }
    return {
      ...startOf(later - back),
      isSounding: askCounts[later] > askCounts[earlier],
      isInstant: startsUs[later] === startsUs[earlier],
    };
  }
}
