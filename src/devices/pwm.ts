/** The kernel's PWM: hardware times the pitch, and the CPU times the note changes. It is what a Pi 5 has. */
import { findBoard } from "./board.js";
import { type Clock, DeviceError, type ToneDevice } from "./device.js";
import type { Machine } from "./machine.js";
import { PwmChannel } from "./pwm/channel.js";
import { channelsFor, findChip, overlayHint, type PwmChip } from "./pwm/chip.js";

export class PwmDevice implements ToneDevice {
  readonly kind = "tone";
  readonly name = "pwm";
  readonly label = "kernel PWM";
  readonly clock: Clock;
  private readonly chip: PwmChip;
  private readonly claimed: PwmChannel[] = [];

  constructor(private readonly machine: Machine) {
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
      throw new DeviceError("unavailable", "PWM is not enabled on this Pi's pins", overlayHint(machine));
    this.chip = chip;
    this.clock = machine.clock;
  }

  hush(pins: readonly number[] | null): number[] {
    const chosen = pins ?? [...this.chip.channels.keys()];
    return chosen.filter((pin) => this.channel(channelsFor([pin], this.chip, this.machine)[0]).hush());
  }

  async claim(pins: readonly number[], activeLow: boolean, force: boolean): Promise<void> {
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

  sound(voice: number, hz: number, pulseUs: number): void {
    this.claimed[voice].sound(hz, pulseUs);
  }

  release(): void {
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
