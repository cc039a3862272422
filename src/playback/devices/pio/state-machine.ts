/** One song's hold on a PIO state machine and its pins. */
import { FIRMWARE, FailedCheck } from "../checks.js";
import { hintOf, UPDATE_FIRMWARE, UPGRADE_KERNEL } from "../fixes.js";
import { DeviceError } from "../device.js";
import type { Wiring } from "../wiring.js";
import { type Kernel, kernelRefusal } from "./kernel.js";
import { type GpioChip, readLines } from "./lines.js";
import { config, type PinLayout, program, SET_X_TO_0 } from "./program.js";
import { ask, FUNCTION_PIO, PIO_PATH, type PioRequest } from "./requests.js";
import { BUFFER_COUNT } from "./words.js";

export const LINE_HOLDER = "trkc";
/** DMA is asked for at 4 words or fewer. With the FIFOs joined, no burst can overflow them. */
const DMA_CONTROL = 0x80000104;
const TRANSMIT = 1;

export function openPio(kernel: Kernel): number {
  try {
    return kernel.open(PIO_PATH);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new DeviceError("unavailable", `cannot open ${PIO_PATH} (${code})`, hintOf(UPGRADE_KERNEL));
  }
}

export function oldFirmware(): DeviceError {
  return new FailedCheck(FIRMWARE, "the firmware does not answer PIO's requests", UPDATE_FIRMWARE);
}

function othersUsePio(kernel: Kernel, file: number, ours: number): boolean {
  return [0, 1, 2, 3].some(
    (other) => other !== ours && ask(kernel, file, "SM_IS_CLAIMED", [1 << other]).result > 0,
  );
}

export class StateMachine {
  file = -1;
  number = -1;
  private offset = 0;
  private enabled = false;
  private lines = -1;
  private readonly mask: number;

  constructor(
    private readonly kernel: Kernel,
    private readonly wiring: Wiring,
    private readonly layout: PinLayout,
  ) {
    this.mask = wiring.pins.reduce((mask, pin) => mask | (1 << pin), 0);
  }

  /** Gets all that a song needs and that can be refused. It touches no pin. */
  prepare(bufferWords: number): void {
    const { kernel, layout } = this;
    const { pins, activeLow } = this.wiring;
    this.file = openPio(kernel);
    const number = this.reserve("SM_CLAIM", [0]);
    this.number = number;
    // A write covers every pin from the lowest to the highest, another program's too.
    if (layout.span > pins.length && othersUsePio(kernel, this.file, number)) {
      const message = `PIO is busy: another program may be using it on a pin between GPIO ${layout.base} and ${layout.base + layout.span - 1}`;
      throw new DeviceError("busy", message, "play on one pin, or on pins with consecutive numbers");
    }
    const code = program(layout, activeLow);
    this.offset = this.reserve("ADD_PROGRAM", [code.length, 0xffff, ...code]);
    this.request("CONFIG_XFER32", number, 4 * bufferWords, BUFFER_COUNT);
    // Configuring overwrites this, so it comes second.
    this.request("SET_DMACTRL", number, TRANSMIT, DMA_CONTROL);
    if (ask(kernel, this.file, "FIFO_STATE", [number, TRANSMIT]).result < 0) throw oldFirmware();
  }

  /** Taking a line takes its pin from PWM until a reboot, so this comes once nothing else can be refused. */
  start(chip: GpioChip): void {
    const { number } = this;
    const { pins, activeLow } = this.wiring;
    this.lines = chip.take(pins, activeLow, LINE_HOLDER);
    this.switchPinsOff();
    this.request("SET_PINDIRS", number, this.mask, this.mask);
    for (const pin of pins) this.request("SET_FUNCTION", pin, FUNCTION_PIO);
    this.run("play");
  }

  /** Silent at once. The words that are left are thrown away, since a DMA channel stopped with any can stick. */
  discard(): void {
    if (!this.enabled) return;
    this.enable(false);
    this.switchPinsOff();
    this.run("discard");
  }

  isFifoEmpty(): boolean {
    return this.request("FIFO_STATE", this.number, TRANSMIT)[6] !== 0;
  }

  /** Bit n is set if the song's nth pin reads as active. Null if the pins cannot be read. */
  activePins(): number | null {
    const { pins, activeLow } = this.wiring;
    const levels = readLines(this.kernel, this.lines, pins.length);
    if (levels < 0) return null;
    return activeLow ? ~levels : levels;
  }

  close(): void {
    try {
      if (this.enabled) this.enable(false);
    } finally {
      // The driver leaves pins as they are, and releasing a line switches it off.
      for (const file of [this.file, this.lines]) if (file >= 0) this.kernel.close(file);
      this.file = -1;
      this.lines = -1;
    }
  }

  private run(use: "play" | "discard"): void {
    this.request("SM_INIT", this.number, this.offset, ...config(this.layout, this.offset, use));
    this.request("SM_EXEC", this.number, SET_X_TO_0);
    this.enable(true);
  }

  private enable(on: boolean): void {
    this.request("SET_ENABLED", 1 << this.number, Number(on));
    this.enabled = on;
  }

  private switchPinsOff(): void {
    this.request("SET_PINS", this.number, this.wiring.activeLow ? this.mask : 0, this.mask);
  }

  /** The firmware does not say why it refuses, so any failure is taken to mean that there is no room. */
  private reserve(name: PioRequest, fields: readonly number[]): number {
    const { result } = ask(this.kernel, this.file, name, fields);
    if (result >= 0) return result;
    throw new DeviceError(
      "busy",
      "PIO is busy: other programs are using all of it",
      "end one, or use --backend pwm",
    );
  }

  private request(name: PioRequest, ...fields: number[]): Buffer {
    const { result, reply } = ask(this.kernel, this.file, name, fields);
    if (result < 0) throw kernelRefusal(`PIO's ${name}`, result);
    return reply;
  }
}
