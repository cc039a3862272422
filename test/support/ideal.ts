/** The signal contract, as an oracle. It imports nothing from `src`, and works from a timeline as `dump --json` prints it. */

export interface PlainTimeline {
  durationUs: number;
  loopStartUs: number | null;
  voices: { events: { atUs: number; hz: number; pulseUs: number; attack: boolean }[] }[];
}

/** The exact times at which one voice's pin changes. Even indexes are rises. */
export function idealEdges(
  { durationUs, loopStartUs, voices }: PlainTimeline,
  voice: number,
  passes = 1,
): number[] {
  const fromUs = loopStartUs ?? 0;
  const events = [...voices[voice].events];
  for (let pass = 1; pass < passes; pass++) {
    const again = voices[voice].events.filter(({ atUs }) => atUs >= fromUs);
    if (again[0]?.atUs !== fromUs) again.unshift({ atUs: fromUs, hz: 0, pulseUs: 0, attack: false });
    for (const event of again) events.push({ ...event, atUs: event.atUs + pass * (durationUs - fromUs) });
  }
  events.push({ atUs: fromUs + passes * (durationUs - fromUs), hz: 0, pulseUs: 0, attack: false });

  const edges: number[] = [];
  const drive = (level: number, atUs: number) => edges.length % 2 !== level && edges.push(atUs);
  let fraction = 0;
  events.forEach(({ atUs, hz, pulseUs, attack }, index) => {
    if (hz === 0) return drive(0, atUs);
    if (attack) fraction = 0;
    const endPhase = fraction + ((events[index + 1].atUs - atUs) * hz) / 1e6;
    const timeOf = (phase: number) => atUs + (Math.max(0, phase - fraction) * 1e6) / hz;
    // What falls on the boundary itself belongs to the next event.
    const isInside = (phase: number) => timeOf(phase) < events[index + 1].atUs - 1e-6;
    let cycle = 0;
    for (; ; cycle++) {
      if (cycle > 0 || attack) drive(1, timeOf(cycle));
      if (isInside(cycle + (pulseUs * hz) / 1e6)) drive(0, timeOf(cycle + (pulseUs * hz) / 1e6));
      if (!isInside(cycle + 1)) break;
    }
    fraction = endPhase - cycle;
  });
  return edges;
}

/** How far each played edge is from its ideal. Throws unless all are within `toleranceUs` and only slivers are dropped. */
export function edgeErrors(ideal: readonly number[], played: readonly number[], toleranceUs = 1): number[] {
  const errors: number[] = [];
  for (let i = 0; i < ideal.length || errors.length < played.length;) {
    const errorUs = played[errors.length] - ideal[i];
    if (Math.abs(errorUs) <= toleranceUs) {
      errors.push(errorUs);
      i++;
    } else if (ideal[i + 1] - ideal[i] < 2) i += 2;
    else
      throw new Error(
        `edge ${errors.length} was played at ${played[errors.length]} µs, and its ideal is ${ideal[i]} µs`,
      );
  }
  return errors;
}

/** Splits `[timeUs, levels]` changes into one pin's edge times, counted from `originUs`. */
export function edgesOfPin(changes: readonly (readonly number[])[], pin: number, originUs: number): number[] {
  const edges: number[] = [];
  for (const [atUs, levels] of changes)
    if (((levels >> pin) & 1) !== edges.length % 2) edges.push(atUs - originUs);
  return edges;
}
