/** Silences a device after a crash, whoever was playing. */
import { ALL_GPIOS, DEFAULT_PIN } from "../../../base/pins.js";
import type { Silenced } from "../device.js";
import { type Call, checkedSubmit, MODE_OUTPUT, type Pigpio, restCalls } from "./calls.js";

/** With no pins named, the default pin is put at rest if it is an output. */
export async function silenceWaves(
  device: Pigpio,
  pins: readonly number[] | null,
  activeLow: boolean,
): Promise<Silenced> {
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

async function outputPins(device: Pigpio): Promise<number[]> {
  const modes = await device.submit(ALL_GPIOS.map((pin): Call => ({ op: "getMode", pin })));
  return ALL_GPIOS.filter((pin) => modes[pin] === MODE_OUTPUT);
}
