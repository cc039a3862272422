/** One song's hold on pigpio's transmitter, which all of a daemon's clients share and none can lock. */
import type { Wave } from "../../../compiler/schedule/wave.js";
import { within } from "../clock.js";
import {
  busyError,
  type Clock,
  DeviceError,
  haltedError,
  isLost,
  PATIENCE_US,
  type Playback,
  POLL_US,
  SAMPLE_US,
  sampleGapUs,
  takenOverError,
} from "../device.js";
import { activePins, maskTable } from "../wiring.js";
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
import { WaveOwnership } from "./wave-ownership.js";

/** Together they last longer than a pulse of the lowest note. */
const CLOSE_SAMPLES = 32;
const RECONNECT_EVERY_US = 250_000;
/** About a semitone, and room for the start. */
const SLOW_RATIO = 1.06;
const SLOW_SLACK_US = 10_000;
const BUILDING_US = 250_000;
const LAST_TRY_US = 1e6;
const PARTING_MS = 30;

interface Sample {
  /** The wave that is playing. */
  readonly at: number;
  /** Bit n is set if the song's nth pin is active. */
  readonly level: number;
  /** The Pi's own µs counter. */
  readonly tick: number;
}

export class Transmitter {
  readonly clock: Clock;
  /** The Pi's own time at the last exchange, which no network delay can shift. */
  piUs = 0;
  /** When the last poll was asked for, on our clock. */
  askedUs = 0;
  private tick: number | null = null;
  private held = false;
  private samples: Sample[] = [];
  /** The pins that the player wants sampled closely. */
  private suspects = 0;
  private slowness: "unseen" | "late" | "told" = "unseen";
  private readonly ownership: WaveOwnership;
  private readonly maskOf: (bits: number) => number;

  constructor(
    private readonly pigpio: Pigpio,
    private readonly playback: Playback,
  ) {
    this.clock = pigpio.clock;
    this.ownership = new WaveOwnership(pigpio);
    this.maskOf = maskTable(playback.pins);
  }

  /**
   * Players on other machines share no lock with us. So one that is still building its waves is given time to
   * start, and of two that find pigpio idle at once, the one whose stamp is overwritten gives way.
   */
  async acquire(): Promise<void> {
    const { pigpio, playback, ownership } = this;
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
    const calls: Call[] = [...halt, { op: "clear" }, ...ownership.stampCalls, ...outputCalls(playback)];
    const results = await pigpio.submit([...calls, { op: "addedUs" }]);
    ownership.addedUs = results[calls.length];
    checkResults(pigpio, calls, results);
    if (String(await look()) === String([0, ownership.addedUs])) return;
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
    const { ownership } = this;
    const creates = waves.flatMap((wave) => this.createCalls(wave));
    ownership.ids = waves.map((_, index) => firstId + index);
    if (firstId === 0) {
      await this.build([{ op: "clear" }, ...creates], ownership.ids);
      return;
    }
    const calls: Call[] = [
      { op: "clear" },
      ...ownership.placeholderCalls,
      ...creates,
      { op: "delete", wave: 0 },
    ];
    await this.build(calls, [0, ...ownership.ids]);
  }

  /** Makes calls that create waves. They must get `ids`, which calls in the same batch may already name. */
  async build(calls: readonly Call[], ids: readonly number[]): Promise<number[]> {
    const { pigpio, ownership } = this;
    const stamp = ownership.ids.includes(0) ? [] : ownership.stampCalls;
    const all: Call[] = [{ op: "addedUs" }, { op: "addNew" }, ...calls, ...stamp, { op: "addedUs" }];
    const results = await this.exchange(all);
    ownership.visited ||= results[0] !== ownership.addedUs;
    ownership.addedUs = results[all.length - 1];
    const created = results.filter((_, index) => all[index].op === "create");
    const isWhole = String(created) === String(stamp.length > 0 ? [...ids, 0] : ids);
    // A create that fails leaves its pulses pending, for whoever creates next.
    if (created.some((id) => id < 0)) await pigpio.submit([{ op: "addNew" }]);
    if (!isWhole && ownership.visited) {
      ownership.lost = "cleared";
      throw clearedError(pigpio);
    }
    checkResults(pigpio, all, results);
    if (!isWhole) throw new DeviceError("refused", `another program is creating waves on ${pigpio.label}`);
    return results.slice(2, 2 + calls.length);
  }

  /** Afterwards `piUs` is the earliest that it can have started. */
  async start(bytes: readonly number[]): Promise<void> {
    const calls: Call[] = [{ op: "levels" }, { op: "tick" }, { op: "chain", bytes }];
    const [levels, tick] = await checkedSubmit(this.pigpio, calls);
    this.keepTime(tick);
    this.samples = [this.sampleOf([AT_IDLE, levels, tick])];
  }

  /** Sleeps for `durationUs`, or until it is time to poll. False if the song has been stopped. */
  async rest(durationUs: number): Promise<boolean> {
    const { signal } = this.playback;
    if (this.suspects === 0) await this.clock.sleep(Math.min(durationUs, POLL_US), signal);
    return !signal.aborted;
  }

  /**
   * The id of the wave that is playing, `AT_NO_WAVE` or `AT_IDLE`. Throws if the transmitter is no longer ours.
   * DMA can play on by itself until `dueUs`, so until then a daemon that is out of reach is tried again.
   */
  async poll(dueUs: number): Promise<number> {
    try {
      return await this.pollOnce();
    } catch (error) {
      if (!isLost(error)) throw error;
      return this.pollAgain(error, Math.max(dueUs, this.clock.nowUs()) + PATIENCE_US);
    }
  }

  private async pollAgain(loss: DeviceError, deadlineUs: number): Promise<number> {
    const { signal, onWarning } = this.playback;
    onWarning?.(`${loss.message}; the song may be playing on, so trkc keeps trying`);
    while (!signal.aborted && this.clock.nowUs() < deadlineUs) {
      try {
        await this.pigpio.reconnect?.();
        return await this.pollOnce();
      } catch (error) {
        // With our waves gone and nothing playing, the daemon has been restarted.
        if (this.ownership.lost && this.samples.at(-1)?.at === AT_IDLE) throw loss;
        if (!isLost(error)) throw error;
      }
      await this.clock.sleep(RECONNECT_EVERY_US, signal);
    }
    throw loss;
  }

  private async pollOnce(): Promise<number> {
    const { pigpio, ownership, suspects } = this;
    const close = suspects === 0 ? [] : await this.sampleClosely(suspects);
    const at = await this.glance();
    checkResults(pigpio, [{ op: "at" }], [at]);
    this.samples.unshift(...close);
    if (ownership.lost) throw clearedError(pigpio);
    this.refuseStranger(at);
    // DMA that stalls in a chain's lead-in shows as an id that was never used.
    return at === AT_IDLE || ownership.ids.includes(at) ? at : AT_NO_WAVE;
  }

  refuseStranger(at: number): void {
    const { visited, ids } = this.ownership;
    if (visited && at < AT_NO_WAVE && !ids.includes(at)) throw this.takenOver();
  }

  /** Tells the player what the last poll showed. */
  report(part: number, longestUs: number): void {
    // Samples that were taken together count as one.
    const distinct = new Map(
      this.samples.map(({ tick, level }) => [Math.floor((4 * tick) / SAMPLE_US), level]),
    );
    this.suspects = this.playback.onStatus?.({ part, longestUs, samples: [...distinct.values()] }) ?? 0;
  }

  /** The last poll found DMA in a part that should have ended `endUs` after `originUs`. */
  noteTime(originUs: number, endUs: number): void {
    const isLate = this.askedUs - originUs > SLOW_RATIO * endUs + SLOW_SLACK_US;
    if (isLate && this.slowness === "unseen") this.slowness = "late";
  }

  /** DMA has moved on, so if it was late then it is slow, and not stalled. */
  noteProgress(): void {
    if (this.slowness !== "late") return;
    this.slowness = "told";
    this.playback.onWarning?.('the song is playing too slowly, and so sounds flat; run "trkc doctor"');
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
    const { pigpio, playback, ownership } = this;
    const at = await this.glance();
    const isPlainlyOurs = !ownership.lost && (at === AT_IDLE || ownership.ids.includes(at));
    const samples = !ownership.visited || isPlainlyOurs ? null : await this.sampleClosely(null);
    if (!samples || (await this.areOurs(samples))) {
      await pigpio.submit(this.haltCalls());
      return true;
    }
    // A pin that moves is the other song's now, and writing to it would make a click.
    const isIdle = samples.at(-1)?.at === AT_IDLE;
    const stuck = playback.pins.filter(
      (_, bit) => isIdle || samples.every(({ level }) => (level >> bit) & 1),
    );
    await pigpio.submit([...restCalls({ ...playback, pins: stuck }), ...ownership.freeCalls()]);
    return false;
  }

  private async areOurs(samples: readonly Sample[]): Promise<boolean> {
    const ids = [...new Set(samples.map(({ at }) => at))].filter((at) => at < AT_NO_WAVE);
    if (ids.length > 0) return this.ownership.includesOurs(ids);
    // Another client's chain may be in a delay, but then our pins would be still.
    return samples.some(({ level }) => level !== samples[0].level);
  }

  private haltCalls(): Call[] {
    return [{ op: "stop" }, ...restCalls(this.playback), ...this.ownership.freeCalls()];
  }

  private async glance(): Promise<number> {
    const calls: Call[] = [{ op: "at" }, { op: "levels" }, { op: "addedUs" }];
    this.askedUs = this.clock.nowUs();
    const [at, levels, addedUs] = await this.exchange(calls);
    this.samples = [this.sampleOf([at, levels, this.tick ?? 0])];
    await this.ownership.check(addedUs);
    return at;
  }

  /**
   * Stops early once each of `suspects` has been seen at rest. No request waits for the reply to the one before, and
   * the daemon keeps the gaps too, so a slow network neither costs samples nor bunches them.
   */
  private async sampleClosely(suspects: number | null): Promise<Sample[]> {
    const { pigpio } = this;
    const replies: Promise<Sample>[] = [];
    let alwaysActive = suspects ?? -1;
    while (replies.length < CLOSE_SAMPLES && (suspects === null || alwaysActive !== 0)) {
      const pauseUs = sampleGapUs();
      const pause: Call[] = pigpio.isDaemon ? [{ op: "pause", pauseUs }] : [];
      const reply = pigpio
        .submit([{ op: "at" }, { op: "levels" }, { op: "tick" }, ...pause])
        .then((results) => {
          const sample = this.sampleOf(results);
          alwaysActive &= sample.level;
          return sample;
        });
      reply.catch(() => undefined);
      replies.push(reply);
      await this.clock.sleep(pauseUs);
    }
    return Promise.all(replies);
  }

  private sampleOf([at, levels, tick]: readonly number[]): Sample {
    return { at, tick, level: activePins(levels, this.playback) };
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
