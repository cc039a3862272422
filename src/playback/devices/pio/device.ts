/** The PIO block of the Pi 5's RP1 chip: a state machine times every edge, and DMA feeds it. */
import { ALL_GPIOS, DEFAULT_PIN } from "../../../base/pins.js";
import type { Playable } from "../../../compiler/schedule/playable.js";
import { findBoard } from "../board.js";
import { otherUseOf } from "../boot-config.js";
import { FIRMWARE, GROUP, KERNEL, FailedCheck, failureOf, PIO_ACCESS } from "../checks.js";
import { type Clock, type Device, DeviceError, type Playback, type Silenced } from "../device.js";
import type { Machine } from "../machine.js";
import type { Feeder } from "./feeder.js";
import { type Kernel, kernelRefusal } from "./kernel.js";
import { GpioChip } from "./lines.js";
import { layoutOf } from "./program.js";
import { ask, FUNCTION_GPIO, PIO_PATH } from "./requests.js";
import { LINE_HOLDER, oldFirmware, openPio, StateMachine } from "./state-machine.js";
import { STALL_HINT, Stream } from "./stream.js";
import { WordStream } from "./words.js";

/** A buffer for four voices. */
const TRIAL_WORDS = 4096;

export class PioDevice implements Device {
  readonly name = "pio";
  readonly label = "PIO";
  readonly stallHint = STALL_HINT;
  readonly clock: Clock;
  private readonly kernel: Kernel;
  private readonly chip: GpioChip;
  private stream: Stream | null = null;

  /** Everything that can rule PIO out is found here, before any pin moves. */
  constructor(private readonly machine: Machine) {
    if (!findBoard(machine)?.hasRp1)
      throw unavailable("PIO needs a Raspberry Pi 5, 500 or Compute Module 5", "leave --backend out");
    const failed = failureOf(KERNEL, machine) ?? failureOf(FIRMWARE, machine);
    if (failed) throw failed;
    if (!machine.can("write", PIO_PATH))
      throw (
        failureOf(PIO_ACCESS, machine) ??
        new FailedCheck(GROUP, `this user may not use ${PIO_PATH}`, GROUP.fix(machine))
      );
    const kernel = machine.loadKernel();
    if (!kernel)
      throw unavailable(
        "PIO needs the koffi package, which is not installed",
        "install trkc again, without --omit=optional",
      );
    const chip = GpioChip.find(kernel, machine);
    if (!chip) throw new FailedCheck(GROUP, "this user may not use the GPIO pins", GROUP.fix(machine));
    this.clock = machine.clock;
    this.kernel = kernel;
    this.chip = chip;
    if (this.withPio((file) => ask(kernel, file, "SM_IS_CLAIMED", [1]).result) < 0) throw oldFirmware();
  }

  /** Tries all that a song needs, short of touching a pin, and throws what a song would. */
  tryOut(): void {
    const pins = [DEFAULT_PIN];
    const stateMachine = new StateMachine(this.kernel, { pins, activeLow: false }, layoutOf(pins));
    try {
      stateMachine.prepare(TRIAL_WORDS);
    } catch (error) {
      // Another trkc gives its share back when its song ends.
      const isTrkc = ALL_GPIOS.some((pin) => this.chip.holderOf(pin) === LINE_HOLDER);
      if (!(isTrkc && error instanceof DeviceError && error.code === "busy")) throw error;
    } finally {
      stateMachine.close();
    }
  }

  /** A song writes to every pin from its lowest to its highest. */
  claims(pins: readonly number[]): string[] {
    const { base, span } = layoutOf(pins);
    return Array.from({ length: span }, (_, index) => `${this.chip.path} ${base + index}`);
  }

  async play(song: Playable, playback: Playback): Promise<boolean> {
    const layout = layoutOf(playback.pins);
    const words = new WordStream(song, playback.pins, layout);
    const stateMachine = new StateMachine(this.kernel, playback, layout);
    let feeder: Feeder | undefined;
    try {
      stateMachine.prepare(words.bufferWords);
      feeder = await this.kernel.startFeeder(stateMachine.file, stateMachine.number);
      stateMachine.start(this.chip);
      for (const pin of playback.pins) {
        const use = otherUseOf(pin, this.machine);
        if (use) playback.onWarning?.(`${use}; playing takes the pin from it until a reboot`);
      }
      this.stream = new Stream(stateMachine, feeder, this.clock);
      return await this.stream.play(words, playback);
    } finally {
      this.stream = null;
      // First, since the number of a closed file may soon be another's.
      const closing = feeder?.close();
      stateMachine.close();
      await closing;
    }
  }

  async isSounding(pins: readonly number[]): Promise<boolean> {
    return pins.some((pin) => this.chip.holderOf(pin) !== "");
  }

  silenceNow(): void {
    this.stream?.stopNow();
  }

  /**
   * A trkc that is frozen, or was killed inside a call of the old driver, still holds its pins and plays on.
   * Taking them from PIO leaves them as it asked for them: inputs that are pulled to off.
   * A pin that no trkc holds is not PIO's, and is left alone: taking its line would take it from PWM.
   */
  async silence(named: readonly number[] | null): Promise<Silenced> {
    const { chip, kernel } = this;
    const held = (named ?? ALL_GPIOS).filter((pin) => chip.holderOf(pin) === LINE_HOLDER);
    for (const pin of held) {
      const { result } = this.withPio((file) => ask(kernel, file, "SET_FUNCTION", [pin, FUNCTION_GPIO]));
      if (result < 0) throw kernelRefusal(`to switch GPIO ${pin} off`, result);
    }
    return { wasPlaying: held.length > 0, rested: held, stillActive: [] };
  }

  async close(): Promise<void> {}

  private withPio<T>(use: (file: number) => T): T {
    const file = openPio(this.kernel);
    try {
      return use(file);
    } finally {
      this.kernel.close(file);
    }
  }
}

function unavailable(message: string, hint: string): DeviceError {
  return new DeviceError("unavailable", message, hint);
}
