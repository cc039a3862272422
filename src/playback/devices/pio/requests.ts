/** The requests of /dev/pio0, as its driver's header lays them out. */
import type { Libc } from "../libc.js";
import { EINTR, type Kernel } from "./kernel.js";

/** The number, and the size in bytes of each field. Fields are little-endian, with no hidden padding. */
const REQUESTS = {
  SM_CLAIM: [0x40026614, [2]],
  SM_IS_CLAIMED: [0x40026616, [2]],
  ADD_PROGRAM: [0x4044660b, Array<number>(34).fill(2)],
  SM_INIT: [0x4014661e, [2, 2, 4, 4, 4, 4]],
  SM_EXEC: [0x40066620, [2, 2]],
  SET_PINS: [0x400c6623, [4, 4, 4]],
  SET_PINDIRS: [0x400c6624, [4, 4, 4]],
  SET_ENABLED: [0x40046625, [2, 1]],
  SET_DMACTRL: [0x4008662b, [2, 2, 4]],
  FIFO_STATE: [0x4008662c, [2, 1]],
  SET_FUNCTION: [0x40046633, [2, 2]],
  CONFIG_XFER32: [0x400c6603, [4, 4, 4]],
} as const;

export type PioRequest = keyof typeof REQUESTS;

export const PIO_PATH = "/dev/pio0";
export const FUNCTION_GPIO = 5;
export const FUNCTION_PIO = 7;
/** A positive result also writes that many bytes back, past the end of a small request. */
const ARGUMENT_BYTES = 256;

/** The result is negative for a failure. */
export function ask(
  kernel: Kernel,
  file: number,
  name: PioRequest,
  fields: readonly number[],
): { result: number; reply: Buffer } {
  const [number, sizes] = REQUESTS[name];
  const reply = Buffer.alloc(ARGUMENT_BYTES);
  fields.reduce((at, value, index) => reply.writeUIntLE(value >>> 0, at, sizes[index]), 0);
  return { result: kernel.ioctl(file, number, reply), reply };
}

/** XFER_DATA32, which blocks. Its pointer, and so its size, differs between 32-bit and 64-bit Node. */
export function transfer(libc: Libc, file: number, stateMachine: number, words: Uint32Array): number {
  const argument = Buffer.alloc(ARGUMENT_BYTES);
  argument.writeUInt16LE(stateMachine, 0);
  argument.writeUInt32LE(words.byteLength, 4);
  argument.writeBigUInt64LE(libc.addressOf(words), 8);
  for (;;) {
    // After a signal the driver has moved the pointer and the count on, so the same bytes carry on.
    const result = libc.ioctl(file, 0x40006602 + ((8 + libc.pointerBytes) << 16), argument);
    if (result !== -EINTR) return result;
  }
}
