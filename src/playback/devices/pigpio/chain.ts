/** Plays a song that fits in DMA memory: one call, and then nothing to do but watch. */
import {
  chainBytes,
  type ChainStep,
  closingWave,
  replaceWaves,
} from "../../../compiler/schedule/pigpio/chain/tree.js";
import {
  LEAD_IN_US,
  MAX_DELAY_US,
  MAX_WAVES,
  WAVE_MEMORY,
} from "../../../compiler/schedule/pigpio/limits.js";
import type { Playable, PlayableChain } from "../../../compiler/schedule/playable.js";
import { measureWave, totalCost, type Wave } from "../../../compiler/schedule/wave.js";
import { FASTEST_CLOCK, type Playback, SLOWEST_CLOCK } from "../device.js";
import { AT_IDLE, CLOSING_US } from "./calls.js";
import { STAMP_COST } from "./wave-ownership.js";
import type { Transmitter } from "./transmitter.js";

const SHORTEST_SLEEP_US = 1000;

/** True if the song reached its end. */
export async function playChain(
  { passes, pinCount, lengthUs: songUs }: Playable,
  plan: PlayableChain,
  transmitter: Transmitter,
  playback: Playback,
): Promise<boolean> {
  const { signal } = playback;
  const { clock } = transmitter;
  const { firstId, closingUs } = shareOutRoom(plan.waves, pinCount);
  const waves = [...plan.waves, closingWave(pinCount, closingUs)];
  const closing = waves.length - 1;
  await transmitter.load(waves, firstId);
  if (signal.aborted) return false;

  const repeats = passes > 1 && plan.loop.length > 0;
  const steps: ChainStep[] = [
    ...plan.intro,
    ...(repeats ? [{ count: passes, steps: plan.loop }] : plan.loop),
  ];
  if (!repeats || passes < Infinity) steps.push(closing);
  await transmitter.start(chainBytes(replaceWaves(steps, (index) => [firstId + index])));
  const startPiUs = transmitter.piUs;
  const originUs = clock.nowUs() + LEAD_IN_US;
  playback.onSync?.(originUs);
  const report = (): void => transmitter.report(0, SLOWEST_CLOCK * songUs);
  report();

  for (;;) {
    // Past the end, the waits grow: the DMA clock may be running at half speed.
    const leftUs = originUs + songUs - clock.nowUs();
    if (!(await transmitter.rest(Math.max(leftUs, -leftUs / 4, SHORTEST_SLEEP_US)))) return false;
    const seenPiUs = transmitter.piUs;
    const at = await transmitter.poll(originUs + songUs);
    const playedUs = transmitter.piUs - startPiUs;
    const index = at - firstId;
    if (index === closing && playedUs < songUs / FASTEST_CLOCK - SHORTEST_SLEEP_US)
      throw transmitter.takenOver();
    if (index === closing) {
      transmitter.noteProgress();
      return true;
    }
    if (at === AT_IDLE) {
      const unseenUs = Math.min(transmitter.piUs - seenPiUs, playedUs - songUs);
      if (unseenUs < closingUs / FASTEST_CLOCK) throw transmitter.halted();
      transmitter.warnOfUnseenEnd();
      return true;
    }
    transmitter.noteTime(originUs, songUs);
    report();
  }
}

/** A song may leave room for no more than a closing wave of one delay. */
function shareOutRoom(waves: readonly Wave[], pinCount: number): { firstId: 0 | 1; closingUs: number } {
  const needed = totalCost([...waves, closingWave(pinCount)].map(measureWave));
  const freeBlocks = WAVE_MEMORY.controlBlocks - needed.controlBlocks;
  const hasRoom = waves.length + 2 <= MAX_WAVES && freeBlocks >= STAMP_COST.controlBlocks;
  const delays = 1 + freeBlocks - (hasRoom ? STAMP_COST.controlBlocks : 0);
  return { firstId: hasRoom ? 1 : 0, closingUs: Math.min(CLOSING_US, delays * MAX_DELAY_US) };
}
