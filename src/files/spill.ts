import { closeSync, existsSync, openSync, readSync, unlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { piecesOf } from "../compiler/schedule/file/bytes.js";
import { MemoryStore, type Store } from "../compiler/schedule/file/store.js";
import { fileError } from "./errors.js";
import { temporaryName, writeAll } from "./output-file.js";

const MOST_IN_MEMORY_BYTES = 32 * 2 ** 20;
/** On Trixie, /tmp is memory. */
const ON_DISK = "/var/tmp";

/** Closes a file once nothing can read it, so that `--watch` does not gather them. */
export const closeWhenUnused = new FinalizationRegistry<number>(closeSync);

/** In memory while it is small, and after that in a file that has no name, and so cannot be left behind. */
export class SpillingStore implements Store {
  size = 0;
  private memory = new MemoryStore();
  private file: number | null = null;

  append(bytes: Uint8Array): void {
    this.size += bytes.length;
    if (this.size <= MOST_IN_MEMORY_BYTES) return this.memory.append(bytes);
    try {
      this.file ??= this.spill();
      writeAll(this.file, bytes);
    } catch (error) {
      throw fileError("write", error, "a very large song needs room for a temporary file; TMPDIR says where");
    }
  }

  copyTo(target: Uint8Array, offset: number): void {
    if (this.file === null) this.memory.copyTo(target, offset);
    else readSync(this.file, target, 0, target.length, offset);
  }

  private spill(): number {
    const folder = !process.env.TMPDIR && existsSync(ON_DISK) ? ON_DISK : tmpdir();
    const path = join(folder, temporaryName());
    const file = openSync(path, "wx+", 0o600);
    closeWhenUnused.register(this, file);
    unlinkSync(path);
    for (const piece of piecesOf(this.memory)) writeAll(file, piece);
    this.memory = new MemoryStore();
    return file;
  }
}
