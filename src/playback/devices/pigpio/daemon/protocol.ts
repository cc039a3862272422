/** pigpiod's requests: four little-endian words, `cmd p1 p2 payloadLength`, then the payload. */
import type { Call } from "../calls.js";

export const HEADER_BYTES = 16;

const COMMANDS: Record<Call["op"], number> = {
  mode: 0,
  getMode: 1,
  pull: 2,
  read: 3,
  write: 4,
  levels: 10,
  tick: 16,
  notify: 19,
  endNotify: 21,
  version: 26,
  clear: 27,
  add: 28,
  busy: 32,
  stop: 33,
  addedUs: 34,
  addedPulses: 35,
  pause: 46,
  create: 49,
  delete: 50,
  addNew: 53,
  chain: 93,
  openNotify: 99,
  send: 100,
  at: 101,
};

export function commandOf(call: Call): number {
  return COMMANDS[call.op];
}

export function encodeCalls(calls: readonly Call[]): Buffer {
  const payloads = calls.map(payloadOf);
  const bytes = Buffer.allocUnsafe(payloads.reduce((sum, { length }) => sum + HEADER_BYTES + length, 0));
  let at = 0;
  calls.forEach((call, index) => {
    at = bytes.writeUInt32LE(commandOf(call), at);
    const { pin, wave, handle, pauseUs, mode, pull, level, mask } = call as object as Partial<
      Record<string, number>
    >;
    at = bytes.writeUInt32LE(pin ?? wave ?? handle ?? pauseUs ?? 0, at);
    at = bytes.writeUInt32LE(mode ?? pull ?? level ?? mask ?? 0, at);
    at = bytes.writeUInt32LE(payloads[index].length, at);
    bytes.set(payloads[index], at);
    at += payloads[index].length;
  });
  return bytes;
}

/** Pulses go as they lie in memory: every machine that Node runs on with a Pi in reach is little-endian. */
function payloadOf(call: Call): ArrayLike<number> {
  if (call.op === "add")
    return new Uint8Array(call.pulses.buffer, call.pulses.byteOffset, call.pulses.byteLength);
  return call.op === "chain" ? call.bytes : [];
}
