/** Checks of a Pi's own set-up. Each finds a lack at worst: whether it matters depends on the device chosen. */
import type { Board } from "../../playback/devices/board.js";
import { bootConfig } from "../../playback/devices/boot-config.js";
import { GROUP } from "../../playback/devices/checks.js";
import { buildPackage, enablePwm, hintOf } from "../../playback/devices/fixes.js";
import { DeviceError } from "../../playback/devices/device.js";
import type { Machine } from "../../playback/devices/machine.js";
import { PioDevice } from "../../playback/devices/pio/device.js";
import { findChip, overlayFault } from "../../playback/devices/pwm/chip.js";
import { type Finding, note, ok } from "./finding.js";

export function checkPackage(machine: Machine): Finding {
  if (!machine.loadPigpio())
    return note(
      "package",
      "the native pigpio package is not built; pigpiod does without it",
      hintOf(buildPackage(machine)),
    );
  if (machine.isRoot) return ok("package", "the native pigpio package is built");
  return note(
    "package",
    "the native pigpio package is built, but needs root; pigpiod does not",
    "run trkc with sudo",
  );
}

export function checkPio(machine: Machine): Finding {
  try {
    new PioDevice(machine).tryOut();
    return ok("pio", `ready on every pin, with kernel ${machine.kernelRelease}`);
  } catch (error) {
    if (error instanceof DeviceError) return note("pio", error.message, error.hint);
    throw error;
  }
}

export function checkPwm(machine: Machine, board: Board): Finding {
  const fault = overlayFault(machine);
  if (fault) return note("pwm", fault.text, fault.fix);
  const pins = [...(findChip(machine, board)?.channels.keys() ?? [])];
  return pins.length > 0
    ? ok("pwm", `enabled on GPIO ${pins.join(", ")}`)
    : note("pwm", "no PWM overlay is loaded", hintOf(enablePwm(machine)));
}

export function checkPermissions(machine: Machine, board: Board | null): Finding {
  const chip = board && findChip(machine, board);
  if (chip && !machine.can("write", `${chip.path}/export`))
    return note("permissions", `this user may not write to ${chip.path}`, hintOf(GROUP.fix(machine)));
  return ok("permissions", machine.isRoot ? "root" : `not root, which only the native package needs`);
}

/** A line of /proc/asound/cards, such as " 1 [MAX98357A      ]: simple-card - MAX98357A". */
const SOUND_CARD = /^\s*\d+ \[.*?\]: (.*) - (.*)$/gm;
/** Any other card is the headphone jack or is on I2S, whichever overlay made it. */
const UNAFFECTED_CARD = /hdmi|usb|loopback|dummy|virmidi/i;

export function checkAudio(machine: Machine): Finding {
  const cards = [...(machine.read("/proc/asound/cards") ?? "").matchAll(SOUND_CARD)];
  const affected = cards.filter(([, driver, name]) => !UNAFFECTED_CARD.test(`${driver} ${name}`));
  if (affected.length === 0) return ok("audio", "no conflict with analogue or I2S audio");
  const names = affected.map(([, , name]) => name.trim()).join(" and ");
  const text = `${names}: playing takes the PWM and PCM hardware, and that audio stops until a reboot`;
  const { path } = bootConfig(machine);
  return note("audio", text, `use HDMI or USB audio, and take that card out of ${path}: sudo nano ${path}`);
}
