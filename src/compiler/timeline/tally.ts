import { checkEdges, checkVoiceTicks } from "../../base/limits.js";
import type { Peaks } from "./timeline.js";

interface VoiceTally {
  atUs: number;
  hz: number;
  peakHz: number;
  /** The events so far in the millisecond of the last, and the most in any. */
  events: number;
  peakEvents: number;
}

/** Counts a song's events as they go by, refuses one that passes a limit, and finds its peaks. */
export class Tally {
  count = 0;
  private edges = 0;
  private readonly voices: VoiceTally[];

  constructor(voiceCount: number) {
    this.voices = Array.from({ length: voiceCount }, () => ({
      atUs: 0,
      hz: 0,
      peakHz: 0,
      events: 0,
      peakEvents: 0,
    }));
  }

  add(voice: number, atUs: number, hz: number): void {
    const last = this.voices[voice];
    // A tick has an event and perhaps a silence. Only noise has more.
    checkVoiceTicks(++this.count / 2);
    this.edges += 2e-6 * last.hz * (atUs - last.atUs);
    checkEdges(this.edges);
    last.events = Math.floor(atUs / 1000) * 1000 > last.atUs ? 1 : last.events + 1;
    if (last.events > last.peakEvents) last.peakEvents = last.events;
    if (hz > last.peakHz) last.peakHz = hz;
    last.atUs = atUs;
    last.hz = hz;
  }

  finish(durationUs: number): Peaks {
    const peaks = { sumHz: 0, eventsPerMs: 0 };
    for (const { atUs, hz, peakHz, peakEvents } of this.voices) {
      this.edges += 2e-6 * hz * (durationUs - atUs);
      peaks.sumHz += peakHz;
      peaks.eventsPerMs += peakEvents;
    }
    checkEdges(this.edges);
    return peaks;
  }
}
