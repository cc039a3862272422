/** Opens the device that was asked for, or the best one that this machine has. */
import { quote } from "../../base/text.js";
import { isPort } from "../../base/options/check.js";
import { OptionError } from "../../base/options/option-error.js";
import type { Backend, DeviceOptions } from "../../base/options/options.js";
import { type Board, findBoard } from "./board.js";
import { VirtualClock } from "./clock.js";
import { type Device, DeviceError } from "./device.js";
import { buildPackage, hintOf, shellWord, startDaemon } from "./fixes.js";
import type { Machine } from "./machine.js";
import { DEFAULT_PORT, REFUSED } from "./pigpio/daemon.js";
import { PigpioDevice } from "./pigpio/package.js";
import { SimDevice } from "./pigpio/sim.js";
import { PioDevice } from "./pio/device.js";
import { PwmDevice } from "./pwm/device.js";

export function daemonAddress(
  { host, port }: DeviceOptions,
  { env }: Machine,
): { host: string; port: number } {
  const address = {
    host: host ?? (env.PIGPIO_ADDR || "localhost"),
    port: port ?? Number(env.PIGPIO_PORT || DEFAULT_PORT),
  };
  if (isPort(address.port)) return address;
  throw new DeviceError("unreachable", `PIGPIO_PORT is ${quote(env.PIGPIO_PORT ?? "")}, which is not a port`);
}

/** What `auto` comes to before anything is tried. It stays `auto` on a Pi, where it is never the simulator. */
export function narrowBackend(options: DeviceOptions, machine: Machine): Backend {
  const backend = namedOrLikely(options, machine);
  if (options.fast && backend !== "sim")
    throw new OptionError("--fast is for the simulator", "choose it with --backend sim");
  return backend;
}

function namedOrLikely({ backend = "auto", host, port }: DeviceOptions, machine: Machine): Backend {
  if (backend !== "auto") return backend;
  if (host !== undefined || machine.env.PIGPIO_ADDR) return "pigpiod";
  if (findBoard(machine)) return "auto";
  // A port alone is the near end of an SSH tunnel.
  return port === undefined ? "sim" : "pigpiod";
}

export async function openDevice(choice: DeviceOptions, machine: Machine): Promise<Device> {
  switch (narrowBackend(choice, machine)) {
    case "sim":
      return new SimDevice(choice.fast ? new VirtualClock() : machine.clock);
    case "pigpiod": {
      const { host, port } = daemonAddress(choice, machine);
      return machine.connect(host, port).catch((error: unknown) => {
        if (!(error instanceof DeviceError && error.message.endsWith(REFUSED))) throw error;
        throw new DeviceError(error.code, error.message, refusedHint(host, machine));
      });
    }
    case "pigpio":
      return openPigpio(machine);
    case "pio":
      return new PioDevice(machine);
    case "pwm":
      return new PwmDevice(machine);
    case "auto":
      return openOnPi(choice, machine, findBoard(machine) as Board);
  }
}

function refusedHint(host: string, machine: Machine): string {
  const isHere = /^(localhost|127\.[\d.]+|::1)$/i.test(host);
  const board = findBoard(machine);
  if (isHere && board?.hasRp1) return "pigpiod cannot run on a Pi 5: leave --host, --port and --backend out";
  if (isHere && board) return hintOf(startDaemon(machine));
  const tunnel = `ssh -f -N -L 18888:localhost:8888 USER@${isHere ? "raspberrypi.local" : shellWord(host)}`;
  return `pigpiod usually lets in only programs on its own Pi, so open a tunnel with "${tunnel}", and use --port 18888 in place of --host. If it is not running there: sudo systemctl enable --now pigpiod`;
}

function openPigpio(machine: Machine): Device {
  if (findBoard(machine)?.hasRp1) {
    throw new DeviceError(
      "unavailable",
      "pigpio cannot drive the pins of a Raspberry Pi 5",
      "use --backend pio",
    );
  }
  const pigpio = machine.loadPigpio();
  if (!pigpio) {
    const message = "the pigpio package is not installed, or was built without its C library";
    throw new DeviceError("unavailable", message, `on a Pi: ${hintOf(buildPackage(machine))}`);
  }
  if (!machine.isRoot) {
    const hint = `run trkc with sudo, or ${hintOf(startDaemon(machine))}`;
    throw new DeviceError("unavailable", "the pigpio package needs root", hint);
  }
  return new PigpioDevice(pigpio, machine);
}

function openOnPi5(machine: Machine): Device {
  const orError = (open: () => Device): Device | DeviceError => {
    try {
      return open();
    } catch (error) {
      if (error instanceof DeviceError) return error;
      throw error;
    }
  };
  const pio = orError(() => {
    const device = new PioDevice(machine);
    device.tryOut();
    return device;
  });
  if (!(pio instanceof DeviceError)) return pio;
  const pwm = orError(() => new PwmDevice(machine, pio));
  if (!(pwm instanceof DeviceError)) return pwm;
  // A full PIO may come free, and a song can wait for that.
  if (pio.code === "busy") return new PioDevice(machine);
  const message = `no device can play on this Pi: ${pio.message}; ${pwm.message}`;
  throw new DeviceError("unavailable", message, `${pio.hint}. Or use PWM: ${pwm.hint}`);
}

async function openOnPi(choice: DeviceOptions, machine: Machine, board: Board): Promise<Device> {
  if (board.hasRp1 && choice.port === undefined) return openOnPi5(machine);
  const causes: string[] = [];
  for (const backend of ["pigpiod", "pigpio", "pwm"] as const) {
    try {
      return await openDevice({ ...choice, backend }, machine);
    } catch (error) {
      // A daemon that is there but broken still owns the hardware, so nothing else may be tried.
      const absent =
        error instanceof DeviceError && (error.code === "unreachable" || error.code === "unavailable");
      if (!absent) throw error;
      causes.push(error.message);
    }
  }
  throw new DeviceError(
    "unavailable",
    `no device can play on this Pi: ${causes.join("; ")}`,
    hintOf(startDaemon(machine)),
  );
}
