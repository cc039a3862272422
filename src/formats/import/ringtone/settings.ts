/** A ringtone's middle section: `d=4,o=6,b=63`. */
import type { Diagnostics } from "../../../base/diagnostic.js";
import { quote } from "../../../base/text.js";
import type { Places } from "../places.js";
import type { Ringtone } from "./find.js";

const PTTTL_DEFAULTS = { length: 8, octave: 4, bpm: 123 };
export const DEFAULTS = { length: 4, octave: 6, bpm: 63, repeats: 0, vibratoRateHz: 7, vibratoDepthHz: 10 };

export type Settings = typeof DEFAULTS & { style: "natural" | "continuous" | "staccato" };

export const LOOP_FOR_EVER = 15;

const NUMBERS = new Map<string, { field: keyof typeof DEFAULTS; pattern: RegExp; expected: string }>([
  [
    "d",
    {
      field: "length",
      pattern: /^0*[1-9]\d{0,2}$/,
      expected: "the default length is a whole number from 1, such as 4",
    },
  ],
  ["o", { field: "octave", pattern: /^0*\d$/, expected: "the default octave is 0 to 9" }],
  [
    "b",
    { field: "bpm", pattern: /^0*[1-9]\d{0,4}(\.\d+)?$/, expected: "the tempo is 1 to 99999 beats a minute" },
  ],
  [
    "l",
    {
      field: "repeats",
      pattern: /^\d+$/,
      expected: `the loop setting is a whole number; ${LOOP_FOR_EVER} loops`,
    },
  ],
  [
    "f",
    {
      field: "vibratoRateHz",
      pattern: /^\d{1,4}(\.\d+)?$/,
      expected: "the vibrato's rate is a number of Hz",
    },
  ],
  [
    "v",
    {
      field: "vibratoDepthHz",
      pattern: /^\d{1,4}(\.\d+)?$/,
      expected: "the vibrato's depth is a number of Hz",
    },
  ],
]);

const STYLES = new Map<string, Settings["style"]>([
  ["n", "natural"],
  ["c", "continuous"],
  ["s", "staccato"],
]);

export function readSettings(
  text: string,
  ringtone: Pick<Ringtone, "settingsFrom" | "settingsTo">,
  isPtttl: boolean,
  places: Places,
  diagnostics: Diagnostics,
): Settings {
  const settings: Settings = { ...DEFAULTS, ...(isPtttl && PTTTL_DEFAULTS), style: "natural" };
  for (const { 0: piece, index } of text
    .slice(ringtone.settingsFrom, ringtone.settingsTo)
    .matchAll(/[^,\s][^,]*/g)) {
    const from = ringtone.settingsFrom + index;
    const span = places.span(from, from + piece.length);
    const bad = (hint: string): void =>
      diagnostics.error("bad-ringtone", `bad setting ${quote(piece.trim())}`, span, hint);
    const ignore = (hint: string): void =>
      diagnostics.warn("ignored-setting", `${quote(piece.trim())} is ignored`, span, hint);
    const [, key, value] = /^([a-z]+)=(.*?)(?:bpm)?$/.exec(piece.replace(/\s/g, "").toLowerCase()) ?? [];
    const number = NUMBERS.get(key === "bpm" ? "b" : key);
    const style = STYLES.get(value);
    if (!key) bad("a ringtone is name:settings:notes, as in Beep:d=4,o=6,b=120:c,e,g");
    else if (number && !number.pattern.test(value)) bad(number.expected);
    else if (number) settings[number.field] = Number(value);
    else if (key !== "s") ignore("the settings are d, o, b, s, l, f and v");
    else if (style) settings.style = style;
    else bad("the style is N, C or S");
    if (key === "l" && Number(value) > 0 && Number(value) !== LOOP_FOR_EVER)
      ignore("to repeat it, play with --loop N");
  }
  return settings;
}
