/** A pigpiod on a loopback port: the simulator behind the real protocol, with the faults of real networks on request. */
import { Inputs } from "./inputs.js";
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { systemClock } from "../../src/playback/devices/clock.js";
import type { Clock } from "../../src/playback/devices/device.js";
import type { Call } from "../../src/playback/devices/pigpio/calls.js";
import { WaveEngine } from "../../src/playback/devices/pigpio/sim/engine.js";

const LONGEST_PAYLOAD = 65_535;
const PI_4_REVISION = 0xc03114;

export interface DaemonOptions {
  clock?: Clock;
  host?: string;
  liteChannel?: boolean;
  /** Pins outside this mask are refused, as with `pigpiod -x`. */
  permitted?: number;
  /** Replies are sent a few bytes at a time. */
  fragments?: boolean;
  /** Each reply is held this long, and holds up the next. */
  slowMs?: number;
  /** DMA runs at this speed, while the tick counter keeps true time. */
  dmaSpeed?: number;
  /** Leaves `changes` empty, for a long run. */
  forget?: boolean;
  /** To come back where an earlier daemon was. */
  port?: number;
  /** The tick counter at the start. It wraps at 32 bits. */
  firstTickUs?: number;
  /** How often pins are looked at for notifications, how late each change is seen, and which reports are lost. */
  samplingUs?: number;
  /** As with `pigpiod -m`. */
  noAlerts?: boolean;
  lateUs?: (index: number) => number;
  loses?: (sequence: number) => boolean;
}

export class TestDaemon {
  readonly engine: WaveEngine;
  readonly changes: number[][] = [];
  /** Every pin that a write, a mode change or a pulse has named. */
  drivenMask = 0;
  mute = false;
  port = 0;
  readonly inputs = new Inputs((pin) => {
    const levels = [...this.inputs].reduce((all, [each, level]) => all | (level << each), 0);
    for (const stream of this.streams.values())
      if ((stream.mask >> pin) & 1 && !this.options.noAlerts)
        stream.socket.write(
          new Uint8Array(Uint32Array.of(stream.sequence++ & 0xffff, this.uptimeUs(), levels).buffer),
        );
  });
  onCommand: (command: number) => void = () => undefined;

  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (socket) => this.serve(socket));
  private readonly streams = new Map<
    number,
    { socket: Socket; mask: number; levels: number; sequence: number }
  >();
  private readonly unreported: number[][] = [];
  private reported = 0;
  /** A pause holds up the calls behind it. */
  private pausedUntilUs = 0;
  private readonly clock: Clock;
  private readonly bootUs: number;

  private constructor(private readonly options: DaemonOptions) {
    this.engine = new WaveEngine(options.liteChannel);
    this.engine.dma.onChange = (atUs, levels) => {
      if (!options.forget) this.changes.push([atUs, levels]);
      if (this.streams.size > 0) this.unreported.push([atUs, levels]);
    };
    this.clock = options.clock ?? systemClock;
    this.bootUs = this.clock.nowUs();
  }

  static async start(options: DaemonOptions = {}) {
    const daemon = new TestDaemon(options);
    await once(daemon.server.listen(options.port ?? 0, options.host ?? "127.0.0.1"), "listening");
    daemon.port = daemon.server.address().port;
    return daemon;
  }

  get flags() {
    return ["--host", "127.0.0.1", "--port", String(this.port)];
  }

  /** Brings DMA up to now, and makes a call as another client would. */
  call(call: Call) {
    this.engine.dma.runUntil(Math.floor(this.uptimeUs() * (this.options.dmaSpeed ?? 1)));
    return this.engine.call(call);
  }

  private uptimeUs() {
    return Math.max(this.clock.nowUs() - this.bootUs, this.pausedUntilUs);
  }

  dropConnections() {
    for (const socket of this.sockets) socket.destroy();
  }

  async stop() {
    this.dropConnections();
    await new Promise((resolve) => this.server.close(resolve));
  }

  private serve(socket: Socket) {
    let bytes = Buffer.alloc(0);
    let sending = Promise.resolve();
    this.sockets.add(socket);
    socket.on("close", () => this.sockets.delete(socket)).on("error", () => undefined);
    socket.on("data", (chunk) => {
      const replies: Buffer[] = [];
      for (bytes = Buffer.concat([bytes, chunk]); bytes.length >= 16 && !this.mute;) {
        const [command, p1, p2, length] = [0, 4, 8, 12].map((at) => bytes.readUInt32LE(at));
        if (length > LONGEST_PAYLOAD) return void socket.destroy();
        if (bytes.length < 16 + length) break;
        const reply = Buffer.from(bytes.subarray(0, 16));
        reply.writeInt32LE(this.execute(socket, command, p1, p2, bytes.subarray(16, 16 + length)), 12);
        bytes = bytes.subarray(16 + length);
        replies.push(reply);
        this.onCommand(command);
      }
      sending = sending.then(() => this.send(socket, replies));
    });
  }

  private async send(socket: Socket, replies: Buffer[]) {
    const { fragments, slowMs } = this.options;
    const bytes = Buffer.concat(replies);
    const size = fragments ? 7 : slowMs ? 16 : bytes.length;
    for (let at = 0; at < bytes.length && !socket.destroyed; at += size) {
      if (fragments || slowMs)
        await new Promise((resolve) =>
          slowMs ? setTimeout(resolve, slowMs).unref() : setImmediate(resolve),
        );
      socket.write(bytes.subarray(at, at + size));
    }
  }

  private openStream(socket: Socket) {
    const handle = Math.max(-1, ...this.streams.keys()) + 1;
    const timer = setInterval(() => this.report(), 10);
    socket.on("close", () => (clearInterval(timer), this.streams.delete(handle)));
    this.streams.set(handle, { socket, mask: 0, levels: 0, sequence: 0 });
    return handle;
  }

  private report() {
    const {
      samplingUs = 5,
      lateUs = () => 0,
      loses = () => false,
      dmaSpeed = 1,
      firstTickUs = 0,
    } = this.options;
    if (this.options.noAlerts) return;
    this.call({ op: "busy" });
    const samples = new Map<number, number>();
    for (const [atUs, levels] of this.unreported.splice(0))
      samples.set(samplingUs * Math.ceil((atUs / dmaSpeed + lateUs(this.reported++)) / samplingUs), levels);
    for (const stream of this.streams.values()) {
      const reports = [...samples].flatMap(([atUs, levels]) => {
        if (((levels ^ stream.levels) & stream.mask) === 0) return [];
        stream.levels = levels;
        const sequence = stream.sequence++ & 0xffff;
        return loses(sequence) ? [] : [sequence, firstTickUs + atUs, levels];
      });
      stream.socket.write(new Uint8Array(Uint32Array.from(reports).buffer));
    }
  }

  private execute(socket: Socket, command: number, p1: number, p2: number, payload: Buffer): number {
    const permitted = this.options.permitted ?? 0x0fffffff;
    if (command === 0 || command === 2 || command === 4) {
      if (p1 < 32 && !((permitted >> p1) & 1)) return -41;
      if (command === 4 || (command === 0 && p2 === 1)) this.drivenMask |= 1 << p1;
    }
    if (command === 28) {
      const pulses = new Uint32Array(new Uint8Array(payload).buffer);
      let asked = 0;
      for (let i = 0; i < pulses.length; i += 3) {
        asked |= pulses[i] | pulses[i + 1];
        pulses[i] &= permitted;
        pulses[i + 1] &= permitted;
      }
      this.drivenMask |= asked & permitted;
      const result = this.call({ op: "add", pulses });
      return result >= 0 && asked & ~permitted ? -42 : result;
    }
    if (command === 3 && this.inputs.has(p1)) return this.inputs.get(p1);
    if (command === 46) {
      this.pausedUntilUs = this.uptimeUs() + p1;
      return 0;
    }
    if (command === 16) return (this.uptimeUs() + (this.options.firstTickUs ?? 0)) | 0;
    if (command === 17) return PI_4_REVISION;
    if (command === 99) return this.openStream(socket);
    if (command === 19 || command === 21) {
      this.report();
      if (!this.streams.has(p1)) return -25;
      Object.assign(this.streams.get(p1), { mask: command === 19 ? p2 : 0, levels: this.engine.dma.levels });
      return 0;
    }
    const calls: Record<number, Call> = {
      0: { op: "mode", pin: p1, mode: p2 },
      1: { op: "getMode", pin: p1 },
      2: { op: "pull", pin: p1, pull: p2 },
      3: { op: "read", pin: p1 },
      4: { op: "write", pin: p1, level: p2 },
      10: { op: "levels" },
      26: { op: "version" },
      27: { op: "clear" },
      32: { op: "busy" },
      33: { op: "stop" },
      34: { op: "addedUs" },
      35: { op: "addedPulses" },
      49: { op: "create" },
      50: { op: "delete", wave: p1 },
      51: { op: "send", wave: p1, mode: 0 },
      52: { op: "send", wave: p1, mode: 1 },
      53: { op: "addNew" },
      93: { op: "chain", bytes: [...payload] },
      100: { op: "send", wave: p1, mode: p2 },
      101: { op: "at" },
    };
    return command in calls ? this.call(calls[command]) : -88;
  }
}
