/** A push button between a pin and ground. */
import { type Device, DeviceError, MODE_INPUT, PULL_UP, type WaveDevice } from "../devices/device.js";
import { checkedSubmit } from "./calls.js";

const POLL_US = 10_000;
/** A level counts once this many polls in a row agree: contacts bounce for a few ms, and a long wire picks up spikes. */
const STEADY_POLLS = 3;

export function readsPins(device: Device): device is WaveDevice & { name: "pigpiod" | "pigpio" } {
  return device.name === "pigpiod" || device.name === "pigpio";
}

/** Calls `onPress` at each press until `signal` aborts. A button that is held at the start must be let go first. */
export async function watchButton(
  device: Device,
  pin: number,
  onPress: () => void,
  signal: AbortSignal,
): Promise<void> {
  if (!readsPins(device)) {
    const hint = "a button needs pigpiod or pigpio; on a terminal, Enter starts and stops";
    throw new DeviceError("unsupported", `${device.label} cannot read pins, so --button cannot work`, hint);
  }
  await checkedSubmit(device, [
    { op: "mode", pin, mode: MODE_INPUT },
    { op: "pull", pin, pull: PULL_UP },
  ]);
  for (let settled = 0, disagreeing = 0; !signal.aborted; await device.clock.sleep(POLL_US, signal)) {
    const [level] = await checkedSubmit(device, [{ op: "read", pin }]);
    disagreeing = level === settled ? 0 : disagreeing + 1;
    if (disagreeing < STEADY_POLLS) continue;
    [settled, disagreeing] = [level, 0];
    if (level === 0) onPress();
  }
}
