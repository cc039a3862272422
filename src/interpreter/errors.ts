/** The ways in which following a program ends early. */
import type { TextRange } from "./tree.js";

abstract class Stop extends Error {
  constructor(
    message: string,
    /** Filled in by the innermost node, if whoever throws does not know it. */
    public at: TextRange | null = null,
  ) {
    super(message);
  }
}

/** The program itself goes wrong here. The song is the notes so far. */
export class Fault extends Stop {}

/** trkc cannot tell what the program does here. */
export class Refusal extends Stop {}

/** The program ends, or only repeats itself from here. */
export class End extends Error {}

export function placed(error: unknown, at: TextRange): unknown {
  if (error instanceof Stop) error.at ??= at;
  return error;
}

/** Above what real songs need: a pin that is toggled for five minutes takes about 8 million steps. */
const MOST_STEPS = 24e6;
const MOST_ITEMS = 1e6;
export const DEEPEST_CALLS = 200;

const CONTAINER_STEPS = 30;
const STEPS_FOR_A_CHARACTER = 20;

/** Work and memory are both counted in steps. A step stands for about 6 bytes. */
export class Budget {
  steps: number;

  /** A long text of plain calls or lists takes steps for its length alone, and those do not count. */
  constructor(textLength: number = 0) {
    this.steps = -STEPS_FOR_A_CHARACTER * textLength;
  }

  spend(steps: number): void {
    this.steps += steps;
    if (this.steps > MOST_STEPS)
      throw new Refusal("the program takes more than the limit of 24 million steps");
  }

  /** For a list or a text that is about to be made. */
  allocate(items: number): void {
    if (!(items <= MOST_ITEMS))
      throw new Refusal("a list or a text is longer than the limit of a million items");
    this.spend(CONTAINER_STEPS + 8 * items);
  }
}
