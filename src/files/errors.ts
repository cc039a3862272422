import { songError } from "../base/diagnostic.js";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
  ENAMETOOLONG: "its name is too long",
};

export function causeOf(error: unknown): string {
  const { code = "" } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? code;
}

/** The system's error in words. Any other error is returned as it is. */
export function fileError(action: "read" | "write", error: unknown, hint: string | null = null): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (code === undefined || syscall === undefined) return error;
  const message = `cannot ${action} the file: ${causeOf(error)}`;
  return songError(action === "read" ? "unreadable-file" : "unwritable-file", message, hint);
}

/** A pipe that another process made non-blocking fails when it should wait. */
export function retryWhileBusy(attempt: () => number): number {
  for (;;) {
    try {
      return attempt();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EOF") return 0;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}
