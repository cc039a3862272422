/**
 * Hardware plays on when its process ends or is suspended, so these handlers are in place while a song plays,
 * and only then. Where the program has a handler of its own, the signal is left to it.
 */

export interface Guarded {
  silenceNow(): void;
  /** Resolves once the pins are off. The song may go on when `resumed` has resolved. */
  suspend(resumed: Promise<void>): Promise<unknown>;
}

const SIGNALS: readonly NodeJS.Signals[] = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGTSTP"];
const playing = new Set<Guarded>();

/** Returns the function to call when the song is over. */
export function guard(song: Guarded): () => void {
  if (playing.add(song).size === 1) {
    process.on("exit", silenceAll);
    SIGNALS.forEach(listen);
  }
  return (): void => {
    if (!playing.delete(song) || playing.size > 0) return;
    process.off("exit", silenceAll);
    for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}

/** First, so that a handler added with `once` has not gone by the time that ours looks. */
function listen(signal: NodeJS.Signals): void {
  if (playing.size > 0 && !process.listeners(signal).includes(onSignal))
    process.prependListener(signal, onSignal);
}

function silenceAll(): void {
  for (const song of playing) {
    try {
      song.silenceNow();
    } catch {
      // The others must still be silenced, and there is nobody left to tell.
    }
  }
}

function onSignal(signal: NodeJS.Signals): void {
  process.off(signal, onSignal);
  if (process.listenerCount(signal) > 0) return stepAside(signal);
  if (signal === "SIGTSTP") {
    void suspendAll();
    return;
  }
  silenceAll();
  process.kill(process.pid, signal);
}

/** Some handlers act only when they are alone, and then remove themselves and raise the signal again, for us. */
function stepAside(signal: NodeJS.Signals): void {
  const ifAlone = (): void => {
    if (process.listenerCount(signal) === 0) {
      listen(signal);
    }
  };
  process.on("removeListener", ifAlone);
  process.nextTick(() => {
    process.off("removeListener", ifAlone);
    listen(signal);
  });
}

async function suspendAll(): Promise<void> {
  const ignore = (): void => undefined;
  // A second Ctrl-Z must not stop us half way.
  process.on("SIGTSTP", ignore);
  let resume = ignore;
  const resumed = new Promise<void>((resolve) => {
    resume = resolve;
  });
  await Promise.allSettled([...playing].map((song) => song.suspend(resumed)));
  process.kill(process.pid, "SIGSTOP");
  process.off("SIGTSTP", ignore);
  resume();
}
