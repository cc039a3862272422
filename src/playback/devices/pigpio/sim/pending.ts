/** The pulses that have been added and not yet made into a wave. */

/** pigpio merges trains by time, taking at most one pulse from each at a step. Pulses that tie become one. */
export function mergePulses(first: Uint32Array, second: Uint32Array): Uint32Array {
  if (first.length === 0) return second.slice();
  const trains = [first, second].map((pulses) => ({ pulses, at: 0, dueUs: 0 }));
  const merged: number[] = [];
  for (let nowUs = 0; ;) {
    const live = trains.filter(({ pulses, at }) => at < pulses.length);
    const dueUs = (live.length > 0 ? Math.min : Math.max)(
      ...(live.length > 0 ? live : trains).map((t) => t.dueUs),
    );
    if (merged.length > 0) merged[merged.length - 1] = dueUs - nowUs;
    if (live.length === 0) return Uint32Array.from(merged);
    nowUs = dueUs;
    let on = 0;
    let off = 0;
    for (const train of live) {
      if (train.dueUs !== nowUs) continue;
      on |= train.pulses[train.at];
      off |= train.pulses[train.at + 1];
      train.dueUs += train.pulses[train.at + 2];
      train.at += 3;
    }
    merged.push(on, off, 0);
  }
}

export function lengthUs(pulses: Uint32Array): number {
  let totalUs = 0;
  for (let i = 2; i < pulses.length; i += 3) totalUs += pulses[i];
  return totalUs;
}
