/** Streams a song of any length: every slot is kept queued, and each is refilled once it has played. */
import { LEAD_IN_US, MAX_DELAY_US } from "../../../compiler/schedule/pigpio/limits.js";
import { RING_SLOTS } from "../../../compiler/schedule/pigpio/segment.js";
import { type Segment, silentSegment } from "../../../compiler/schedule/pigpio/segments.js";
import { FASTEST_CLOCK, type Playback, SLOWEST_CLOCK } from "../device.js";
import { AT_IDLE, AT_NO_WAVE, type Call, CLOSING_US, ONE_SHOT_SYNC } from "./calls.js";
import type { Transmitter } from "./transmitter.js";

interface Upcoming extends Segment {
  /** The silence after the song. */
  readonly isClosing: boolean;
}

interface RingSlot extends Upcoming {
  readonly id: number;
  /** When a link was made that may have come too late; null for a sound one. */
  doubtedAtUs: number | null;
}

const FIRST_ID = 1;
/** How long after a segment should have ended the player looks. */
const SLACK_US = 5000;
/** The player looks a little earlier each time until it is too early, in case DMA's clock is the faster. */
const CREEP = 0.001;
/** With less than this queued, beyond the round trips, a link may meet the end of the queue. */
const DANGER_US = 25_000;

export class Ring {
  /** The waves in memory that have not been seen to finish, in playing order. */
  private readonly queue: RingSlot[] = [];
  /** The ids of those that have. */
  private readonly spent: number[] = [];
  /** The song's 0 on our clock, as well as it is known. */
  private originUs = 0;
  /** The same, as it was when DMA last started. */
  private startedUs = 0;
  private roundTripUs = 0;
  private lastLinkUs = 0;
  private linkedAlone = false;
  /** At `piUs` on the Pi's clock, DMA had got no further than `songUs`. */
  private seen = { piUs: 0, songUs: 0 };

  /** The next segment to load. Null once the closing one has been. */
  private upcoming: Upcoming | null;

  /** The first segments are planned here, before the device is taken. */
  constructor(
    private readonly segments: Iterator<Segment, void>,
    private readonly pinCount: number,
    private readonly transmitter: Transmitter,
    private readonly playback: Playback,
  ) {
    this.upcoming = this.segmentFrom(0);
  }

  /** True if the song reached its end. */
  async play(): Promise<boolean> {
    const { transmitter, queue } = this;
    // Every slot is filled first, so the whole look-ahead is there from the first edge.
    while (queue.length < RING_SLOTS && this.upcoming) this.enqueue(FIRST_ID + queue.length);
    await transmitter.load(
      queue.map(({ wave }) => wave),
      FIRST_ID,
    );
    await this.start(false);
    this.report();
    while (await transmitter.rest(this.restUs())) {
      const at = await transmitter.poll(this.originUs + this.lastSoundUs());
      this.roundTripUs = this.nowUs() - transmitter.askedUs;
      if (at === AT_IDLE) {
        if (await this.restart()) continue;
        transmitter.warnOfUnseenEnd();
        return true;
      }
      if (at !== AT_NO_WAVE) this.follow(at, transmitter.askedUs);
      const [{ endUs, isClosing }] = queue;
      if (isClosing) return true;
      transmitter.noteTime(this.startedUs, endUs);
      this.report();
      await this.refill();
      if (this.linkedAlone) await this.refill();
    }
    return false;
  }

  private report(): void {
    const [{ startUs, endUs }] = this.queue;
    this.transmitter.report(startUs, SLOWEST_CLOCK * (endUs - startUs));
  }

  /** Where in the song DMA runs out, if it is sent nothing more. */
  private lastSoundUs(): number {
    const last = this.queue[this.queue.length - 1];
    return last.isClosing ? last.startUs : last.endUs;
  }

  /** Starts all that is queued as one chain. */
  private async start(afterUnderrun: boolean): Promise<void> {
    if (this.playback.signal.aborted) return;
    const sentUs = this.nowUs();
    await this.transmitter.start(this.queue.map(({ id }) => id));
    for (const slot of this.queue) slot.doubtedAtUs = null;
    this.started(this.queue[0], sentUs, afterUnderrun);
  }

  /** After DMA has stopped. False if there is nothing left to play. */
  private async restart(): Promise<boolean> {
    const { queue } = this;
    const played = this.playedBeforeStopping();
    if (!this.canHaveReached(queue[played - 1]?.endUs ?? 0)) throw this.transmitter.halted();
    this.retire(played);
    if ((this.upcoming?.isClosing ?? true) && queue.every(({ isClosing }) => isClosing)) return false;
    const calls: Call[] = [];
    const ids: number[] = [];
    while (this.spent.length > 0 && this.upcoming) ids.push(this.load(calls).id);
    await this.transmitter.build(calls, ids);
    await this.start(true);
    return true;
  }

  /** If not, another client has halted or moved DMA, and part of the song was never played. */
  private canHaveReached(songUs: number): boolean {
    const sinceUs = this.transmitter.piUs - this.seen.piUs + SLACK_US;
    return songUs <= this.seen.songUs + FASTEST_CLOCK * sinceUs;
  }

  /** Adds the calls that put the next segment in a slot. pigpio gives it the id just deleted, as it fits exactly. */
  private load(calls: Call[]): RingSlot {
    const slot = this.enqueue(this.spent.shift() as number);
    calls.push({ op: "delete", wave: slot.id }, ...this.transmitter.createCalls(slot.wave));
    return slot;
  }

  private enqueue(id: number): RingSlot {
    const slot = { ...(this.upcoming as Upcoming), id, doubtedAtUs: null };
    this.queue.push(slot);
    this.upcoming = slot.isClosing ? null : this.segmentFrom(slot.endUs);
    return slot;
  }

  private segmentFrom(startUs: number): Upcoming {
    const { value } = this.segments.next();
    return { ...(value ?? silentSegment(startUs, CLOSING_US, this.pinCount)), isClosing: !value };
  }

  private async refill(): Promise<void> {
    if (this.inDoubt()) return;
    const calls: Call[] = [];
    const ahead = this.queue.length;
    const checks: number[] = [];
    // If a link is lost, a second one would find DMA stopped and start out of turn. So in danger it goes alone,
    // but never twice running: on a slow network, one link for each round trip would never catch up.
    const queuedUs = this.originUs + this.queue[ahead - 1].endUs - this.nowUs();
    this.linkedAlone = !this.linkedAlone && queuedUs < DANGER_US + 2 * this.roundTripUs;
    while (this.spent.length > 0 && this.upcoming && !(this.linkedAlone && checks.length > 0)) {
      const { id } = this.load(calls);
      checks.push(calls.push({ op: "send", wave: id, mode: ONE_SHOT_SYNC }, { op: "at" }) - 1);
    }
    if (checks.length === 0) return;
    const sentUs = this.nowUs();
    const results = await this.transmitter.build(
      calls,
      this.queue.slice(ahead).map(({ id }) => id),
    );
    this.lastLinkUs = this.nowUs();

    checks.forEach((check, offset) => {
      const position = ahead + offset;
      const slot = this.queue[position];
      const at = results[check];
      this.transmitter.refuseStranger(at);
      if (at === AT_IDLE || at === this.queue[position - 1].id) slot.doubtedAtUs = sentUs;
      // A wave that plays as soon as it is sent found DMA stopped. One that is over already may have, too.
      const mayBeOver = at === AT_IDLE && this.nowUs() - sentUs >= slot.endUs - slot.startUs;
      if (at !== slot.id && !mayBeOver) return;
      if (!this.canHaveReached(slot.startUs)) throw this.transmitter.halted();
      this.started(slot, sentUs, true);
    });
  }

  /** The earliest that it can have started is assumed: the next poll mends that, and would not notice a late guess. */
  private started({ startUs }: RingSlot, sentUs: number, afterUnderrun: boolean): void {
    this.seen = { piUs: this.transmitter.piUs - (this.nowUs() - sentUs), songUs: startUs };
    this.originUs = sentUs + LEAD_IN_US - startUs;
    this.startedUs = this.originUs;
    if (afterUnderrun) this.playback.onUnderrun?.(startUs);
    this.playback.onSync?.(this.originUs);
  }

  /** Frees what has played, and corrects the time by what is playing. */
  private follow(at: number, askedUs: number): void {
    const position = this.queue.findIndex(({ id }) => id === at);
    if (position < 0 || !this.canHaveReached(this.queue[position].startUs))
      throw this.transmitter.takenOver();
    const { startUs, endUs } = this.queue[position];
    this.seen = { piUs: this.transmitter.piUs, songUs: endUs };
    this.originUs -= CREEP * (startUs - this.queue[0].startUs);
    this.originUs = Math.min(Math.max(this.originUs, askedUs - endUs), this.nowUs() - startUs);
    if (position > 0) this.transmitter.noteProgress();
    this.retire(position);
    // A lost link stops DMA within one block's time.
    const proven = askedUs - this.lastLinkUs > MAX_DELAY_US ? this.queue : [this.queue[0]];
    for (const slot of proven) slot.doubtedAtUs = null;
  }

  private inDoubt(): boolean {
    return this.queue.some(({ doubtedAtUs }) => doubtedAtUs !== null);
  }

  /** DMA has stopped: at a doubtful link, if what is behind it has had no time to play, or else at the end. */
  private playedBeforeStopping(): number {
    const { endUs } = this.queue[this.queue.length - 1];
    const lost = this.queue.findIndex(
      ({ doubtedAtUs, startUs }) => doubtedAtUs !== null && this.nowUs() - doubtedAtUs < endUs - startUs,
    );
    return lost < 0 ? this.queue.length : lost;
  }

  private retire(count: number): void {
    this.spent.push(...this.queue.splice(0, count).map(({ id }) => id));
  }

  /** Until the playing segment has ended, or a doubtful link has shown whether it holds. */
  private restUs(): number {
    const [{ startUs, endUs }] = this.queue;
    const slackUs = Math.min(SLACK_US, (endUs - startUs) / 8);
    const untilEndUs = Math.max(0, this.originUs + endUs - this.nowUs()) + slackUs;
    return this.inDoubt() ? Math.min(untilEndUs, MAX_DELAY_US + 1) : untilEndUs;
  }

  private nowUs(): number {
    return this.transmitter.clock.nowUs();
  }
}
