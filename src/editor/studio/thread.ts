/** A worker that runs the compiler, so that typing never waits. */
import { SongError } from "../../base/diagnostic.js";
import type { Jobs } from "./worker/jobs.js";
import type { Answer } from "./worker/main.js";

/** How long a job that is no longer wanted may hold up the next. */
const PATIENCE_MS = 400;

export class Thread {
  private worker = this.start();
  private readonly waiting: ((answer: Answer | null) => void)[] = [];
  private newest: (() => Promise<void>) | null = null;
  private isWorking = false;
  private timer: number | undefined;

  /** Rejects with an AbortError if `onlyNewest` gives the job up. */
  ask<Name extends keyof Jobs>(name: Name, ...args: Parameters<Jobs[Name]>): Promise<ReturnType<Jobs[Name]>> {
    this.worker.postMessage([name, args]);
    return new Promise((resolve, reject) =>
      this.waiting.push((answer) => {
        if (!answer) reject(new DOMException("given up", "AbortError"));
        else if ("result" in answer) resolve(answer.result as ReturnType<Jobs[Name]>);
        else reject("bug" in answer ? new Error(answer.bug) : new SongError(answer.diagnostics));
      }),
    );
  }

  /** Runs the task next, in place of any that has not begun. One that is taking long is given up. */
  async onlyNewest(task: () => Promise<void>): Promise<void> {
    this.newest = task;
    if (this.isWorking) {
      this.timer ??= setTimeout(() => this.restart(), PATIENCE_MS);
      return;
    }
    this.isWorking = true;
    for (let next; (next = this.newest);) {
      this.newest = null;
      await next().catch((error: Error) => error.name === "AbortError" || reportError(error));
      clearTimeout(this.timer);
      this.timer = undefined;
    }
    this.isWorking = false;
  }

  private restart(): void {
    this.worker.terminate();
    this.worker = this.start();
    for (const settle of this.waiting.splice(0)) settle(null);
  }

  private start(): Worker {
    const worker = new Worker("worker.js");
    worker.onmessage = ({ data }: MessageEvent<Answer>): void => this.waiting.shift()?.(data);
    return worker;
  }
}
