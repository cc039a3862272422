/** Gives a function that starts each piece of work only once the one before has ended, however it ended. */
export function oneAtATime(): <T>(work: () => T | Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  // Being async, it returns a promise of its own, so a failure that nobody handles is still reported.
  return async (work) => {
    const result = last.then(work);
    last = result.catch(() => undefined);
    return result;
  };
}
