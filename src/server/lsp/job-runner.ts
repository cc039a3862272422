/** Has the jobs done one at a time, on a thread that is replaced if one takes too long or too much memory. */
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { oneAtATime } from "../../base/one-at-a-time.js";
import { bundledFile } from "../../files/bundled.js";
import type { Jobs } from "./jobs.js";

const PATIENCE_MS = 10_000;
const HEAP_MIB = 512;

export class JobRunner {
  private worker: Worker | null = null;
  private readonly inTurn = oneAtATime();

  /** `argsNow` is asked when its turn comes, and gives null if the job is no longer wanted. */
  run<Name extends keyof Jobs>(
    name: Name,
    argsNow: () => Parameters<Jobs[Name]> | null,
  ): Promise<ReturnType<Jobs[Name]> | null> {
    return this.inTurn(async () => {
      const args = argsNow();
      if (!args) return null;
      const { result, failure } = await this.ask({ name, args });
      if (failure !== undefined) throw new Error(failure);
      return result as ReturnType<Jobs[Name]>;
    });
  }

  private async ask(job: object): Promise<{ result?: unknown; failure?: string }> {
    const resourceLimits = { maxOldGenerationSizeMb: HEAP_MIB };
    this.worker ??= new Worker(bundledFile("lsp-thread.cjs"), { execArgv: [], resourceLimits }).on(
      "error",
      () => undefined,
    );
    this.worker.postMessage(job);
    try {
      const [answer] = (await once(this.worker, "message", { signal: AbortSignal.timeout(PATIENCE_MS) })) as [
        object,
      ];
      return answer;
    } catch {
      void this.worker.terminate();
      this.worker = null;
      return { failure: 'this song is too large for the editor to check; try "trkc check"' };
    }
  }
}
