/** The virtual clock, and what each buzzer does by it. Both languages share it. */
import { checkDuration, MAX_HZ } from "../base/limits.js";
import { type Budget, Fault } from "./errors.js";
import type { TextRange } from "./tree.js";

export interface Tone {
  readonly startUs: number;
  /** Infinity while nothing has ended it. */
  endUs: number;
  readonly hz: number;
  /** For one that ends by itself, how many were asked for before it. Its time alone cannot tell which pass asked. */
  order?: number;
  /** The call that began it. */
  readonly at?: TextRange | null;
}

/** A moment in a program's run. */
export interface Moment {
  readonly atUs: number;
  readonly askCount: number;
}

export function isBefore({ order, startUs }: Tone, { atUs, askCount }: Moment): boolean {
  return order === undefined ? startUs < atUs : order < askCount;
}

/** Below this a pin only clicks. */
const LOWEST_HZ = 20;
/** A program that polls asks for the tone that is sounding again and again. */
const SAME_NOTE_US = 15_000;
/** Reading the clock moves it, and further once the program plainly waits on it. */
const READ_US = 5;
const READS_BEFORE_WAITING = 4;
const NOTE_STEPS = 40;

/** Cycles of one length on a pin that the program toggles. */
interface PulseTrain {
  readonly startUs: number;
  readonly highUs: number;
  cycles: number;
  periodUs: number;
  lastRiseUs: number;
}

export class Buzzer {
  readonly notes: Tone[] = [];
  /** PWM's settings. It sounds when it has both. */
  hz = 0;
  isOn: boolean | null = null;
  isHigh = false;
  /** When the last of the tones that wait their turn is over. */
  queuedUntilUs = 0;
  private usedUs = 0;
  private askedUs = -Infinity;
  private riseUs = 0;
  private run: PulseTrain | null = null;

  constructor(private readonly recorder: ToneRecorder) {}

  get soundingHz(): number {
    const last = this.notes.at(-1);
    return last?.endUs === Infinity ? last.hz : 0;
  }

  /** Starts a tone, and does not wait for it. What cannot be heard is silence. */
  play(hz: number, lengthUs: number = Infinity): void {
    const nowUs = this.use();
    if (!(lengthUs >= 0)) throw new Fault("a note's length is below zero");
    const order = this.recorder.askCount++;
    this.recorder.startUs = Math.min(this.recorder.startUs, nowUs);
    const last = this.notes.at(-1);
    const isAgain = last?.hz === hz && last.endUs > nowUs && nowUs - this.askedUs < SAME_NOTE_US;
    this.askedUs = nowUs;
    if (isAgain) {
      last.endUs = nowUs + lengthUs;
      return;
    }
    this.stop();
    if (hz >= LOWEST_HZ && hz <= MAX_HZ)
      this.add({
        startUs: nowUs,
        endUs: nowUs + lengthUs,
        hz,
        order: lengthUs < Infinity ? order : undefined,
        at: this.recorder.at,
      });
  }

  /** Starts it when those before it have had their time. */
  queue(hz: number, lengthUs: number): void {
    const { recorder } = this;
    const { nowUs } = recorder;
    recorder.nowUs = Math.max(nowUs, this.queuedUntilUs);
    this.play(hz, lengthUs);
    if (lengthUs < Infinity) this.queuedUntilUs = recorder.nowUs + lengthUs;
    recorder.nowUs = nowUs;
    this.usedUs = nowUs;
  }

  /** A timed tone that has begun plays on. */
  clearQueue(): void {
    const { nowUs } = this.recorder;
    while ((this.notes.at(-1)?.startUs ?? 0) > nowUs) this.notes.pop();
    if (this.soundingHz > 0) this.stop();
    this.queuedUntilUs = this.notes.at(-1)?.endUs ?? 0;
  }

  /** Returns the time. A thread that was followed earlier may have had the buzzer until later. */
  private use(): number {
    const { recorder } = this;
    if (recorder.nowUs < this.usedUs && this.notes.length > 0) {
      recorder.assume("two threads use this buzzer at once; trkc lets one wait for the other");
      recorder.nowUs = this.usedUs;
    }
    this.usedUs = recorder.nowUs;
    return recorder.nowUs;
  }

  stop(): void {
    this.use();
    const last = this.notes.at(-1);
    if (last) last.endUs = Math.min(last.endUs, this.recorder.nowUs);
    // The time that it takes to read a clock is no note.
    if (last && last.endUs - last.startUs < 10 * READ_US) this.notes.pop();
  }

  setFrequency(hz: number): void {
    this.hz = hz;
    if ((this.isOn ?? true) && hz !== this.soundingHz) this.play(hz);
  }

  setDuty(share: number): void {
    this.isOn = share > 0 && share < 1;
    if (!this.isOn) this.stop();
    else if (this.soundingHz === 0 && this.hz > 0) this.play(this.hz);
  }

  setLevel(isHigh: boolean): void {
    if (isHigh === this.isHigh) return;
    this.isHigh = isHigh;
    const { nowUs } = this.recorder;
    if (isHigh) this.riseUs = nowUs;
    else if (nowUs > this.riseUs) this.addPulse(this.riseUs, nowUs - this.riseUs);
  }

  endRun(): void {
    const { run } = this;
    this.run = null;
    if (!run || run.cycles < 3 || run.periodUs < 1e6 / MAX_HZ) return;
    const periodUs = (run.lastRiseUs - run.startUs) / (run.cycles - 1);
    this.recorder.startUs = Math.min(this.recorder.startUs, run.startUs);
    this.stop();
    const last = this.notes.at(-1);
    if (last) last.endUs = Math.min(last.endUs, run.startUs);
    this.add({
      startUs: run.startUs,
      endUs: run.lastRiseUs + periodUs,
      hz: Math.round(1e8 / periodUs) / 100,
    });
  }

  private addPulse(riseUs: number, highUs: number): void {
    const { run } = this;
    const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= Math.max(0.015 * a, 2 * READ_US);
    const periodUs = riseUs - (run?.lastRiseUs ?? -Infinity);
    if (
      run &&
      periodUs <= 1e6 / LOWEST_HZ / 1.5 &&
      isNear(run.highUs, highUs) &&
      isNear(run.periodUs || periodUs, periodUs)
    ) {
      run.cycles++;
      run.periodUs ||= periodUs;
      run.lastRiseUs = riseUs;
      if (run.cycles >= 3) this.recorder.heard();
      return;
    }
    this.endRun();
    this.run = { startUs: riseUs, highUs, cycles: 1, periodUs: 0, lastRiseUs: riseUs };
  }

  private add(note: Tone): void {
    this.recorder.budget.spend(NOTE_STEPS);
    this.recorder.heard();
    this.notes.push(note);
  }
}

export class ToneRecorder {
  nowUs = 0;
  /** When it first asked for a tone or a rest. What it does before that is no part of the song. */
  startUs = Infinity;
  readonly voices = new Map<string, Buzzer>();
  /** When it last made a sound, by the clock and in steps. */
  heardUs = -Infinity;
  heardSteps: number;
  clockReads = 0;
  /** How many tones and rests it has asked for. */
  askCount = 0;
  /** The call that is being made. */
  at: TextRange | null = null;
  private idleReads = 0;

  constructor(
    readonly budget: Budget,
    private readonly warn: (message: string, at: TextRange | null) => void,
  ) {
    this.heardSteps = budget.steps;
  }

  get moment(): Moment {
    return { atUs: this.nowUs, askCount: this.askCount };
  }

  assume(message: string): void {
    this.warn(message, this.at);
  }

  get hasSounded(): boolean {
    return [...this.voices.values()].some(({ notes }) => notes.length > 0);
  }

  voice(key: string): Buzzer {
    if (!this.voices.has(key)) {
      this.budget.spend(1000 * this.voices.size);
      this.voices.set(key, new Buzzer(this));
    }
    return this.voices.get(key) as Buzzer;
  }

  heard(): void {
    this.heardUs = this.nowUs;
    this.heardSteps = this.budget.steps;
    this.idleReads = 0;
  }

  wait(lengthUs: number): void {
    if (!(lengthUs >= 0)) throw new Fault("it waits for a time below zero");
    if (lengthUs === Infinity) checkDuration(lengthUs);
    this.nowUs += lengthUs;
    this.idleReads = 0;
  }

  /** `idleUs` is how far a busy wait moves at each read. */
  readClock(idleUs: number): number {
    this.clockReads++;
    this.nowUs += ++this.idleReads > READS_BEFORE_WAITING ? idleUs : Math.min(idleUs, READ_US);
    return this.nowUs;
  }

  /** All its notes so far, in time order. */
  notes(): Tone[] {
    return [...this.voices.values()].flatMap(({ notes }) => notes).sort((a, b) => a.startUs - b.startUs);
  }
}
