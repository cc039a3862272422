/** Finds the PWM chip that is wired to the header, and which pins the boot configuration gives it. */
import type { Board } from "../board.js";
import { bootConfig } from "../boot-config.js";
import { DeviceError } from "../device.js";
import { enablePwm, hintOf } from "../fixes.js";
import type { Machine } from "../machine.js";

const PWM_CLASS = "/sys/class/pwm";

/** Chip numbers vary with the kernel, so a chip is known by its address. On a Pi 5, 1f0009c000 is the fan. */
const RP1_CHIP = "1f00098000.pwm";
/** At 2020c000, 3f20c000 or fe20c000, by model. */
const EARLIER_CHIP = "20c000.pwm";

const RP1_CHANNELS = new Map([12, 13, 18, 19].map((pin, channel) => [pin, channel]));
const EARLIER_CHANNELS = new Map([12, 13, 18, 19].map((pin) => [pin, pin % 2]));

export interface PwmChip {
  readonly path: string;
  /** The channel of each pin that can be used. */
  readonly channels: ReadonlyMap<number, number>;
}

/** Null when no overlay has enabled the chip. */
export function findChip(machine: Machine, board: Board): PwmChip | null {
  const address = board.hasRp1 ? RP1_CHIP : EARLIER_CHIP;
  const name = machine
    .list(PWM_CLASS)
    .find((chip) => machine.readLink(`${PWM_CLASS}/${chip}/device`)?.endsWith(address));
  if (name === undefined) return null;
  const routed = overlayPins(machine);
  const channels = [...(board.hasRp1 ? RP1_CHANNELS : EARLIER_CHANNELS)];
  // An overlay of the user's own, or one loaded after boot, cannot be read; then the user knows best.
  return {
    path: `${PWM_CLASS}/${name}`,
    channels: new Map(channels.filter(([pin]) => routed?.includes(pin) ?? true)),
  };
}

/** The `func` that each pin needs. The overlay's default, 2, suits only its default pins. */
const PIN_FUNCTIONS = new Map([
  [12, 4],
  [13, 4],
  [18, 2],
  [19, 2],
]);

function overlayLines(machine: Machine): string[] {
  return bootConfig(machine).lines.filter((line) => /^dtoverlay\s*=\s*pwm(-2chan)?\s*(,|$)/.test(line));
}

/** Each pin that a line names, and whether it also has the right function. */
function pinsOfLine(line: string): { pin: number; routed: boolean }[] {
  const value = (key: string, fallback: number): number =>
    Number(new RegExp(`,\\s*${key}=(\\d+)`).exec(line)?.[1] ?? fallback);
  return (line.includes("2chan") ? ["", "2"] : [""]).map((suffix) => {
    const pin = value(`pin${suffix}`, suffix ? 19 : 18);
    return { pin, routed: value(`func${suffix}`, 2) === PIN_FUNCTIONS.get(pin) };
  });
}

/** On earlier Pis two pins share a channel, so playing on one that is not routed would drive the other. */
export function overlayPins(machine: Machine): number[] | null {
  const line = overlayLines(machine).at(-1);
  return line === undefined ? null : pinsOfLine(line).flatMap(({ pin, routed }) => (routed ? pin : []));
}

/** What is wrong with the overlay lines, if anything. */
export function overlayFault(machine: Machine): { text: string; fix: string } | null {
  const lines = overlayLines(machine);
  const { path } = bootConfig(machine);
  if (lines.length > 1)
    return {
      text: `${path} has ${lines.length} PWM lines, and only the last counts`,
      fix: `keep one: sudo nano ${path}`,
    };
  const lost = lines.flatMap(pinsOfLine).find(({ routed }) => !routed);
  if (!lost) return null;
  return {
    text: `"${lines[0]}" lacks the func that GPIO ${lost.pin} needs`,
    fix: `take that line out, and ${hintOf(enablePwm(machine, [lost.pin]))}`,
  };
}

/** The channel for each pin. */
export function channelsFor(pins: readonly number[], chip: PwmChip, machine: Machine): number[] {
  const channels = pins.map((pin) => {
    const channel = chip.channels.get(pin);
    if (channel !== undefined) return channel;
    const usable = [...chip.channels.keys()];
    const hint = `PWM is on GPIO 12, 13, 18 and 19 only, and enabled here on ${usable.join(", ") || "none"}: choose with --pin; ${hintOf(enablePwm(machine, [pin]))}`;
    throw new DeviceError("pin-refused", `GPIO ${pin} has no PWM`, hint);
  });
  const second = channels.findIndex((channel, index) => channels.indexOf(channel) < index);
  if (second < 0) return channels;
  const message = `GPIO ${pins[channels.indexOf(channels[second])]} and ${pins[second]} share a PWM channel on this board`;
  throw new DeviceError("pin-refused", message, "use 18 and 19, or 12 and 13");
}
