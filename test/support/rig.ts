/** Each hardware-timed device on a virtual clock, with a view of the engine behind it. */
import { expect, onTestFinished } from "vitest";
import { VirtualClock } from "../../src/playback/devices/clock.js";
import type { Device, Playback } from "../../src/playback/devices/device.js";
import { thisMachine } from "../../src/playback/devices/machine.js";
import type { Call } from "../../src/playback/devices/pigpio/calls.js";
import { PigpiodDevice } from "../../src/playback/devices/pigpio/daemon.js";
import { PigpioDevice } from "../../src/playback/devices/pigpio/package.js";
import { SimDevice } from "../../src/playback/devices/pigpio/sim.js";
import { WaveEngine } from "../../src/playback/devices/pigpio/sim/engine.js";
import type { WaveDevice } from "../../src/playback/devices/pigpio/wave-device.js";
import { playToEnd } from "../../src/playback/player/progress.js";
import { openPlayable, type Playable } from "../../src/compiler/schedule/playable.js";
import type { StoredSong } from "../../src/compiler/schedule/schedule.js";
import { type DaemonOptions, TestDaemon } from "./daemon.js";
import { fakePigpio } from "./fake-pigpio.js";
import { edgeErrors, edgesOfPin, idealEdges, type PlainTimeline } from "./ideal.js";
import { pioOnVirtualTime, songStartUs } from "./pi5/kernel.js";
import type { Rp1, Rp1Options } from "./pi5/rp1.js";

export const PINS = [
  21, 20, 16, 12, 5, 6, 13, 19, 26, 1, 2, 3, 4, 7, 8, 9, 10, 11, 14, 15, 17, 18, 22, 23, 24, 25, 27, 0,
];
const LEAD_IN_US = 20;

export class Rig {
  readonly changes: number[][] = [];
  readonly underrunsUs: number[] = [];
  readonly warnings: string[] = [];
  reachedEnd = false;

  constructor(
    public device: WaveDevice,
    readonly engine: WaveEngine,
  ) {
    engine.dma.onChange = (atUs, levels) => this.changes.push([atUs, levels]);
  }

  get clock() {
    return this.device.clock;
  }

  get originUs() {
    return this.engine.startsUs[0] + LEAD_IN_US;
  }

  get drivenPins() {
    return [...this.engine.modes.keys()].filter((pin) => this.engine.modes[pin] !== 0);
  }

  /** Makes a call as another client would. */
  neighbour(call: Call) {
    this.engine.dma.runUntil(this.clock.nowUs());
    return this.engine.call(call);
  }

  stall() {
    this.neighbour({ op: "busy" });
    stallDma(this.engine);
  }

  /** Puts `around` between the player and the device, to delay or to watch. */
  intercept(around: (calls: readonly Call[], submit: WaveDevice["submit"]) => Promise<number[]>) {
    const { device } = this;
    this.device = Object.create(device, {
      submit: { value: (calls) => around(calls, (them) => device.submit(them)) },
    });
    return this;
  }

  async play(
    given: StoredSong | Playable,
    { passes = 1, ...playback }: Partial<Playback> & { passes?: number } = {},
  ) {
    const song = "resume" in given ? given : openPlayable(given, { loop: passes });
    this.reachedEnd = await playToEnd(this.device, song, {
      ...{ pins: PINS.slice(0, song.pinCount), activeLow: false, force: false },
      signal: new AbortController().signal,
      onUnderrun: (atUs) => this.underrunsUs.push(atUs),
      onWarning: (message) => this.warnings.push(message),
      ...playback,
    });
    return this;
  }

  expectContract(timeline: PlainTimeline, passes = 1) {
    expectContract(this, timeline, passes);
    expect(this.underrunsUs).toEqual([]);
  }

  expectAtRest() {
    expectAtRest(this.engine);
  }
}

/** DMA stays in its block, as when the pacing clock stops. A new start gets as far as its first delay. */
export function stallDma({ dma }: WaveEngine) {
  const runUntil = dma.runUntil.bind(dma);
  dma.runUntil = (untilUs) => {
    runUntil(dma.nowUs);
    dma.blockEndUs += Math.max(0, untilUs - dma.nowUs);
    dma.nowUs = Math.max(dma.nowUs, untilUs);
  };
}

/** One DMA start, every edge of every voice within 1 µs, and nothing left behind. */
export function expectContract(
  { engine, changes }: Pick<Rig, "engine" | "changes">,
  timeline: PlainTimeline,
  passes = 1,
  pins = PINS,
) {
  expect(engine.startsUs).toHaveLength(1);
  timeline.voices.forEach((_, voice) => {
    edgeErrors(
      idealEdges(timeline, voice, passes),
      edgesOfPin(changes, pins[voice], engine.startsUs[0] + LEAD_IN_US),
    );
  });
  expectAtRest(engine);
}

export function expectAtRest(engine: WaveEngine) {
  expect({
    busy: engine.call({ op: "busy" }),
    levels: engine.dma.levels,
    waves: engine.memory.liveWaves,
    twoMaskPulses: engine.twoMaskPulses,
  }).toEqual({ busy: 0, levels: 0, waves: 0, twoMaskPulses: 0 });
}

export async function startDaemon(options?: DaemonOptions) {
  const daemon = await TestDaemon.start(options);
  onTestFinished(() => daemon.stop());
  return daemon;
}

export function simRig(liteChannel = false) {
  const engine = new WaveEngine(liteChannel);
  return new Rig(new SimDevice(new VirtualClock(), engine), engine);
}

/** The same view of the `pio` device. */
export class PioRig {
  readonly underrunsUs: number[] = [];
  readonly warnings: string[] = [];
  readonly rp1: Rp1;
  readonly device: Device;
  play = Rig.prototype.play;

  constructor(options: Rp1Options) {
    ({ rp1: this.rp1, device: this.device } = pioOnVirtualTime(options));
  }

  get clock() {
    return this.device.clock;
  }

  get changes() {
    return this.rp1.changes;
  }

  get originUs() {
    return songStartUs(this.rp1);
  }

  get drivenPins() {
    return PINS.filter((pin) => (this.rp1.drivenMask >> pin) & 1).sort((a, b) => a - b);
  }

  expectContract(timeline: PlainTimeline, passes = 1, pins = PINS) {
    expectPioContract(this.rp1, timeline, passes, pins);
    expect(this.underrunsUs).toEqual([]);
  }

  expectAtRest() {
    expectPioAtRest(this.rp1);
  }
}

export function expectPioContract(rp1: Rp1, timeline: PlainTimeline, passes = 1, pins = PINS) {
  timeline.voices.forEach((_, voice) =>
    edgeErrors(idealEdges(timeline, voice, passes), edgesOfPin(rp1.changes, pins[voice], songStartUs(rp1))),
  );
  expectPioAtRest(rp1);
}

export function expectPioAtRest({ levels, faults, openFiles, claimed }: Rp1) {
  expect({ levels, faults, openFiles, claimed }).toEqual({ levels: 0, faults: [], openFiles: 0, claimed: 0 });
}

export const PIO_RIGS = {
  "pio, old driver": async () => new PioRig({ driver: "old" }),
  "pio, new driver": async () => new PioRig({ driver: "new" }),
};

export const RIGS = {
  sim: async () => simRig(),
  async pigpiod(options?: DaemonOptions) {
    const clock = new VirtualClock();
    const daemon = await startDaemon({ ...options, clock });
    const device = await PigpiodDevice.open("127.0.0.1", daemon.port);
    onTestFinished(() => device.close());
    return new Rig(Object.assign(device, { clock }), daemon.engine);
  },
  async pigpio() {
    const [clock, engine] = [new VirtualClock(), new WaveEngine()];
    return new Rig(new PigpioDevice(fakePigpio(clock, engine), { ...thisMachine, clock }), engine);
  },
};
