/** `trkc doctor`: what this machine has, and whether the device asked for can play. */
import { findBoard, systemName } from "../../playback/devices/board.js";
import { daemonAddress, narrowBackend, openDevice } from "../../playback/devices/choose.js";
import { type Device, DeviceError, type DeviceName } from "../../playback/devices/device.js";
import { hintOf, startDaemon } from "../../playback/devices/fixes.js";
import type { Machine } from "../../playback/devices/machine.js";
import { WaveDevice } from "../../playback/devices/pigpio/wave-device.js";
import type { Backend, DeviceOptions } from "../../base/options/options.js";
import { findAudioPlayers } from "../../playback/player/speaker.js";
import { type Finding, note, ok, problem } from "./finding.js";
import { findFailedChecks } from "./failed-checks.js";
import { checkAudio, checkPackage, checkPermissions, checkPio, checkPwm } from "./pi.js";
import { checkTiming } from "./timing.js";

export interface Diagnosis {
  /** What `run` would use. */
  readonly device: DeviceName | null;
  readonly canPlay: boolean;
  readonly findings: readonly Finding[];
}

const OLDEST_NODE = 18;

export async function diagnose(choice: DeviceOptions, machine: Machine): Promise<Diagnosis> {
  const backend = narrowBackend(choice, machine);
  const findings = checkMachine(machine, backend);
  const board = findBoard(machine);
  const failedChecks = board && backend === "auto" ? await findFailedChecks(machine, board, choice.port) : [];
  let device: Device | null = null;
  try {
    device = await openDevice(choice, machine);
    if (device.name !== "pigpiod") findings.push(await checkUnusedDaemon(choice, machine));
    findings.push(...(await checkDevice(device, machine, findings)));
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    if (!device && backend !== "pigpiod") findings.push(await checkUnusedDaemon(choice, machine));
    findings.push(problem("device", error.message, error.hint));
  } finally {
    await device?.close();
  }
  const untold = failedChecks.filter(({ hint }) => !findings.some(({ fix }) => fix === hint));
  findings.splice(-1, 0, ...untold.map(({ check, message, hint }) => note(check.topic, message, hint)));
  return {
    device: device?.name ?? null,
    canPlay: findings.every(({ status }) => status !== "problem"),
    findings,
  };
}

function checkMachine(machine: Machine, backend: Backend): Finding[] {
  const board = findBoard(machine);
  const pio = board?.hasRp1 ? [checkPio(machine)] : [];
  const needsPwm = board && (backend === "pwm" || pio[0]?.status !== "ok");
  const node = `Node ${machine.nodeVersion}`;
  return [
    ok("board", board?.model ?? "not a Raspberry Pi"),
    ok("os", systemName(machine)),
    parseInt(machine.nodeVersion) >= OLDEST_NODE
      ? ok("node", node)
      : problem("node", `${node} is too old`, `install Node ${OLDEST_NODE} or later`),
    checkPermissions(machine, board),
    board && !board.hasRp1
      ? checkPackage(machine)
      : ok("package", "the native pigpio package is not used on this machine"),
    ...pio,
    ...(needsPwm ? [checkPwm(machine, board)] : []),
    ...(board && !board.hasRp1 ? [checkAudio(machine)] : []),
  ];
}

/** Nothing is connected to where there can be no daemon. */
async function checkUnusedDaemon(choice: DeviceOptions, machine: Machine): Promise<Finding> {
  const board = findBoard(machine);
  if (!board)
    return note(
      "pigpiod",
      "not checked, as no host is named",
      "to check a Pi from here: trkc doctor --host NAME",
    );
  if (board.hasRp1) return ok("pigpiod", "not used: pigpio cannot drive this board's pins");
  try {
    const { host, port } = daemonAddress(choice, machine);
    const daemon = await machine.connect(host, port);
    await daemon.close();
    return ok("pigpiod", `${daemon.label} is running`);
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    return note("pigpiod", error.message, hintOf(startDaemon(machine)));
  }
}

async function checkDevice(
  device: Device,
  machine: Machine,
  earlier: readonly Finding[],
): Promise<Finding[]> {
  if (!(device instanceof WaveDevice)) {
    const isPio = device.name === "pio";
    const needs = isPio ? ["pio"] : ["permissions", "pwm"];
    const lack = earlier.find(({ status, topic }) => status === "note" && needs.includes(topic));
    const timing = isPio ? "hardware times every edge" : "the CPU times note changes";
    return [
      lack
        ? problem("device", `${device.label} cannot play: ${lack.text}`, lack.fix)
        : ok("device", `${device.label}; ${timing}`),
    ];
  }
  if (device.name === "sim") {
    const player = findAudioPlayers(machine).at(0);
    const sound = player
      ? ok("audio", `sounds through ${player.name}`)
      : note("audio", "no audio player is installed", "sudo apt install alsa-utils, or install ffmpeg");
    return [sound, ok("device", device.label)];
  }
  const [version] = await device.submit([{ op: "version" }]);
  const daemon =
    device.name === "pigpiod" ? [ok("pigpiod", `${device.label} is running, version ${version}`)] : [];
  return [...daemon, await checkTiming(device), ok("device", device.label)];
}
