/** The thread that hands words to the driver. Its calls block, and must not wait for a busy main thread. */
import { once } from "node:events";
import { bundledFile } from "../../../files/bundled.js";
import { loadLibc } from "../libc.js";

export interface Transfer {
  readonly words: Uint32Array;
  /** The song's own words are skipped once it has been stopped. */
  readonly isSong: boolean;
}

export interface Transferred {
  /** Negative for a failure. */
  readonly result: number;
  readonly startedUs: number;
}

export interface Feeder {
  /** Transfers are made in order. The words lie in shared memory, and must stay as they are until then. */
  send(transfer: Transfer): Promise<Transferred>;
  skipSong(): void;
  /** Blocks until every transfer has been made, for a process that is about to end. */
  waitNow(): void;
  /** Makes no more transfers, and does not wait for one that is stuck in the kernel. */
  close(): Promise<unknown>;
}

export interface FeederData {
  readonly file: number;
  readonly stateMachine: number;
  readonly shared: Int32Array;
}

/** Places in `shared`. */
export const STOPPED = 0;
export const DONE = 1;
export const CLOSED = 2;
const LONGEST_TRANSFER_MS = 1000;

export async function startFeeder(file: number, stateMachine: number): Promise<Feeder> {
  const { Worker } = await import("node:worker_threads");
  const shared = new Int32Array(new SharedArrayBuffer(12));
  const workerData: FeederData = { file, stateMachine, shared };
  const worker = new Worker(bundledFile("feeder-thread.cjs"), { workerData, execArgv: [] });
  await once(worker, "message");
  const waiting: ((transferred: Transferred) => void)[] = [];
  let sent = 0;
  worker.on("message", (transferred: Transferred) => waiting.shift()?.(transferred));
  const isStuck = (): boolean => Atomics.load(shared, DONE) < sent;
  // Node's own exit waits for every thread, and so would never end.
  const exitIfStuck = (code: number): void => {
    if (isStuck()) loadLibc()?.exitNow(code);
  };
  worker.once("exit", () => process.off("exit", exitIfStuck));
  process.on("exit", exitIfStuck);
  return {
    send: (transfer) => {
      sent++;
      worker.postMessage(transfer);
      return new Promise((resolve) => waiting.push(resolve));
    },
    skipSong: () => void Atomics.store(shared, STOPPED, 1),
    waitNow: (): void => {
      for (let done = Atomics.load(shared, DONE); done < sent; done = Atomics.load(shared, DONE))
        if (Atomics.wait(shared, DONE, done, LONGEST_TRANSFER_MS) === "timed-out") return;
    },
    close: async (): Promise<unknown> => {
      Atomics.store(shared, CLOSED, 1);
      if (!isStuck()) return worker.terminate();
      worker.on("message", () => isStuck() || void worker.terminate());
      // It goes last, so that the program's own handlers run first.
      process.off("exit", exitIfStuck).on("exit", exitIfStuck);
      return worker.unref();
    },
  };
}
