/** The real player plays a real `.wave` on the simulated DMA engine, and its pins are set against the oracle. */
import { VirtualClock } from "../src/playback/devices/clock.js";
import { SimDevice } from "../src/playback/devices/pigpio/sim.js";
import { openPlayable } from "../src/compiler/schedule/playable.js";
import { edgeErrors, edgesOfPin, idealEdges } from "../test/support/ideal.js";
import { pioOnVirtualTime, songStartUs } from "../test/support/pi5/kernel.js";
import { build } from "../test/support/songs.js";
import { exact, type Figure, mean, worst } from "./figure.js";
import { fourVoices, oneSecondOf, repeatingTune } from "./songs.js";

export const C1_TO_B8 = Array.from({ length: 96 }, (_, index) => 24 + index);
/** Far above the target, so that a miss is measured and not thrown. */
const MATCHING_US = 10;

export function idealHz(midi: number): number {
  return 440 * 2 ** ((midi - 69) / 12);
}

export function cents(hz: number, midi: number): number {
  return 1200 * Math.log2(hz / idealHz(midi));
}

type Way = "chain" | "ring" | "pio";

async function play(source: string, way: Way): Promise<{ playedUs: number[][]; idealUs: number[][] }> {
  const { schedule, timeline } = build(source, way === "ring" ? "ring" : "any");
  if (way !== "pio" && schedule.plan.kind !== way)
    throw new Error(`a song for the ${way} took the other plan`);
  const pins = timeline.voices.map((_, voice) => voice);
  const playback = { pins, activeLow: false, force: false, signal: new AbortController().signal };
  const idealUs = pins.map((voice) => idealEdges(timeline, voice));
  if (way === "pio") {
    const { rp1, device } = pioOnVirtualTime({ driver: "new" });
    await device.play(openPlayable(schedule, {}), playback);
    return { playedUs: pins.map((pin) => edgesOfPin(rp1.changes, pin, songStartUs(rp1))), idealUs };
  }
  const device = new SimDevice(new VirtualClock());
  const playedUs = pins.map((): number[] => []);
  device.watch(pins, (atUs, levels) =>
    playedUs.forEach((edges, pin) => ((levels >> pin) & 1) !== edges.length % 2 && edges.push(atUs)),
  );
  await device.play(openPlayable(schedule, {}), playback);
  return { playedUs, idealUs };
}

export async function measureAccuracy(
  seconds: number,
): Promise<{ figures: Figure[]; pitchCents: Record<string, number[]> }> {
  const figures: Figure[] = [];
  const pitchCents: Record<string, number[]> = {};
  for (const [plan, source] of [
    ["chain", repeatingTune(seconds)],
    ["ring", fourVoices(seconds)],
    ["pio", fourVoices(seconds)],
  ] as const) {
    const { playedUs, idealUs } = await play(source, plan);
    const errorsUs = playedUs.map((edges, voice) => edgeErrors(idealUs[voice], edges, MATCHING_US));
    const errors = (pitchCents[plan] = [] as number[]);
    for (const midi of C1_TO_B8) {
      const risesUs = (await play(oneSecondOf(midi), plan)).playedUs[0].filter((_, index) => index % 2 === 0);
      errors.push(cents((1e6 * (risesUs.length - 1)) / (risesUs[risesUs.length - 1] - risesUs[0]), midi));
    }
    figures.push(
      exact(`${plan}: worst edge`, worst(errorsUs.flat()), "µs", 1),
      exact(`${plan}: RMS edge error`, Math.sqrt(mean(errorsUs.flat().map((errorUs) => errorUs ** 2))), "µs"),
      exact(`${plan}: worst pitch error, C1 to B8`, worst(errors), "cents", 0.01),
      // The worst of each voice's last hundred edges, since the very last falls on the song's end exactly.
      exact(
        `${plan}: drift after ${seconds / 60} min`,
        worst(errorsUs.flatMap((voice) => voice.slice(-100))),
        "µs",
        1,
      ),
    );
  }
  return { figures, pitchCents };
}
