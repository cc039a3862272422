/** What `work` gives, or null as soon as `signal` aborts. */
export async function unlessAborted<T>(work: Promise<T> | T, signal: AbortSignal): Promise<T | null> {
  const child = childOf(signal);
  const aborted = new Promise<null>((resolve) => {
    if (child.signal.aborted) resolve(null);
    child.signal.addEventListener("abort", () => resolve(null));
  });
  return Promise.race([work, aborted]).finally(() => child.abort());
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
