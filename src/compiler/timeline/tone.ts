import { checkDuration } from "../../base/limits.js";
import type { Timeline } from "./timeline.js";

/** One note, as a loop of whole periods that lasts about a second, so that it can be held for ever. */
export function endlessTone(hz: number): Timeline {
  const durationUs = Math.round((Math.ceil(hz) * 1e6) / hz);
  checkDuration(durationUs);
  const voices = [[{ atUs: 0, hz, pulseUs: 0.5e6 / hz, attack: true }]];
  return {
    title: null,
    pins: null,
    durationUs,
    loopStartUs: 0,
    voices,
    rows: [],
    peaks: { sumHz: hz, eventsPerMs: 1 },
  };
}
