/** Playing from the command line: the messages, the status line and `--record`. */
import { clockTime } from "../base/text.js";
import { narrowBackend, openDevice } from "../playback/devices/choose.js";
import type { Device } from "../playback/devices/device.js";
import { thisMachine } from "../playback/devices/machine.js";
import { SimDevice } from "../playback/devices/pigpio/sim.js";
import { OptionError } from "../base/options/option-error.js";
import type { DeviceOptions } from "../base/options/options.js";
import { playSong } from "../playback/player/play.js";
import type { WiredSong } from "../playback/player/wire.js";
import { checkDestination, checkOverwrite, formatOf, writeOutput } from "./destination.js";
import type { DeviceFlags } from "./flags.js";
import { interruptible } from "./signals.js";
import { hasLiveLine, StatusLine } from "./status.js";
import { say } from "./terminal.js";

const RECORDING_FORMATS = ["vcd", "wav"] as const;

export function checkDeviceFlags(flags: DeviceFlags, inputs: readonly string[]): void {
  const backend = narrowBackend(flags, thisMachine);
  if (flags.record === undefined) return;
  if (backend !== "sim") throw new OptionError("--record is for the simulator", "add --backend sim");
  formatOf(flags.record, RECORDING_FORMATS);
  checkDestination(flags.record, inputs, true);
}

export async function openAndSay(flags: DeviceOptions): Promise<Device> {
  const device = await openDevice(flags, thisMachine);
  if (device.name === "sim" && flags.backend === "auto")
    say("This is not a Raspberry Pi, so the simulator plays. To play on one, add --host.");
  if (device.insteadOf) say(`warning: ${device.insteadOf.message}`, device.insteadOf.hint);
  if (device.name === "pwm")
    say("Playing on kernel PWM: hardware times the pitch, but the CPU times the note changes.");
  return device;
}

/** Opens the device for `work`, which a signal aborts, and closes it again. Returns the exit code. */
export function withDevice(
  flags: DeviceFlags,
  work: (device: Device, signal: AbortSignal) => Promise<void>,
): Promise<number> {
  return interruptible(async (signal) => {
    const device = await openAndSay(flags);
    await work(device, signal).finally(() => device.close());
  });
}

let saidNoSound = false;

export async function playAndShow(
  song: WiredSong,
  label: string,
  device: Device,
  flags: DeviceFlags,
  signal: AbortSignal,
): Promise<void> {
  const status = !flags.fast && hasLiveLine() ? new StatusLine(song, label, device.clock) : null;
  const play = (): Promise<unknown> =>
    playSong(song, device, flags, {
      signal,
      onSync: (originUs) => status?.follow(originUs),
      onUnderrun: (atUs) =>
        say(
          `warning: underrun at ${clockTime(song.startUs + atUs, 2)}: the host or the network stalled and left a gap; play resumed there`,
        ),
      onWarning: (message) => say(`warning: ${message}`),
      onNoSound: (reason) => {
        if (!saidNoSound)
          say(
            `There is no sound: ${reason}.`,
            'to hear the song elsewhere, run "trkc render FILE -o song.wav"',
          );
        saidNoSound = true;
      },
    }).finally(() => status?.hide());
  if (flags.record === undefined || !(device instanceof SimDevice)) {
    await play();
    return;
  }

  const { startRecording } = await import("../playback/player/record.js");
  const format = formatOf(flags.record, RECORDING_FORMATS);
  await checkOverwrite(flags.record, "a recording");
  await writeOutput(flags.record, async (output) => {
    const recording = startRecording(
      device,
      song,
      { ...song, activeLow: flags.activeLow ?? false },
      { format, hear: flags.hear },
      output,
    );
    await play();
    recording.finish();
  });
}
