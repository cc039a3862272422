/** Input pins through pigpio, for where the kernel's lines cannot be had. */
import { childOf } from "../../../base/abort.js";
import { DeviceError, type InputPins } from "../device.js";
import { checkedSubmit, MODE_INPUT, PULL_DOWN, PULL_UP } from "./calls.js";
import type { WaveDevice } from "./wave-device.js";

interface Reporting extends WaveDevice {
  watch(pins: readonly number[], onReport: () => void, onClose: () => void): Promise<() => Promise<void>>;
}

/** A daemon that has lost its power closes no socket, so the pins are read this often all the same. */
const CHECK_US = 3e6;
const PULL_US = 5000;
const REPORT_PATIENCE_US = 200_000;

export async function polledInputs(device: WaveDevice, pins: readonly number[]): Promise<InputPins> {
  await checkedSubmit(
    device,
    pins.flatMap((pin) => [
      { op: "mode", pin, mode: MODE_INPUT } as const,
      { op: "pull", pin, pull: PULL_UP } as const,
    ]),
  );
  return {
    read: () =>
      checkedSubmit(
        device,
        pins.map((pin) => ({ op: "read", pin })),
      ),
    close: async () => undefined,
  };
}

/** The daemon tells of changes, unless it was started with `-m`. So one is made, and if it goes untold, they are polled. */
export async function reportedInputs(device: Reporting, pins: readonly number[]): Promise<InputPins> {
  const polled = await polledInputs(device, pins);
  let hasChanged = false;
  let isClosed = false;
  let waiting: AbortController | null = null;
  const wake = (): void => {
    hasChanged = true;
    waiting?.abort();
  };
  const wait = async (longestUs: number, signal: AbortSignal): Promise<void> => {
    waiting = childOf(signal);
    if (!hasChanged) await device.clock.sleep(longestUs, waiting.signal);
    waiting.abort();
  };
  const close = await device.watch(pins, wake, () => {
    isClosed = true;
    wake();
  });
  try {
    await checkedSubmit(device, [{ op: "pull", pin: pins[0], pull: PULL_DOWN }]);
    await device.clock.sleep(PULL_US);
    await checkedSubmit(device, [{ op: "pull", pin: pins[0], pull: PULL_UP }]);
    await wait(REPORT_PATIENCE_US, new AbortController().signal);
  } catch (error) {
    await close();
    throw error;
  }
  const read = (): Promise<number[]> => {
    // A daemon that has been restarted may have lost the pull-ups too.
    if (isClosed) throw new DeviceError("disconnected", `lost the connection to ${device.label}`);
    hasChanged = false;
    return polled.read();
  };
  return { read, close, changed: hasChanged ? (signal): Promise<void> => wait(CHECK_US, signal) : undefined };
}
