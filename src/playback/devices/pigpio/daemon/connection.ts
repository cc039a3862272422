/** One socket to pigpiod. Requests are pipelined, and replies come back in their order. */
import { connect, type Socket } from "node:net";
import { DeviceError } from "../../device.js";
import type { Call } from "../calls.js";
import { commandOf, encodeCalls, HEADER_BYTES } from "./protocol.js";

/** Waiting is counted in timer ticks, not by the clock, so that a stall of this host is not blamed on the daemon. */
const TICK_MS = 250;

interface Batch {
  readonly calls: readonly Call[];
  readonly results: number[];
  readonly resolve: (results: number[]) => void;
  readonly reject: (error: Error) => void;
}

/** Rejects with Node's own error, whose code says why. */
export function openSocket(host: string, port: number, patienceMs: number): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connect({ host, port, noDelay: true, autoSelectFamily: true });
    let ticks = 0;
    const timer = setInterval(() => {
      if (++ticks * TICK_MS >= patienceMs)
        socket.destroy(Object.assign(new Error("timed out"), { code: "ETIMEDOUT" }));
    }, TICK_MS);
    socket.once("error", (error) => {
      clearInterval(timer);
      reject(error);
    });
    socket.once("connect", () => {
      clearInterval(timer);
      resolve(socket);
    });
  });
}

export class Connection {
  private readonly batches: Batch[] = [];
  private partial: Buffer = Buffer.alloc(0);
  private failure: DeviceError | null = null;
  private watchdog: NodeJS.Timeout | undefined;
  /** Each reply buys one tick back, so a daemon that is mute or slower than that runs out of patience. */
  private ticksOwed = 0;
  readonly isLocal: boolean;

  constructor(
    private readonly socket: Socket,
    private readonly label: string,
    private readonly patienceMs: number,
  ) {
    this.isLocal = socket.remoteAddress === socket.localAddress;
    // An idle connection must not keep a program from ending. While replies are due, the watchdog does.
    socket.unref();
    socket.on("data", (chunk: Buffer) => this.receive(chunk));
    socket.on("error", (error: NodeJS.ErrnoException) => this.drop(error.code));
    socket.on("close", () => this.drop());
  }

  get lost(): boolean {
    return this.failure !== null;
  }

  submit(calls: readonly Call[]): Promise<number[]> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      if (calls.length === 0) return resolve([]);
      this.batches.push({ calls, results: [], resolve, reject });
      this.watchdog ??= setInterval(() => this.tick(), TICK_MS);
      this.socket.write(encodeCalls(calls));
    });
  }

  close(): void {
    this.fail(new DeviceError("disconnected", `the connection to ${this.label} is closed`));
  }

  private receive(chunk: Buffer): void {
    const bytes = this.partial.length > 0 ? Buffer.concat([this.partial, chunk]) : chunk;
    let at = 0;
    for (; at + HEADER_BYTES <= bytes.length; at += HEADER_BYTES) {
      const batch = this.batches.at(0);
      if (!batch || bytes.readUInt32LE(at) !== commandOf(batch.calls[batch.results.length])) {
        const message = `what answers as ${this.label} does not speak pigpio's protocol`;
        return this.fail(new DeviceError("unreachable", message, "check --host and --port"));
      }
      this.ticksOwed = Math.max(0, this.ticksOwed - 1);
      if (batch.results.push(bytes.readInt32LE(at + 12)) < batch.calls.length) continue;
      this.batches.shift();
      batch.resolve(batch.results);
    }
    this.partial = bytes.subarray(at);
    if (this.batches.length === 0) this.stopWatching();
  }

  private tick(): void {
    if (++this.ticksOwed * TICK_MS < this.patienceMs) return;
    const how = this.batches[0].results.length > 0 ? "answers too slowly to play" : "does not answer";
    const hint = "check the network, or restart it with: sudo systemctl restart pigpiod";
    this.fail(new DeviceError("timeout", `${this.label} ${how}: timed out`, hint));
  }

  private drop(cause?: string): void {
    const message = `lost the connection to ${this.label}${cause ? ` (${cause})` : ""}`;
    this.fail(
      new DeviceError("disconnected", message, 'check that it is running; "trkc stop" silences what is left'),
    );
  }

  private fail(error: DeviceError): void {
    this.failure ??= error;
    this.stopWatching();
    this.socket.destroy();
    for (const { reject } of this.batches.splice(0)) reject(this.failure);
  }

  private stopWatching(): void {
    clearInterval(this.watchdog);
    this.watchdog = undefined;
    this.ticksOwed = 0;
  }
}
