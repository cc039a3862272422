import { Diagnostics } from "../../common/diagnostic.js";
import { MAX_DURATION_US } from "../../common/limits.js";
import { thisMachine } from "../../devices/machine.js";
import { arrange } from "../../importers/arrange/arrange.js";
import { NoteList } from "../../importers/note-list.js";
import { OptionError } from "../../options/option-error.js";
import { noteRule, wholeRule } from "../../options/rules.js";
import { wireSong } from "../../player/wire.js";
import { openPlayable } from "../../schedule/playable.js";
import { sequence } from "../../timeline/sequence.js";
import type { DeviceFlags } from "../flags.js";
import { checkDeviceFlags, playAndShow, withDevice } from "../playing.js";

export interface BeepFlags extends DeviceFlags {
  readonly ms: number;
  readonly times: number;
  readonly active?: boolean;
}

/** About 2 kHz, where a piezo is loud. */
const DEFAULT_NOTE = "C7";

export async function beep(names: string[], flags: BeepFlags): Promise<number> {
  const { ms, times, active } = flags;
  checkDeviceFlags(flags, []);
  wholeRule(1, MAX_DURATION_US / 1000)(ms, "--ms");
  wholeRule(1, 10_000)(times, "--times");
  if (active && names.length > 0)
    throw new OptionError("an active buzzer has one pitch of its own, so --active takes no notes");
  if (active && flags.volume !== undefined)
    throw new OptionError("an active buzzer has one volume of its own, so --active takes no --volume");
  // An active buzzer wants a steady level: a note so low that it ends within its first pulse.
  const pitchesHz = active ? [400 / ms] : (names.length > 0 ? names : [DEFAULT_NOTE]).map(noteRule);

  // A pause as long as a note comes between the repeats.
  const notes = new NoteList();
  for (let repeat = 0; repeat < times; repeat++)
    pitchesHz.forEach((hz, index) => {
      const startUs = (repeat * (pitchesHz.length + 1) + index) * ms * 1000;
      notes.push({ startUs, endUs: startUs + ms * 1000, hz });
    });
  if (!active) notes.separateRepeats();
  const diagnostics = new Diagnostics();
  const song = arrange(
    { title: null, voices: [notes], durationUs: notes.endUs, loops: false, tempos: [] },
    diagnostics,
  );
  const wired = wireSong(openPlayable(sequence(song, diagnostics), flags), flags, thisMachine);
  return withDevice(flags, (device, signal) => playAndShow(wired, "beep", device, flags, signal));
}
