/** A thread that compiles the most urgent song first. One that takes too long or too much memory ends only the thread. */
import { Worker } from "node:worker_threads";
import { bundledFile } from "../files/bundled.js";
import { type Compiled, type CompileJob, type CompileResult, receive, tooHeavy } from "./compile-messages.js";

export interface Urgency {
  readonly priority: number;
  /** Gives the song up, with the signal's reason. */
  readonly signal: AbortSignal;
}

interface Task {
  readonly job: CompileJob;
  readonly priority: number;
  resolve(result: CompileResult): void;
  reject(error: unknown): void;
}

const HEAP_MIB = 128;
const PATIENCE_MS = 30_000;
/** Most songs are done within this, which is sooner than a new thread starts. */
const GRACE_MS = 30;
/** After this, its memory is given back. */
const IDLE_MS = 60_000;

export class Compiler {
  private worker: Worker | null = null;
  /** Most urgent first, with the one that is running. */
  private readonly tasks: Task[] = [];
  private running: Task | null = null;
  private timer: NodeJS.Timeout | undefined;

  async compile(job: CompileJob, { priority, signal }: Urgency): Promise<Compiled> {
    signal.throwIfAborted();
    const result = await new Promise<CompileResult>((resolve, reject) => {
      const task = { job, priority, resolve, reject };
      signal.addEventListener("abort", () => this.fail(task, signal.reason));
      this.tasks.push(task);
      this.tasks.sort((a, b) => b.priority - a.priority);
      const { running } = this;
      if (!running) this.runNext();
      else if (priority > running.priority) setTimeout(() => this.interrupt(running), GRACE_MS);
    });
    return receive(result);
  }

  close(): void {
    clearTimeout(this.timer);
    this.worker?.removeAllListeners("message");
    void this.worker?.terminate();
    this.worker = null;
    this.running = null;
  }

  /** A compile cannot be paused, so it begins again when its turn comes back. */
  private interrupt(task: Task): void {
    if (task !== this.running) return;
    this.close();
    this.runNext();
  }

  private fail(task: Task, error: unknown): void {
    if (!this.tasks.includes(task)) return;
    this.tasks.splice(this.tasks.indexOf(task), 1);
    task.reject(error);
    this.interrupt(task);
  }

  private runNext(): void {
    clearTimeout(this.timer);
    const task = this.tasks.at(0) ?? null;
    this.running = task;
    if (!task) {
      this.timer = setTimeout(() => this.close(), IDLE_MS).unref();
      return;
    }
    this.timer = setTimeout(() => this.fail(task, tooHeavy()), PATIENCE_MS).unref();
    this.worker ??= this.startWorker();
    this.worker.postMessage(task.job);
  }

  private startWorker(): Worker {
    const worker = new Worker(bundledFile("compile-thread.cjs"), {
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MIB },
    });
    worker.on("message", (result: CompileResult) => {
      const [task] = this.tasks.splice(this.tasks.indexOf(this.running as Task), 1);
      task.resolve(result);
      this.runNext();
    });
    worker.on("error", (error: NodeJS.ErrnoException) => {
      if (worker !== this.worker) return;
      if (this.running)
        this.fail(this.running, error.code === "ERR_WORKER_OUT_OF_MEMORY" ? tooHeavy() : error);
      else this.close();
    });
    worker.unref();
    return worker;
  }
}
