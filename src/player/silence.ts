/** Silences a device after a crash, whoever was playing. */
import { type Call, type Device, MODE_OUTPUT, type WaveDevice } from "../devices/device.js";
import { DEFAULT_PIN, HIGHEST_GPIO } from "../language/pins.js";
import { checkedSubmit } from "./calls.js";
import { restCalls } from "./wiring.js";

export interface Silenced {
  readonly wasPlaying: boolean;
  /** The pins that were put at rest. */
  readonly rested: readonly number[];
  /** Outputs that nobody named and that are still active. One may be a relay or an LED, so they are left alone. */
  readonly stillActive: readonly number[];
}

const ALL_PINS = Array.from({ length: HIGHEST_GPIO + 1 }, (_, pin) => pin);

/** With no pins named, the default pin is put at rest if it is an output. */
export async function silenceDevice(
  device: Device,
  pins: readonly number[] | null,
  activeLow: boolean,
): Promise<Silenced> {
  if (device.kind === "tone") {
    const rested = device.hush(pins);
    return { wasPlaying: rested.length > 0, rested, stillActive: [] };
  }
  const [busy, , , levels] = await checkedSubmit(device, [
    { op: "busy" },
    { op: "stop" },
    { op: "clear" },
    { op: "levels" },
  ]);
  const outputs = pins ? [] : await outputPins(device);
  const rested = pins ?? outputs.filter((pin) => pin === DEFAULT_PIN);
  await checkedSubmit(device, restCalls({ pins: rested, activeLow }));
  const stillActive = outputs.filter(
    (pin) => !rested.includes(pin) && ((levels >> pin) & 1) !== Number(activeLow),
  );
  return { wasPlaying: busy !== 0, rested, stillActive };
}

async function outputPins(device: WaveDevice): Promise<number[]> {
  const modes = await device.submit(ALL_PINS.map((pin): Call => ({ op: "getMode", pin })));
  return ALL_PINS.filter((pin) => modes[pin] === MODE_OUTPUT);
}
