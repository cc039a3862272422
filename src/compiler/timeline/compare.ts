/** Whether two timelines sound the same, for a writer that must say so if they do not. */
import { type Events, SILENCE, type Timeline, type TimelineEvent } from "./timeline.js";

/** As near as a score or an imported song is promised to be. */
const SAME_US = 1000;
const SAME_SHARE = 1e-6;

/** When they first differ. Null if they never do. */
export function firstDifferenceUs(a: Timeline, b: Timeline): number | null {
  const voiceCount = Math.max(a.voices.length, b.voices.length);
  const timesUs = Array.from({ length: voiceCount }, (_, voice) =>
    differenceUs(a.voices[voice] ?? [], b.voices[voice] ?? []),
  );
  if (Math.abs(a.durationUs - b.durationUs) > SAME_US) timesUs.push(Math.min(a.durationUs, b.durationUs));
  if (Math.abs((a.loopStartUs ?? -1e6) - (b.loopStartUs ?? -1e6)) > SAME_US)
    timesUs.push(a.loopStartUs ?? a.durationUs);
  const firstUs = Math.min(...timesUs);
  return firstUs === Infinity ? null : firstUs;
}

function differenceUs(a: Events, b: Events): number {
  const others = changesIn(b);
  for (const event of changesIn(a)) {
    const other = others.next().value;
    const isSame =
      other &&
      Math.abs(other.atUs - event.atUs) <= SAME_US &&
      other.attack === event.attack &&
      soundAlike(event, other);
    if (!isSame) return Math.min(event.atUs, other?.atUs ?? Infinity);
  }
  return others.next().value?.atUs ?? Infinity;
}

function* changesIn(events: Events): Generator<TimelineEvent, void> {
  let last = SILENCE;
  for (const event of events) {
    if (event.attack || !soundAlike(event, last)) yield event;
    last = event;
  }
}

function soundAlike(a: TimelineEvent, b: TimelineEvent): boolean {
  return (
    Math.abs(a.hz - b.hz) <= SAME_SHARE * a.hz && Math.abs(a.pulseUs - b.pulseUs) <= SAME_SHARE * a.pulseUs
  );
}
