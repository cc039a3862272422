import type { Span } from "../../base/span.js";
import { type Cell, type Item, spanOf } from "../language/song.js";

/** A row's line, or a score note's span. Nothing for an imported song. */
export type Origin = number | Span | null | undefined;

/** An item together with where it was played from. */
export interface WrittenItem {
  readonly item: Item;
  readonly origin: Origin;
}

export function spanOfWritten({ item, origin }: WrittenItem): Span | null {
  return typeof origin === "object" ? origin : spanOf(origin, item);
}

/** What the cells of one column mean, tick by tick. There is one implementation for each dialect. */
export interface Voice {
  /** False when nothing should sound on this tick; `hz` and `pulseUs` then mean nothing. */
  readonly sounding: boolean;
  /** Effects can take these two out of range. The sequencer checks them. */
  readonly hz: number;
  readonly pulseUs: number;
  /** A written note starts on this tick. */
  readonly struck: boolean;
  /** Whether later ticks of this row may differ from the last one, in sound or in state. */
  readonly moving: boolean;
  /** The items that last changed the frequency and the width, to blame when either is out of range. */
  readonly pitchCause: WrittenItem | null;
  readonly widthCause: WrittenItem | null;

  /** How far into this tick noise next changes the pitch. Infinity if it does not. */
  readonly nextJumpUs: number;

  /** Takes the pitch that is due at `nextJumpUs`. */
  jump?(): void;
  beginRow(cell: Cell, origin: Origin, speed: number): void;
  tick(t: number, tickUs: number): void;
  copy(): Voice;
  /** Between rows, two voices with equal states sound alike from then on. */
  state(): unknown[];
}
