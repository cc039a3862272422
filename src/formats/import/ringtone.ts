/** RTTTL and PTTTL. */
import { type Diagnostics, songError } from "../../base/diagnostic.js";
import { printable } from "../../base/text.js";
import type { FoundSong, Notation } from "./notation.js";
import { Places } from "./places.js";
import { findRingtones, type Ringtone } from "./ringtone/find.js";
import { readNotes } from "./ringtone/notes.js";
import { LOOP_FOR_EVER, readSettings, type Settings } from "./ringtone/settings.js";
import type { TimedNotes } from "../../compiler/timeline/notes.js";

export const RINGTONE: Notation = {
  names: ["rtttl", "ptttl"],
  title: "a ringtone",
  find: (text) => findRingtones(text).map((ringtone) => foundOf(text, ringtone)),
  resembles: (sample, name) =>
    /:\s*[a-z]{1,3}\s*=[^:]{0,200}:|^[^:\n]*:\s*[\d.#]{0,4}[a-hp][\d.#_]{0,4}\s*,|^[^:\n]*::/i.test(sample) ||
    /\.(rtttl|ptttl|rtx)$/i.test(name),
  whole(text): FoundSong {
    const [, name, settings = ""] = /^([^:]*):(?:([^:]*):)?/.exec(text) ?? [];
    if (name === undefined)
      throw songError("bad-ringtone", "this is not a ringtone", "one looks like Beep:d=4,o=6,b=120:c,e,g");
    const settingsTo = name.length + 1 + settings.length;
    const notesFrom = settingsTo + Number(text[settingsTo] === ":");
    return foundOf(text, {
      name: name.trim(),
      settingsFrom: name.length + 1,
      settingsTo,
      notesFrom,
      notes: () => text.slice(notesFrom),
    });
  },
};

function foundOf(text: string, ringtone: Ringtone): FoundSong {
  return {
    name: ringtone.name,
    read({ from, name = "" }, diagnostics): TimedNotes {
      const notes = ringtone.notes();
      const places = new Places(text);
      const isPtttl =
        from === "ptttl" || (from !== "rtttl" && (/\.ptttl$/i.test(name) || /[|;]\s*[^\s|;]/.test(notes)));
      const settings = readSettings(text, ringtone, isPtttl, places, diagnostics);
      return ringtoneOf(ringtone.name, notes, ringtone.notesFrom, settings, places, diagnostics);
    },
  };
}

export function ringtoneOf(
  name: string,
  notes: string,
  notesFrom: number,
  settings: Settings,
  places: Places,
  diagnostics: Diagnostics,
): TimedNotes {
  const { voices, durationUs } = readNotes(notes, notesFrom, settings, places, diagnostics);
  diagnostics.throwIfErrors();
  if (durationUs === 0)
    diagnostics.fatal("bad-ringtone", "the ringtone has no notes", places.span(notesFrom - 1, notesFrom));
  if (settings.style !== "continuous") for (const voice of voices) voice.separateRepeats();
  const tempos = [{ atUs: 0, beatUs: 60e6 / settings.bpm }];
  return {
    title: printable(name) || null,
    voices,
    durationUs,
    loops: settings.repeats === LOOP_FOR_EVER,
    tempos,
  };
}
