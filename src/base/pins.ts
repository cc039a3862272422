import { quote } from "./text.js";

/** The pin of a one-voice song that names none: where AIY's Vision Kit has its buzzer. */
export const DEFAULT_PIN = 22;
export const HIGHEST_GPIO = 27;
export const ALL_GPIOS: readonly number[] = Array.from({ length: HIGHEST_GPIO + 1 }, (_, pin) => pin);

/** The 40-pin header, from physical pin 1. */
// prettier-ignore
export const HEADER: readonly (number | string)[] = [
  "3.3 V", "5 V",     2, "5 V",     3, "ground",    4, 14,          "ground", 15,
  17, 18,             27, "ground", 22, 23,         "3.3 V", 24,    10, "ground",
  9, 25,              11, 8,        "ground", 7,    0, 1,           5, "ground",
  6, 12,              13, "ground", 19, 16,         26, 20,         "ground", 21,
];

/** GPIO numbers by wiringPi number; 17 to 20 are not on the header. */
// prettier-ignore
const WIRING_PI: readonly (number | null)[] = [
  17, 18, 27, 22, 23, 24, 25, 4, 2, 3, 8, 7, 10, 9, 11, 14,
  15, null, null, null, null, 5, 6, 13, 19, 26, 12, 16, 20, 21, 0, 1,
];

export type PinResult = { gpio: number } | { problem: string };

/** Reads a pin as gpiozero spells it. `taken` holds the pins that earlier voices have. */
export function parsePin(text: string, taken: readonly number[] = []): PinResult {
  const match = /^(|GPIO|BCM|BOARD|J8:|WPI)(\d+)$/i.exec(text);
  if (!match)
    return { problem: `${quote(text)} is not a pin; write 17, GPIO17, BCM17, BOARD11, J8:11 or WPI0` };
  const gpio = lookUp(match[1].toUpperCase(), Number(match[2]));
  if (typeof gpio === "string") return { problem: `${quote(text)} ${gpio}` };
  if (taken.includes(gpio))
    return { problem: `GPIO ${gpio} is named twice; name it once, last, and the remaining voices share it` };
  return { gpio };
}

function lookUp(scheme: string, number: number): number | string {
  if (scheme === "WPI") return WIRING_PI[number] ?? "is not a wiringPi pin on the 40-pin header";
  if (scheme === "BOARD" || scheme === "J8:") {
    if (number < 1 || number > HEADER.length) return "is not on the header, whose pins are 1 to 40";
    const pin = HEADER[number - 1];
    if (typeof pin === "number") return pin;
    return pin === "ground" ? "is a ground pin, not a GPIO" : `is a ${pin} power pin, not a GPIO`;
  }
  if (number <= HIGHEST_GPIO) return number;
  const physical = number <= HEADER.length ? `; physical pin ${number} is written BOARD${number}` : "";
  return `is out of range: GPIO numbers are 0 to ${HIGHEST_GPIO}${physical}`;
}
