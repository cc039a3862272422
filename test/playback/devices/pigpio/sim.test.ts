import { expect, test } from "vitest";
import { WaveEngine } from "../../../../src/playback/devices/pigpio/sim/engine.js";
import { read } from "../../../support/songs.js";

test.for(JSON.parse(read("fixtures/reference/pigpio-calls.json")))(
  "as pigpio v79 did: $name",
  ({ steps, edges }) => {
    const engine = new WaveEngine();
    const changes = [];
    engine.dma.onChange = (atUs, levels) => changes.push([atUs, levels]);
    steps.forEach(({ call, returns, pulses = [], repeat = 1, us, ...rest }, index) => {
      if (call === "advance") return engine.dma.runUntil(engine.dma.nowUs + us);
      const result = engine.call({
        op: call,
        ...rest,
        pulses: Uint32Array.from(Array(repeat).fill(pulses).flat(2)),
      });
      expect(result, `step ${index}: ${call}`).toBe(returns);
    });
    expect(changes).toEqual(edges);
  },
);

function create(engine: WaveEngine, ...pulse: number[]) {
  engine.call({ op: "add", pulses: Uint32Array.from(pulse) });
  return engine.call({ op: "create" });
}

test("the 251st wave is a crash, as in pigpio", () => {
  const engine = new WaveEngine();
  for (let id = 0; id < 250; id++) expect(create(engine, 2, 0, 1)).toBe(id);
  expect(() => create(engine, 2, 0, 1)).toThrow("251st");
});

test("a lite DMA channel spends a block on every 16,383 µs", () => {
  const blocks = [false, true].map((lite) => {
    const engine = new WaveEngine(lite);
    return engine.call({ op: "send", wave: create(engine, 0, 0, 40_000), mode: 0 });
  });
  expect(blocks).toEqual([2, 4]);
});

test("a pulse with both masks is counted, and clears nothing on a lite channel", () => {
  const outcomes = [false, true].map((lite) => {
    const engine = new WaveEngine(lite);
    engine.call({ op: "send", wave: create(engine, 2, 0, 5, 4, 2, 5), mode: 0 });
    engine.dma.runUntil(100);
    return [engine.twoMaskPulses, engine.dma.levels];
  });
  expect(outcomes).toEqual([
    [1, 4],
    [1, 6],
  ]);
});
