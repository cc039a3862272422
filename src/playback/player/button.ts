/** A push button between a pin and ground. */
import { type Clock, type Device, DeviceError, type InputPin, isLost } from "../devices/device.js";

const POLL_US = 10_000;
const RETRY_US = 250_000;
/** A level counts once this many polls in a row agree: contacts bounce for a few ms, and a long wire picks up spikes. */
const STEADY_POLLS = 3;

/**
 * Calls `onPress` at each press until `signal` aborts. A button that is held at the start must be let go first.
 * A lost device is reported once, and looked for until it is back.
 */
export async function watchButton(
  device: Device,
  pin: number,
  onPress: () => void,
  signal: AbortSignal,
  onLost: (error: DeviceError) => void,
): Promise<void> {
  if (!device.openInput) {
    const hint = "a button needs pio, pigpiod or pigpio; on a terminal, Enter starts and stops";
    throw new DeviceError("unsupported", `${device.label} cannot read pins, so --button cannot work`, hint);
  }
  for (let reported = false; !signal.aborted; await device.clock.sleep(RETRY_US, signal)) {
    try {
      await device.reconnect?.();
      // A daemon that has been restarted may have lost the pull-up.
      const input = await device.openInput(pin);
      reported = false;
      await debounce(input, device.clock, onPress, signal).finally(() => input.close?.());
    } catch (error) {
      if (!isLost(error)) throw error;
      if (!reported) onLost(error);
      reported = true;
    }
  }
}

async function debounce(
  input: InputPin,
  clock: Clock,
  onPress: () => void,
  signal: AbortSignal,
): Promise<void> {
  for (let settled = 0, disagreeing = 0; !signal.aborted; await clock.sleep(POLL_US, signal)) {
    const level = await input.read();
    disagreeing = level === settled ? 0 : disagreeing + 1;
    if (disagreeing < STEADY_POLLS) continue;
    settled = level;
    disagreeing = 0;
    if (level === 0) onPress();
  }
}
