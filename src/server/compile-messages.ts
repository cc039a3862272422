/** What goes to a compiling thread, and what comes back. */
import { type Diagnostic, SongError, songError } from "../base/diagnostic.js";
import { OptionError } from "../base/options/option-error.js";
import type { Options } from "../base/options/options.js";
import { memorySource } from "../compiler/schedule/file/bytes.js";
import { openTrusted } from "../compiler/schedule/file/read.js";
import { openPlayable, type Playable } from "../compiler/schedule/playable.js";
import type { Peaks } from "../compiler/timeline/timeline.js";

export interface CompileJob {
  /** A source in any notation, or a `.wave` file. */
  readonly input: Uint8Array;
  readonly options: Options;
  /** Only for a song of the folder, which may have a header beside it. */
  readonly path?: string;
  /** Its text as a track is wanted too. */
  readonly asTrack?: boolean;
}

/** A checked song. */
export interface CheckedSong {
  readonly bytes: Uint8Array;
  readonly hasWaves: boolean;
  readonly peaks: Peaks;
  readonly pins: readonly number[] | null;
  readonly passes: number;
}

export type CompileResult =
  | (CheckedSong & Pick<Compiled, "warnings" | "track">)
  | { readonly diagnostics: readonly Diagnostic[] }
  | { readonly message: string; readonly hint: string | null };

export interface Compiled {
  readonly song: Playable;
  readonly byteCount: number;
  readonly track?: string;
  readonly warnings: readonly Diagnostic[];
}

export function receive(result: CompileResult): Compiled {
  if ("diagnostics" in result) throw new SongError(result.diagnostics);
  if ("message" in result) throw new OptionError(result.message, result.hint);
  const { bytes, peaks, hasWaves, pins, passes, warnings, track } = result;
  const stored = { ...openTrusted(memorySource(bytes), peaks, hasWaves), pins };
  return { song: openPlayable(stored, { loop: passes }), byteCount: bytes.length, warnings, track };
}

export function tooHeavy(): SongError {
  return songError(
    "source-too-large",
    "the song is more than the server will compile",
    'shorten it, or play it with "trkc run"',
  );
}
