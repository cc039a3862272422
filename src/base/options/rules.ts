/** The kinds of value that an option can have. Each rule returns the value in its one checked form. */
import { MAX_DURATION_US, MAX_HZ } from "../limits.js";
import { parsePin } from "../pins.js";
import { NOTE_PATTERN, noteToHz } from "../pitch.js";
import { clockTime, quote } from "../text.js";
import { OptionError } from "./option-error.js";

/** `name` is the option as its user wrote it. */
export type Rule<T> = (value: unknown, name: string) => T;

export function refuse(name: string, expected: string, value: unknown, hint: string | null = null): never {
  throw new OptionError(`${name} must be ${expected}, not ${describe(value)}`, hint);
}

function describe(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (Array.isArray(value)) return "a list";
  if (typeof value === "function") return "a function";
  return Object(value) === value ? "an object" : String(value);
}

export function numberRule(least: number, most: number): Rule<number> {
  return (value, name) =>
    typeof value === "number" && value >= least && value <= most
      ? value
      : refuse(name, `a number from ${least} to ${most}`, value);
}

export function wholeRule(least: number, most: number): Rule<number> {
  return (value, name) =>
    typeof value === "number" && Number.isInteger(value) && value >= least && value <= most
      ? value
      : refuse(name, `a whole number from ${least} to ${most}`, value);
}

export function choiceRule<T extends string>(choices: readonly T[]): Rule<T> {
  return (value, name) =>
    choices.find((choice) => choice === value) ?? refuse(name, `one of ${choices.join(", ")}`, value);
}

function isList(value: unknown): value is Iterable<unknown> {
  return typeof value === "object" && value !== null && Symbol.iterator in value;
}

export function listRule<T>(rule: Rule<T>): Rule<T[]> {
  return (value, name) =>
    isList(value)
      ? Array.from(value, (item) => rule(item, `each of ${name}`))
      : refuse(name, "a list, such as [2]", value);
}

export function textRule(value: unknown, name: string): string {
  return typeof value === "string" ? value : refuse(name, "text", value);
}

export function switchRule(value: unknown, name: string): boolean {
  return typeof value === "boolean" || value === 0 || value === 1
    ? Boolean(value)
    : refuse(name, "true or false", value);
}

/** One pin, a list, or a list in one string, as the command line has it. */
export function pinsRule(value: unknown, name: string): number[] {
  const pins: number[] = [];
  for (const item of isList(value) ? value : [value]) {
    if (typeof item !== "string" && typeof item !== "number") refuse(name, "a pin or a list of pins", item);
    for (const text of String(item).split(",")) {
      const pin = parsePin(text.trim(), pins);
      if ("problem" in pin) throw new OptionError(pin.problem);
      pins.push(pin.gpio);
    }
  }
  if (pins.length === 0) throw new OptionError(`${name} must name a pin`);
  return pins;
}

/** Seconds as a number, or text such as `90`, `1:30` or `1500ms`. */
export function timeUsRule(value: unknown, name: string, leastUs: number): number {
  const written = typeof value === "number" ? value.toFixed(6) : value;
  const text = typeof written === "string" ? written.trim() : "";
  const [, amount, unit] = /^(\d+(?::[0-5]\d){0,2}(?:\.\d*)?|\.\d+) ?(m?s)?$/i.exec(text) ?? [];
  const count = amount?.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
  const timeUs = Math.round(count * (unit?.length === 2 ? 1e3 : 1e6));
  if (timeUs >= leastUs && timeUs <= MAX_DURATION_US) return timeUs;
  const range = `a time from ${leastUs && `${leastUs / 1000}ms`} to ${clockTime(MAX_DURATION_US)}`;
  return refuse(name, range, value, "write seconds as 90, minutes as 1:30, or 1500ms");
}

/** A note as a track spells it, or a frequency. Returns Hz. */
export function noteRule(name: string): number {
  const spelt = /^[\d.]+$/.test(name) ? `${name}hz` : name;
  const hz = new RegExp(`^(?:${NOTE_PATTERN.source})$`).test(spelt) ? noteToHz(spelt) : NaN;
  if (hz > 0 && hz <= MAX_HZ) return hz;
  throw new OptionError(
    `${quote(name)} is not a note`,
    `write A4, C#6, Bb5, m69, or a frequency up to ${MAX_HZ}hz`,
  );
}

/** As gpiozero reads a tone: 1 to 127 is a MIDI note, and a lower-case letter is not a sharp. Returns Hz. */
export function heldNoteRule(note: string | number): number {
  if (typeof note === "number" && Number.isInteger(note) && note > 0 && note <= 127)
    return noteRule(`m${note}`);
  return noteRule(String(note).replace(/^[a-g]/, (letter) => letter.toUpperCase()));
}
