/** Reads a song of either plan as plain levels and lengths, for hardware that is not pigpio's. */
import type { ChainStep } from "./pigpio/chain/tree.js";
import type { Playable } from "./playable.js";
import type { Wave } from "./wave.js";

export class StepReader {
  /** Bit n is the song's nth pin. */
  level = 0;
  lengthUs = 0;
  private leftUs: number;
  private readonly waves: Iterator<Wave, void>;
  private wave: Wave = new Uint32Array(0);
  private at = 0;

  constructor({ plan, lengthUs }: Playable) {
    this.leftUs = lengthUs;
    this.waves = wavesOf(plan);
  }

  /** False at the end. Neighbouring steps may have the same level. */
  next(): boolean {
    while (this.leftUs > 0) {
      if (this.at === this.wave.length) {
        this.wave = this.waves.next().value as Wave;
        this.at = 0;
      }
      const { wave, at } = this;
      this.at += 3;
      this.level = (this.level | wave[at]) & ~wave[at + 1];
      this.lengthUs = Math.min(wave[at + 2], this.leftUs);
      this.leftUs -= this.lengthUs;
      if (this.lengthUs > 0) return true;
    }
    return false;
  }
}

function* wavesOf(plan: Playable["plan"]): Generator<Wave, void> {
  if (plan.kind === "ring") {
    for (const { wave } of plan.open()) yield wave;
    return;
  }
  const { waves } = plan;
  function* walk(steps: readonly ChainStep[]): Generator<Wave, void> {
    for (const step of steps) {
      if (typeof step === "number") yield waves[step];
      else for (let pass = 0; pass < step.count; pass++) yield* walk(step.steps);
    }
  }
  yield* walk([...plan.intro, { count: Infinity, steps: plan.loop }]);
}
