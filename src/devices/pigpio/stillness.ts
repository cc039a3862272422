/** How long a healthy song can look as if it had stalled: in a rest, a held level, or a very quiet note. */
import { type ChainStep, sumPlayed, wavesIn } from "../../schedule/pigpio/chain/tree.js";
import type { Wave } from "../../schedule/wave.js";

/** Close looks come about every millisecond, so they cannot all miss this much time at another level. */
const SEEN_US = 20_000;

/** The longest that the pins can seem to stay at `level` in a wave, which may be repeated for `stayUs`. */
export function stillUs(wave: Wave, level: number, stayUs: number): number {
  const steps: { lengthUs: number; otherUs: number }[] = [];
  for (let i = 0, now = 0; i < wave.length; i += 3) {
    now = (now | wave[i]) & ~wave[i + 1];
    steps.push({ lengthUs: wave[i + 2], otherUs: now === level ? 0 : wave[i + 2] });
  }
  const waveUs = steps.reduce((sum, step) => sum + step.lengthUs, 0);
  const waveOtherUs = steps.reduce((sum, step) => sum + step.otherUs, 0);
  if (waveOtherUs < SEEN_US) return Math.min(stayUs, waveUs * (1 + SEEN_US / waveOtherUs));

  const played = stayUs > waveUs ? [...steps, ...steps] : steps;
  let [longestUs, lengthUs, otherUs, first] = [0, 0, 0, 0];
  for (const step of played) {
    lengthUs += step.lengthUs;
    otherUs += step.otherUs;
    for (; otherUs >= SEEN_US; first++) {
      lengthUs -= played[first].lengthUs;
      otherUs -= played[first].otherUs;
    }
    longestUs = Math.max(longestUs, lengthUs);
  }
  return longestUs;
}

/** The most times that a chain plays one wave in a row. */
export function longestRun(chain: readonly ChainStep[], wave: number): number {
  let [run, longest] = [0, 0];
  const walk = (steps: readonly ChainStep[]): void => {
    for (const step of steps) {
      if (typeof step === "number") run = step === wave ? run + 1 : 0;
      else if (wavesIn(step.steps).every((each) => each === wave)) run += sumPlayed([step], () => 1);
      // Two passes show every run, the one across the loop's seam too.
      else walk([...step.steps, ...step.steps]);
      longest = Math.max(longest, run);
    }
  };
  walk(chain);
  return longest;
}
