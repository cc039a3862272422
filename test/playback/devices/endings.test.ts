/** Every song ends, and says how: on hardware that stalls or runs slow, and beside other clients of the daemon. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { systemClock } from "../../../src/playback/devices/clock.js";
import type { Call } from "../../../src/playback/devices/pigpio/calls.js";
import { SOUNDS } from "../../../src/compiler/sounds.js";
import { DeviceError, POLL_US } from "../../../src/playback/devices/device.js";
import { openPlayer } from "../../../src/index.js";
import { until } from "../../support/cli.js";
import { edgeErrors, edgesOfPin, idealEdges } from "../../support/ideal.js";
import { PINS, PioRig, type Rig, RIGS, simRig, startDaemon } from "../../support/rig.js";
import { build, denseSong, track } from "../../support/songs.js";

const SONGS = {
  "chain of one long note": build(track("A5/stop", "speed 900")),
  "chain of many notes": build(track("C5/E5/G5/C6/G5/E5/D5/F5/A5/stop", "speed 100")),
  ring: build(denseSong(9)),
};
/** Each song lasts 9 s. */
const MOMENTS_US = { start: 1, middle: 4.5e6, end: 8.95e6 };
const CASES = Object.keys(SONGS).flatMap((song) => Object.keys(MOMENTS_US).map((moment) => [song, moment]));
const OUR_PINS = PINS.slice(0, 4).reduce((mask, pin) => mask | (1 << pin), 0);

/** Plays, and does `act` that long into the song. */
async function playAnd(rig, schedule, atUs: number, act: () => unknown, playback = {}) {
  let acted;
  const onSync = () => (acted ??= rig.clock.sleep(atUs).then(() => (act(), rig.clock.nowUs())));
  const error = await rig.play(schedule, { onSync, ...playback }).then(
    () => null,
    (thrown) => thrown,
  );
  const endedUs = rig.clock.nowUs();
  return { code: error?.code ?? error, afterUs: endedUs - (await acted), error };
}

/** A real socket is slow beside a virtual clock, so time is held while a request is under way. */
async function openRig(name: string): Promise<Rig> {
  const rig = await RIGS[name]();
  const sleep = rig.clock.sleep.bind(rig.clock);
  let underWay = 0;
  rig.clock.sleep = async (durationUs, signal) => {
    const untilUs = rig.clock.nowUs() + durationUs;
    do {
      while (underWay > 0) await new Promise(setImmediate);
      await sleep(Math.min(untilUs - rig.clock.nowUs(), 5000), signal);
    } while (rig.clock.nowUs() < untilUs && !signal?.aborted);
  };
  return rig.intercept((calls, submit) => (underWay++, submit(calls).finally(() => underWay--)));
}

function stallActive(rig: Rig) {
  rig.stall();
  rig.engine.dma.setLevels(1 << PINS[0]);
}

test("the songs here last 9 s, and take the plans that they are named for", () => {
  for (const [name, { schedule }] of Object.entries(SONGS))
    expect([schedule.plan.kind, Math.round(schedule.durationUs / 1e4)]).toEqual([name.split(" ")[0], 900]);
});

describe.for(Object.keys(RIGS))("%s", (name) => {
  test.for(CASES)("halts a %s that stalls at its %s", async ([song, moment]) => {
    const rig = await openRig(name);
    const { code, afterUs } = await playAnd(rig, SONGS[song].schedule, MOMENTS_US[moment], () => rig.stall());
    // With its pins at rest only the clock is proof, and the slowest clock takes 22.5 s over the whole chain.
    const latestUs = song === "ring" ? 4.6e6 : 26.5e6 - MOMENTS_US[moment];
    expect([code, afterUs > 2.5e6, afterUs < latestUs]).toEqual(["stalled", true, true]);
    rig.expectAtRest();
  });

  test.for(Object.keys(SONGS))("halts a %s that stalls with a pin active", async (song) => {
    const rig = await openRig(name);
    const { code, afterUs } = await playAnd(rig, SONGS[song].schedule, 1.5e6, () => stallActive(rig));
    expect([code, afterUs > 2.5e6, afterUs < 5.5e6]).toEqual(["stalled", true, true]);
    rig.expectAtRest();
  });

  test.for(CASES)("fails when a %s is halted at its %s", async ([song, moment]) => {
    const rig = await openRig(name);
    const halt = () => rig.neighbour({ op: "stop" });
    const { code, afterUs } = await playAnd(rig, SONGS[song].schedule, MOMENTS_US[moment], halt);
    expect([code, afterUs <= POLL_US]).toEqual(["halted", true]);
    rig.expectAtRest();
  });
});

describe("a healthy song plays to its end", () => {
  const held = (volume: number) => build(track("A4/E5/stop", "speed 1500"), "any", { volume }).schedule;

  test.for([false, true])("when its pin always reads low, with active-low %s", async (activeLow) => {
    const songs = [
      held(100),
      ...[...SOUNDS.values()].map((text) => build(text, "any", { pins: [4] }).schedule),
    ];
    for (const schedule of songs) {
      const rig = simRig().intercept(async (calls, submit) =>
        (await submit(calls)).map((result, index) => (calls[index].op === "levels" ? 0 : result)),
      );
      await rig.play(schedule, { activeLow, passes: Math.ceil(20e6 / schedule.durationUs) });
      expect([rig.reachedEnd, rig.warnings]).toEqual([true, []]);
    }
  });

  /** From the start of the song, requests are held for 100 ms at a time: a whole number of periods of A4. */
  async function clumpingRig(phaseUs: number) {
    const rig = await openRig("pigpiod");
    return rig.intercept(async (calls, submit) => {
      const sinceUs = rig.clock.nowUs() - rig.originUs - phaseUs;
      const waitUs = 100_000 * Math.ceil(sinceUs / 100_000) - sinceUs;
      if (waitUs > 0) await rig.clock.sleep(waitUs);
      return submit(calls);
    });
  }

  test.for([5, 100])("when requests arrive in clumps, at volume %i", async (volume) => {
    // Every clump finds the pin high, or every clump finds it low.
    for (const phaseUs of [10, 1500]) {
      const rig = await (await clumpingRig(phaseUs)).play(held(volume));
      expect([rig.reachedEnd, rig.warnings]).toEqual([true, []]);
    }
  });

  test("but clumps do not hide a pin that sticks", async () => {
    const rig = await clumpingRig(0);
    const { code } = await playAnd(rig, held(100), 2e6, () => stallActive(rig), { passes: Infinity });
    expect(code).toBe("stalled");
  });

  function awayRig(fromUs: number, lengthUs: number) {
    const rig = simRig();
    return rig.intercept(async (calls, submit) => {
      const sinceUs = rig.clock.nowUs() - fromUs;
      if (sinceUs >= 0 && sinceUs < lengthUs) throw new DeviceError("disconnected", "lost the connection");
      return submit(calls);
    });
  }

  test.for([
    ["chain of many notes", 2e6],
    ["chain of many notes", 7e6],
    ["ring", 7.9e6],
  ])("when the network is away for 4 s, in a %s from %i µs", async ([song, fromUs]) => {
    const rig = await awayRig(fromUs, 4e6).play(SONGS[song].schedule);
    rig.expectContract(SONGS[song].timeline);
    expect([rig.reachedEnd, rig.warnings[0]]).toEqual([true, expect.stringContaining("keeps trying")]);
  });

  test("but one whose daemon never comes back fails, 3 s after it was due to end", async () => {
    const rig = awayRig(2e6, Infinity);
    await expect(rig.play(SONGS["chain of many notes"].schedule)).rejects.toThrow("lost the connection");
    expect(Math.floor(rig.clock.nowUs() / 1e6)).toBe(12);
  });
});

describe("a chain that loops for ever", () => {
  const tone = (volume: number) => build(track("A5", "speed 100"), "any", { volume }).schedule;

  test.for([100, 10, 1])("plays on at volume %i, and is halted once it sticks", async (volume) => {
    const rig = simRig();
    const { code, afterUs } = await playAnd(rig, tone(volume), 100e6, () => stallActive(rig), {
      passes: Infinity,
    });
    expect([code, afterUs > 0, afterUs < 5.5e6]).toEqual(["stalled", true, true]);
    rig.expectAtRest();
  });
});

test.for(["any", "ring"])("a long rest and a held level are no stall, in %s plan", async (plan) => {
  const { schedule, timeline } = build(track("C5/noff/././././././1hz duty 0.9/stop", "speed 500"), plan);
  const rig = await simRig().play(schedule);
  rig.expectContract(timeline);
  expect([rig.reachedEnd, rig.warnings]).toEqual([true, []]);
});

test.for(Object.keys(SONGS).flatMap((song) => [0.5, 0.87].map((dmaSpeed) => [song, dmaSpeed])))(
  "a %s plays whole at %f of its speed, with a warning",
  async ([song, dmaSpeed]) => {
    const { schedule, timeline } = SONGS[song];
    const rig = await (await RIGS.pigpiod({ dmaSpeed })).play(schedule);
    rig.expectContract(timeline);
    expect([rig.reachedEnd, rig.warnings]).toEqual([true, [expect.stringContaining("trkc doctor")]]);
  },
);

test("a slow song that is stopped after its usual end has not been played", async () => {
  const rig = await RIGS.pigpiod({ dmaSpeed: 0.5 });
  const stop = new AbortController();
  rig.intercept((calls, submit) => (rig.clock.nowUs() > 10e6 && stop.abort(), submit(calls)));
  expect((await rig.play(SONGS.ring.schedule, { signal: stop.signal })).reachedEnd).toBe(false);
});

describe.for(["old", "new"] as const)("pio, with the %s driver,", (driver) => {
  const cases = ["dma", "machine"].flatMap((part) => Object.keys(MOMENTS_US).map((moment) => [part, moment]));

  test.for(cases)("halts a song whose %s stalls at its %s", async ([part, moment]) => {
    const rig = new PioRig({ driver });
    const stall = () => (rig.rp1.advance(), (rig.rp1.stalled = part));
    const { code, afterUs } = await playAnd(rig, SONGS.ring.schedule, MOMENTS_US[moment], stall);
    // All 9 s are one transfer, which may wait for a buffer. The polls are a second apart.
    expect([code, afterUs < 14.8e6 - MOMENTS_US[moment]]).toEqual(["stalled", true]);
    expect([rig.rp1.levels, rig.rp1.openFiles, rig.rp1.claimed]).toEqual([0, 0, 0]);
  });

  test("halts a long song whose state machine stalls with a pin active", async () => {
    const rig = new PioRig({ driver });
    const stall = () => (rig.rp1.advance(), (rig.rp1.stalled = "machine"));
    const { schedule } = build(track("A4/stop", "speed 5000"));
    const { code, afterUs } = await playAnd(rig, schedule, 5e6 + 1900, stall);
    expect([code, afterUs < 5.5e6, rig.rp1.levels]).toEqual(["stalled", true, 0]);
  });

  test.for([0, 6, 10, 14])(
    "plays whole when the firmware reports a steady FIFO level of %i",
    async (level) => {
      for (const { schedule, timeline } of [SONGS.ring, build(track("C5/2hz/stop", "speed 400"))]) {
        const rig = await new PioRig({ driver, steadyFifoLevel: level }).play(schedule);
        rig.expectContract(timeline);
        expect([rig.reachedEnd, rig.warnings]).toEqual([true, []]);
      }
    },
  );

  test.for([1, 8])("takes a long rest for no stall, with bursts of %i", async (burst) => {
    const { schedule, timeline } = build(track("C5/noff/././E5/stop", "speed 500"));
    const rig = await new PioRig({ driver, burst }).play(schedule);
    rig.expectContract(timeline);
    expect([rig.reachedEnd, rig.warnings]).toEqual([true, []]);
  });

  test("takes no line when PIO refuses, or when it is told to stop a free pin", async () => {
    const rig = new PioRig({ driver, isFull: true });
    await expect(rig.play(SONGS.ring.schedule)).rejects.toMatchObject({ code: "busy" });
    await rig.device.silence([18], false);
    expect([rig.rp1.takenMask, rig.rp1.openFiles]).toEqual([0, 0]);
  });
});

describe("beside another client", () => {
  const add = (lengthUs = 500): Call => ({
    op: "add",
    pulses: Uint32Array.of(16, 0, lengthUs, 0, 16, lengthUs),
  });
  const create = (rig: Rig) => (rig.neighbour(add()), rig.neighbour({ op: "create" }));

  test.for(CASES)(
    "a %s plays whole when a wave is built at its %s, and that wave stays",
    async ([song, moment]) => {
      const rig = simRig();
      let wave;
      const { code } = await playAnd(
        rig,
        SONGS[song].schedule,
        MOMENTS_US[moment],
        () => (wave = create(rig)),
      );
      expect([code, rig.warnings, rig.neighbour({ op: "delete", wave })]).toEqual([null, [], 0]);
      rig.expectContract(SONGS[song].timeline);
    },
  );

  describe.for([0, 1, 40])("that clears and builds %i waves first,", (count) => {
    test.for(CASES)("a %s gives way to a wave that is sent at its %s", async ([song, moment]) => {
      const rig = simRig();
      let wave;
      const { code } = await playAnd(rig, SONGS[song].schedule, MOMENTS_US[moment], () => {
        if (count > 0) rig.neighbour({ op: "clear" });
        const ids = Array.from({ length: Math.max(1, count) }, () => create(rig));
        rig.neighbour({ op: "send", wave: (wave = ids.at(1) ?? ids[0]), mode: 1 });
      });
      expect([code, rig.neighbour({ op: "at" }), rig.engine.dma.levels & OUR_PINS]).toEqual([
        "taken-over",
        wave,
        0,
      ]);
    });
  });

  test.for(Object.keys(SONGS))(
    "a %s gives way to the same song, forced from another machine",
    async (song) => {
      const { schedule, timeline } = SONGS[song];
      const rig = simRig();
      const other = Object.assign(Object.create(rig), { device: Object.create(rig.device) });
      let forced;
      const { code } = await playAnd(
        rig,
        schedule,
        30_000,
        () => (forced = other.play(schedule, { force: true })),
      );
      expect([code, (await forced).reachedEnd]).toEqual(["taken-over", true]);
      const startUs = rig.engine.startsUs[1] + 20;
      const changes = rig.changes.filter(([atUs]) => atUs >= startUs);
      edgeErrors(idealEdges(timeline, 0), edgesOfPin(changes, PINS[0], startUs));
    },
  );

  test("whatever it does, the song ends, succeeds only when whole, and lends it no pulse", async () => {
    const songs = [
      build(track("C5/E5/stop", "speed 70")),
      build(track("A5/stop", "speed 150")),
      build(denseSong(3)),
    ];
    const act = fc.tuple(
      fc.oneof(fc.nat(3), fc.nat(900_000)),
      fc.constantFrom("add", "create", "build", "build", "send once", "send for ever", "halt", "clear"),
      fc.integer({ min: 1, max: 30_000 }),
    );
    const outcomes = new Set();
    const property = fc.asyncProperty(fc.nat(2), fc.array(act, { maxLength: 7 }), async (index, acts) => {
      const { schedule, timeline } = songs[index];
      const rig = simRig();
      const mine: number[] = [];
      let lent = 0;
      const make = () => {
        const wave = rig.neighbour({ op: "create" });
        const { firstBlock = 0, blocks = 0 } = (wave >= 0 && rig.engine.memory.find(wave)) || {};
        for (let at = firstBlock; at < firstBlock + blocks; at++)
          lent |= rig.engine.dma.on[at] | rig.engine.dma.off[at];
        if (wave >= 0) mine.push(wave);
        return wave;
      };
      const neighbour = async () => {
        for (const [gapUs, what, lengthUs] of acts) {
          await rig.clock.sleep(gapUs);
          if (what === "add" || what === "build") rig.neighbour(add(lengthUs));
          if (what === "create" || what === "build") make();
          if (what.startsWith("send") && mine.length > 0)
            rig.neighbour({ op: "send", wave: mine.at(-1), mode: Number(what === "send for ever") });
          if (what === "halt") rig.neighbour({ op: "stop" });
          if (what === "clear") mine.length = rig.neighbour({ op: "clear" });
        }
      };
      let acting;
      const outcome = await rig.play(schedule, { onSync: () => (acting ??= neighbour()) }).then(
        () => "played",
        (error) => error.code ?? Promise.reject(error),
      );
      outcomes.add(outcome);
      expect([rig.clock.nowUs() < 8e6, rig.engine.dma.levels & OUR_PINS]).toEqual([true, 0]);
      await acting;
      make();
      expect(lent & OUR_PINS).toBe(0);
      if (acts.every(([, what]) => /add|create|build/.test(what))) expect(outcome).toBe("played");
      if (outcome !== "played") return;
      const originUs = rig.originUs;
      const during = rig.changes.filter(([atUs]) => atUs <= originUs + schedule.durationUs);
      timeline.voices.forEach((_, voice) =>
        edgeErrors(idealEdges(timeline, voice), edgesOfPin(during, PINS[voice], originUs)),
      );
    });
    await fc.assert(property, { numRuns: 600 });
    expect([...outcomes]).toEqual(expect.arrayContaining(["played", "halted", "taken-over"]));
  });
});

test("close() ends within 3 s on a daemon that has gone mute, and the song says that it was not silenced", async () => {
  const daemon = await startDaemon();
  const player = await openPlayer({ host: "127.0.0.1", port: daemon.port });
  const tone = player.tone("A5").catch((error) => error);
  await until(() => daemon.engine.startsUs.length > 0);
  daemon.mute = true;
  const startUs = systemClock.nowUs();
  await player.close();
  expect(systemClock.nowUs() - startUs).toBeLessThan(3e6);
  expect(await tone).toMatchObject({ code: "timeout", message: expect.stringContaining("may still be on") });
});
