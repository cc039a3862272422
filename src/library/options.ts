/** Checks the options that a program or the command line gives. */
import { NOTATIONS, type SourceOptions } from "../importers/options.js";
import { MAX_VOICES } from "../language/limits.js";
import { DEFAULT_PIN, parsePin } from "../language/pins.js";
import { plural, quote } from "../language/text.js";
import { MAX_LOOP_COUNT } from "../schedule/pigpio.js";

/** An option is wrong or missing. */
export class OptionError extends Error {
  override readonly name: string = "OptionError";

  constructor(
    message: string,
    readonly hint: string | null = null,
  ) {
    super(message);
  }
}

export function checkNumber(
  name: string,
  value: number | undefined,
  least: number,
  most: number,
  kind: "whole number" | "number" = "whole number",
): void {
  if (
    value === undefined ||
    (value >= least && value <= most && (kind === "number" ? Number.isFinite : Number.isInteger)(value))
  )
    return;
  throw new OptionError(`${name} must be a ${kind} from ${least} to ${most}, not ${quote(String(value))}`);
}

export function checkChoice(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw new OptionError(`${name} must be one of ${choices.join(", ")}, not ${quote(String(value))}`);
}

export function checkSourceOptions({
  from,
  transpose,
  rate,
  song,
  unitMs,
  voices,
  tracks,
  channels,
}: SourceOptions): void {
  checkChoice("the notation", from, NOTATIONS);
  checkNumber("transpose", transpose, -127, 127, "number");
  checkNumber("rate", rate, 0.01, 100, "number");
  checkNumber("song", song, 1, 1e7);
  checkNumber("the unit in ms", unitMs, 0.2, 60_000, "number");
  checkNumber("voices", voices, 1, MAX_VOICES);
  for (const track of tracks ?? []) checkNumber("a track", track, 1, 65_535);
  for (const channel of channels ?? []) checkNumber("a channel", channel, 1, 16);
}

export function passesOf(loop: boolean | number | undefined): number {
  if (loop === true || loop === Infinity) return Infinity;
  if (loop === false || loop === undefined) return 1;
  checkNumber("loop", loop, 1, MAX_LOOP_COUNT);
  return loop;
}

export function parsePins(names: readonly (string | number)[]): number[] {
  const pins: number[] = [];
  for (const name of names) {
    const pin = parsePin(String(name).trim(), pins);
    if ("problem" in pin) throw new OptionError(pin.problem);
    pins.push(pin.gpio);
  }
  return pins;
}

/** The pin of each voice. Spare ones are not driven, and on hardware only a lone voice has a default. */
export function bindPins(
  { voiceCount, pins }: { readonly voiceCount: number; readonly pins: readonly number[] | null },
  named: readonly number[] | undefined,
  simulated: boolean,
): readonly number[] {
  const chosen = named ?? pins ?? (voiceCount === 1 ? [DEFAULT_PIN] : null);
  if (chosen && chosen.length >= voiceCount) return chosen.slice(0, voiceCount);
  if (!chosen && simulated) return Array.from({ length: voiceCount }, (_, voice) => voice);
  const lack = chosen ? `but is given ${plural(chosen.length, "pin")}` : "and names no pins";
  throw new OptionError(
    `the song has ${plural(voiceCount, "voice")} ${lack}`,
    'name one pin for each voice, as in "--pin 21,20"',
  );
}
