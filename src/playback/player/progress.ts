/**
 * The one rule for every device: a song is ended only on proof. Devices throw what they are told, and say what they
 * see; the clock and a pin that stays active are judged here. docs/architecture.md states the rule.
 */
import { childOf } from "../../base/abort.js";
import { TOO_LATE, within } from "../devices/clock.js";
import {
  type Device,
  DeviceError,
  PATIENCE_US,
  type Playback,
  POLL_US,
  SAMPLE_US,
  SLOWEST_CLOCK,
  type Status,
} from "../devices/device.js";
import type { Playable } from "../../compiler/schedule/playable.js";
import { longestActiveUs } from "./longest-active.js";

/** A longer gap between two polls is the doing of this computer or the network, and is not held against the device. */
const LONGEST_GAP_US = 1.2 * POLL_US;
/** A poll finds any pin active half the time, so the last part of the patience is sampled closely. */
const SAMPLED_US = 1e6;
const SUSPECT_US = PATIENCE_US - SAMPLED_US - POLL_US / 2;
/** What is left of 3 s is for closing the device, and for saying what happened. */
export const STOP_PATIENCE_US = 2.4e6;

/** True if the song reached its end, and false if `playback.signal` stopped it first. */
export async function playToEnd(device: Device, song: Playable, playback: Playback): Promise<boolean> {
  const halt = childOf(playback.signal);
  const progress = new Progress(song);
  let proof = null as string | null;
  const playing = device.play(song, {
    ...playback,
    signal: halt.signal,
    onStatus: (status) => {
      progress.note(status, device.clock.nowUs());
      if (!halt.signal.aborted) proof = progress.proofOfStall();
      if (proof !== null) halt.abort();
      return progress.pinsToSample();
    },
  });
  const result = await within(STOP_PATIENCE_US, playing, halt.signal).finally(() => halt.abort());
  if (result === TOO_LATE) {
    device.silenceNow();
    const hint = `if a sound goes on, run "trkc stop"; ${device.stallHint}`;
    throw new DeviceError("timeout", `${device.label} does not answer, so the pins may still be on`, hint);
  }
  if (proof === null) return result;
  throw new DeviceError(
    "stalled",
    `${device.label} has stalled: ${proof}, so it was stopped`,
    device.stallHint,
  );
}

interface PinHistory {
  /** A pin that reads the same whatever it is told proves nothing. */
  wasSeenAtRest: boolean;
  /** How long it has been found active, at every poll. Null while it is at rest. */
  activeUs: number | null;
  /** The part of that which close samples vouch for. */
  sampledUs: number;
}

class Progress {
  private notedUs: number | null = null;
  private part: number | null = null;
  private overdueUs = -Infinity;
  private explainedUs: number | null = null;
  private readonly pins: PinHistory[];

  constructor(private readonly song: Playable) {
    this.pins = Array.from({ length: song.pinCount }, () => ({
      wasSeenAtRest: false,
      activeUs: null,
      sampledUs: 0,
    }));
  }

  note({ part, longestUs, samples }: Status, nowUs: number): void {
    const gapUs = Math.min(nowUs - (this.notedUs ?? nowUs), LONGEST_GAP_US);
    this.notedUs = nowUs;
    this.overdueUs = part === this.part ? this.overdueUs + gapUs : -longestUs;
    this.part = part;

    const sampled = this.pinsToSample();
    this.pins.forEach((pin, index) => {
      const bit = 1 << index;
      if (samples.some((active) => (active & bit) === 0)) {
        pin.wasSeenAtRest = true;
        pin.activeUs = null;
        pin.sampledUs = 0;
      } else if (pin.wasSeenAtRest && samples.length > 0) {
        pin.activeUs = pin.activeUs === null ? 0 : pin.activeUs + gapUs;
        if (sampled & bit) pin.sampledUs += samples.length * SAMPLE_US;
      }
    });
  }

  proofOfStall(): string | null {
    if (this.overdueUs >= PATIENCE_US) return "the song is 3 s overdue";
    const isStuck = this.pins.some(
      ({ activeUs, sampledUs }) =>
        this.isUnexplained(sampledUs, SAMPLED_US) && this.isUnexplained(activeUs ?? 0, PATIENCE_US),
    );
    return isStuck ? "a pin has stayed on for 3 s longer than the song says" : null;
  }

  pinsToSample(): number {
    let mask = 0;
    this.pins.forEach(({ activeUs }, index) => {
      if (this.isUnexplained(activeUs ?? 0, SUSPECT_US)) mask |= 1 << index;
    });
    return mask;
  }

  private isUnexplained(activeUs: number, marginUs: number): boolean {
    if (activeUs < marginUs) return false;
    this.explainedUs ??= SLOWEST_CLOCK * longestActiveUs(this.song);
    return activeUs >= marginUs + this.explainedUs;
  }
}
