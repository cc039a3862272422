/** A program that cannot be followed, as a song that gives the reason when it is read. */
import type { FoundSong } from "../notation.js";
import { Places } from "../places.js";
import { FOLLOWING_HINT } from "./songs.js";
import { Fault, Refusal } from "../../../interpreter/errors.js";

export function orRefused(text: string, follow: () => FoundSong[]): FoundSong[] {
  try {
    return follow();
  } catch (error) {
    // The engine's own stack is the limit on nesting.
    if (error instanceof RangeError)
      return refused(text, new Refusal("the program is nested past trkc's limit"));
    if (error instanceof Refusal || error instanceof Fault) return refused(text, error);
    throw error;
  }
}

export function refused(text: string, stop: Refusal | Fault): FoundSong[] {
  const span = stop.at && stop.at.to > 0 ? new Places(text).span(stop.at.from, stop.at.to) : null;
  const message =
    stop instanceof Fault ? `the program goes wrong before its first note: ${stop.message}` : stop.message;
  return [
    { name: "", read: (_, diagnostics) => diagnostics.fatal("bad-tones", message, span, FOLLOWING_HINT) },
  ];
}
