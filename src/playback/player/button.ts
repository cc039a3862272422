/** Push buttons, each between a pin and ground. */
import { type Clock, type Device, DeviceError, type InputPins, isLost } from "../devices/device.js";
import type { Machine } from "../devices/machine.js";
import { GpioChip } from "../devices/pio/lines.js";

const POLL_US = 10_000;
const RETRY_US = 250_000;
/** A level counts once this many polls in a row agree: contacts bounce for a few ms, and a long wire picks up spikes. */
const STEADY_POLLS = 3;

export interface ButtonWatch {
  readonly pins: readonly number[];
  readonly signal: AbortSignal;
  onPress(pin: number): void;
  /** A lost device is reported once, and looked for until it is back. */
  onLost(error: DeviceError): void;
  /** The pins are pulled up, and a press would now be seen. */
  onReady?(): void;
}

/** Goes on until the signal aborts. A button that is held at the start must be let go first. */
export async function watchButtons(device: Device, machine: Machine, watch: ButtonWatch): Promise<void> {
  const { signal } = watch;
  for (let reported = false; !signal.aborted; await device.clock.sleep(RETRY_US, signal)) {
    try {
      const inputs = await openInputs(device, machine, watch.pins);
      reported = false;
      watch.onReady?.();
      await debounce(inputs, device.clock, watch).finally(() => inputs.close());
    } catch (error) {
      if (!isLost(error)) throw error;
      if (!reported) watch.onLost(error);
      reported = true;
    }
  }
}

/** The kernel's lines come first, since they need no daemon, and wake this process only when a pin changes. */
async function openInputs(device: Device, machine: Machine, pins: readonly number[]): Promise<InputPins> {
  const kernel = device.isElsewhere ? null : machine.loadKernel();
  const chip = kernel && GpioChip.find(kernel, machine);
  if (chip) return chip.openInputs(pins);
  if (device.openInputs) {
    await device.reconnect?.();
    return device.openInputs(pins);
  }
  const hint = device.isElsewhere
    ? "a button needs a real Pi; on a terminal, Enter starts and stops"
    : 'it needs the gpio group and the koffi package, which "trkc doctor" checks';
  throw new DeviceError("unsupported", `${device.label} cannot read pins, so --button cannot work`, hint);
}

async function debounce(
  inputs: InputPins,
  clock: Clock,
  { pins, signal, onPress }: ButtonWatch,
): Promise<void> {
  const buttons = pins.map((pin) => ({ pin, settled: 0, disagreeing: 0 }));
  while (!signal.aborted) {
    const levels = await inputs.read();
    buttons.forEach((button, index) => {
      button.disagreeing = levels[index] === button.settled ? 0 : button.disagreeing + 1;
      if (button.disagreeing < STEADY_POLLS) return;
      button.settled = levels[index];
      button.disagreeing = 0;
      if (button.settled === 0) onPress(button.pin);
    });
    const isSettled = buttons.every(({ disagreeing }) => disagreeing === 0);
    await Promise.all([clock.sleep(POLL_US, signal), isSettled && inputs.changed?.(signal)]);
  }
}
