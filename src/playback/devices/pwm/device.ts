/** The kernel's PWM: hardware times the pitch, and the CPU times the note changes. */
import type { Playable } from "../../../compiler/schedule/playable.js";
import { findBoard } from "../board.js";
import { type Clock, type Device, DeviceError, type Playback, type Silenced } from "../device.js";
import { enablePwm, hintOf } from "../fixes.js";
import type { Machine } from "../machine.js";
import { PwmChannel } from "./channel.js";
import { channelsFor, findChip, type PwmChip } from "./chip.js";
import { playTones, PWM_LABEL } from "./tones.js";

export class PwmDevice implements Device {
  readonly name = "pwm";
  readonly label = PWM_LABEL;
  readonly stallHint = "reboot the Pi";
  readonly clock: Clock;
  private readonly chip: PwmChip;
  private readonly claimed: PwmChannel[] = [];

  constructor(
    private readonly machine: Machine,
    readonly insteadOf?: DeviceError,
  ) {
    const board = findBoard(machine);
    if (!board) {
      throw new DeviceError(
        "unavailable",
        "the pwm device needs a Raspberry Pi",
        "to listen here, use --backend sim",
      );
    }
    const chip = findChip(machine, board);
    if (!chip)
      throw new DeviceError(
        "unavailable",
        "PWM is not enabled on this Pi's pins",
        hintOf(enablePwm(machine)),
      );
    this.chip = chip;
    this.clock = machine.clock;
  }

  claims(pins: readonly number[]): string[] {
    return pins.filter((pin) => this.chip.channels.has(pin)).map((pin) => `pwm ${pin}`);
  }

  silenceNow(): void {
    this.release();
  }

  async play(song: Playable, playback: Playback): Promise<boolean> {
    try {
      await this.claim(playback.pins, playback.activeLow, playback.force);
      return await playTones(song, [...this.claimed], this.clock, playback);
    } finally {
      this.release();
    }
  }

  async isSounding(pins: readonly number[]): Promise<boolean> {
    return [...this.chip.channels].some(
      ([pin, number]) => pins.includes(pin) && this.channel(number).sounding,
    );
  }

  /** With no pins named, it ends the tone of every channel on the header. */
  async silence(pins: readonly number[] | null): Promise<Silenced> {
    const chosen = pins ?? [...this.chip.channels.keys()];
    const rested = chosen.filter((pin) =>
      this.channel(channelsFor([pin], this.chip, this.machine)[0]).hush(),
    );
    return { wasPlaying: rested.length > 0, rested, stillActive: [] };
  }

  /** Takes one channel for each pin, and makes it silent. */
  private async claim(pins: readonly number[], activeLow: boolean, force: boolean): Promise<void> {
    const channels = channelsFor(pins, this.chip, this.machine).map((number) => this.channel(number));
    const busy = force ? -1 : channels.findIndex(({ sounding }) => sounding);
    if (busy >= 0) {
      const hint = 'use --force to take over, or "trkc stop" after a crash';
      throw new DeviceError("busy", `another program is transmitting on GPIO ${pins[busy]}`, hint);
    }
    for (const channel of channels) {
      await channel.open(activeLow);
      this.claimed.push(channel);
    }
  }

  private release(): void {
    const failures: unknown[] = [];
    for (const channel of this.claimed.splice(0)) {
      // One channel's failure must not leave the others sounding.
      try {
        channel.silence();
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  async close(): Promise<void> {
    this.release();
  }

  private channel(number: number): PwmChannel {
    return new PwmChannel(this.machine, this.chip.path, number);
  }
}
