/** Playing, as programs see it. */
import { narrowBackend, openDevice } from "../devices/choose.js";
import { type Backend, BACKENDS, type DeviceName } from "../devices/device.js";
import { thisMachine } from "../devices/machine.js";
import { nearestNoteName } from "../language/pitch.js";
import type { Cue } from "../player/cues.js";
import { memorySource } from "../schedule/file/bytes.js";
import { openSchedule } from "../schedule/file/read.js";
import { bindPins, checkChoice, checkNumber, OptionError, parsePins, passesOf } from "./options.js";
import type { Schedule } from "./schedules.js";
import { playSession } from "./session.js";

export interface NoteEvent {
  /** Counted from 0. */
  readonly voice: number;
  /** From the start of play, through every pass. */
  readonly atUs: number;
  readonly hz: number;
  /** The nearest note, such as "C#5". */
  readonly name: string;
}

export interface PlayOptions {
  readonly backend?: Backend;
  readonly host?: string;
  readonly port?: number;
  /** One for each voice, spelt as in a track. They replace the song's own. */
  readonly pins?: readonly (number | string)[];
  readonly activeLow?: boolean;
  /** How many passes; `true` is for ever. */
  readonly loop?: boolean | number;
  /** Take over from another program that is transmitting. */
  readonly force?: boolean;
  /** On the simulator: virtual time, and no sound. */
  readonly fast?: boolean;
  /** Stops the song. The promise then resolves, with `stopped` set. */
  readonly signal?: AbortSignal;
  /** Called as each note starts, and `onRest` as a voice falls silent. The CPU times both. */
  readonly onNote?: (note: NoteEvent) => void;
  readonly onRest?: (rest: Pick<NoteEvent, "voice" | "atUs">) => void;
}

export interface PlayResult {
  readonly device: DeviceName;
  readonly stopped: boolean;
  /** How often the host stalled for long enough to leave a gap. */
  readonly underruns: number;
}

/** Plays in the background. When the promise settles, either way, the pins are at rest and the device is closed. */
export async function play(song: Schedule, options: PlayOptions = {}): Promise<PlayResult> {
  if (!(song?.bytes instanceof Uint8Array))
    throw new OptionError("play takes a schedule", "make one with compile or readSchedule");
  checkChoice("backend", options.backend, BACKENDS);
  checkNumber("port", options.port, 1, 65_535);
  const simulated = narrowBackend(options, thisMachine) === "sim";
  if (options.fast && !simulated) throw new OptionError("fast is for the simulator", 'add backend: "sim"');
  const { activeLow = false, force = false, signal = new AbortController().signal, onNote, onRest } = options;
  const schedule = openSchedule(memorySource(song.bytes));
  const pins = bindPins(schedule, options.pins && parsePins(options.pins), simulated);
  const passes = passesOf(options.loop);
  const onCue = ({ voice, atUs, hz }: Cue): void =>
    hz > 0 ? onNote?.({ voice, atUs, hz, name: nearestNoteName(hz) }) : onRest?.({ voice, atUs });

  const device = await openDevice(options, thisMachine);
  let underruns = 0;
  try {
    await playSession(schedule, device, {
      pins,
      activeLow,
      passes,
      force,
      signal,
      listenOn: options.fast ? null : thisMachine,
      onCue: (onNote ?? onRest) && onCue,
      onUnderrun: () => underruns++,
    });
  } finally {
    await device.close();
  }
  return { device: device.name, stopped: signal.aborted, underruns };
}
