/** Writing and reading little-endian numbers and LEB128 varints. */
import { malformed } from "./format.js";

/** Bytes in memory or in an open file. A long schedule is played from its file, a piece at a time. */
export interface ByteSource {
  readonly size: number;
  /** Fills `target` with the bytes from `offset`. */
  copyTo(target: Uint8Array, offset: number): void;
}

export function memorySource(bytes: Uint8Array): ByteSource {
  return {
    size: bytes.length,
    copyTo: (target, offset) => target.set(bytes.subarray(offset, offset + target.length)),
  };
}

export function bytesOf(source: ByteSource, offset: number = 0, count: number = source.size): Uint8Array {
  const bytes = new Uint8Array(count);
  source.copyTo(bytes, offset);
  return bytes;
}

/** All of a source from `offset`, in pieces that are valid until the next. */
export function* piecesOf(source: ByteSource, offset: number = 0): Generator<Uint8Array, void> {
  const reader = new ByteReader(source, offset, source.size, PIECE_BYTES);
  while (!reader.done) yield reader.take(Math.min(PIECE_BYTES, source.size - reader.offset));
}

export function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

export function unzigzag(value: number): number {
  return value % 2 === 1 ? -(value + 1) / 2 : value / 2;
}

const LONGEST_NUMBER_BYTES = 8;

const PIECE_BYTES = 2 ** 18;
const WRITTEN_PIECE_BYTES = 2 ** 16;

export class ByteWriter {
  bytes = new Uint8Array(0);
  length = 0;
  private view = new DataView(this.bytes.buffer);

  constructor(private readonly append: (bytes: Uint8Array) => void) {}

  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    this.flush();
    this.bytes = new Uint8Array(Math.max(count, WRITTEN_PIECE_BYTES));
    this.view = new DataView(this.bytes.buffer);
  }

  flush(): void {
    this.append(this.bytes.subarray(0, this.length));
    this.bytes = new Uint8Array(0);
    this.length = 0;
  }

  varint(value: number): void {
    this.reserve(LONGEST_NUMBER_BYTES);
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.bytes[this.length++] = (rest & 127) | 128;
    this.bytes[this.length++] = rest;
  }

  float64(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  /** The bytes, after their count. */
  counted(bytes: Uint8Array): void {
    this.reserve(4 + bytes.length);
    this.view.setUint32(this.length, bytes.length, true);
    this.bytes.set(bytes, this.length + 4);
    this.length += 4 + bytes.length;
  }
}

/** Reads one section of a source through a small buffer, and never past the section's end. */
export class ByteReader {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private at = 0;
  private filled = 0;

  constructor(
    private readonly source: ByteSource,
    private nextOffset: number,
    private readonly endOffset: number,
    bufferSize: number = 2 ** 14,
  ) {
    this.bytes = new Uint8Array(Math.min(bufferSize, endOffset - nextOffset));
    this.view = new DataView(this.bytes.buffer);
  }

  get offset(): number {
    return this.nextOffset - this.filled + this.at;
  }

  /** A reader of its own, from the same place. */
  fork(): ByteReader {
    return new ByteReader(this.source, this.offset, this.endOffset, this.bytes.length);
  }

  get done(): boolean {
    return this.at === this.filled && this.nextOffset === this.endOffset;
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 49; scale *= 128) {
      if (this.at === this.filled) this.refill(1);
      const byte = this.bytes[this.at++];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw malformed("a number is too long");
  }

  uint32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  float64(): number {
    return this.view.getFloat64(this.skip(8), true);
  }

  /** The next `count` bytes, which stay valid until the next read. */
  take(count: number): Uint8Array {
    const start = this.skip(count);
    return this.bytes.subarray(start, start + count);
  }

  private skip(count: number): number {
    if (this.at + count > this.filled) this.refill(count);
    this.at += count;
    return this.at - count;
  }

  private refill(needed: number): void {
    const kept = this.filled - this.at;
    const added = Math.min(this.bytes.length - kept, this.endOffset - this.nextOffset);
    if (kept + added < needed) throw malformed("a record runs past the end of its section");
    this.bytes.copyWithin(0, this.at, this.filled);
    this.source.copyTo(this.bytes.subarray(kept, kept + added), this.nextOffset);
    this.nextOffset += added;
    this.filled = kept + added;
    this.at = 0;
  }
}
