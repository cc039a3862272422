/** The options that several commands share. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { type SavedSetting, settledOptions } from "../files/settings.js";
import { ALL_OPTIONS, checkOptions } from "../base/options/check.js";
import { OptionError } from "../base/options/option-error.js";
import { BACKENDS, type Options } from "../base/options/options.js";

export interface DeviceFlags extends Options {
  readonly record?: string;
}

/** The options that the command line calls something else. */
const FLAG_NAMES: Record<string, string> = { unitMs: "unit", tracks: "track", channels: "channel" };

const UNDONE_BY_NO = ["pin", "volume", "host", "port"];

/** A command's flags over its settings, with those that are options of the library checked, and under its names. */
export function checkFlags(
  given: Record<string, unknown>,
  settings: readonly SavedSetting[],
): Options & { settings: readonly SavedSetting[] } {
  // As --no-pin leaves it.
  const isUndone = ([name, value]: [string, unknown]): boolean =>
    value === false && UNDONE_BY_NO.includes(name);
  const flags = Object.fromEntries(Object.entries(given).filter((entry) => !isUndone(entry)));
  if (flags.active && flags.volume !== undefined)
    throw new OptionError("an active buzzer has one volume of its own, so --active takes no --volume");
  const renamed = Object.entries(FLAG_NAMES).map(([name, flag]): [string, unknown] => [name, flags[flag]]);
  const spell = (name: string): string => `--${FLAG_NAMES[name] ?? name}`;
  const checked = checkOptions({ ...flags, ...Object.fromEntries(renamed) }, ALL_OPTIONS, spell);
  return {
    backend: "auto",
    ...settledOptions(settings, given),
    ...flags,
    ...checked,
    settings: withFlags(settings, given),
  };
}

/** Says so where a flag has won. */
function withFlags(settings: readonly SavedSetting[], given: Record<string, unknown>): SavedSetting[] {
  return settings.map((setting) => {
    const value = given[setting.name] as string | number | false | undefined;
    return value === undefined
      ? setting
      : { ...setting, text: String(value || "none"), source: "the command line" };
  });
}

export const ENDLESS = "forever";

export function number(text: string): number {
  if (/^[+-]?(\d+\.?\d*|\.\d+)$/.test(text)) return Number(text);
  throw new InvalidArgumentError(
    /^\d+,\d+$/.test(text) ? "Write a decimal with a point." : "It must be a number.",
  );
}

function numbers(text: string, earlier: number[] = []): number[] {
  return [...earlier, ...text.split(",").map((piece) => number(piece.trim()))];
}

export function withSourceFlags(command: Command): Command {
  return command
    .option(
      "--transpose <n>",
      'move every note by n semitones, or with "piezo" to where one is loud',
      (text) => (text.toLowerCase() === "piezo" ? "piezo" : number(text)),
    )
    .option("--rate <x>", "play x times as fast, at the same pitch", number)
    .option("--from <notation>", "the notation, such as trk or rtttl, if the content does not tell")
    .option("--song <n>", "which song of several, from 1", number)
    .option("--voices <n>", "MIDI: how many voices to keep (default: 1)", number)
    .option("--track <list>", "MIDI: the tracks to take, from 1", numbers)
    .option("--channel <list>", "MIDI: the channels to take (default: all but 10)", numbers)
    .option("--unit <ms>", "tune strings: the length of a unit (default: 50)", number);
}

function undoing(setting: string): Option {
  return new Option(`--no-${setting}`, `ignore the saved ${setting} setting`);
}

export function withActiveFlag(command: Command): Command {
  return command.option("--active", "hold the pin on, for a buzzer that makes its own tone");
}

export function withBuzzerFlags(command: Command): Command {
  return withActiveFlag(withPinFlag(command))
    .option("--active-low", "the pins are high when off, and sound when low")
    .addOption(undoing("pin"))
    .addOption(undoing("active"))
    .addOption(undoing("active-low"));
}

export function withAddressFlags(command: Command): Command {
  return command
    .addOption(new Option("--backend <name>", "the device").choices(BACKENDS))
    .option("--host <host>", "where pigpiod runs (default: PIGPIO_ADDR, or this machine)")
    .option("--port <port>", "pigpiod's port (default: PIGPIO_PORT, or 8888)", number)
    .addOption(undoing("host"))
    .addOption(undoing("port"));
}

export function withPinFlag(command: Command): Command {
  return command.option(
    "--pin <list>",
    "the buzzer's pin, as in 22 or BOARD15, or one for each voice: 21,20",
    (text, earlier: string[] = []) => [...earlier, text],
  );
}

export function withVolumeFlag(command: Command): Command {
  return command.option("--volume <0..100>", "how loud (default: 100)", number);
}

export function withPartFlags(command: Command): Command {
  return command
    .option("--start <place>", "begin at 90, 1:30, 1500ms, bar:17, pattern:3 or a pattern's name")
    .option("--for <time>", "end after this long, as in 10 or 1:30");
}

export function withWiringFlags(command: Command): Command {
  return withBuzzerFlags(withAddressFlags(command));
}

export function withPlayerFlags(command: Command): Command {
  return withVolumeFlag(withWiringFlags(command))
    .addOption(undoing("volume"))
    .option(
      "--wait [seconds]",
      "if another program is playing, wait for it",
      (text) => text === ENDLESS || text,
    )
    .option("--force", "take over from another program that is playing")
    .option("--fast", "simulator: virtual time, and no sound");
}

export function withHearFlag(command: Command): Command {
  return command.addOption(
    new Option("--hear <as>", "on a laptop or in a .wav: sound as a small piezo would").choices(["piezo"]),
  );
}

export function withDeviceFlags(command: Command): Command {
  return withHearFlag(withPlayerFlags(command)).option(
    "--record <file>",
    "simulator: record the pins to a .vcd or .wav file",
  );
}

function place(text: string): { host: string; port: number } {
  const [, host = "127.0.0.1", port] = /^(?:\[?(.+?)\]?:|:)?(\d+)$/.exec(text) ?? [];
  if (Number(port) <= 65_535) return { host, port: Number(port) };
  throw new InvalidArgumentError("Write HOST:PORT, with a port from 0 (any) to 65535.");
}

export function listenFlag(fallback: string): (command: Command) => Command {
  return (command) =>
    command.addOption(
      new Option("--listen <host:port>", "where to listen")
        .argParser(place)
        .default(place(fallback), fallback),
    );
}
