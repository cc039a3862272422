/** The rest of `trkc setup`: a server that starts at boot, with a button, Home Assistant and songs from elsewhere. */
import { randomBytes } from "node:crypto";
import { OptionError } from "../base/options/option-error.js";
import { pinsRule } from "../base/options/rules.js";
import type { Step } from "../playback/devices/fixes.js";
import type { Machine } from "../playback/devices/machine.js";
import { brokerOf } from "../server/broker.js";
import { dailyHoursRule } from "../server/quiet-hours.js";
import { confirm, type Dialogue } from "./questions.js";

export interface DoorbellParts {
  readonly machine: Machine;
  readonly dialogue: Dialogue;
  readonly buzzerPins: readonly number[];
  /** The service's text, for where no package has installed it. */
  readonly unit: string;
  /** False if one fails, which it reports. */
  take(steps: readonly Step[]): Promise<boolean>;
}

const SETTINGS = "/etc/default/trkc";
const UNITS = ["/etc/systemd/system/trkc-serve.service", "/lib/systemd/system/trkc-serve.service"];
const USUAL_BUTTON = "17";

/** What the file has that is not asked about stays as it is. */
export async function offerDoorbell(parts: DoorbellParts): Promise<void> {
  const { machine, dialogue, buzzerPins } = parts;
  if (!(await confirm(dialogue, "\nMake it a doorbell, with a server that starts at boot?", false))) return;
  const settings = new ServiceSettings(machine.read(SETTINGS) ?? "");
  if (await confirm(dialogue, "Is there a button, between a GPIO and ground?")) {
    const pin = await askUntilValid(dialogue, "Which GPIO is it on?", USUAL_BUTTON, (answer) => {
      const [chosen] = pinsRule([answer], "the pin");
      if (buzzerPins.includes(chosen)) throw new OptionError(`GPIO ${chosen} is the buzzer's`);
      return chosen;
    });
    settings.setFlag("--button", `${pin}=doorbell`);
  }
  if (await confirm(dialogue, "Keep it quiet at night?", false)) {
    const hours = await askUntilValid(
      dialogue,
      "In which hours?",
      "22:00-07:00",
      (answer) => dailyHoursRule(answer, "the hours") && answer,
    );
    settings.setFlag("--quiet-hours", hours.replace(/\s/g, ""));
  }
  if (await confirm(dialogue, "Show it in Home Assistant, through MQTT?", false))
    await askBroker(parts, settings);
  const isOpen = await confirm(dialogue, "Take songs from your other machines?");
  if (isOpen) {
    if (!settings.get("TRKC_TOKEN")) settings.set("TRKC_TOKEN", randomBytes(18).toString("base64url"));
    settings.set("LISTEN", `0.0.0.0:${/:(\d+)$/.exec(settings.get("LISTEN"))?.[1] ?? 8462}`);
    settings.setFlag("--uploads");
  }
  const hasUnit = UNITS.some((path) => machine.read(path) !== null);
  const isRunning = await parts.take([
    { write: SETTINGS, text: settings.text, isSecret: true },
    ...(hasUnit ? [] : [{ write: UNITS[0], text: parts.unit }]),
    { run: ["systemctl", "daemon-reload"] },
    { run: ["systemctl", "enable", "trkc-serve"] },
    { run: ["systemctl", "restart", "trkc-serve"] },
  ]);
  if (!isRunning) return;
  dialogue.say(
    `The server is started. Its settings are in ${SETTINGS}, and "journalctl -u trkc-serve" shows what it says.`,
  );
  if (!isOpen) return;
  const host = machine.read("/etc/hostname")?.trim() ?? "raspberrypi";
  const address = `http://${host}.local:${settings.get("LISTEN").split(":")[1]}`;
  const token = `'${settings.get("TRKC_TOKEN").replaceAll("'", "'\\''")}'`;
  dialogue.say(
    `On your laptop:\n  TRKC_URL=${address} TRKC_TOKEN=${token} trkc send doorbell.trk --as doorbell`,
  );
}

async function askBroker({ machine, dialogue }: DoorbellParts, settings: ServiceSettings): Promise<void> {
  const check = (answer: string): string =>
    brokerOf(answer, { ...machine, env: {} }) && answer.replace(/\s/g, "");
  settings.setFlag(
    "--mqtt",
    await askUntilValid(dialogue, "Where is the broker?", "mqtt://homeassistant.local", check),
  );
  const user = (await dialogue.ask?.("Its user name, if it has one: "))?.trim();
  if (!user) return;
  settings.set("TRKC_MQTT_USERNAME", user);
  settings.set("TRKC_MQTT_PASSWORD", (await dialogue.ask?.("Its password, which shows as you type: ")) ?? "");
}

async function askUntilValid<T>(
  dialogue: Dialogue,
  question: string,
  usual: string,
  check: (answer: string) => T,
): Promise<T> {
  for (;;) {
    const answer = (await dialogue.ask?.(`${question} [${usual}] `))?.trim();
    try {
      return check(answer || usual);
    } catch (error) {
      if (!(error instanceof OptionError)) throw error;
      dialogue.say(`${error.message}.`);
    }
  }
}

/** An environment file, as systemd reads one. */
class ServiceSettings {
  constructor(public text: string) {}

  get(name: string): string {
    const value = [...this.text.matchAll(lineOf(name))].at(-1)?.[1].trim() ?? "";
    if (/^'.*'$/.test(value)) return value.slice(1, -1);
    return value.replace(/^"(.*)"$/, "$1").replace(/\\(["\\$`])/g, "$1");
  }

  set(name: string, value: string): void {
    const others = this.text.replace(lineOf(name), "").replace(/[^\n]$/, "$&\n");
    this.text = `${others}${name}="${value.replace(/["\\$`]/g, "\\$&")}"\n`;
  }

  /** Of several buttons, only one on the same pin is replaced. */
  setFlag(flag: string, value?: string): void {
    const oldValue = flag === "--button" ? `[ =]${value?.split("=")[0]}=\\S+` : "[ =]\\S+";
    const old = new RegExp(`(^| )${flag}${value === undefined ? "" : oldValue}(?= |$)`, "g");
    this.set("OPTIONS", [this.get("OPTIONS").replace(old, ""), flag, value ?? ""].join(" ").trim());
  }
}

function lineOf(name: string): RegExp {
  return new RegExp(`^[ \\t]*${name}=(.*)\\r?\\n?`, "gm");
}
