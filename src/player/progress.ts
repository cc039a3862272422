/**
 * The one rule for every device: a song that makes no progress for 3 s is halted, and a song that is stopped is
 * over within that time, whatever the device does. Devices only say what they see.
 */
import { childOf } from "../common/abort.js";
import { TOO_LATE, within } from "../devices/clock.js";
import {
  type Device,
  DeviceError,
  type Look,
  LOOK_EVERY_US,
  type Playback,
  SLOWEST_CLOCK,
} from "../devices/device.js";
import type { Playable } from "../schedule/playable.js";

const PATIENCE_US = 3e6;
/** After this long with no sign of life, the device is asked to look closely. */
const DOUBT_US = 300_000;
/** A longer gap between two looks is this computer's doing, and is not held against the device. */
const LONGEST_GAP_US = 500_000;
/** What is left of the 3 s is for closing the device, and for saying what happened. */
export const STOP_PATIENCE_US = 2.4e6;
/** About a semitone, and room for the start. */
const [SLOW_RATIO, SLOW_SLACK_US] = [1.06, 10_000];

/** True if the song reached its end, and false if `playback.signal` stopped it first. */
export async function playToEnd(device: Device, song: Playable, playback: Playback): Promise<boolean> {
  const halt = childOf(playback.signal);
  const progress = new Progress(playback);
  let stalled = false;
  const playing = device.play(song, {
    ...playback,
    signal: halt.signal,
    onSync: (originUs) => {
      progress.sync(originUs, device.clock.nowUs());
      playback.onSync?.(originUs);
    },
    onLook: (look) => {
      const overdueUs = progress.overdueUs(look, device.clock.nowUs());
      stalled ||= overdueUs >= PATIENCE_US && !halt.signal.aborted;
      if (stalled) halt.abort();
      return overdueUs > DOUBT_US;
    },
  });
  const result = await within(STOP_PATIENCE_US, playing, halt.signal).finally(() => halt.abort());
  if (result === TOO_LATE) {
    device.silenceNow();
    const hint = `if a sound goes on, run "trkc stop"; ${device.stallHint}`;
    throw new DeviceError("timeout", `${device.label} does not answer, so the pins may still be on`, hint);
  }
  if (!stalled) return result;
  const message = `${device.label} has stalled: the song made no progress for 3 s, so it was stopped`;
  throw new DeviceError("stalled", message, device.stallHint);
}

class Progress {
  private state = "";
  /** How long the state has been the same, and how long the song itself may keep it so. */
  private sameUs = 0;
  private allowedUs: number | null = null;
  private lookedUs = 0;
  private originUs = 0;
  /** The part of the song that is playing, and when even the slowest clock will have got past it. */
  private atMostUs = 0;
  private dueUs = Infinity;
  private warned = false;

  constructor(private readonly playback: Playback) {}

  sync(originUs: number, nowUs: number): void {
    this.originUs = originUs;
    this.lookedUs = nowUs;
  }

  /** How long a sign of life has been overdue. */
  overdueUs(look: Look, nowUs: number): number {
    const gapUs = Math.min(nowUs - this.lookedUs, LONGEST_GAP_US);
    this.lookedUs = nowUs;
    if (look.atMostUs !== this.atMostUs) {
      this.dueUs = nowUs + SLOWEST_CLOCK * (look.atMostUs - look.atLeastUs) + DOUBT_US;
      this.atMostUs = look.atMostUs;
    }
    // Pins that go on moving after that are going round in a circle.
    const moved = look.state !== this.state && nowUs < this.dueUs;
    if (moved) {
      if (this.state !== "") this.warnIfSlow(look);
      this.state = look.state;
      // It may have moved just before the next look, and back.
      this.sameUs = -LOOK_EVERY_US;
      this.allowedUs = null;
      return 0;
    }
    this.sameUs += gapUs;
    if (this.sameUs <= DOUBT_US) return 0;
    this.allowedUs ??= look.stillUs();
    return this.sameUs - this.allowedUs;
  }

  private warnIfSlow({ askedUs, atMostUs }: Look): void {
    if (this.warned || askedUs - this.originUs <= SLOW_RATIO * atMostUs + SLOW_SLACK_US) return;
    this.warned = true;
    this.playback.onWarning?.('the song is playing too slowly, and so sounds flat; run "trkc doctor"');
  }
}
