/** Times a wave that writes to no pin. On some boots pigpio's pacing clock runs slow, and every note is flat. */
import { PATIENCE_US, SLOWEST_CLOCK } from "../../playback/devices/device.js";
import { type Call, checkedSubmit } from "../../playback/devices/pigpio/calls.js";
import { existingWaves } from "../../playback/devices/pigpio/wave-ownership.js";
import type { WaveDevice } from "../../playback/devices/pigpio/wave-device.js";
import { takeTurn } from "../../playback/player/turn.js";
import { chainBytes } from "../../compiler/schedule/pigpio/chain/tree.js";
import { MAX_WAVES } from "../../compiler/schedule/pigpio/limits.js";
import { type Finding, note, ok, problem } from "./finding.js";

const DELAY_US = 16_000;
const DELAYS = 25;
const WAVE_US = DELAYS * DELAY_US;
const POLL_US = 4000;
/** Half a semitone. */
const TOLERANCE = 0.03;
const MOST_PASSES = 20;

/** A silent wave of `idealUs` took from `leastUs` to `mostUs`. */
interface WaveTiming {
  readonly idealUs: number;
  readonly leastUs: number;
  readonly mostUs: number;
}

export async function checkTiming(device: WaveDevice): Promise<Finding> {
  const turn = await takeTurn({ claims: device.claims(), force: false, deadlineUs: 0 });
  try {
    if (turn && (await checkedSubmit(device, [{ op: "busy" }]))[0] === 0) return await timeSilence(device);
    return note("timing", "not checked, because another program is transmitting", "trkc stop");
  } finally {
    turn?.release();
  }
}

async function timeSilence(device: WaveDevice): Promise<Finding> {
  const pulses = Uint32Array.from({ length: 3 * DELAYS }, (_, i) => (i % 3 === 2 ? DELAY_US : 0));
  const full = note(
    "timing",
    "not checked, because wave memory is full of another program's waves",
    "trkc stop",
  );
  // One wave too many crashes the daemon.
  if (device.name === "pigpiod" && (await existingWaves(device, [MAX_WAVES - 1])).length > 0) return full;
  const calls: Call[] = [{ op: "addNew" }, { op: "add", pulses }, { op: "create" }, { op: "addNew" }];
  const [, , wave] = await device.submit(calls);
  if (wave < 0) return full;
  try {
    for (let passes = 1; ;) {
      const timing = await timeWave(device, wave, passes);
      const finding = judge(timing, device);
      if (finding.status !== "note" || passes === MOST_PASSES) return finding;
      // The doubt is as long as a round trip, whatever the wave, so a longer wave narrows it.
      const neededUs = (2 * (timing.mostUs - timing.leastUs)) / TOLERANCE;
      passes = Math.min(MOST_PASSES, Math.max(4 * passes, Math.ceil(neededUs / WAVE_US)));
    }
  } finally {
    await device.submit([{ op: "stop" }, { op: "delete", wave }]);
  }
}

function judge({ idealUs, leastUs, mostUs }: WaveTiming, device: WaveDevice): Finding {
  const ms = (timeUs: number): string => `${Math.round(timeUs / 1000)} ms`;
  const wave = `a silent wave of ${ms(idealUs)}`;
  if (mostUs === Infinity)
    return problem("timing", `${wave} took over ${ms(leastUs)}: the hardware has stalled`, device.stallHint);
  const took = `${wave} took ${ms(leastUs)} to ${ms(mostUs)}`;
  const shortestUs = idealUs * (1 - TOLERANCE);
  const longestUs = idealUs * (1 + TOLERANCE);
  if (leastUs >= shortestUs && mostUs <= longestUs) return ok("timing", took);
  if (leastUs <= longestUs && mostUs >= shortestUs)
    return note(
      "timing",
      `${took}: cannot tell whether the clock is right`,
      'run "trkc doctor" on the Pi itself',
    );
  const effect =
    leastUs > 1.7 * idealUs
      ? "at half speed, so songs are an octave flat"
      : `${leastUs > longestUs ? "slow" : "fast"}, so songs are out of tune`;
  const fix = "try the other pacing clock: sudo systemctl stop pigpiod; sudo pigpiod -l -t 0";
  return problem("timing", `${took}: the clock runs ${effect}`, fix);
}

/** The bounds come from the Pi's own µs counter, so a slow network widens them and never shifts them. */
async function timeWave(device: WaveDevice, wave: number, passes: number): Promise<WaveTiming> {
  const idealUs = passes * WAVE_US;
  const between = (call: Call): Promise<number[]> =>
    checkedSubmit(device, [{ op: "tick" }, call, { op: "tick" }]);
  const bytes = chainBytes(Array<number>(passes).fill(wave));
  const [beforeStart, , afterStart] = await between({ op: "chain", bytes });
  const deadlineUs = device.clock.nowUs() + SLOWEST_CLOCK * idealUs + PATIENCE_US;
  for (let leastUs = 0; ;) {
    await device.clock.sleep(POLL_US);
    const isLast = device.clock.nowUs() > deadlineUs;
    const [before, busy, after] = await between({ op: "busy" });
    // The counter wraps at 32 bits.
    if (busy === 0) return { idealUs, leastUs, mostUs: (after - beforeStart) >>> 0 };
    leastUs = (before - afterStart) >>> 0;
    if (isLast) return { idealUs, leastUs, mostUs: Infinity };
  }
}
