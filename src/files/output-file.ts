/** Writes beside the target and then renames, so that a failure leaves an earlier file as it was. */
import {
  accessSync,
  closeSync,
  constants,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  unlinkSync,
  existsSync,
  statSync,
  writeSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { songError } from "../base/diagnostic.js";
import type { Output } from "../formats/render/recording.js";
import { fileError, retryWhileBusy } from "./errors.js";

export function writeAll(file: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) at += retryWhileBusy(() => writeSync(file, bytes, at));
}

export function temporaryName(): string {
  return `.trkc-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
}

export class OutputFile implements Output {
  readonly rewriteStart?: (bytes: Uint8Array) => void;
  private readonly file: number;
  private readonly target: string;
  /** Null for a device or a pipe, which must not be replaced by a file. */
  private readonly temporary: string | null;
  private open = true;

  constructor(path: string) {
    const existing = explained(() => statSync(path, { throwIfNoEntry: false }));
    // Renaming would replace it all the same, and root may write to anything.
    if (existing?.isFile() && (existing.mode & 0o222) === 0)
      throw songError(
        "unwritable-file",
        "cannot write the file: it is read-only",
        'name another, or allow it with "chmod +w"',
      );
    if (existing?.isFile()) explained(() => accessSync(path, constants.W_OK));
    // A link stays a link.
    this.target = existing?.isFile() ? realpathSync(path) : path;
    const temporary = existing && !existing.isFile() ? null : join(dirname(this.target), temporaryName());
    this.temporary = temporary;
    this.file = explained(() =>
      temporary ? openSync(temporary, "wx", existing?.mode) : openSync(path, "w"),
    );
    if (temporary)
      this.rewriteStart = (bytes): void =>
        void explained(() => writeSync(this.file, bytes, 0, bytes.length, 0));
  }

  write(bytes: Uint8Array): void {
    explained(() => writeAll(this.file, bytes));
  }

  commit(): void {
    explained(() => {
      // A Pi is often switched off at the wall.
      if (this.temporary) fsyncSync(this.file);
      this.close();
      if (this.temporary) renameSync(this.temporary, this.target);
    });
  }

  /** Does nothing after `commit`. */
  discard(): void {
    this.close();
    if (this.temporary && existsSync(this.temporary)) unlinkSync(this.temporary);
  }

  private close(): void {
    if (this.open) closeSync(this.file);
    this.open = false;
  }
}

function explained<T>(attempt: () => T): T {
  try {
    return attempt();
  } catch (error) {
    throw fileError("write", error);
  }
}

export function writeFileWhole(path: string, bytes: Uint8Array): void {
  const output = new OutputFile(path);
  try {
    output.write(bytes);
    output.commit();
  } finally {
    output.discard();
  }
}
