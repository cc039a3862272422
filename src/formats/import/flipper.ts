/** The Flipper Zero's `.fmf`: a ringtone's notes, with its settings on lines of their own. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { blank, type Notation } from "./notation.js";
import { Places } from "./places.js";
import { ringtoneOf } from "./ringtone.js";
import { DEFAULTS, type Settings } from "./ringtone/settings.js";
import type { TimedNotes } from "../../compiler/timeline/notes.js";

export const FLIPPER: Notation = {
  names: ["flipper"],
  title: "a Flipper music file",
  find: (text) =>
    /Filetype:.{0,12}Flipper Music/i.test(text)
      ? [{ name: "", read: (_, diagnostics) => read(text, diagnostics) }]
      : [],
};

function read(text: string, diagnostics: Diagnostics): TimedNotes {
  const places = new Places(text);
  const field = (key: string): { value: string; at: number } => {
    const match = new RegExp(`^([^\\S\\n]*${key} *:)([^:]*$)`, "im").exec(text);
    if (!match) return diagnostics.fatal("bad-ringtone", `the file has no "${key}:" line`, null);
    return {
      value: key === "Notes" ? match[2].replace(/^\s*[#`].*/gm, blank) : match[2].split("\n")[0],
      at: match.index + match[1].length,
    };
  };
  const number = (key: string, least: number, most: number): number => {
    const { value, at } = field(key);
    if (/^\s*\d+\s*$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value);
    return diagnostics.fatal(
      "bad-ringtone",
      `${key} must be a whole number from ${least} to ${most}`,
      places.span(at, at + value.length),
    );
  };
  const settings: Settings = {
    ...DEFAULTS,
    bpm: number("BPM", 1, 99_999),
    length: number("Duration", 1, 128),
    octave: number("Octave", 0, 9),
    style: "natural",
  };
  const { value, at } = field("Notes");
  return ringtoneOf("", value, at, settings, places, diagnostics);
}
