import fc from "fast-check";
import FFT from "fft.js";
import { describe, expect, test } from "vitest";
import { anyTrack, plainTune } from "../../support/arbitraries.js";
import { edgeErrors, edgesOfPin, idealPins } from "../../support/ideal.js";
import { PINS, simRig } from "../../support/rig.js";
import { build, track } from "../../support/songs.js";

async function played(source: string, options, plan = "any", passes = 1) {
  const { schedule, timeline } = build(source, plan, options);
  const rig = await simRig().play(schedule, { passes });
  rig.expectAtRest();
  expect(rig.engine.startsUs).toHaveLength(1);
  const pins = PINS.slice(0, schedule.pinCount).map((pin) => edgesOfPin(rig.changes, pin, 20));
  return { pins, timeline, schedule };
}

const [SAMPLES, SIZE] = [1e6, 2 ** 20];
const BIN_HZ = 1e6 / SIZE;
const fft = new FFT(SIZE);
const WINDOW = Float64Array.from({ length: SAMPLES }, (_, i) =>
  [0.35875, -0.48829, 0.14128, -0.01168].reduce(
    (sum, a, k) => sum + a * Math.cos((2 * Math.PI * k * i) / SAMPLES),
    0,
  ),
);
const [input, output] = [new Float64Array(SIZE), new Float64Array(2 * SIZE)];
const dB = (ratio: number) => 10 * Math.log10(ratio);

/** One second of the pin on a 1 µs grid, under a Blackman-Harris window. */
async function spectrum(notes: number[], volume = 100) {
  const source = track(`${notes.map((midi) => `m${midi}`).join("|")}/stop`, "speed 100");
  const [edges] = (await played(source, { pins: [22], volume })).pins;
  input.fill(0);
  for (let i = 0; i < edges.length; i += 2) input.set(WINDOW.subarray(edges[i], edges[i + 1]), edges[i]);
  fft.realTransform(output, input);
  const bins = Array.from({ length: 11_000 }, (_, bin) => output[2 * bin] ** 2 + output[2 * bin + 1] ** 2);
  const between = (powers: number[], lowHz: number, highHz: number) =>
    powers.slice(Math.ceil(lowHz / BIN_HZ), Math.floor(highHz / BIN_HZ) + 1).reduce((a, b) => a + b);
  const pitchesHz = notes.map(hzOf);
  const products = bins.map((power, bin) =>
    pitchesHz.every((hz) => Math.abs(bin * BIN_HZ - hz * Math.round((bin * BIN_HZ) / hz)) > 5) ? power : 0,
  );
  return {
    weakest: dB(Math.min(...pitchesHz.map((hz) => between(bins, hz - 4, hz + 4)))),
    product: dB(Math.max(...Array.from({ length: 9901 }, (_, i) => between(products, 96 + i, 104 + i)))),
    all: dB(between(bins, 100, 10_000)),
  };
}

async function figures(notes: number[], square) {
  const { weakest, product, all } = await spectrum(notes);
  return { level: weakest - square.weakest, margin: weakest - product, loudness: all - square.all };
}

const hzOf = (midi: number) => 440 * 2 ** ((midi - 69) / 12);

describe.for([60, 66, 72, 78, 84, 90, 96])("on MIDI note %i", (root) => {
  test("six chords on one pin keep their level, margin and loudness", async () => {
    const square = await spectrum([root]);
    for (const intervals of [
      [0, 7],
      [0, 4],
      [0, 4, 7],
      [0, 3, 7],
      [0, 4, 7, 11],
      [0, 4, 7, 10],
    ]) {
      const notes = intervals.map((interval) => root + interval);
      const { level, margin, loudness } = await figures(notes, square);
      expect(level, `level of ${notes}`).toBeGreaterThanOrEqual(-13);
      expect(margin, `margin of ${notes}`).toBeGreaterThanOrEqual(10);
      expect(loudness, `loudness of ${notes}`).toBeGreaterThanOrEqual(-3.5);
    }
  });
});

test.for([60, 81, 96])("volumes 50 and 10 take MIDI note %i down by 6 and 20 dB", async (midi) => {
  const level = async (volume: number) => (await spectrum([midi], volume)).weakest;
  const full = await level(100);
  expect(Math.abs((await level(50)) - full + 6)).toBeLessThan(0.5);
  expect(Math.abs((await level(10)) - full + 20)).toBeLessThan(0.5);
});

test("above volume 0 every pulse is played, and at 0 none", async () => {
  const source = track("8000hz duty 0.1 trem 0.05 20/stop");
  const counts = [];
  for (const volume of [100, 0.01, 0]) counts.push((await played(source, { volume })).pins[0].length);
  expect(counts).toEqual([480, 480, 0]);
});

test.for(["any", "ring"])("mixed pins keep the signal contract at any volume, with %s plan", async (plan) => {
  const volumes = fc.oneof(fc.constant(100), fc.integer({ min: 0, max: 100 }));
  const songs = fc.oneof({ weight: 5, arbitrary: anyTrack }, plainTune);
  const count = fc.integer({ min: 1, max: 3 });
  const property = fc.asyncProperty(
    songs,
    count,
    volumes,
    count,
    async (source, pinCount, volume, passes) => {
      const { pins, timeline } = await played(
        source,
        { pins: PINS.slice(0, pinCount), volume },
        plan,
        passes,
      );
      idealPins(timeline, pins.length, volume, passes).forEach((ideal, pin) => edgeErrors(ideal, pins[pin]));
    },
  );
  await fc.assert(property, { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns * 0.6) });
});

test("a header with too few pins shares its last", () => {
  expect(build(track("C5|E5|G5", "pins 4 22")).schedule).toMatchObject({ voiceCount: 3, pinCount: 2 });
});
