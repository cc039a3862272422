/** Makes calls, and turns pigpio's error codes into words. */
import { type Call, DeviceError, PIGPIO_ERROR, type WaveDevice } from "../devices/device.js";

const CAUSES = new Map<number, string>([
  [PIGPIO_ERROR.tooManyPulses, "too many pulses"],
  [PIGPIO_ERROR.badWaveId, "no such wave"],
  [PIGPIO_ERROR.tooManyBlocks, "out of control blocks"],
  [PIGPIO_ERROR.tooManyWords, "out of data words"],
  [PIGPIO_ERROR.emptyWave, "the wave is empty"],
  [PIGPIO_ERROR.noWaveId, "out of wave ids"],
  [PIGPIO_ERROR.unknownCommand, "unknown command"],
  [PIGPIO_ERROR.chainTooBig, "the chain is too long"],
]);

/** A negative result of these is a value, or is no reason to stop. */
const NEVER_FAIL = new Set<Call["op"]>(["levels", "tick", "addedUs", "version"]);

export async function checkedSubmit(device: WaveDevice, calls: readonly Call[]): Promise<number[]> {
  const results = await device.submit(calls);
  const failed = results.findIndex((result, index) => result < 0 && !NEVER_FAIL.has(calls[index].op));
  if (failed >= 0) throw refusal(device, calls[failed], results[failed]);
  return results;
}

function refusal({ label }: WaveDevice, call: Call, code: number): DeviceError {
  if (code === PIGPIO_ERROR.notPermitted || code === PIGPIO_ERROR.somePermitted) {
    const pin = "pin" in call ? `GPIO ${call.pin}` : "one of the song's pins";
    const hint = "choose another with --pin, or permit it in pigpiod's -x mask";
    return new DeviceError("pin-refused", `${label} refused ${pin}: not permitted (error ${code})`, hint);
  }
  const cause = CAUSES.has(code) ? `${CAUSES.get(code)} (error ${code})` : `error ${code}`;
  const hint = "another program may be using pigpio's waves, which all its clients share";
  return new DeviceError("refused", `${label} refused the call "${call.op}": ${cause}`, hint);
}
