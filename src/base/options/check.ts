/** The one place where options are checked, whether a program, the command line or a request gave them. */
import { MAX_VOICES } from "../limits.js";
import { BACKENDS, type Options } from "./options.js";
import {
  choiceRule,
  listRule,
  numberRule,
  pinsRule,
  refuse,
  type Rule,
  switchRule,
  textRule,
  timeUsRule,
  wholeRule,
} from "./rules.js";

/** As many as one of pigpio's loop counters holds. */
const MOST_PASSES = 65_535;
const WEEK_SECONDS = 7 * 24 * 3600;

export function isPort(port: number): boolean {
  return Number.isInteger(port) && port >= 1 && port <= 65_535;
}

const RULES: { readonly [Name in keyof Options]-?: Rule<Options[Name]> } = {
  name: textRule,
  from: textRule,
  transpose: (value, name) => (value === "piezo" ? value : numberRule(-127, 127)(value, name)),
  rate: numberRule(0.01, 100),
  song: wholeRule(1, 1e7),
  unitMs: numberRule(0.2, 60_000),
  voices: wholeRule(1, MAX_VOICES),
  tracks: listRule(wholeRule(1, 65_535)),
  channels: listRule(wholeRule(1, 16)),

  backend: choiceRule(BACKENDS),
  host: (value, name) => {
    const host = textRule(value, name);
    if (host.trim() === "" || /^[^:]+:\d+$/.test(host))
      refuse(name, "a name or an address", host, "the port is an option of its own");
    return host.replace(/^\[(.*)\]$/, "$1");
  },
  port: wholeRule(1, 65_535),
  activeLow: switchRule,
  force: switchRule,
  wait: (value, name) => {
    if (value === true || value === Infinity) return { lengthUs: Infinity };
    return { lengthUs: value === false ? 0 : timeUsRule(value, name, 0) };
  },
  fast: switchRule,
  hear: choiceRule(["piezo"] as const),

  pins: pinsRule,
  active: switchRule,
  loop: (value, name) => {
    if (value === true || value === Infinity) return Infinity;
    return value === false ? 1 : wholeRule(1, MOST_PASSES)(value, name);
  },
  volume: numberRule(0, 100),
  priority: numberRule(-1e9, 1e9),
  expires: (value, name) => ({ lengthUs: 1e6 * numberRule(0.001, WEEK_SECONDS)(value, name) }),
  start: (value, name) => {
    const bar = typeof value === "string" && /^bar:(\d+)$/i.exec(value)?.[1];
    if (bar) return { bar: wholeRule(1, 1e7)(Number(bar), `the bar of ${name}`) };
    const pattern =
      typeof value === "string" && /^(?:pattern:|(?=[\p{L}_]))([\p{L}\d_]+)$/iu.exec(value)?.[1];
    if (!pattern) return { atUs: timeUsRule(value, name, 0) };
    return { pattern: /^\d+$/.test(pattern) ? Number(pattern) : pattern };
  },
  for: (value, name) => ({ lengthUs: timeUsRule(value, name, 1000) }),
};

type Names = readonly (keyof Options)[];

export const SOURCE_OPTIONS = [
  "name",
  "from",
  "transpose",
  "rate",
  "song",
  "unitMs",
  "voices",
  "tracks",
  "channels",
] as const;
export const DEVICE_OPTIONS = [
  "backend",
  "host",
  "port",
  "activeLow",
  "force",
  "wait",
  "fast",
  "hear",
] as const;
export const SOUND_OPTIONS = ["pins", "active", "loop", "volume", "start", "for"] as const;
export const ALL_OPTIONS = Object.keys(RULES) as Names;

/** Takes those of `names` that are given. `spell` gives an option's name as its user knows it. */
export function checkOptions<Name extends keyof Options>(
  given: object,
  names: readonly Name[],
  spell: (name: string) => string = String,
): Pick<Options, Name> {
  const values = given as Record<string, unknown>;
  const checked: Record<string, unknown> = {};
  for (const name of names) {
    const written = name === "pins" && values.pins === undefined ? "pin" : name;
    if ((values[written] ?? null) !== null) checked[name] = RULES[name](values[written], spell(written));
  }
  return checked as Pick<Options, Name>;
}
