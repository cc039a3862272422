/** Keeps a running state machine fed, and drains it at the end. */
import { childOf } from "../../common/abort.js";
import { within } from "../clock.js";
import { waitUntil } from "../cues.js";
import { type Clock, DeviceError, LOOK_EVERY_US, type Playback } from "../device.js";
import type { Feeder, Transfer } from "./feeder.js";
import { kernelRefusal } from "./kernel.js";
import type { StateMachine } from "./state-machine.js";
import { BUFFER_COUNT, REST_BEFORE_US, type WordStream } from "./words.js";

/** A call that starts this late has left a gap that can be heard. */
const LATE_CALL_US = 20_000;
/** Allows for the joins, and for PIO's crystal against our clock. */
const LATE_END_US = 100_000;
const CRYSTAL_ERROR = 0.001;
const DRAIN_POLL_US = 10_000;
/** Throwing away a minute of words takes about a tenth of this. */
const DISCARD_PATIENCE_US = 1e6;
const LONGEST_CLOSE_GAP_US = 4000;
/** DMA that sends single words keeps the FIFO at one level, just over its threshold or full. Bursts reach these. */
const [LOWEST_BURST_LEVEL, HIGHEST_BURST_LEVEL] = [6, 14];
/** Quick looks at the start, to find out which it does. */
const LEARNING_LOOKS = 50;

export const STALL_HINT =
  "reboot the Pi; if it stalls again, upgrade its kernel: sudo apt update && sudo apt full-upgrade";

export class Stream {
  /** The first failure. The rest follow from it. */
  private failure: unknown = null;
  private readonly stopping = new AbortController();
  private abandoned = false;
  /** The song's 0 on the clock, which comes after the first rest, and how much of the song has been sent. */
  private originUs = 0;
  private sentUs = -REST_BEFORE_US;
  private readonly silence = new Uint32Array(new SharedArrayBuffer(4 * 16));

  constructor(
    private readonly stateMachine: StateMachine,
    private readonly feeder: Feeder,
    private readonly clock: Clock,
  ) {}

  private get stopped(): boolean {
    return this.stopping.signal.aborted;
  }

  /** True if the song reached its end. */
  async play(words: WordStream, playback: Playback): Promise<boolean> {
    const over = childOf(playback.signal);
    const stop = (): void => this.stop();
    over.signal.addEventListener("abort", stop);
    if (over.signal.aborted) stop();
    const fail = (error: unknown): void => this.stop(error);
    const drained = this.feed(words, playback)
      .catch(fail)
      .then(() => this.drain(playback))
      .catch(fail);
    this.watch(playback, over.signal).catch(fail);
    // The pins are off as soon as it stops, so a driver that never returns can be left behind.
    await within(DISCARD_PATIENCE_US, drained, this.stopping.signal, this.clock);
    this.abandoned = true;
    over.signal.removeEventListener("abort", stop);
    over.abort();
    if (this.failure) throw this.failure;
    return !this.stopped;
  }

  stopNow(): void {
    this.stop();
    void this.flush();
    this.feeder.waitNow();
  }

  private stop(failure: unknown = null): void {
    this.failure ??= failure;
    if (this.stopped) return;
    this.stopping.abort();
    this.feeder.skipSong();
    try {
      this.stateMachine.discard();
    } catch (error) {
      this.failure ??= error;
    }
  }

  /** A call can last a minute, so progress is told by the FIFO, whose level changes with every word. */
  private async watch(playback: Playback, over: AbortSignal): Promise<void> {
    let sawBursts = false;
    for (let inDoubt = false, looks = 0; ; looks++) {
      const isLearning = !sawBursts && looks < LEARNING_LOOKS;
      await this.clock.sleep(
        inDoubt || isLearning ? Math.random() * LONGEST_CLOSE_GAP_US : LOOK_EVERY_US,
        over,
      );
      if (over.aborted || this.stopped) return;
      const askedUs = this.clock.nowUs();
      const { level } = this.stateMachine.fifo();
      sawBursts ||= level >= LOWEST_BURST_LEVEL && level <= HIGHEST_BURST_LEVEL;
      const canBeSteady = level > 0 && !sawBursts;
      const stillUs = (): number => (canBeSteady ? Math.max(0, this.originUs + this.sentUs - askedUs) : 0);
      const state = `${level} ${this.sentUs}`;
      // PIO's crystal is never slow, so a song that is late has had a gap, which is reported as one.
      inDoubt = playback.onLook?.({ state, askedUs, atLeastUs: 0, atMostUs: Infinity, stillUs }) ?? false;
    }
  }

  /** One call always waits behind the one being made. */
  private async feed(words: WordStream, playback: Playback): Promise<void> {
    let call = words.next();
    this.originUs = this.clock.nowUs() + REST_BEFORE_US;
    let previous: Promise<void> | undefined;
    for (; call && !this.stopped; call = words.next()) {
      const startUs = this.sentUs;
      this.sentUs += call.lengthUs;
      const current = this.send({ words: call.words, isSong: true }).then((startedUs) => {
        const lateUs = startedUs - this.originUs - startUs;
        if (lateUs <= 0 || this.stopped) return;
        this.originUs += lateUs;
        if (lateUs > LATE_CALL_US && startUs > 0) playback.onUnderrun?.(startUs);
        playback.onSync?.(this.originUs);
      });
      if (!previous) playback.onSync?.(this.originUs);
      await previous;
      previous = current;
    }
    await previous;
  }

  private async drain(playback: Playback): Promise<void> {
    const { clock, stateMachine, sentUs } = this;
    if (this.abandoned) return;
    const late = childOf(this.stopping.signal);
    const flushed = this.flush().finally(() => late.abort());
    // PIO keeps no record of running dry, but a song that did is still playing when it should have ended.
    await waitUntil(sentUs + LATE_END_US, { clock, signal: late.signal, originUs: () => this.originUs });
    const ranDry = !late.signal.aborted && !stateMachine.fifo().isEmpty;
    await flushed;
    for (let empty = 0; empty < 2 && !this.abandoned;) {
      empty = stateMachine.fifo().isEmpty ? empty + 1 : 0;
      if (empty < 2) await clock.sleep(DRAIN_POLL_US);
    }
    if (this.stopped) return;
    if (ranDry) playback.onUnderrun?.(sentUs);
    // The old driver drops what it could not send in time, and may not say so.
    if (clock.nowUs() < this.originUs + sentUs * (1 - CRYSTAL_ERROR) - LATE_END_US)
      throw new DeviceError("stalled", "PIO stalled, and its driver dropped part of the song", STALL_HINT);
  }

  /** On either driver, these return only once all that came before has left the driver's buffers. */
  private flush(): Promise<unknown> {
    return Promise.all(
      Array.from({ length: BUFFER_COUNT }, () => this.send({ words: this.silence, isSong: false })),
    );
  }

  private async send(transfer: Transfer): Promise<number> {
    const { result, startedUs } = await this.feeder.send(transfer);
    if (result < 0) this.stop(kernelRefusal("the song's data", result));
    return startedUs;
  }
}
