import type { Stretch } from "./route.js";
import type { Sequencer } from "./sequencer.js";

/** Sliding up and back down leaves rounding noise, which is no difference in sound. */
const SAME_SOUND = 1e-9;

/** Whether two sequencers sound alike through one pass of a loop. Neither is changed. */
export function soundAlike(first: Sequencer, second: Sequencer, loop: Iterable<Stretch>): boolean {
  let a = first;
  let b = second;
  let played = 0;
  for (const { pattern, from, to } of loop) {
    for (let row = from; row < to; row++, played++) {
      // Most songs agree once each voice has had a note. Checking at powers of two keeps the check cheap.
      if ((played & (played - 1)) === 0 && a.state() === b.state()) return true;
      a = a.copy();
      b = b.copy();
      const [soundA, soundB] = [a, b].map((each) => rowSound(each, { pattern, from: row, to: row + 1 }));
      for (const value of soundA) {
        const other = soundB.next().value;
        if (other === undefined || Math.abs(value - other) > SAME_SOUND * value) return false;
      }
      if (!soundB.next().done) return false;
    }
  }
  return true;
}

/** The start, frequency and width of each change in a row, and then its length. */
function* rowSound(sequencer: Sequencer, row: Stretch): Generator<number, undefined> {
  const { metronome } = sequencer;
  metronome.restart();
  for (const { atUs, hz, pulseUs } of sequencer.play([row], undefined)) yield* [atUs, hz, pulseUs];
  yield metronome.timeUs();
}
