/** Chain or ring? Compiling, playing and the server all ask here. */
import { pinCountOf } from "../edges/mix.js";
import type { Timeline } from "../timeline/timeline.js";
import { type Chain, planChain } from "./pigpio/chain/plan.js";
import { checkDensity } from "./pigpio/ring.js";
import type { StoredSong } from "./schedule.js";

export type PlanChoice =
  /** A compiled song that nothing has changed keeps its waves. */
  | { readonly kind: "stored"; readonly song: StoredSong }
  | ({ readonly kind: "chain" } & Chain)
  /** `reason` is what a chain ran out of. */
  | { readonly kind: "ring"; readonly reason: string };

/** A song that resumes must do so at once, so it is streamed if its chain has more distinct edges than this. */
const MOST_EDGES_IN_A_HURRY = 100_000;

/** A song to play is refused here if it can be neither. One to resume was checked before, and writing checks as it goes. */
export function choosePlan(
  song: Timeline,
  volume: number,
  purpose: "play" | "resume" | "write" = "play",
): PlanChoice {
  if (isStored(song) && song.volume === volume && song.pinCount === pinCountOf(song)) {
    if (song.hasWaves()) return { kind: "stored", song };
    if (song.plan.kind === "ring") return song.plan;
  }
  const chain = planChain(song, volume, purpose === "resume" ? MOST_EDGES_IN_A_HURRY : undefined);
  if ("waves" in chain) return { kind: "chain", ...chain };
  if (purpose === "play") checkDensity(song, volume);
  return { kind: "ring", reason: chain.ranOutOf };
}

function isStored(song: Timeline): song is StoredSong {
  return "plan" in song;
}
