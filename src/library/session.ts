/** One song on an open device, with what goes on beside it: the simulator's sound and the note callbacks. */
import type { Device } from "../devices/device.js";
import type { Machine } from "../devices/machine.js";
import { type Cue, cues, followCues } from "../player/cues.js";
import type { Performance } from "../player/performance.js";
import { playSchedule } from "../player/play.js";
import type { Schedule } from "../schedule/schedule.js";

export interface Session extends Performance {
  /** The simulator sounds through this machine's audio player. */
  readonly listenOn: Machine | null;
  readonly onNoSound?: (reason: string) => void;
  readonly onCue?: (cue: Cue) => void;
}

/** Aborts when `parent` does, or by itself. Call `abort` when done, which also lets go of the parent. */
export function childOf(parent: AbortSignal): AbortController {
  const child = new AbortController();
  if (parent.aborted) child.abort();
  const follow = (): void => child.abort();
  parent.addEventListener("abort", follow);
  child.signal.addEventListener("abort", () => parent.removeEventListener("abort", follow));
  return child;
}

export async function playSession(schedule: Schedule, device: Device, session: Session): Promise<void> {
  const { listenOn, passes, onCue } = session;
  const controller = childOf(session.signal);
  const { signal } = controller;
  const failures: unknown[] = [];
  // A failure anywhere, a callback's too, stops the song and is thrown once the pins are at rest.
  const guarded = (task: Promise<void>): Promise<void> =>
    task.catch((error: unknown) => {
      failures.push(error);
      controller.abort();
    });
  const beside: Promise<void>[] = [];
  let originUs: number | null = null;
  const onSync = (atUs: number): void => {
    const isStart = originUs === null;
    originUs = atUs;
    session.onSync?.(atUs);
    if (!isStart || !onCue) return;
    const time = { clock: device.clock, signal, originUs: (): number => originUs ?? atUs };
    beside.push(guarded(followCues(notesAndRests(cues(schedule, passes)), time, onCue)));
  };
  if (listenOn && device.name === "sim") {
    const sound = import("./listen.js").then(({ listen }) => listen(schedule, passes, signal, listenOn));
    beside.push(guarded(sound.then((reason) => void (reason !== null && session.onNoSound?.(reason)))));
  }
  await guarded(playSchedule(schedule, device, { ...session, signal, onSync }));
  await Promise.all(beside);
  controller.abort();
  if (failures.length > 0) throw failures[0];
}

/** Leaves out the changes within a note. */
function* notesAndRests(all: Iterable<Cue>): Generator<Cue, void> {
  for (const cue of all) if (cue.attack || cue.hz === 0) yield cue;
}
