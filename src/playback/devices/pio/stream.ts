/** Keeps a running state machine fed, and drains it at the end. */
import { childOf } from "../../../base/abort.js";
import { pollUntil, within } from "../clock.js";
import { waitUntil } from "../cues.js";
import { type Clock, DeviceError, type Playback, POLL_US, sampleGapUs } from "../device.js";
import type { Feeder, Transfer } from "./feeder.js";
import { kernelRefusal } from "./kernel.js";
import type { StateMachine } from "./state-machine.js";
import { BUFFER_COUNT, BUFFER_US, REST_BEFORE_US, type WordStream } from "./words.js";

/** A call that starts this late has left a gap that can be heard. */
const LATE_CALL_US = 20_000;
/** Allows for the joins, and for PIO's crystal against our clock. */
const LATE_END_US = 100_000;
const CRYSTAL_ERROR = 0.001;
const FIFO_WORDS = 16;
const DRAIN_POLL_US = 10_000;
/** Throwing away a minute of words takes about a tenth of this. */
const DISCARD_PATIENCE_US = 1e6;

export const STALL_HINT =
  "reboot the Pi; if it stalls again, upgrade its kernel: sudo apt update && sudo apt full-upgrade. Or use --backend pwm";

export class Stream {
  /** The first failure. The rest follow from it. */
  private failure: unknown = null;
  private readonly stopping = new AbortController();
  private abandoned = false;
  /** The song's 0 on the clock, which comes after the first rest, and how much of the song has been sent. */
  private originUs = 0;
  private sentUs = -REST_BEFORE_US;
  /** How long each transfer that has not returned can take, oldest first, and how many have returned. */
  private readonly pendingUs: number[] = [];
  private transferCount = 0;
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
      .then(() => this.drain(words, playback))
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

  private async watch(playback: Playback, over: AbortSignal): Promise<void> {
    let suspects = 0;
    for (;;) {
      await this.clock.sleep(suspects === 0 ? POLL_US : sampleGapUs(), over);
      if (over.aborted || this.stopped) return;
      suspects = this.report(playback);
    }
  }

  private report({ onStatus }: Playback): number {
    const longestUs = this.pendingUs.at(0) ?? Infinity;
    const active = this.stateMachine.activePins();
    const samples = active === null ? [] : [active];
    return onStatus?.({ part: this.transferCount, longestUs, samples }) ?? 0;
  }

  /** One call always waits behind the one being made. */
  private async feed(words: WordStream, playback: Playback): Promise<void> {
    let call = words.next();
    this.originUs = this.clock.nowUs() + REST_BEFORE_US;
    let previous: Promise<void> | undefined;
    for (; call && !this.stopped; call = words.next()) {
      const startUs = this.sentUs;
      this.sentUs += call.lengthUs;
      const current = this.send({ words: call.words, isSong: true }, call.lengthUs).then((startedUs) => {
        const lateUs = startedUs - this.originUs - startUs;
        if (lateUs <= 0 || this.stopped) return;
        this.originUs += lateUs;
        if (lateUs > LATE_CALL_US && startUs > 0) playback.onUnderrun?.(startUs);
        playback.onSync?.(this.originUs);
      });
      if (!previous) {
        playback.onSync?.(this.originUs);
        this.report(playback);
      }
      await previous;
      previous = current;
    }
    await previous;
  }

  private async drain(words: WordStream, playback: Playback): Promise<void> {
    const { clock, stateMachine, sentUs } = this;
    if (this.abandoned) return;
    const fifoUs = words.tailUs(FIFO_WORDS);
    const late = childOf(this.stopping.signal);
    const flushed = this.flush().finally(() => late.abort());
    // PIO keeps no record of running dry, but a song that did is still playing when it should have ended.
    await waitUntil(sentUs + LATE_END_US, { clock, signal: late.signal, originUs: () => this.originUs });
    const ranDry = !late.signal.aborted && !stateMachine.isFifoEmpty();
    await flushed;
    const flushedUs = clock.nowUs();
    // Whatever the firmware says of its FIFO, the last note is not cut short.
    const latestUs = Math.min(sentUs, flushedUs + fifoUs - this.originUs);
    await waitUntil(latestUs, { clock, signal: this.stopping.signal, originUs: () => this.originUs });
    await this.emptyFifo(fifoUs);
    if (this.stopped) return;
    if (ranDry) playback.onUnderrun?.(sentUs);
    // The old driver drops what it could not send in time, and may not say so.
    const earliestEndUs = this.originUs + sentUs * (1 - CRYSTAL_ERROR);
    if (flushedUs < earliestEndUs - fifoUs - LATE_END_US)
      throw new DeviceError("stalled", "PIO stalled, and its driver dropped part of the song", STALL_HINT);
  }

  /** A DMA channel that is stopped with words left can stick. If the firmware never says "empty", time tells. */
  private async emptyFifo(fifoUs: number): Promise<void> {
    let timesEmpty = 0;
    const isDrained = (): boolean => {
      if (this.abandoned) return true;
      timesEmpty = this.stateMachine.isFifoEmpty() ? timesEmpty + 1 : 0;
      return timesEmpty === 2;
    };
    await pollUntil(isDrained, {
      patienceUs: fifoUs + LATE_END_US,
      everyUs: DRAIN_POLL_US,
      clock: this.clock,
    });
  }

  /** On either driver, these return only once all that came before has left the driver's buffers. */
  private flush(): Promise<unknown> {
    return Promise.all(
      Array.from({ length: BUFFER_COUNT }, () => this.send({ words: this.silence, isSong: false }, 0)),
    );
  }

  private async send(transfer: Transfer, lengthUs: number): Promise<number> {
    // It may first have to wait for a buffer of the transfer before it.
    this.pendingUs.push(lengthUs * (1 + CRYSTAL_ERROR) + BUFFER_US);
    const { result, startedUs } = await this.feeder.send(transfer);
    this.pendingUs.shift();
    this.transferCount++;
    if (result < 0) this.stop(kernelRefusal("the song's data", result));
    return startedUs;
  }
}
