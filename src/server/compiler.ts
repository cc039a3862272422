/** A thread that compiles one song after another. One that takes too long or too much memory ends only the thread. */

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { type Diagnostic, SongError, songError } from "../common/diagnostic.js";
import { bundledFile } from "../files/bundled.js";
import { OptionError } from "../options/option-error.js";
import type { Options } from "../options/options.js";
import { memorySource } from "../schedule/file/bytes.js";
import { openTrusted } from "../schedule/file/read.js";
import { openPlayable, type Playable } from "../schedule/playable.js";
import type { Peaks } from "../timeline/timeline.js";

export interface Job {
  /** A source in any notation, or a `.wave` file. */
  readonly input: Uint8Array;
  readonly options: Options;
}

/** A checked song, as it goes from one thread to the other. */
export interface Handover {
  readonly bytes: Uint8Array;
  readonly hasWaves: boolean;
  readonly peaks: Peaks;
  readonly pins: readonly number[] | null;
  readonly passes: number;
}

export type Outcome =
  | (Handover & Pick<Compiled, "warnings">)
  | { readonly diagnostics: readonly Diagnostic[] }
  | { readonly message: string; readonly hint: string | null };

export interface Compiled {
  readonly song: Playable;
  readonly byteCount: number;
  readonly warnings: readonly Diagnostic[];
}

const HEAP_MIB = 128;
const PATIENCE_MS = 30_000;
/** After this, its memory is given back. */
const IDLE_MS = 60_000;

export class Compiler {
  private worker: Worker | null = null;
  private last: Promise<unknown> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;

  compile(job: Job): Promise<Compiled> {
    const result = this.last.then(() => this.run(job));
    this.last = result.catch(() => undefined);
    return result;
  }

  close(): void {
    void this.worker?.terminate();
    this.worker = null;
  }

  private async run(job: Job): Promise<Compiled> {
    clearTimeout(this.timer);
    this.worker ??= new Worker(bundledFile("compile-thread.cjs"), {
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MIB },
    });
    this.worker.unref();
    this.worker.postMessage(job);
    const [outcome] = (await once(this.worker, "message", { signal: AbortSignal.timeout(PATIENCE_MS) })
      .catch((error: NodeJS.ErrnoException) => {
        this.close();
        throw error.code === "ABORT_ERR" || error.code === "ERR_WORKER_OUT_OF_MEMORY" ? tooHeavy() : error;
      })
      .finally(() => (this.timer = setTimeout(() => this.close(), IDLE_MS).unref()))) as [Outcome];
    if ("diagnostics" in outcome) throw new SongError(outcome.diagnostics);
    if ("message" in outcome) throw new OptionError(outcome.message, outcome.hint);
    const { bytes, peaks, hasWaves, pins, passes, warnings } = outcome;
    const stored = { ...openTrusted(memorySource(bytes), peaks, hasWaves), pins };
    return { song: openPlayable(stored, { loop: passes }), byteCount: bytes.length, warnings };
  }
}

export function tooHeavy(): SongError {
  return songError(
    "source-too-large",
    "the song is more than the server will compile",
    'shorten it, or play it with "trkc run"',
  );
}
