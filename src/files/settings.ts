/** The wiring that does not change between commands: from the environment, the user's file, and the machine's. */
import { existsSync, readFileSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { decodeText } from "../base/decode.js";
import { didYouMean } from "../base/suggest.js";
import { quote } from "../base/text.js";
import { checkOptions } from "../base/options/check.js";
import { OptionError } from "../base/options/option-error.js";
import type { Options } from "../base/options/options.js";
import { causeOf } from "./errors.js";

type Environment = Readonly<Record<string, string | undefined>>;

/** By the name that its flag has. */
const OPTION_OF = {
  pin: "pins",
  "active-low": "activeLow",
  active: "active",
  volume: "volume",
  backend: "backend",
  host: "host",
  port: "port",
} as const;
export type SettingName = keyof typeof OPTION_OF;
const NAMES = Object.keys(OPTION_OF) as SettingName[];
export type Settled = Pick<Options, (typeof OPTION_OF)[SettingName]>;

export interface SavedSetting {
  readonly name: SettingName;
  readonly text: string;
  /** A variable, or a file and a line. */
  readonly source: string;
  readonly options: Settled;
}

const VERSION = 1;
export const MACHINE_SETTINGS = "/etc/trkc.conf";
const LINE = /^\s*(?:--)?([^\s=:]*)\s*[=:]?\s*(.*?)\s*$/;
/** pigpio's own variables count as the environment too, and the devices read them. */
const PIGPIO_VARIABLES: Partial<Record<SettingName, string>> = { host: "PIGPIO_ADDR", port: "PIGPIO_PORT" };

export function userSettingsPath({ XDG_CONFIG_HOME = "", APPDATA, HOME }: Environment): string | null {
  const folder = isAbsolute(XDG_CONFIG_HOME) ? XDG_CONFIG_HOME : (APPDATA ?? (HOME && join(HOME, ".config")));
  return folder ? join(folder, "trkc.conf") : null;
}

/** Empty if there is no such file. */
export function readSettingsText(path: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    // A service may have a home that it cannot enter.
    if (/^(ENOENT|ENOTDIR)$/.test(code) || (code === "EACCES" && !existsSync(path))) return "";
    throw new OptionError(`cannot read the settings in ${path}: ${causeOf(error)}`);
  }
}

/** The one that wins for each name. */
export function readSettings(env: Environment): SavedSetting[] {
  const paths = env.TRKC_CONFIG ? [env.TRKC_CONFIG] : [userSettingsPath(env) ?? [], MACHINE_SETTINGS].flat();
  const inFiles = paths.flatMap((path) => parseSettings(readSettingsText(path), path).reverse());
  return NAMES.flatMap((name) => {
    const variable = `TRKC_${name.toUpperCase().replace("-", "_")}`;
    if (env[variable]) return settingOf(name, env[variable], variable);
    const pigpio = PIGPIO_VARIABLES[name];
    if (pigpio && env[pigpio]) return { name, text: env[pigpio], source: pigpio, options: {} };
    return inFiles.find((setting) => setting.name === name) ?? [];
  });
}

/** The options that settings give, but for those that `given` undoes with null or false. */
export function settledOptions(
  settings: readonly SavedSetting[],
  given: Readonly<Record<string, unknown>>,
): Settled {
  const isUndone = (key: string): boolean => given[key] === null || given[key] === false;
  const kept = settings.filter(({ name }) => !isUndone(name) && !isUndone(OPTION_OF[name]));
  return kept.reduce<Settled>((all, { options }) => ({ ...all, ...options }), {});
}

export function parseSettings(text: string, path: string): SavedSetting[] {
  return text.split("\n").flatMap((line, index) => {
    const source = `${path}:${index + 1}`;
    const { key, value } = splitLine(line);
    if (key === "" && value === "") return [];
    if (key === "version") {
      if (value === String(VERSION)) return [];
      throw new OptionError(
        `${source}: this trkc reads settings of version ${VERSION}, not ${quote(value)}`,
        "upgrade trkc",
      );
    }
    const name = NAMES.find((each) => each === key);
    if (name) return settingOf(name, value, source);
    throw new OptionError(
      `${source}: there is no setting ${quote(key)}`,
      didYouMean(key, NAMES) ?? `there are ${NAMES.join(", ")}`,
    );
  });
}

function splitLine(line: string): { key: string; value: string } {
  const [, key, value] = LINE.exec(line.replace(/(^|\s)[#;].*/s, "")) ?? [line, line, ""];
  return { key: key.toLowerCase().replace("_", "-"), value: value.replace(/^(["'“”])(.*)["'“”]$/, "$2") };
}

function settingOf(name: SettingName, text: string, source: string): SavedSetting {
  const option = OPTION_OF[name];
  try {
    return {
      name,
      text,
      source,
      options: checkOptions({ [option]: valueOf(name, text) }, [option], () => name),
    };
  } catch (error) {
    throw error instanceof OptionError ? new OptionError(`${source}: ${error.message}`, error.hint) : error;
  }
}

function valueOf(name: SettingName, text: string): unknown {
  if (name === "pin") return text.split(/[\s,]+/);
  if (name === "volume" || name === "port") return /^\d+(\.\d+)?$/.test(text) ? Number(text) : text;
  if (!name.startsWith("active")) return text;
  if (/^(yes|true|on|1|)$/i.test(text)) return true;
  return /^(no|false|off|0)$/i.test(text) ? false : text;
}

/** Changes only the lines that it must, so that comments stay. */
export function withSettings(text: string, values: Partial<Record<SettingName, string>>): string {
  const start = [
    "# How the buzzer is wired. Flags and TRKC_ variables win over this.",
    `version = ${VERSION}`,
  ];
  const lines = text.trim() === "" ? start : text.replace(/\n$/, "").split("\n");
  for (const [name, value] of Object.entries(values)) {
    const index = lines.findLastIndex((line) => splitLine(line).key === name);
    if (index < 0) lines.push(`${name} = ${value}`);
    else if (splitLine(lines[index]).value !== value)
      lines[index] = `${name} = ${value}${/\s+[#;].*/.exec(lines[index])?.[0] ?? ""}`;
  }
  return `${lines.join("\n")}\n`;
}
