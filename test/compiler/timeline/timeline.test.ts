import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Compilation } from "../../../src/formats/compilation.js";
import { anyChange, anyTrack } from "../../support/arbitraries.js";
import { interpret } from "../../support/reference.js";
import { codesOf, filesIn, plain, read, timelineOf, track } from "../../support/songs.js";

function soundAt(timeline, atUs: number, voice = 0) {
  return timeline.voices[voice].events.findLast((event) => event.atUs <= atUs) ?? { hz: 0, pulseUs: 0 };
}

/** What each 10 ms tick sounds, to two decimals. */
function ticks(rows: string, header = "", field = "hz") {
  const timeline = timelineOf(track(`${rows}/stop`, header));
  return Array.from({ length: timeline.durationUs / 10_000 }, (_, tick) =>
    Number(soundAt(timeline, tick * 10_000)[field].toFixed(2)),
  );
}

function expectReference(source: string, change = {}) {
  const compilation = new Compilation(source, change);
  const [timeline, expected] = [
    plain(compilation.timeline()),
    interpret(new Compilation(source).song(), change),
  ];
  const near = (a: number, b: number, tolerance: number) => Math.abs(a - b) <= tolerance;
  const ROUNDING_US = 0.501;
  expect(timeline.loopStartUs === null).toBe(expected.loopStartUs === null);
  expect(Math.abs(timeline.loopStartUs - expected.loopStartUs)).toBeLessThan(ROUNDING_US);
  expect(Math.abs(timeline.durationUs - expected.durationUs)).toBeLessThan(ROUNDING_US);
  expect(timeline.voices).toHaveLength(expected.ticks.length);
  timeline.voices.forEach(({ events }, voice) => {
    let [next, current] = [0, { hz: 0, pulseUs: 0 }];
    for (const { atUs, sound } of expected.ticks[voice]) {
      const starts = near(events[next]?.atUs, atUs, ROUNDING_US);
      if (starts) current = events[next++];
      const [got, want] = [
        { hz: current.hz, pulseUs: current.pulseUs, attack: starts && current.attack },
        sound,
      ];
      const same =
        near(got.hz, want.hz, 1e-7 * want.hz) &&
        near(got.pulseUs, want.pulseUs, 1e-5 * want.pulseUs) &&
        got.attack === want.attack;
      if (!same) expect(got, `voice ${voice} at ${atUs} µs`).toEqual(want);
    }
    expect(next).toBe(events.length);
  });
}

test("the timeline equals the reference interpreter's", () => {
  fc.assert(fc.property(anyTrack, anyChange, expectReference), {
    numRuns: 4 * fc.readConfigureGlobal().numRuns,
  });
});

test.for(filesIn("examples", /\.trk$/))("%s equals the reference interpreter's", (file) =>
  expectReference(read(file)),
);

test.for(JSON.parse(read("fixtures/reference/aiy-ticks.json")))(
  "AIY's player sounds the same on every tick: song %#",
  ({ source, ticks }) => {
    const timeline = timelineOf(source, { name: "song.track" });
    expect(timeline.durationUs).toBe(ticks.length * 10_000);
    ticks.forEach(([hz, pulseUs], tick) => {
      const sound = soundAt(timeline, tick * 10_000);
      expect(Math.abs(sound.hz - hz), `Hz on tick ${tick}`).toBeLessThanOrEqual(1.1);
      expect(Math.abs(sound.pulseUs - pulseUs), `width on tick ${tick}`).toBeLessThanOrEqual(10);
    });
  },
);

describe("values worked out from the language page", () => {
  test.for([
    ["A4 glis 1 10/.", [450, 460, 470, 470, 470, 470]],
    ["A4 arpg A5/.", [440, 880, 440, 440, 440, 440]],
    ["A4 vibr 10 1/vibr 10 1", [440, 448.41, 449.09, 441.41, 432.43, 430.41]],
    ["A4 retg 2 sspd 6", [440, 0, 440, 0, 440, 440]],
    ["A4 gate 0.5 sspd 4/.", [440, 440, 0, 0, 0, 0, 0, 0]],
    ["A4 gate 0", [440, 0, 0]],
    ["A4 slid A6 2 2/.", [440, 440, 880, 1760, 1760, 1760]],
    ["A4 slid A6 4/glis 1 0", [622.25, 880, 1244.51, 1244.51, 1244.51, 1244.51]],
    ["A4 vibc 1200 40/.", [440, 880, 440, 220, 440, 880]],
    ["noff A4/A4 noff", [440, 440, 440, 0, 0, 0]],
    ["noff arpg A4 vibr 5 1", [0, 0, 0]],
    ["100hz glis -1 50", [50, 0, 0]],
    ["a4/Bb4/A♯4/m70 sspd 1", Array(10).fill(466.16)],
  ])("%s", ([rows, hz]) => expect(ticks(rows)).toEqual(hz));

  test.for([
    ["1000hz duty 0.25/500hz", [250, 250, 250, 500, 500, 500]],
    ["1000hz puls -1 100/.", [400, 300, 200, 200, 200, 200]],
    ["1000hz puls 1 10 spwd 100/1000hz", [110, 120, 130, 500, 500, 500]],
    ["1000hz dsld 0.1 4 1/.", [500, 400, 300, 200, 100, 100]],
    ["1000hz trem 0.2 40/trem 0 0", [500, 700, 500, 500, 500, 500]],
    ["1000hz puls 1 250", [750, 0, 0]],
  ])("%s", ([rows, widthsUs]) => expect(ticks(rows, "", "pulseUs")).toEqual(widthsUs));

  test.for([
    ["A4/stop", "tempo 120", 125_000, null],
    ["A4/sbpm 60/stop", "tempo 120 2", 750_000, null],
    ["A4/tick 1000/stop", "", 33_000, null],
    ["A4/B4", "", 60_000, 0],
    ["A4/B4/C5 jump 1", "", 90_000, 30_000],
    ["A4 jump 2/stop/B4/stop", "", 60_000, null],
    ["./A4", "", 120_000, 60_000],
    ["A4/B4 sspd 1", "", 60_000, 40_000],
  ])("length and loop of %s %s", ([rows, header, durationUs, loopStartUs]) => {
    expect(timelineOf(track(rows, header))).toMatchObject({ durationUs, loopStartUs });
  });
});

test("fractional ticks add up exactly", () => {
  expect(timelineOf(track("A4/stop", "tick 333.3333/speed 3000000")).durationUs).toBe(999_999_900);
});

test("a loop that never settles repeats its second pass, and warns", () => {
  const source = track("A4/glis 1 1 jump 1");
  expect(timelineOf(source)).toMatchObject({ loopStartUs: 60_000, durationUs: 90_000 });
  expect(codesOf(source)).toEqual(["unsettled-loop"]);
});
