/** `config.txt`, read as the firmware reads it: only the lines that are in force on this board count. */
import { dirname, join } from "node:path/posix";
import { findBoard } from "./board.js";
import type { Machine } from "./machine.js";

/** Before Bookworm it was in `/boot`. */
const PATHS = ["/boot/firmware/config.txt", "/boot/config.txt"];
const DEEPEST_INCLUDE = 4;

/** The models that each filter lets through. A later model of a family sees its family's filter too. */
const MODEL_FILTERS = new Map<string, RegExp>([
  ["pi1", /Pi (Model|Compute Module( Rev|$))/],
  ["pi2", /Pi 2/],
  ["pi3", /Pi (Compute Module )?3/],
  ["pi3+", /Pi (3 Model [AB]|Compute Module 3)( Plus|\+)/],
  ["pi4", /Pi (Compute Module )?4/],
  ["pi5", /Pi (Compute Module )?5/],
  ["pi400", /Pi 400/],
  ["pi500", /Pi 500/],
  ["cm0", /Compute Module (0|Zero)/],
  ["cm1", /Compute Module( Rev|$)/],
  ["cm3", /Compute Module 3/],
  ["cm3+", /Compute Module 3( Plus|\+)/],
  ["cm4", /Compute Module 4(?!S)/],
  ["cm4s", /Compute Module 4S/],
  ["cm5", /Compute Module 5/],
  ["pi0", /Zero/],
  ["pi0w", /Zero (2 )?W/],
  ["pi02", /Zero 2|Compute Module (0|Zero)/],
]);

export interface BootConfig {
  readonly path: string;
  /** The settings in force, included files too, without comments. */
  readonly lines: readonly string[];
}

export function bootConfig(machine: Machine): BootConfig {
  const path = PATHS.find((candidate) => machine.read(candidate) !== null) ?? PATHS[0];
  const model = findBoard(machine)?.model ?? "";
  const lines: string[] = [];
  // A model's filter replaces the last model's. The others add to it, and only `[all]` lifts them.
  let modelPasses = true;
  let othersPass = true;
  const read = (file: string, depth: number): void => {
    for (const text of (machine.read(file) ?? "").split(/\r\n?|\n/)) {
      const line = text.replace(/#.*/, "").trim();
      const filter = /^\[(.*)\]/.exec(line)?.[1].toLowerCase();
      const included = /^include\s+(\S+)/.exec(line)?.[1];
      if (filter === "all") {
        modelPasses = true;
        othersPass = true;
      } else if (filter === "none" || filter === "tryboot") othersPass = false;
      else if (filter !== undefined) modelPasses = MODEL_FILTERS.get(filter)?.test(model) ?? modelPasses;
      else if (!modelPasses || !othersPass || line === "") continue;
      else if (included === undefined) lines.push(line);
      else if (depth < DEEPEST_INCLUDE) read(join(dirname(path), included), depth + 1);
    }
  };
  read(path, 0);
  return { path, lines };
}

/** The header's buses on a Pi 5, by the setting that switches each on. */
const BUSES: readonly { name: string; pins: readonly number[]; setting: RegExp }[] = [
  { name: "I2C", pins: [2, 3], setting: /^(dtparam=(i2c|i2c1|i2c_arm)|dtoverlay=i2c1(-pi5)?)$/ },
  { name: "I2C", pins: [0, 1], setting: /^(dtparam=(i2c0|i2c_vc)|dtoverlay=i2c0(-pi5)?)$/ },
  { name: "I2C", pins: [4, 5], setting: /^dtoverlay=i2c2-pi5$/ },
  { name: "I2C", pins: [6, 7], setting: /^dtoverlay=i2c3-pi5$/ },
  { name: "SPI", pins: [7, 8, 9, 10, 11], setting: /^(dtparam=spi|dtoverlay=spi0-\dcs)$/ },
  { name: "SPI", pins: [18, 19, 20, 21], setting: /^dtoverlay=spi1-\dcs$/ },
  {
    name: "the UART",
    pins: [14, 15],
    setting: /^(dtparam=uart0(_console)?|dtoverlay=uart0(-pi5)?|enable_uart)$/,
  },
  { name: "the UART", pins: [0, 1], setting: /^dtoverlay=uart1-pi5$/ },
  { name: "the UART", pins: [4, 5], setting: /^dtoverlay=uart2(-pi5)?$/ },
  { name: "the UART", pins: [8, 9], setting: /^dtoverlay=uart3(-pi5)?$/ },
  { name: "the UART", pins: [12, 13], setting: /^dtoverlay=uart4(-pi5)?$/ },
];

/** The settings of one line, and whether each is switched on. */
function settingsOf(line: string): { setting: string; isOn: boolean }[] {
  const [, key, value = ""] = /^(\w*)=?(.*)$/.exec(line.replace(/\s/g, "")) as RegExpExecArray;
  const isOn = (text: string): boolean => !/^(off|false|no|n|0)$/i.test(text);
  if (key === "dtoverlay") return [{ setting: `${key}=${value.split(/[,:]/)[0]}`, isOn: true }];
  if (key !== "dtparam") return [{ setting: key, isOn: isOn(value) }];
  return value.split(",").map((parameter) => {
    const [name, state = "on"] = parameter.split("=");
    return { setting: `${key}=${name}`, isOn: isOn(state) };
  });
}

/** Says which bus the boot configuration gives a pin to, if any. */
export function otherUseOf(pin: number, machine: Machine): string | null {
  const { path, lines } = bootConfig(machine);
  const settings = lines.flatMap((line) => settingsOf(line).map((each) => ({ ...each, line })));
  for (const bus of BUSES.filter(({ pins }) => pins.includes(pin))) {
    const last = settings.filter(({ setting }) => bus.setting.test(setting)).at(-1);
    if (last?.isOn) return `${path} gives GPIO ${pin} to ${bus.name}, with "${last.line}"`;
  }
  return null;
}
