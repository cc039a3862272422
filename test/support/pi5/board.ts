/** A stand-in Pi 5 for whole processes: they reach the drivers through koffi and the shim. */
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { systemClock } from "../../../src/playback/devices/clock.js";
import { sharedLibrary } from "../native.js";
import { Rp1, type Rp1Options } from "./rp1.js";

const XFER_DATA32 = 0x40106602;

export async function startPi5(options: Rp1Options = {}) {
  const rp1 = new Rp1(systemClock, options);
  const root = mkdtempSync(join(tmpdir(), "trkc-pi5-"));
  const files = {
    "proc/device-tree/model": "Raspberry Pi 5 Model B Rev 1.0\0",
    "dev/pio0": "",
    "dev/gpiochip0": "",
    [`dev/${rp1.chip}`]: "",
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  const opened = new Map<number, Socket>();
  rp1.onEvent = (file) => opened.get(file).write(Buffer.alloc(48));
  const server = createServer((socket) => void serve(rp1, socket, opened).catch(() => socket.destroy()));
  await once(server.listen(join(root, "socket")), "listening");
  const env = {
    LD_PRELOAD: sharedLibrary("test/support/pi5/shim.c"),
    PI5_ROOT: root,
    PI5_KERNEL: options.driver === "old" ? "6.12.47+rpt-rpi-2712" : "6.18.60+rpt-rpi-2712",
  };
  const stop = () => {
    server.close();
    rmSync(root, { recursive: true });
  };
  return { rp1, env, stop };
}

async function serve(rp1: Rp1, socket: Socket, opened: Map<number, Socket>) {
  socket.on("error", () => undefined);
  const ended = once(socket, "close").catch(() => undefined);
  async function take(count: number): Promise<Buffer> {
    for (let bytes; !socket.destroyed; await Promise.race([once(socket, "readable"), ended]))
      if ((bytes = socket.read(count))?.length === count) return bytes;
    throw new Error("the caller has gone");
  }
  const reply = (...numbers: number[]) => socket.write(new Uint8Array(Int32Array.from(numbers).buffer));
  const header = await take(16);
  const [file, request, newFile, size] = [0, 4, 8, 12].map((at) => header.readUInt32LE(at));
  const bytes = await take(size);
  // Files that were closed before this request are seen to be closed.
  await new Promise(setImmediate);
  if (request === 0) {
    rp1.open(file, String(bytes));
    opened.set(file, socket);
    socket.on("end", () => rp1.close(file)).resume();
    reply(0, 0);
  } else if (request === XFER_DATA32) {
    const words = async (count: number) => (
      reply(1, count),
      new Uint32Array(new Uint8Array(await take(count)).buffer)
    );
    reply(0, await rp1.transfer(bytes.readUInt16LE(0), bytes.readUInt32LE(4), words));
    socket.resume();
  } else {
    reply(2, rp1.ioctl(file, request, bytes, newFile));
    socket.end(bytes).resume();
  }
}
