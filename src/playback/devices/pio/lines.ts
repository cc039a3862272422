/** The kernel's GPIO lines. However a process dies, the kernel makes the lines that it held inputs again. */
import { quote } from "../../../base/text.js";
import { DeviceError, type InputPins } from "../device.js";
import type { Machine } from "../machine.js";
import { EBUSY, type Kernel, kernelRefusal } from "./kernel.js";

const CHIP_INFO = 0x8044b401;
const LINE_INFO = 0xc100b405;
const GET_LINE = 0xc250b407;
const GET_VALUES = 0xc010b40e;
const INPUT = 4;
const BOTH_EDGES = 16 | 32;
const PULLED_UP = 256;
const PULLED_DOWN = 512;

const HEADER_CHIP = /^pinctrl-(rp1|bcm2711|bcm2835)$/;

function textAt(bytes: Buffer, at: number): string {
  return bytes.toString("latin1", at, at + 32).replace(/\0.*/s, "");
}

/** Bit n is the level of the nth line that `file` holds. A failure is minus its errno. */
export function readLines(kernel: Kernel, file: number, lineCount: number): number {
  const values = Buffer.alloc(16);
  values.writeUInt32LE(2 ** lineCount - 1, 8);
  const result = kernel.ioctl(file, GET_VALUES, values);
  return result < 0 ? result : values.readUInt32LE(0);
}

export class GpioChip {
  private constructor(
    private readonly kernel: Kernel,
    readonly path: string,
  ) {}

  /** The header's chip, whose number varies with the kernel. */
  static find(kernel: Kernel, machine: Machine): GpioChip | null {
    const names = machine
      .list("/dev")
      .filter((name) => /^gpiochip\d+$/.test(name) && machine.can("write", `/dev/${name}`));
    return (
      names
        .map((name) => new GpioChip(kernel, `/dev/${name}`))
        .find((chip) => {
          const info = Buffer.alloc(68);
          return chip.ask(CHIP_INFO, info) >= 0 && HEADER_CHIP.test(textAt(info, 32));
        }) ?? null
    );
  }

  /** Holds the pins as inputs that are pulled up or down, until the file that it returns is closed. */
  take(pins: readonly number[], pullUp: boolean, holder: string, edges: number = 0): number {
    const request = Buffer.alloc(592);
    pins.forEach((pin, index) => request.writeUInt32LE(pin, 4 * index));
    request.write(holder, 256);
    request.writeUInt32LE(INPUT | edges | (pullUp ? PULLED_UP : PULLED_DOWN), 288);
    request.writeUInt32LE(pins.length, 560);
    const result = this.ask(GET_LINE, request);
    if (result >= 0) return request.readInt32LE(588);
    if (result !== -EBUSY) throw kernelRefusal(`GPIO ${pins.join(", ")}`, result);
    const pin = pins.find((each) => this.holderOf(each) !== "") ?? pins[0];
    const message = `GPIO ${pin} is busy: ${quote(this.holderOf(pin) || "another program")} is using it`;
    throw new DeviceError("busy", message, "end that program, or choose another pin with --pin");
  }

  /** Empty for a free pin. */
  holderOf(pin: number): string {
    const info = Buffer.alloc(256);
    info.writeUInt32LE(pin, 64);
    return this.ask(LINE_INFO, info) < 0 ? "" : textAt(info, 32);
  }

  openInputs(pins: readonly number[]): InputPins {
    const { kernel } = this;
    const lines = this.take(pins, true, "trkc button", BOTH_EDGES);
    return {
      read: async (): Promise<number[]> => {
        const levels = readLines(kernel, lines, pins.length);
        if (levels < 0) throw kernelRefusal(`to read GPIO ${pins.join(", ")}`, levels);
        return pins.map((_, index) => (levels >> index) & 1);
      },
      changed: async (signal): Promise<void> => {
        let hasChanged = false;
        while (!hasChanged && !signal.aborted) hasChanged = await kernel.takeEvents(lines, signal);
      },
      close: async () => kernel.close(lines),
    };
  }

  private ask(request: number, argument: Buffer): number {
    const file = this.kernel.open(this.path);
    try {
      return this.kernel.ioctl(file, request, argument);
    } finally {
      this.kernel.close(file);
    }
  }
}
