/**
 * Whose waves are in pigpio's memory. All of a daemon's clients share it, none can lock it, and ids start at 0
 * again after a clear, so an id alone does not say whose a wave is. Two things do, and leave nothing pending:
 *
 * - Id 0 is kept deleted, below our waves. After a clear, either it exists or our last wave does not.
 * - Each batch ends by creating and deleting a silent wave of a random length in that place. pigpio reports the
 *   length of what was last added, so we know that nobody has built since, or that another trkc has.
 */
import { MAX_DELAY_US } from "../../../compiler/schedule/pigpio/limits.js";
import { measureWave } from "../../../compiler/schedule/wave.js";
import { type Call, checkedSubmit, PIGPIO_ERROR, type Pigpio } from "./calls.js";

const STAMP_PULSES = 3;
const SHORTEST_STAMP_US = (STAMP_PULSES - 1) * MAX_DELAY_US + 1;
const LONGEST_STAMP_US = STAMP_PULSES * MAX_DELAY_US;
/** pigpio checks a wave's id before its mode, so sending with this tells whether it exists, and plays nothing. */
const NO_SUCH_MODE = 4;

function stampWave(lengthUs: number): Uint32Array {
  const lastUs = lengthUs - (STAMP_PULSES - 1) * MAX_DELAY_US;
  return Uint32Array.of(0, 0, MAX_DELAY_US, 0, 0, MAX_DELAY_US, 0, 0, lastUs);
}

export const STAMP_COST = measureWave(stampWave(LONGEST_STAMP_US));

export class WaveOwnership {
  /** Another client has built a wave, or cleared. Until then, whatever plays is ours. */
  visited = false;
  /** Our waves are gone, and if it was another trkc's doing, it has halted them too. */
  lost: "cleared" | "another trkc" | null = null;
  ids: readonly number[] = [];
  /** What pigpio reported as last added, when we last built. */
  addedUs = 0;

  /** Odd, since other programs like round numbers. */
  private readonly stampUs = (SHORTEST_STAMP_US + Math.floor(Math.random() * (MAX_DELAY_US - 1))) | 1;
  /** Fills id 0. */
  readonly placeholderCalls: readonly Call[] = [
    { op: "addNew" },
    { op: "add", pulses: stampWave(this.stampUs) },
    { op: "create" },
  ];
  readonly stampCalls: readonly Call[] = [...this.placeholderCalls, { op: "delete", wave: 0 }];

  constructor(private readonly pigpio: Pigpio) {}

  /** Takes what pigpio now reports as last added. */
  async check(addedUs: number): Promise<void> {
    this.visited ||= addedUs !== this.addedUs;
    if (!this.visited || this.lost) return;
    const [lengthUs, pulses] = await checkedSubmit(this.pigpio, [{ op: "addedUs" }, { op: "addedPulses" }]);
    const inRange = lengthUs >= SHORTEST_STAMP_US && lengthUs <= LONGEST_STAMP_US;
    if (inRange && lengthUs % 2 === 1 && pulses === STAMP_PULSES && lengthUs !== this.stampUs) {
      this.lost = "another trkc";
      return;
    }
    const last = this.ids.at(-1) ?? 0;
    const existing = await existingWaves(this.pigpio, [0, last]);
    if (!existing.includes(last) || existing.includes(0) !== this.ids.includes(0)) this.lost = "cleared";
  }

  /** Whether any of these ids, which were seen playing, is a wave of ours. pigpio still names cleared ones. */
  async includesOurs(playing: readonly number[]): Promise<boolean> {
    if (this.lost === "another trkc") return false;
    if (!this.lost) return playing.some((id) => this.ids.includes(id));
    return (await existingWaves(this.pigpio, playing)).length < playing.length;
  }

  /** Frees our waves, and leaves those that another client has made since we cleared. */
  freeCalls(): Call[] {
    if (!this.visited) return [{ op: "clear" }];
    return this.lost ? [] : this.ids.map((wave): Call => ({ op: "delete", wave }));
  }
}

export async function existingWaves(pigpio: Pigpio, ids: readonly number[]): Promise<number[]> {
  const results = await pigpio.submit(ids.map((wave) => ({ op: "send", wave, mode: NO_SUCH_MODE })));
  return ids.filter((_, index) => results[index] !== PIGPIO_ERROR.badWaveId);
}
