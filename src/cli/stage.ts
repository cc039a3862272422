/** The open device that `run` and `beep` play on, with the messages that go with playing. */
import { narrowBackend, openDevice } from "../devices/choose.js";
import type { Device } from "../devices/device.js";
import { thisMachine } from "../devices/machine.js";
import { SimDevice } from "../devices/sim.js";
import { clockTime } from "../language/text.js";
import { bindPins, OptionError } from "../library/options.js";
import { playSession, type Session } from "../library/session.js";
import type { Schedule } from "../schedule/schedule.js";
import { checkDestination, formatOf, writeOutput } from "./destination.js";
import type { DeviceFlags } from "./flags.js";
import { interruptible } from "./signals.js";
import { hasLiveLine, StatusLine } from "./status.js";
import { say } from "./terminal.js";

const RECORDING_FORMATS = ["vcd", "wav"] as const;

export function checkDeviceFlags(flags: DeviceFlags, inputs: readonly string[]): void {
  if ((flags.fast || flags.record !== undefined) && !isSimulated(flags)) {
    throw new OptionError(`${flags.fast ? "--fast" : "--record"} is for the simulator`, "add --backend sim");
  }
  if (flags.record === undefined) return;
  formatOf(flags.record, RECORDING_FORMATS);
  checkDestination(flags.record, inputs, true);
}

function isSimulated(flags: DeviceFlags): boolean {
  return narrowBackend(flags, thisMachine) === "sim";
}

export function pinsFor(schedule: Schedule, flags: DeviceFlags): readonly number[] {
  return bindPins(schedule, flags.pin, isSimulated(flags));
}

/** Opens the device for `work`, which a signal aborts, and closes it again. Returns the exit code. */
export function onStage(
  flags: DeviceFlags,
  work: (stage: Stage, signal: AbortSignal) => Promise<void>,
): Promise<number> {
  return interruptible(async (signal) => {
    const device = await openDevice(flags, thisMachine);
    try {
      if (device.name === "sim" && flags.backend === "auto")
        say("This is not a Raspberry Pi, so the simulator plays. To play on one, add --host.");
      if (device.name === "pwm")
        say("Playing on kernel PWM: hardware times the pitch, but the CPU times the note changes.");
      await work(new Stage(device, flags), signal);
    } finally {
      await device.close();
    }
  });
}

export class Stage {
  private audible: boolean;

  constructor(
    readonly device: Device,
    private readonly flags: DeviceFlags,
  ) {
    this.audible = !flags.fast;
  }

  async play(schedule: Schedule, passes: number, label: string, signal: AbortSignal): Promise<void> {
    const { device, flags } = this;
    const status =
      !flags.fast && hasLiveLine() ? new StatusLine(schedule, passes, label, device.clock) : null;
    const session: Session = {
      pins: pinsFor(schedule, flags),
      activeLow: flags.activeLow ?? false,
      force: flags.force ?? false,
      passes,
      signal,
      listenOn: this.audible ? thisMachine : null,
      onSync: (originUs) => status?.follow(originUs),
      onUnderrun: (atUs) =>
        say(
          `warning: underrun at ${clockTime(atUs, 2)}: the host or the network stalled and left a gap; play resumed there`,
        ),
      onNoSound: (reason) => {
        this.audible = false;
        say(
          `There is no sound: ${reason}.`,
          'to hear the song elsewhere, run "trkc render FILE -o song.wav"',
        );
      },
    };
    try {
      if (flags.record !== undefined && device instanceof SimDevice)
        await record(flags.record, schedule, device, session);
      else await playSession(schedule, device, session);
    } finally {
      status?.hide();
    }
  }
}

async function record(path: string, schedule: Schedule, device: SimDevice, session: Session): Promise<void> {
  const { startRecording } = await import("../library/record.js");
  await writeOutput(path, async (output) => {
    const recording = startRecording(device, schedule, session, formatOf(path, RECORDING_FORMATS), output);
    await playSession(schedule, device, session);
    recording.finish();
  });
}
