import type { Diagnostics } from "../../base/diagnostic.js";
import { MAX_HZ } from "../../base/limits.js";
import { EventList } from "./columns.js";
import type { Listener } from "./sequencer.js";
import { Tally } from "./tally.js";
import type { Events } from "./timeline.js";
import { spanOfWritten, type Voice } from "./voice.js";

/** About 25 MiB. A song with more is played again each time that its events are read. */
const MOST_KEPT_EVENTS = 1e6;

/** Takes a song's events as they are first played: keeps them if it can, counts their edges, and warns. */
export class Recorder implements Listener {
  /** Null once there are too many. */
  voices: EventList[] | null;
  readonly tally: Tally;
  private readonly warned = new Set<string>();
  private lastBlamed: unknown = null;

  constructor(
    voiceCount: number,
    private readonly diagnostics: Diagnostics,
  ) {
    this.voices = Array.from({ length: voiceCount }, () => new EventList());
    this.tally = new Tally(voiceCount);
  }

  record(voice: number, events: Events): void {
    for (const event of events) {
      this.tally.add(voice, event.atUs, event.hz);
      if (this.tally.count > MOST_KEPT_EVENTS) this.voices = null;
      this.voices?.[voice].push(event.atUs, event.hz, event.pulseUs, event.attack);
    }
  }

  outOfRange(voice: Voice, cause: "pitch" | "width"): void {
    const place = cause === "pitch" ? voice.pitchCause : (voice.widthCause ?? voice.pitchCause);
    if (!place || place === this.lastBlamed || this.warned.size > 100) return;
    this.lastBlamed = place;
    const span = spanOfWritten(place);
    const key = `${span?.line}:${span?.column}`;
    if (this.warned.has(key)) return;
    this.warned.add(key);
    const message =
      cause === "pitch"
        ? `${place.item.kind} takes the frequency outside 0 to ${MAX_HZ} Hz`
        : `${place.item.kind} leaves the pin ${voice.pulseUs < 1 ? "high" : "low"} for under 1 µs of a period`;
    this.diagnostics.warn("out-of-range", message, span, "those ticks are silent");
  }
}
