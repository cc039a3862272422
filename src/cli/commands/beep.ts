import { Diagnostics } from "../../base/diagnostic.js";
import { MAX_DURATION_US } from "../../base/limits.js";
import { thisMachine } from "../../playback/devices/machine.js";
import { arrange } from "../../formats/import/arrange/arrange.js";
import { NoteList } from "../../formats/import/note-list.js";
import { OptionError } from "../../base/options/option-error.js";
import { noteRule, wholeRule } from "../../base/options/rules.js";
import { wireSong } from "../../playback/player/wire.js";
import { openPlayable } from "../../compiler/schedule/playable.js";
import { sequence } from "../../compiler/timeline/sequence.js";
import type { Timeline } from "../../compiler/timeline/timeline.js";
import type { DeviceFlags } from "../flags.js";
import { checkDeviceFlags, playAndShow, withDevice } from "../playing.js";
import { SongFile } from "../song-file.js";

export interface BeepFlags extends DeviceFlags {
  readonly ms?: number;
  readonly times?: number;
  /** Linux's flags, as a command line. */
  readonly beepWords?: string;
}

/** About 2 kHz, where a piezo is loud. */
const DEFAULT_NOTE = "C7";

export async function beep(names: string[], flags: BeepFlags): Promise<number> {
  const { beepWords } = flags;
  checkDeviceFlags(flags, []);
  if (beepWords !== undefined && (names.length > 0 || (flags.ms ?? flags.times) !== undefined))
    throw new OptionError("-f, -l, -r, -d, -D and -n do not go with notes, --ms or --times");
  const timeline =
    beepWords === undefined
      ? timelineOf(names, flags)
      : (await SongFile.ofText(beepWords, { from: "beep" })).timeline();
  const wired = wireSong(openPlayable(timeline, flags), flags, thisMachine);
  return withDevice(flags, (device, signal) => playAndShow(wired, "beep", device, flags, signal));
}

function timelineOf(names: string[], { ms = 200, times = 1 }: BeepFlags): Timeline {
  wholeRule(1, MAX_DURATION_US / 1000)(ms, "--ms");
  wholeRule(1, 10_000)(times, "--times");
  const pitchesHz = (names.length > 0 ? names : [DEFAULT_NOTE]).map(noteRule);

  // A pause as long as a note comes between the repeats.
  const notes = new NoteList();
  for (let repeat = 0; repeat < times; repeat++)
    pitchesHz.forEach((hz, index) => {
      const startUs = (repeat * (pitchesHz.length + 1) + index) * ms * 1000;
      notes.push({ startUs, endUs: startUs + ms * 1000, hz });
    });
  notes.separateRepeats();
  const diagnostics = new Diagnostics();
  const song = arrange(
    { title: null, voices: [notes], durationUs: notes.endUs, loops: false, tempos: [] },
    diagnostics,
  );
  return sequence(song, diagnostics);
}
