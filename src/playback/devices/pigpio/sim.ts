/** The simulator as a device. */
import { LEAD_IN_US } from "../../../compiler/schedule/pigpio/limits.js";
import type { Clock } from "../device.js";
import type { Call } from "./calls.js";
import { WaveEngine } from "./sim/engine.js";
import { WaveDevice } from "./wave-device.js";

export class SimDevice extends WaveDevice {
  readonly name = "sim";
  readonly label = "the simulator";
  readonly isElsewhere = true;
  private readonly originUs: number;

  constructor(
    readonly clock: Clock,
    readonly engine: WaveEngine = new WaveEngine(),
  ) {
    super();
    this.originUs = clock.nowUs() - engine.dma.nowUs;
  }

  async submit(calls: readonly Call[]): Promise<number[]> {
    this.engine.dma.runUntil(Math.floor(this.clock.nowUs() - this.originUs));
    return calls.map((call) => this.engine.call(call));
  }

  /** Reports pin changes from the next transmission on, timed from its first pulse. Bit n is `pins[n]`. */
  watch(pins: readonly number[], listener: (atUs: number, levels: number) => void): () => number {
    const { dma, startsUs } = this.engine;
    const start = startsUs.length;
    const sinceStart = (atUs: number): number => Math.max(0, atUs - (startsUs[start] ?? atUs) - LEAD_IN_US);
    dma.onChange = (atUs, gpioLevels): void => {
      if (start === startsUs.length) return;
      let levels = 0;
      for (let voice = 0; voice < pins.length; voice++) levels |= ((gpioLevels >> pins[voice]) & 1) << voice;
      listener(sinceStart(atUs), levels);
    };
    return () => sinceStart(dma.nowUs);
  }

  claims(): string[] {
    return [];
  }

  async close(): Promise<void> {}
}
