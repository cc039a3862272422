/** The program and its words, on the emulator and the virtual clock. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { VirtualClock } from "../../../../src/playback/devices/clock.js";
import { GpioChip } from "../../../../src/playback/devices/pio/lines.js";
import { layoutOf } from "../../../../src/playback/devices/pio/program.js";
import { transfer } from "../../../../src/playback/devices/pio/requests.js";
import { StateMachine } from "../../../../src/playback/devices/pio/state-machine.js";
import { anyTrack } from "../../../support/arbitraries.js";
import { edgesOfPin } from "../../../support/ideal.js";
import { kernelOf } from "../../../support/pi5/kernel.js";
import { Rp1 } from "../../../support/pi5/rp1.js";
import { PINS, PioRig } from "../../../support/rig.js";
import { build, track } from "../../../support/songs.js";

test("the stand-in plays the specification's test vector, and its old driver gives up on a long buffer", async () => {
  const clock = new VirtualClock();
  const rp1 = new Rp1(clock, { driver: "old", everyCycle: true });
  const kernel = kernelOf(rp1, clock);
  const machine = new StateMachine(kernel, { pins: [4], activeLow: false }, layoutOf([4]));
  machine.prepare(256);
  machine.start(GpioChip.find(kernel, { list: () => [rp1.chip], can: () => true }));
  const feeder = await kernel.startFeeder(machine.file, machine.number);
  await feeder.send({ words: Uint32Array.of(0x21f3, 0x01f3, 0x2000, 0x0000, 0x3fff) });
  await clock.sleep(20_000);
  rp1.advance();
  expect(edgesOfPin(rp1.changes, 4, rp1.startsUs[0])).toEqual([0.5, 500.5, 1000.5, 1001.5, 1002.5, 9194.5]);
  rp1.options.everyCycle = false;
  await feeder.send({ words: new Uint32Array(256).fill(0x1fff) });
  expect(rp1.faults).toEqual(["a wait timed out, and data was dropped"]);
});

test("run cycle by cycle, every span of pins keeps the contract", async () => {
  const { schedule, timeline } = build(track("C7|G6 duty 0.1/noff|./stop", "speed 1"));
  for (let span = 2; span <= 28; span++) {
    const pins = [27, 28 - span];
    (await new PioRig({ everyCycle: true }).play(schedule, { pins })).expectContract(timeline, 1, pins);
  }
});

test("random tracks keep it, on any pins, under either driver", async () => {
  const pins = fc.shuffledSubarray(PINS.slice(0, 16), { minLength: 16 });
  const kind = fc.record({ driver: fc.constantFrom("old", "new"), plan: fc.constantFrom("any", "ring") });
  const property = fc.asyncProperty(
    anyTrack,
    pins,
    fc.integer({ min: 1, max: 3 }),
    kind,
    async (source, all, passes, { driver, plan }) => {
      const { schedule, timeline } = build(source, plan);
      const rig = await new PioRig({ driver }).play(schedule, {
        passes,
        pins: all.slice(0, schedule.pinCount),
      });
      rig.expectContract(timeline, passes, all);
    },
  );
  await fc.assert(property, { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 4) });
});

test.for([
  ["a loop with rests", track("A5 sspd 700/noff sspd 3"), 18],
  ["silence, then dense sound", track("noff sspd 6100/C8 sspd 100/stop"), 1],
  ["a pin that is hardly ever off", track("0.01hz duty 0.99 sspd 12100/stop"), 1],
])("%s goes in calls of 5 to 60 s and buffers of 0.67 to 0.78 s", async ([, source, passes]) => {
  const { schedule, timeline } = build(source);
  const rig = await new PioRig({ driver: "old" }).play(schedule, { passes });
  rig.expectContract(timeline, passes);
  const calls = rig.rp1.calls.slice(0, -4);
  expect(calls.length).toBeGreaterThan(1);
  expect(calls.filter(({ lengthUs }) => lengthUs < 5e6 || lengthUs > 60e6)).toEqual([]);
  expect(calls.flatMap(({ buffersUs }) => buffersUs).filter((us) => us < 670_000 || us > 780_000)).toEqual(
    [],
  );
});

test("a call ends in the last rest that it has", async () => {
  const rig = await new PioRig({}).play(build(track("A3 sspd 3000/noff sspd 3/A3 sspd 4000/stop")).schedule);
  expect(rig.rp1.calls[0].lengthUs).toBeGreaterThanOrEqual(30.02e6);
  expect(rig.rp1.calls[0].lengthUs).toBeLessThan(30.04e6);
});

test.for([
  ["inside a call of the new driver", "new", 5],
  ["at a join of the old driver", "old", 77],
])("a stall %s that leaves a gap of under 3 s is reported", async ([, driver, stalledBuffer]) => {
  const rig = new PioRig({ driver });
  const transfer = rig.rp1.transfer.bind(rig.rp1);
  let buffers = 0;
  rig.rp1.transfer = (number, bytes, take) =>
    transfer(
      number,
      bytes,
      async (count) => (buffers++ === stalledBuffer && (await rig.clock.sleep(3.5e6)), take(count)),
    );
  const kernel = rig.device.kernel;
  const { startFeeder } = kernel;
  if (driver === "old") {
    // The caller itself is held up, before its second call.
    rig.rp1.transfer = transfer;
    kernel.startFeeder = async (...args) => {
      const feeder = await startFeeder(...args);
      let [queue, count] = [Promise.resolve(), 0];
      const send = (words) =>
        (queue = queue.then(() => ++count === 2 && rig.clock.sleep(2.5e6)).then(() => feeder.send(words)));
      return { ...feeder, send };
    };
  }
  await rig.play(build(track("A2 sspd 7000/stop")).schedule);
  expect(rig.underrunsUs).toHaveLength(1);
  rig.expectAtRest();
});

test("it gives way to other programs before any pin moves", async () => {
  const { schedule } = build(track("C5|E5/stop"));
  for (const [claimed, pins] of [
    [0b1111, [4, 5]],
    [0b0001, [4, 6]],
  ]) {
    const rig = new PioRig({ claimed });
    await expect(rig.play(schedule, { pins })).rejects.toMatchObject({ code: "busy" });
    expect([rig.drivenPins, rig.rp1.openFiles]).toEqual([[], 0]);
  }
  const rig = new PioRig({ claimed: 0b0001 });
  expect((await rig.play(schedule, { pins: [4, 5] })).drivenPins).toEqual([4, 5]);
  rig.rp1.lines.set(5, { holder: "spi0 CS1" });
  await expect(rig.play(schedule, { pins: [4, 5] })).rejects.toThrow(
    'GPIO 5 is busy: "spi0 CS1" is using it',
  );
});

test("a transfer is laid out for 32-bit Node too, and is repeated after EINTR", () => {
  const seen = [];
  const ioctl = (_file, request, bytes) => (seen.push([request, bytes.toString("hex", 0, 12)]) < 2 ? -4 : 0);
  transfer({ ioctl, pointerBytes: 4, addressOf: () => 0xaabbccddn }, 3, 2, new Uint32Array(5));
  expect(seen).toEqual(Array(2).fill([0x400c6602, "0200000014000000ddccbbaa"]));
});
