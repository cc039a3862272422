/** What mends a Pi's set-up, as steps. `setup` takes them, and every hint is written from them. */
import { bootConfig } from "./boot-config.js";
import { hasWorkingPio, newestKernel } from "./kernels.js";
import type { Machine } from "./machine.js";

export type Step =
  | { readonly run: readonly string[] }
  | { readonly write: string; readonly text: string; readonly isSecret?: boolean }
  /** Adds lines to the end of a file, and keeps a copy of it as it was. */
  | { readonly extend: string; readonly text: string }
  | { readonly remove: string };

export interface Fix {
  readonly title: string;
  /** Empty if trkc cannot do it. */
  readonly steps: readonly Step[];
  /** Taken if a step fails. */
  readonly undo?: readonly Step[];
  readonly afterwards?: "reboot" | "log in again";
  /** Asked once the steps are taken. Null if they have done what they were for. */
  readonly whatIsLeft?: (machine: Machine) => string | null;
}

const UNITS = "/etc/systemd/system";
const PACKAGED_DAEMON = "/usr/bin/pigpiod";
const BUILT_DAEMON = "/usr/local/bin/pigpiod";
const SOURCES = "/etc/apt/sources.list.d";
const BOOKWORM_SOURCE = `${SOURCES}/trkc-pigpiod.sources`;
const BOOKWORM_PIN = "/etc/apt/preferences.d/trkc-pigpiod.pref";
export const DAEMON_LINK = `${UNITS}/multi-user.target.wants/pigpiod.service`;

function run(words: string, ...more: string[]): Step {
  return { run: [...words.split(" "), ...more] };
}

/** On a fresh Pi, another apt may be at work for a few minutes. */
function apt(words: string): Step {
  return run(`apt-get -o DPkg::Lock::Timeout=300 ${words}`);
}

function file(path: string, ...lines: string[]): Step {
  return { write: path, text: `${lines.join("\n")}\n` };
}

export function stepText(step: Step): string {
  if ("run" in step)
    return `sudo ${step.run
      .map(shellWord)
      .join(" ")
      .replace(/ -o DPkg\S+/, "")}`;
  if ("remove" in step) return `sudo rm ${step.remove}`;
  if ("write" in step) return `write ${step.write}`;
  return `put "${step.text.trim().split("\n").at(-1)}" in ${step.extend}`;
}

export function hintOf({ title, steps, afterwards }: Fix): string {
  if (steps.length === 0) return title;
  const then = afterwards ? `; then ${afterwards}` : "";
  return `run "sudo trkc setup" to ${title} (${steps.map(stepText).join("; ")}${then})`;
}

export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export const UPGRADE_KERNEL: Fix = {
  title: "upgrade the system, for a kernel from 6.12.20 but not 6.18.39 to 6.18.59",
  steps: [apt("update"), apt("-y -o Dpkg::Options::=--force-confold full-upgrade")],
  afterwards: "reboot",
  whatIsLeft: (machine) => {
    const kernel = newestKernel(machine);
    return hasWorkingPio(kernel)
      ? null
      : `The newest kernel to be had is ${kernel}, and PIO does not work on that`;
  },
};

export const UPDATE_FIRMWARE: Fix = {
  title: "update the firmware to 2024-11-27 or later",
  steps: [apt("update"), apt("-y install rpi-eeprom"), run("rpi-eeprom-update -a")],
  afterwards: "reboot",
};

export const OPEN_PIO_TO_GROUP: Fix = {
  title: "let the gpio group use PIO",
  steps: [
    run("groupadd --force --system gpio"),
    file("/etc/udev/rules.d/99-pio.rules", 'SUBSYSTEM=="*-pio", GROUP="gpio", MODE="0660"'),
    run("udevadm control --reload"),
    run("udevadm trigger --settle --subsystem-match=*-pio"),
  ],
};

/** Under `sudo`, whoever typed it. Null for root, who needs no group. */
export function personOf({ env, isRoot }: Machine): string | null {
  const name = isRoot ? env.SUDO_USER : (env.USER ?? env.LOGNAME ?? "USER");
  return name && name !== "root" ? name : null;
}

export function joinGroup(machine: Machine): Fix {
  const person = personOf(machine) ?? "USER";
  return {
    title: `add ${person} to the gpio group`,
    steps: [run("groupadd --force --system gpio"), run("usermod -aG gpio --", person)],
    afterwards: "log in again",
  };
}

export function enablePwm(machine: Machine, pins: readonly number[] = []): Fix {
  const isLowPair = pins.includes(12) || pins.includes(13);
  const line = `dtoverlay=pwm-2chan${isLowPair ? ",pin=12,func=4,pin2=13,func2=4" : ""}`;
  return {
    title: `turn on PWM for GPIO ${isLowPair ? "12 and 13" : "18 and 19"}`,
    // Only [all] lifts every filter above it.
    steps: [{ extend: bootConfig(machine).path, text: `\n[all]\n${line}\n` }],
    afterwards: "reboot",
  };
}

/** Trixie has only pigpio's clients. */
export function packagesPigpio(machine: Machine): boolean {
  return !(Number(/^VERSION_ID="?(\d+)/m.exec(machine.read("/etc/os-release") ?? "")?.[1]) >= 13);
}

export function startDaemon(machine: Machine): Fix {
  const start = [run("systemctl daemon-reload"), run("systemctl enable --now pigpiod")];
  const title = "start pigpiod, now and at boot";
  if (machine.read(`${UNITS}/pigpiod.service`) !== null) return { title, steps: start };
  // -l lets in only programs on this Pi. A drop-in of the owner's sorts later, and wins.
  const dropIn = `${UNITS}/pigpiod.service.d/00-trkc.conf`;
  const local = file(dropIn, "[Service]", "Type=forking", "ExecStart=", `ExecStart=${PACKAGED_DAEMON} -l`);
  if (machine.can("run", PACKAGED_DAEMON)) return { title, steps: [local, ...start] };
  // pigpio's own installer brings no unit.
  if (machine.can("run", BUILT_DAEMON)) {
    const service = ["[Service]", `ExecStart=${BUILT_DAEMON} -g -l`, "Restart=on-failure"];
    const unit = file(
      `${UNITS}/pigpiod.service`,
      "[Unit]",
      "Description=pigpio daemon",
      ...service,
      "[Install]",
      "WantedBy=multi-user.target",
    );
    return { title, steps: [unit, ...start] };
  }
  // The drop-in comes first, since installing may start the daemon.
  if (packagesPigpio(machine)) {
    const steps = [apt("update"), local, apt("-y install pigpiod"), ...start];
    return { title: "install and start pigpiod", steps };
  }
  const archive = trustedArchive(machine);
  if (!archive)
    return {
      title: `this system has no pigpiod package, so use PWM: ${hintOf(enablePwm(machine))}`,
      steps: [],
    };
  const release = "Pin: release o=Raspberry Pi Foundation, n=bookworm";
  return {
    title: "install Bookworm's pigpiod, and nothing else of Bookworm's",
    steps: [
      file(
        BOOKWORM_PIN,
        "Package: pigpiod libpigpio1",
        release,
        "Pin-Priority: 500",
        "",
        "Package: *",
        release,
        "Pin-Priority: -1",
      ),
      file(BOOKWORM_SOURCE, "Types: deb", ...archive, "Suites: bookworm", "Components: main"),
      apt("update"),
      local,
      apt("-y --no-remove --no-install-recommends install pigpiod libpigpio1"),
      ...start,
    ],
    undo: [
      run("systemctl disable --now pigpiod"),
      apt("-y purge pigpiod libpigpio1"),
      ...[dropIn, BOOKWORM_SOURCE, BOOKWORM_PIN].map((remove) => ({ remove })),
      apt("update"),
    ],
  };
}

/** The address and key of Raspberry Pi's archive, as this system already has them. */
function trustedArchive(machine: Machine): string[] | null {
  const names = machine.list(SOURCES).filter((name) => /\.(list|sources)$/.test(name));
  const entries = ["/etc/apt/sources.list", ...names.map((name) => `${SOURCES}/${name}`)].flatMap((path) => {
    const text = (machine.read(path) ?? "").replace(/^\s*#.*\n?/gm, "");
    return text.split(path.endsWith(".list") ? "\n" : /\n\s*\n/);
  });
  for (const entry of entries.filter((each) => !/^Enabled:\s*no/im.test(each))) {
    const address = /https?:\/\/archive\.raspberrypi\.(com|org)\/debian\/?(?!\S)/.exec(entry)?.[0];
    const key = /signed-by[:=]\s*(\/[^\s\]]+)/i.exec(entry)?.[1];
    if (address) return [`URIs: ${address}`, ...(key ? [`Signed-By: ${key}`] : [])];
  }
  return null;
}

/** npm 12 builds an addon only when it is told to, and earlier versions ignore the flag. */
export function buildPackage(machine: Machine): Fix {
  const library = packagesPigpio(machine)
    ? "sudo apt install pigpio"
    : "build pigpio as https://abyz.me.uk/rpi/pigpio/download.html says";
  return { title: `${library}, and then install trkc with npm and --allow-scripts=pigpio`, steps: [] };
}
