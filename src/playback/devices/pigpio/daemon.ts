/** The pigpio daemon, on this machine or another. */
import { printable } from "../../../base/text.js";
import { allPins } from "../../../compiler/edges/levels.js";
import { systemClock } from "../clock.js";
import { type Clock, DeviceError, type InputPins } from "../device.js";
import { maskTable } from "../wiring.js";
import { type Call, checkedSubmit } from "./calls.js";
import { Connection, openSocket } from "./daemon/connection.js";
import { type PinReport, readReports } from "./daemon/reports.js";
import { reportedInputs } from "./inputs.js";
import { WaveDevice } from "./wave-device.js";

export const DEFAULT_PORT = 8888;

const PATIENCE_MS = 3000;
/** For connecting again: the user may be waiting for an error or for the prompt. */
const LAST_TRY_PATIENCE_MS = 1000;

export const REFUSED = "connection refused";

const CAUSES: Record<string, string> = {
  ECONNREFUSED: REFUSED,
  ETIMEDOUT: "timed out",
  ENOTFOUND: "no such host",
  EAI_AGAIN: "the name could not be looked up",
  EHOSTUNREACH: "no route to the host",
  ENETUNREACH: "the network is unreachable",
};

function unreachable(label: string, { code = "", message }: NodeJS.ErrnoException): DeviceError {
  const hint = "check that it is running, and check --host and the network";
  return new DeviceError("unreachable", `cannot reach ${label}: ${CAUSES[code] ?? message}`, hint);
}

export class PigpiodDevice extends WaveDevice {
  readonly name = "pigpiod";
  readonly isDaemon = true;
  readonly clock: Clock = systemClock;
  override readonly stallHint =
    'restart it with "sudo systemctl restart pigpiod", and then run "trkc doctor"';
  private reconnecting: Promise<void> | null = null;
  private closed = false;

  private constructor(
    readonly label: string,
    private connection: Connection,
    private readonly address: string,
    private readonly port: number,
    private readonly patienceMs: number,
  ) {
    super();
  }

  static async open(host: string, port: number, patienceMs: number = PATIENCE_MS): Promise<PigpiodDevice> {
    const label = `pigpiod at ${printable(host.includes(":") ? `[${host}]` : host)}:${port}`;
    // `pigpiod -l` may listen on ::1 alone.
    const addresses = host.toLowerCase() === "localhost" ? ["127.0.0.1", "::1"] : [host];
    const failures: NodeJS.ErrnoException[] = [];
    for (const address of addresses) {
      const socket = await openSocket(address, port, patienceMs).catch(
        (error: Error) => void failures.push(error),
      );
      if (!socket) continue;
      const connection = new Connection(socket, label, patienceMs);
      // Something else may own the port, so its first answer is awaited before any pin is touched.
      await connection.submit([{ op: "version" }]);
      return new PigpiodDevice(label, connection, socket.remoteAddress ?? address, port, patienceMs);
    }
    throw unreachable(label, failures[0]);
  }

  /** Another port here is most likely a tunnel. */
  get isElsewhere(): boolean {
    return !this.connection.isLocal || this.port !== DEFAULT_PORT;
  }

  submit(calls: readonly Call[]): Promise<number[]> {
    return this.connection.submit(calls);
  }

  override async reconnect(): Promise<void> {
    if (!this.connection.lost || this.closed) return;
    const { label } = this;
    const patienceMs = Math.min(this.patienceMs, LAST_TRY_PATIENCE_MS);
    this.reconnecting ??= openSocket(this.address, this.port, patienceMs)
      .then(
        (socket) => {
          if (this.closed) socket.destroy();
          else this.connection = new Connection(socket, label, this.patienceMs);
        },
        (error: Error) => Promise.reject(unreachable(label, error)),
      )
      .finally(() => {
        this.reconnecting = null;
      });
    await this.reconnecting;
  }

  /** By address, so that every name for one daemon means the same turn. */
  claims(): string[] {
    const { address, port } = this;
    return [`pigpiod ${this.connection.isLocal ? "localhost" : address} ${port}`];
  }

  /** Reports every change of these pins, outputs too, until the function that it returns is called. */
  async watch(
    pins: readonly number[],
    onReport: (report: PinReport) => void,
    onClose?: () => void,
  ): Promise<() => Promise<void>> {
    const socket = await openSocket(this.address, this.port, this.patienceMs).catch((error: Error) =>
      Promise.reject(unreachable(this.label, error)),
    );
    if (onClose) socket.on("close", onClose);
    try {
      const handle = await readReports(socket, this.label, this.patienceMs, onReport);
      await checkedSubmit(this, [{ op: "notify", handle, mask: maskTable(pins)(allPins(pins.length)) }]);
      return () =>
        this.submit([{ op: "endNotify", handle }])
          .then(
            () => undefined,
            () => undefined,
          )
          .finally(() => socket.destroy());
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }

  openInputs(pins: readonly number[]): Promise<InputPins> {
    return reportedInputs(this, pins);
  }

  async close(): Promise<void> {
    this.closed = true;
    this.connection.close();
  }
}
