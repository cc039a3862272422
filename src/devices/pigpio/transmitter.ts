/** One song's hold on pigpio's transmitter, which all of a daemon's clients share and none can lock. */
import { measureWave, type Wave } from "../../schedule/wave.js";
import { within } from "../clock.js";
import {
  busyError,
  type Clock,
  DeviceError,
  haltedError,
  isLost,
  LOOK_EVERY_US,
  type Playback,
  SLOWEST_CLOCK,
  takenOverError,
} from "../device.js";
import { maskTable } from "../wiring.js";
import {
  AT_IDLE,
  AT_NO_WAVE,
  type Call,
  checkedSubmit,
  checkResults,
  outputCalls,
  type Pigpio,
  restCalls,
} from "./calls.js";
import { stillUs } from "./stillness.js";
import { Tenancy } from "./tenancy.js";

/** A close look lasts longer than a pulse of the lowest note. The gaps vary, so as to match no pitch. */
const CLOSE_SAMPLES = 32;
const LONGEST_SAMPLE_GAP_US = 2000;
const BUILDING_US = 250_000;
const LAST_TRY_US = 1e6;
const PARTING_MS = 30;

interface Sample {
  /** The wave that is playing. */
  readonly at: number;
  /** Bit n is set if the song's nth pin is active. */
  readonly level: number;
}

/** What the song's player knows of a wave that was seen playing. */
export interface Place {
  readonly wave: Wave;
  /** The most times that it is played in a row. */
  repeats(): number;
}

export class Transmitter {
  readonly clock: Clock;
  /** The Pi's own time at the last exchange, which no network delay can shift. */
  piUs = 0;
  /** When the last look was asked for, on our clock. */
  askedUs = 0;
  private tick: number | null = null;
  private held = false;
  private samples: Sample[] = [];
  private inDoubt = false;
  private readonly tenancy: Tenancy;
  private readonly maskOf: (bits: number) => number;

  constructor(
    private readonly pigpio: Pigpio,
    private readonly playback: Playback,
  ) {
    this.clock = pigpio.clock;
    this.tenancy = new Tenancy(pigpio);
    this.maskOf = maskTable(playback.pins);
  }

  /**
   * Players on other machines share no lock with us. So one that is still building its waves is given time to
   * start, and of two that find pigpio idle at once, the one whose stamp is overwritten gives way.
   */
  async acquire(): Promise<void> {
    const { pigpio, playback, tenancy } = this;
    const look = (): Promise<number[]> => checkedSubmit(pigpio, [{ op: "busy" }, { op: "addedUs" }]);
    if (!playback.force) {
      const [busy, addedUs] = await look();
      if (busy !== 0) throw busyError(pigpio.label);
      if (addedUs !== 0) {
        await this.clock.sleep(BUILDING_US, playback.signal);
        if (String(await look()) !== String([busy, addedUs])) throw busyError(pigpio.label);
      }
    }
    this.held = true;
    // Clearing frees the waves of a run that crashed.
    const halt: Call[] = playback.force ? [{ op: "stop" }] : [];
    const calls: Call[] = [...halt, { op: "clear" }, ...tenancy.stampCalls, ...outputCalls(playback)];
    const results = await pigpio.submit([...calls, { op: "addedUs" }]);
    tenancy.addedUs = results[calls.length];
    checkResults(pigpio, calls, results);
    if (String(await look()) === String([0, tenancy.addedUs])) return;
    this.held = false;
    throw busyError(pigpio.label);
  }

  createCalls(wave: Wave): Call[] {
    const pulses = wave.slice();
    const [onAt, offAt] = this.playback.activeLow ? [1, 0] : [0, 1];
    for (let i = 0; i < wave.length; i += 3) {
      pulses[i + onAt] = this.maskOf(wave[i]);
      pulses[i + offAt] = this.maskOf(wave[i + 1]);
    }
    return [{ op: "add", pulses }, { op: "create" }];
  }

  /** Fills an empty memory with waves, whose ids count from `firstId`. That is 1, unless they need all of it. */
  async load(waves: readonly Wave[], firstId: 0 | 1): Promise<void> {
    const { tenancy } = this;
    const creates = waves.flatMap((wave) => this.createCalls(wave));
    tenancy.ids = waves.map((_, index) => firstId + index);
    if (firstId === 0) return void (await this.build([{ op: "clear" }, ...creates], tenancy.ids));
    const calls: Call[] = [
      { op: "clear" },
      ...tenancy.placeholderCalls,
      ...creates,
      { op: "delete", wave: 0 },
    ];
    await this.build(calls, [0, ...tenancy.ids]);
  }

  /** Makes calls that create waves. They must get `ids`, which calls in the same batch may already name. */
  async build(calls: readonly Call[], ids: readonly number[]): Promise<number[]> {
    const { pigpio, tenancy } = this;
    const stamp = tenancy.ids.includes(0) ? [] : tenancy.stampCalls;
    const all: Call[] = [{ op: "addedUs" }, { op: "addNew" }, ...calls, ...stamp, { op: "addedUs" }];
    const results = await this.exchange(all);
    tenancy.visited ||= results[0] !== tenancy.addedUs;
    tenancy.addedUs = results[all.length - 1];
    const created = results.filter((_, index) => all[index].op === "create");
    const isWhole = String(created) === String(stamp.length > 0 ? [...ids, 0] : ids);
    // A create that fails leaves its pulses pending, for whoever creates next.
    if (created.some((id) => id < 0)) await pigpio.submit([{ op: "addNew" }]);
    if (!isWhole && tenancy.visited) {
      tenancy.lost = "cleared";
      throw clearedError(pigpio);
    }
    checkResults(pigpio, all, results);
    if (!isWhole) throw new DeviceError("refused", `another program is creating waves on ${pigpio.label}`);
    return results.slice(2, 2 + calls.length);
  }

  /** Afterwards `piUs` is the earliest that it can have started. */
  async start(bytes: readonly number[]): Promise<void> {
    const [tick] = await checkedSubmit(this.pigpio, [{ op: "tick" }, { op: "chain", bytes }]);
    this.keepTime(tick);
  }

  /** Sleeps for `durationUs`, or until it is time to look. False if the song has been stopped. */
  async rest(durationUs: number): Promise<boolean> {
    const { signal } = this.playback;
    if (!this.inDoubt) await this.clock.sleep(Math.min(durationUs, LOOK_EVERY_US), signal);
    return !signal.aborted;
  }

  /** The id of the wave that is playing, `AT_NO_WAVE` or `AT_IDLE`. Throws if the transmitter is no longer ours. */
  async look(): Promise<number> {
    const { pigpio, tenancy } = this;
    const close = this.inDoubt ? await this.lookClosely() : [];
    const at = await this.glance();
    checkResults(pigpio, [{ op: "at" }], [at]);
    this.samples.push(...close);
    if (tenancy.lost) throw clearedError(pigpio);
    this.refuseStranger(at);
    // DMA that stalls in a chain's lead-in shows as an id that was never used.
    return at === AT_IDLE || tenancy.ids.includes(at) ? at : AT_NO_WAVE;
  }

  refuseStranger(at: number): void {
    const { visited, ids } = this.tenancy;
    if (visited && at < AT_NO_WAVE && !ids.includes(at)) throw this.takenOver();
  }

  /** Tells the player what the last look showed. */
  report(place: Place | null, atLeastUs: number, atMostUs: number): void {
    const { samples, askedUs } = this;
    const state = [...new Set(samples.map(({ at, level }) => `${at} ${level}`))].join();
    const songUs = (): number =>
      place ? stillUs(place.wave, samples[0].level, place.repeats() * measureWave(place.wave).durationUs) : 0;
    const look = { state, askedUs, atLeastUs, atMostUs, stillUs: (): number => SLOWEST_CLOCK * songUs() };
    this.inDoubt = this.playback.onLook?.(look) ?? false;
  }

  takenOver(): DeviceError {
    return takenOverError(this.pigpio.label);
  }

  halted(): DeviceError {
    return haltedError(this.pigpio.label);
  }

  /** DMA had all that was left of the song, and had time to play it, but we were not there to see it do so. */
  warnOfUnseenEnd(): void {
    this.playback.onWarning?.(
      "this computer or the network stalled as the song ended, so trkc could not check its last notes",
    );
  }

  /**
   * Halts our wave, rests the pins and frees the waves. Another client's wave plays on. A loss that is only
   * noticed here is still an error. Returns false if another client had taken over.
   */
  async release(): Promise<boolean> {
    if (!this.held) return true;
    const { pigpio } = this;
    try {
      return await this.leave();
    } catch (error) {
      const lastTry = isLost(error) && pigpio.reconnect?.().then(() => this.leave());
      if (lastTry) await within(LAST_TRY_US, lastTry).catch(() => undefined);
      throw error;
    } finally {
      this.held = false;
    }
  }

  /** The calls leave at once, and the pause lets the daemon read them before our socket closes. */
  releaseNow(): void {
    if (!this.held) return;
    this.pigpio.submit(this.haltCalls()).catch(() => undefined);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PARTING_MS);
  }

  private async leave(): Promise<boolean> {
    const { pigpio, playback, tenancy } = this;
    const at = await this.glance();
    const isPlainlyOurs = !tenancy.lost && (at === AT_IDLE || tenancy.ids.includes(at));
    const samples = !tenancy.visited || isPlainlyOurs ? null : await this.lookClosely();
    if (!samples || (await this.areOurs(samples))) {
      await pigpio.submit(this.haltCalls());
      return true;
    }
    // A pin that moves is the other song's now, and writing to it would make a click.
    const isIdle = samples.at(-1)?.at === AT_IDLE;
    const stuck = playback.pins.filter(
      (_, bit) => isIdle || samples.every(({ level }) => (level >> bit) & 1),
    );
    await pigpio.submit([...restCalls({ ...playback, pins: stuck }), ...tenancy.freeCalls()]);
    return false;
  }

  private async areOurs(samples: readonly Sample[]): Promise<boolean> {
    const ids = [...new Set(samples.map(({ at }) => at))].filter((at) => at < AT_NO_WAVE);
    if (ids.length > 0) return this.tenancy.includesOurs(ids);
    // Another client's chain may be in a delay, but then our pins would be still.
    return samples.some(({ level }) => level !== samples[0].level);
  }

  private haltCalls(): Call[] {
    return [{ op: "stop" }, ...restCalls(this.playback), ...this.tenancy.freeCalls()];
  }

  private async glance(): Promise<number> {
    const calls: Call[] = [{ op: "at" }, { op: "levels" }, { op: "addedUs" }];
    this.askedUs = this.clock.nowUs();
    const results = await this.exchange(calls);
    this.samples = [this.sampleOf(results)];
    await this.tenancy.check(results[2]);
    return results[0];
  }

  /** No request waits for the reply to the one before, so a slow network costs no samples. */
  private async lookClosely(): Promise<Sample[]> {
    const replies: Promise<number[]>[] = [];
    for (let sample = 0; sample < CLOSE_SAMPLES; sample++) {
      const reply = this.pigpio.submit([{ op: "at" }, { op: "levels" }]);
      reply.catch(() => undefined);
      replies.push(reply);
      await this.clock.sleep(Math.random() * LONGEST_SAMPLE_GAP_US);
    }
    return (await Promise.all(replies)).map((results) => this.sampleOf(results));
  }

  private sampleOf([at, levels]: readonly number[]): Sample {
    const { pins, activeLow } = this.playback;
    const active = activeLow ? ~levels : levels;
    return { at, level: pins.reduce((level, pin, bit) => level | (((active >> pin) & 1) << bit), 0) };
  }

  private async exchange(calls: readonly Call[]): Promise<number[]> {
    const results = await this.pigpio.submit([...calls, { op: "tick" }]);
    this.keepTime(results.pop() as number);
    return results;
  }

  private keepTime(tick: number): void {
    // The counter wraps at 32 bits.
    this.piUs += (tick - (this.tick ?? tick)) >>> 0;
    this.tick = tick;
  }
}

function clearedError({ label }: Pigpio): DeviceError {
  const { code, hint } = takenOverError(label);
  return new DeviceError(code, `stopped: another program took over ${label}, and cleared its waves`, hint);
}
