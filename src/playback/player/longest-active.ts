/** How long a healthy song can seem to keep a pin active: in a held level, a very low note or a very wide pulse. */
import type { Playable } from "../../compiler/schedule/playable.js";
import { type Events, passUsOf, SILENCE, type TimelineEvent } from "../../compiler/timeline/timeline.js";

/** Samples are sure to find the gaps between pulses that are no wider than this. */
const WIDEST_PLAIN_DUTY = 0.9;
/** Voices that share a pin each keep this much of their width. */
const MIXED_SHARE = 0.25;

/** An upper bound, which may be Infinity. */
export function longestActiveUs({ timeline, pinCount, passes }: Playable): number {
  const voices = timeline.voices.map((events) => measureVoice(events, timeline.durationUs));
  const sharing = voices.slice(pinCount - 1);
  const mixedDuty = sharing.reduce((sum, voice) => sum + MIXED_SHARE * voice.widestDuty, 0);
  if (mixedDuty > WIDEST_PLAIN_DUTY) return Infinity;

  const sharedUs = sharing.reduce((sum, voice) => sum + voice.longestUs, 0);
  const longestUs = Math.max(sharedUs, ...voices.map((voice) => voice.longestUs));
  if (passes === 1) return longestUs;
  // The end of one pass may run on into the start of the next.
  return longestUs >= passUsOf(timeline) ? Infinity : 2 * longestUs;
}

function measureVoice(events: Events, durationUs: number): { longestUs: number; widestDuty: number } {
  let longestUs = 0;
  let widestDuty = 0;
  let runUs = 0;
  const hold = ({ atUs, hz, pulseUs }: TimelineEvent, untilUs: number): void => {
    const duty = (hz * pulseUs) / 1e6;
    const lengthUs = untilUs - atUs;
    const hasGap = duty <= WIDEST_PLAIN_DUTY && lengthUs > 2 * pulseUs;
    widestDuty = Math.max(widestDuty, duty);
    runUs += hasGap ? pulseUs : lengthUs;
    longestUs = Math.max(longestUs, runUs);
    if (hasGap) runUs = pulseUs;
  };
  let previous = SILENCE;
  for (const event of events) {
    hold(previous, event.atUs);
    previous = event;
  }
  hold(previous, durationUs);
  return { longestUs, widestDuty };
}
