/** The frame of a `.wave` file. docs/wave-format.md describes the whole format. */
import { type SongError, songError } from "../../../base/diagnostic.js";

/** As in PNG: a high byte, a line ending and an end mark, so that a transfer in text mode shows. */
export const MAGIC = Uint8Array.of(0x89, 0x54, 0x52, 0x4b, 0x43, 0x0d, 0x0a, 0x1a);
export const VERSION = 2;
export const SCHEDULE_KIND = "a compiled schedule";

export const VERSION_AT = 8;
export const CHECKSUM_AT = 12;
/** The checksum covers everything from here on. */
export const SIZE_AT = 16;
export const CONTENTS_SIZE_AT = 20;
export const HEADER_SIZE = 24;
/** Well above what a song within the limits can need. */
export const LARGEST_FILE_BYTES = 2 ** 30;

/** Only the start of the magic number, so that a file with mangled line endings is still recognised and refused. */
export function looksLikeSchedule(start: Uint8Array): boolean {
  return (
    start.length >= 2 && MAGIC.subarray(0, Math.min(5, start.length)).every((byte, i) => start[i] === byte)
  );
}

export function badFile(message: string, hint: string = "compile the song again"): SongError {
  return songError("bad-wave-file", message, hint);
}

export function malformed(cause: string): SongError {
  return badFile(`the schedule is malformed: ${cause}`);
}
