/** Reads a file, or standard input for "-", without ever taking more memory than the limits allow. */
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { MAX_SOURCE_BYTES } from "../base/limits.js";
import { type ByteSource, memorySource } from "../compiler/schedule/file/bytes.js";
import { badFile, LARGEST_FILE_BYTES, looksLikeSchedule } from "../compiler/schedule/file/format.js";
import { fileError, retryWhileBusy } from "./errors.js";
import { closeWhenUnused } from "./spill.js";

export type Input = { readonly schedule: ByteSource } | { readonly source: Uint8Array };

/** The names that songs usually have. */
export const SONG_FILE =
  /^[^.].*\.(trk|track|wave|midi?|kar|rmi|txt|rtttl|ptttl|rtx|fmf|ino|pde|gcode|c|cpp|cs|py|ps1|bas|mml)$/is;

const CHUNK_BYTES = 2 ** 20;

/** A schedule that is larger than one chunk is played from its file, which stays open. */
export function readInput(path: string, hint: string | null = null): Input {
  return reading(path, hint, (file, keepOpen) => {
    const stats = fstatSync(file);
    const start = readChunk(file);
    const isSchedule = looksLikeSchedule(start) || /\.wave$/i.test(path);
    if (isSchedule && stats.isFile() && start.length === CHUNK_BYTES) {
      keepOpen();
      return { schedule: fileSource(file, stats.size) };
    }
    const bytes = readRest(file, start, isSchedule ? LARGEST_FILE_BYTES : MAX_SOURCE_BYTES);
    return isSchedule ? { schedule: memorySource(bytes) } : { source: bytes };
  });
}

export function readFileWhole(path: string, mostBytes: number = LARGEST_FILE_BYTES): Uint8Array {
  return reading(path, null, (file) => new Uint8Array(readRest(file, readChunk(file), mostBytes)));
}

function reading<T>(path: string, hint: string | null, read: (file: number, keepOpen: () => void) => T): T {
  let file: number | null = null;
  try {
    file = path === "-" ? 0 : openSync(path, "r");
    return read(file, () => {
      file = null;
    });
  } catch (error) {
    throw fileError("read", error, hint);
  } finally {
    if (file) closeSync(file);
  }
}

function readChunk(file: number): Uint8Array {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  let filled = 0;
  for (let count = -1; count !== 0 && filled < CHUNK_BYTES; filled += count) {
    count = retryWhileBusy(() => readSync(file, chunk, filled, CHUNK_BYTES - filled, null));
  }
  return chunk.subarray(0, filled);
}

/** Stops once past `mostBytes`, since a pipe may never end. Whoever reads the bytes refuses them for their size. */
function readRest(file: number, start: Uint8Array, mostBytes: number): Uint8Array {
  const chunks = [start];
  while (chunks[chunks.length - 1].length === CHUNK_BYTES && chunks.length * CHUNK_BYTES <= mostBytes)
    chunks.push(readChunk(file));
  return chunks.length === 1 ? start : Buffer.concat(chunks);
}

function fileSource(file: number, size: number): ByteSource {
  const source: ByteSource = {
    size,
    copyTo: (target, offset) => {
      if (readSync(file, target, 0, target.length, offset) < target.length)
        throw badFile("the schedule was truncated while it was open");
    },
  };
  if (file > 0) closeWhenUnused.register(source, file);
  return source;
}
