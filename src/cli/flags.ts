/** The options that several commands share. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { type Backend, BACKENDS, isPort } from "../devices/device.js";
import { NOTATIONS, type SourceOptions } from "../importers/options.js";
import { parsePins } from "../library/options.js";

export interface SourceFlags extends Pick<SourceOptions, "from" | "transpose" | "rate" | "song" | "voices"> {
  readonly unit?: number;
  readonly track?: number[];
  readonly channel?: number[];
}

export interface AddressFlags {
  readonly backend: Backend;
  readonly host?: string;
  readonly port?: number;
}

export interface WiringFlags extends AddressFlags {
  readonly pin?: number[];
  readonly activeLow?: boolean;
}

export interface DeviceFlags extends WiringFlags {
  readonly force?: boolean;
  readonly record?: string;
  readonly fast?: boolean;
}

export function number(text: string): number {
  if (/^[+-]?(\d+\.?\d*|\.\d+)$/.test(text)) return Number(text);
  throw new InvalidArgumentError(
    /^\d+,\d+$/.test(text) ? "Write a decimal with a point." : "It must be a number.",
  );
}

function numbers(text: string, earlier: number[] = []): number[] {
  return [...earlier, ...text.split(",").map((piece) => number(piece.trim()))];
}

function port(text: string): number {
  if (/^\d+$/.test(text) && isPort(Number(text))) return Number(text);
  throw new InvalidArgumentError("A port is 1 to 65535.");
}

function host(text: string): string {
  if (text.trim() === "" || /^[^:]+:\d+$/.test(text))
    throw new InvalidArgumentError("Give a name or an address, and the port with --port.");
  return text.replace(/^\[(.*)\]$/, "$1");
}

export function withSourceFlags(command: Command): Command {
  return command
    .option("--transpose <n>", "move every note by n semitones", number)
    .option("--rate <x>", "play x times as fast, at the same pitch", number)
    .addOption(new Option("--from <notation>", "the notation, if not to tell by content").choices(NOTATIONS))
    .option("--song <n>", "which ringtone of several, from 1", number)
    .option("--voices <n>", "MIDI: how many voices to keep (default: 1)", number)
    .option("--track <list>", "MIDI: the tracks to take, from 1", numbers)
    .option("--channel <list>", "MIDI: the channels to take (default: all but 10)", numbers)
    .option("--unit <ms>", "tune strings: the length of a unit (default: 50)", number);
}

export function sourceOptions({
  from,
  transpose,
  rate,
  song,
  voices,
  unit,
  track,
  channel,
}: SourceFlags): SourceOptions {
  return { from, transpose, rate, song, voices, unitMs: unit, tracks: track, channels: channel };
}

export function withAddressFlags(command: Command): Command {
  return command
    .addOption(new Option("--backend <name>", "the device").choices(BACKENDS).default("auto"))
    .option("--host <host>", "where pigpiod runs (default: PIGPIO_ADDR, or this machine)", host)
    .option("--port <port>", "pigpiod's port (default: PIGPIO_PORT, or 8888)", port);
}

export function withWiringFlags(command: Command): Command {
  return withAddressFlags(command)
    .option(
      "--pin <list>",
      "one pin for each voice, as in 21,20 or BOARD40",
      (text, earlier: number[] = []) => parsePins([...earlier, ...text.split(",")]),
    )
    .option("--active-low", "the pins rest high, and sound when low");
}

export function withDeviceFlags(command: Command): Command {
  return withWiringFlags(command)
    .option("--force", "take over from another program that is transmitting")
    .option("--record <file>", "simulator: record the pins to a .vcd or .wav file")
    .option("--fast", "simulator: virtual time, and no sound");
}
