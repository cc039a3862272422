/**
 * Threads and asyncio's tasks. Each is followed to its end as soon as it is started, on a clock of its own, and its
 * starter then goes on from the moment of the start. A join waits for the time at which it ended.
 */
import type { BoardState, LibraryCall } from "./library-call.js";
import { Closure, Dict, itemsOf, ListValue, Native, numberOf, Scope, textOf, type Value } from "./values.js";

export class Task extends Scope {
  /** Null until it is started. */
  private endUs: number | null = null;
  private result: Value = null;

  constructor(
    private readonly board: BoardState,
    private readonly work: () => Value,
  ) {
    super(null, "object");
    const isAlive = (): boolean => (this.endUs ?? 0) > board.recorder.readClock(500);
    this.declare("start", new Native(() => this.start()));
    this.declare("join", new Native(() => this.join()));
    this.declare("is_alive", new Native(() => Number(isAlive())));
    for (const name of ["setDaemon", "detach"]) this.declare(name, new Native(() => null));
  }

  start(): this {
    this.endUs ??= this.board.beside(() => {
      this.result = this.work();
    });
    return this;
  }

  /** A coroutine that was never started runs in its caller's own time. */
  join(): Value {
    const { recorder } = this.board;
    if (this.endUs === null) {
      this.endUs = 0;
      this.result = this.work();
    }
    recorder.nowUs = Math.max(recorder.nowUs, this.endUs);
    return this.result;
  }
}

function taskOf({ board }: LibraryCall, routine: Value | undefined, values: Value[], keywords?: Value): Task {
  const named = keywords instanceof Dict ? [...keywords.entries.values()] : [];
  const byName = new Map(named.map(([name, value]) => [textOf(name), value]));
  return new Task(board, () => (routine ? board.call(routine, values, byName) : null));
}

const started = (value: Value | undefined): Value =>
  value instanceof Task ? value.start() : (value ?? null);
const joined = (value: Value | undefined): Value => (value instanceof Task ? value.join() : (value ?? null));

export const THREAD_CALLS: Record<string, (call: LibraryCall) => Value | void> = {
  "Thread .Thread": (call) =>
    taskOf(
      call,
      call.value(-1, "target") ?? call.values.find((value) => value instanceof Closure),
      itemsOf(call.value(3, "args") ?? ""),
      call.value(4, "kwargs"),
    ),
  "threading.Timer": (call) => {
    const task = taskOf(call, call.value(1, "function"), itemsOf(call.value(2, "args") ?? ""));
    return new Task(call.board, () => {
      call.wait(1e6 * numberOf(call.value(0, "interval")));
      return task.join();
    });
  },
  "start_new_thread .start_new_thread": (call) =>
    taskOf(call, call.values[0], itemsOf(call.values[1] ?? "")).start(),
  "thread std.thread": (call) => taskOf(call, call.values[0], call.values.slice(1)).start(),
  "xTaskCreate xTaskCreatePinnedToCore": (call) =>
    void taskOf(call, call.values[0], [call.values[3]]).start(),
  "await asyncio.run uasyncio.run .run_until_complete": (call) => joined(call.values[0]),
  "create_task .create_task .ensure_future": (call) => started(call.values[0]),
  "gather .gather asyncio.wait": (call) => {
    const tasks = call.values
      .flatMap((value) => (value instanceof ListValue ? value.items : [value]))
      .map(started);
    return new Task(call.board, () => new ListValue(tasks.map(joined)));
  },
};
