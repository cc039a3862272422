/** Described machines, with a sysfs that enforces the kernel's PWM rules. */
import { basename, dirname } from "node:path";
import { VirtualClock } from "../../src/playback/devices/clock.js";
import { DeviceError } from "../../src/playback/devices/device.js";
import type { Machine } from "../../src/playback/devices/machine.js";
import { PigpiodDevice } from "../../src/playback/devices/pigpio/daemon.js";
import { fakePigpio } from "./fake-pigpio.js";
import { kernelOf } from "./pi5/kernel.js";
import { Rp1, type Rp1Options } from "./pi5/rp1.js";
import { startDaemon } from "./rig.js";

export const PI_4 = "Raspberry Pi 4 Model B Rev 1.4";
export const PI_5 = "Raspberry Pi 5 Model B Rev 1.0";

export interface Description {
  model?: string;
  release?: number;
  config?: string;
  soundCards?: string;
  daemon?: boolean | { dmaSpeed: number };
  daemonInstalled?: boolean;
  pigpioBuilt?: boolean;
  root?: boolean;
  kernel?: string;
  /** A Pi 5 has PIO unless this says what is lacking. */
  lacks?: "firmware" | "koffi" | "udev rule";
  pio?: Rp1Options;
  daemonBuilt?: boolean;
  inGpioGroup?: boolean;
  env?: Record<string, string>;
}

const RASPI_SOURCES = `Types: deb
URIs: http://archive.raspberrypi.com/debian/
Suites: trixie
Components: main
Signed-By: /usr/share/keyrings/raspberrypi-archive-keyring.pgp
`;

const UDEV_DELAY_US = 150_000;
const fail = (code: string) => {
  throw Object.assign(new Error(code), { code });
};

export class Sysfs {
  readonly channels = new Map<string, Record<string, number | string>>();
  /** Every state that a channel has been in. */
  readonly log = [];
  failWith: (path: string, text: string) => string | null = () => null;

  constructor(
    private readonly clock: VirtualClock,
    /** The device behind each chip. */
    readonly chips: Record<string, string>,
    private readonly permitted: boolean,
  ) {}

  private locate(path: string) {
    const [, chip, rest] = /^\/sys\/class\/pwm\/(pwmchip\d+)\/(.*)$/.exec(path) ?? [];
    const [folder, file] = rest?.split("/") ?? [];
    return {
      chip: chip in this.chips ? chip : null,
      folder,
      file,
      channel: this.channels.get(`${chip}/${folder}`),
    };
  }

  list(folder: string) {
    if (folder === "/sys/class/pwm") return Object.keys(this.chips);
    return [...this.channels.keys()]
      .filter((key) => folder.endsWith(key.split("/")[0]))
      .map((key) => key.split("/")[1]);
  }

  read(path: string) {
    const { channel, file } = this.locate(path);
    return channel ? `${channel[file]}\n` : null;
  }

  writable(path: string) {
    const { chip, folder, channel } = this.locate(path);
    return this.permitted && chip !== null && (folder === "export" || this.clock.nowUs() >= channel?.readyUs);
  }

  write(path: string, text: string) {
    const { chip, folder, file, channel } = this.locate(path);
    if (!chip || (folder !== "export" && !channel)) fail("ENOENT");
    if (!this.writable(path)) fail("EACCES");
    const injected = this.failWith(path, text);
    if (injected) fail(injected);
    if (folder === "export") {
      if (this.channels.has(`${chip}/pwm${text}`)) fail("EBUSY");
      if (Number(text) >= (this.chips[chip].startsWith("1f000") ? 4 : 2)) fail("ENODEV");
      const readyUs = this.clock.nowUs() + UDEV_DELAY_US;
      return void this.channels.set(`${chip}/pwm${text}`, {
        period: 0,
        duty_cycle: 0,
        enable: 0,
        polarity: "normal",
        readyUs,
      });
    }
    if (file !== "polarity" && !/^\d+$/.test(text)) fail("EINVAL");
    const next = { ...channel, [file]: file === "polarity" ? text : Number(text) };
    if (next.period === 0 || next.duty_cycle > next.period) fail("EINVAL");
    if (file === "polarity" && channel.enable) fail("EBUSY");
    Object.assign(channel, next);
    this.log.push({ ...next, atUs: this.clock.nowUs(), name: `${chip}/${folder}` });
  }
}

export async function describeMachine({
  model,
  release = 12,
  config = "",
  root = false,
  inGpioGroup = true,
  env = {},
  ...has
}: Description) {
  const clock = new VirtualClock();
  const daemon = has.daemon ? await startDaemon({ clock, dmaSpeed: has.daemon.dmaSpeed }) : null;
  const overlay = /^dtoverlay=pwm/m.test(config);
  // On a Pi 5 the fan's chip is always there, and comes first.
  const chips =
    model === PI_5
      ? { pwmchip0: "1f0009c000.pwm", ...(overlay && { pwmchip2: "1f00098000.pwm" }) }
      : overlay
        ? { pwmchip0: "fe20c000.pwm" }
        : {};
  const sysfs = new Sysfs(clock, chips, root || inGpioGroup);
  const files = {
    "/etc/os-release": `PRETTY_NAME="Debian GNU/Linux ${release}"\nVERSION_ID="${release}"\n`,
    "/proc/asound/cards": has.soundCards ?? "--- no soundcards ---\n",
    "/etc/group": `gpio:x:993:${inGpioGroup ? "pi" : ""}\n`,
    ...(daemon && { "/etc/systemd/system/multi-user.target.wants/pigpiod.service": "" }),
    ...(model && { "/etc/apt/sources.list.d/raspi.sources": RASPI_SOURCES }),
    ...(model && { "/proc/device-tree/model": `${model}\0`, "/boot/firmware/config.txt": config }),
  };
  const rp1 = new Rp1(clock, has.pio);
  const devices =
    model === PI_5 ? ["gpiochip0", rp1.chip, ...(has.lacks === "firmware" ? [] : ["pio0"])] : [];
  const programs = [has.daemonInstalled && "/usr/bin/pigpiod", has.daemonBuilt && "/usr/local/bin/pigpiod"];
  const mayUse = (path: string) =>
    root || (inGpioGroup && !(path === "/dev/pio0" && has.lacks === "udev rule"));
  const connections: string[] = [];
  const machine: Machine = {
    ...{ platform: "linux", nodeVersion: "18.19.0", isRoot: root, env: { USER: "pi", ...env }, clock },
    ownership: (path) =>
      devices.includes(basename(path)) ? { groupId: has.lacks === "udev rule" ? 0 : 993, mode: 0o660 } : null,
    read: (path) => files[path] ?? sysfs.read(path),
    readLink: (path) => `../../../${chips[path.split("/")[4]]}`,
    kernelRelease: has.kernel ?? "6.12.47+rpt-rpi-2712",
    loadKernel: () => (has.lacks === "koffi" ? null : kernelOf(rp1, clock)),
    list: (folder) =>
      folder === "/dev"
        ? devices
        : [
            ...sysfs.list(folder),
            ...Object.keys(files)
              .filter((path) => dirname(path) === folder)
              .map((path) => basename(path)),
          ],
    can: (access, path) =>
      access === "run"
        ? programs.includes(path)
        : path.startsWith("/dev/")
          ? mayUse(path)
          : sysfs.writable(path),
    write: (path, text) => sysfs.write(path, text),
    loadPigpio: () => (has.pigpioBuilt ? fakePigpio(clock) : null),
    // Whatever address is asked for, only the test's own daemon is ever reached.
    async connect(host, port) {
      connections.push(`${host}:${port}`);
      if (!daemon)
        throw new DeviceError("unreachable", `cannot reach pigpiod at ${host}:${port}: connection refused`);
      return Object.assign(await PigpiodDevice.open("127.0.0.1", daemon.port), { clock });
    },
  };
  return { machine, files, sysfs, daemon, connections, rp1 };
}
