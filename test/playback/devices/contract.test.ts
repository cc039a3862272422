/** One contract for every device that times its edges in hardware. */
import { describe, expect, test } from "vitest";
import { systemClock } from "../../../src/playback/devices/clock.js";
import { thisMachine } from "../../../src/playback/devices/machine.js";
import { PigpioDevice } from "../../../src/playback/devices/pigpio/package.js";
import { watchButtons } from "../../../src/playback/player/button.js";
import { fakePigpio } from "../../support/fake-pigpio.js";
import { edgeErrors, edgesOfPin, idealEdges } from "../../support/ideal.js";
import { PIO_RIGS, RIGS } from "../../support/rig.js";
import { build, denseSong, read, track } from "../../support/songs.js";

const chime = build(read("examples/chime.trk"));
const canon = build(read("examples/canon.trk"));
const PLANS = {
  chain: build(read("examples/showcase.trk")),
  ring: build(read("examples/showcase.trk"), "ring"),
};

async function transmitOnPin4({ device }) {
  const pulses = Uint32Array.of(16, 0, 500, 0, 16, 500);
  await device.submit([
    { op: "mode", pin: 4, mode: 1 },
    { op: "add", pulses },
    { op: "create" },
    { op: "send", wave: 0, mode: 1 },
  ]);
}

test("the songs here take the plans that they are named for", () => {
  expect([PLANS.chain, PLANS.ring, canon].map(({ schedule }) => schedule.plan.kind)).toEqual([
    "chain",
    "ring",
    "ring",
  ]);
  expect(canon.schedule.edges).toBeGreaterThan(150_000);
});

describe.for(Object.entries({ ...RIGS, ...PIO_RIGS }))("%s", ([, openRig]) => {
  test("plays the long example on one DMA start, with every voice within 1 µs", async () => {
    const rig = await (await openRig()).play(canon.schedule);
    rig.expectContract(canon.timeline);
    expect([21, 20, 16, 12].flatMap((pin) => edgesOfPin(rig.changes, pin, 0))).toHaveLength(
      canon.schedule.edges,
    );
  });

  describe.for(Object.entries(PLANS))("with a %s", ([, { schedule, timeline }]) => {
    test.for([1, 2, 9])("plays %i passes without a gap", async (passes) => {
      (await (await openRig()).play(schedule, { passes })).expectContract(timeline, passes);
    });

    test("halts, rests the pins and frees the waves when aborted with a pin high", async () => {
      const rig = await openRig();
      const stop = new AbortController();
      let stoppedUs;
      const onSync = (originUs) =>
        void rig.clock
          .sleep(originUs + 20_680 - rig.clock.nowUs())
          .then(() => ((stoppedUs = rig.clock.nowUs()), stop.abort()));
      await rig.play(schedule, { passes: Infinity, signal: stop.signal, onSync });
      expect(rig.changes.slice(-2).map(([, levels]) => levels)).toEqual([1 << 21, 0]);
      expect(Math.floor(rig.changes.at(-1)[0])).toBe(stoppedUs);
      rig.expectAtRest();
    });

    test("inverts for active-low, and rests high", async () => {
      const rig = await (await openRig()).play(schedule, { activeLow: true });
      const [atRest, ...edges] = edgesOfPin(rig.changes, 20, rig.originUs);
      expect(atRest).toBeLessThan(0);
      edgeErrors(idealEdges(timeline, 1), edges);
      expect(rig.changes.at(-1)[1]).toBe((1 << 21) | (1 << 20) | (1 << 16));
    });

    test("touches only the pins that it is given", async () => {
      const rig = await (await openRig()).play(schedule, { pins: [27, 3, 9] });
      expect(rig.changes.reduce((mask, [, levels]) => mask | levels, 0)).toBe(
        (1 << 27) | (1 << 3) | (1 << 9),
      );
      expect(rig.drivenPins).toEqual([3, 9, 27]);
    });
  });

  test("plays a song of no length, and one of silence", async () => {
    for (const { schedule, timeline } of [
      build(track("stop")),
      build(track("./stop")),
      build(track("."), "ring"),
    ]) {
      (await (await openRig()).play(schedule, { passes: 3 })).expectContract(timeline, 3);
    }
  });
});

describe.for(Object.entries(RIGS))("%s, through pigpio's calls,", ([, openRig]) => {
  test.for(Object.entries(PLANS))("cleans up a %s after a call fails", async ([, { schedule }]) => {
    const rig = (await openRig()).intercept(async (calls, submit) => {
      const results = await submit(calls);
      return results.map((result, i) =>
        rig.clock.nowUs() > 0 && /^(at|busy)$/.test(calls[i].op) ? -31 : result,
      );
    });
    await expect(rig.play(schedule)).rejects.toThrow("error -31");
    rig.expectAtRest();
  });

  test("refuses while another program transmits, and leaves it alone", async () => {
    const rig = await openRig();
    await transmitOnPin4(rig);
    await expect(rig.play(chime.schedule)).rejects.toMatchObject({ code: "busy" });
    expect(await rig.device.submit([{ op: "at" }, { op: "getMode", pin: 21 }])).toEqual([0, 0]);
    await rig.play(chime.schedule, { force: true });
    edgeErrors(idealEdges(chime.timeline, 0), edgesOfPin(rig.changes, 21, 20));
  });

  test("is not blocked by the waves and pulses that a crashed run left", async () => {
    const rig = await openRig();
    const pulses = Uint32Array.from({ length: 3 * 5000 }, (_, i) => (i % 3 === 1 ? 0 : 16));
    const add = { op: "add", pulses };
    expect(await rig.device.submit([add, { op: "create" }, add, { op: "create" }, add])).toEqual([
      5000, 0, 5000, 1, 5000,
    ]);
    const { schedule, timeline } = build(denseSong(5));
    (await rig.play(schedule)).expectContract(timeline);
  });

  test("after a takeover, rests a pin that was left high, and does not touch one that the new song plays on", async () => {
    const rig = await openRig();
    const held = build(track("1hz duty 0.9|1hz duty 0.9/stop", "speed 900"));
    const onSync = async () => {
      await rig.clock.sleep(1000);
      for (const op of ["stop", "clear"]) rig.engine.call({ op });
      await transmitOnPin4(rig);
    };
    await expect(rig.play(held.schedule, { pins: [4, 5], onSync })).rejects.toMatchObject({
      code: "taken-over",
    });
    const edgesUs = edgesOfPin(rig.changes, 4, 0).slice(1);
    expect(new Set(edgesUs.slice(1).map((atUs, index) => atUs - edgesUs[index]))).toEqual(new Set([500]));
    expect([rig.engine.call({ op: "busy" }), rig.engine.dma.levels & (1 << 5)]).toEqual([1, 0]);
  });

  test("gives pigpio's codes for failed calls", async () => {
    const { device } = await openRig();
    expect(
      await device.submit([
        { op: "create" },
        { op: "delete", wave: 3 },
        { op: "at" },
        { op: "chain", bytes: [255, 9] },
      ]),
    ).toEqual([-69, -66, 9999, -116]);
  });

  test("silencing rests the named pins, and only reports another that is left high", async () => {
    const rig = await openRig();
    await transmitOnPin4(rig);
    await rig.clock.sleep(100);
    expect(await rig.device.silence(null, false)).toEqual({
      wasPlaying: true,
      rested: [],
      stillActive: [4],
    });
    expect(await rig.device.silence([4], false)).toEqual({
      wasPlaying: false,
      rested: [4],
      stillActive: [],
    });
    rig.expectAtRest();
  });
});

const NO_LINES = { loadKernel: () => null };

test("a bouncing press counts once, and a spike not at all", async () => {
  const rig = await RIGS.pigpio();
  const stop = new AbortController();
  const pressesMs: number[] = [];
  const watching = watchButtons(rig.device, NO_LINES, {
    pins: [17],
    onPress: () => pressesMs.push(rig.clock.nowUs() / 1000),
    signal: stop.signal,
  });
  // Pulled up from 0 ms; a spike at 100; a bouncing press at 200; let go at 400; pressed again at 600.
  const flipsMs = [98, 104, 200, 203, 206, 212, 215, 400, 404, 408, 600];
  rig.engine.call = new Proxy(rig.engine.call, {
    apply: (call, engine, [asked]) =>
      call.call(engine, asked) ^
      (asked.op === "read" ? flipsMs.filter((ms) => ms * 1000 <= rig.clock.nowUs()).length % 2 : 0),
  });
  rig.clock.sleep = new Proxy(rig.clock.sleep, {
    apply: (sleep, clock, args) => (clock.nowUs() > 900_000 && stop.abort(), sleep.apply(clock, args)),
  });
  await watching;
  expect(pressesMs).toEqual([220, 620]);
});

test("the simulator says that it cannot read a button", async () => {
  const { device } = await RIGS.sim();
  await expect(
    watchButtons(device, NO_LINES, { pins: [17], signal: new AbortController().signal }),
  ).rejects.toThrow("cannot read pins");
});

test("closing one device does not end the pigpio library under another", async () => {
  const pigpio = fakePigpio(systemClock);
  const running = [];
  const devices = [new PigpioDevice(pigpio, thisMachine), new PigpioDevice(pigpio, thisMachine)];
  for (const device of devices) await device.submit([{ op: "busy" }]);
  for (const device of devices) running.push(await device.close().then(() => pigpio.running));
  expect(running).toEqual([true, false]);
});

test("the pigpio package refuses GPIO 0, which it would take for no pin", async () => {
  await expect((await RIGS.pigpio()).play(chime.schedule, { pins: [0] })).rejects.toThrow(
    "cannot drive GPIO 0",
  );
});
