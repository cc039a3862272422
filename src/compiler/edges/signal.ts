import { doubled, type EventList } from "../timeline/columns.js";

/** An edge this close to an event belongs to that event, whichever side rounding noise put it on. */
const BOUNDARY_US = 1e-6;

/** The ideal signal of one voice, as the exact times at which its pin changes: rise, fall, rise, and so on. */
export class VoiceSignal {
  /** The edges that have been worked out. Whoever reads them sets `count` to 0. */
  edgesUs: Float64Array = new Float64Array(256);
  count = 0;
  private high = false;

  // The event in force.
  private startUs = 0;
  private hz = 0;
  private periodUs = 0;
  private duty = 0;
  /** The phase at `startUs`, and the whole cycles begun since. */
  private phase = 0;
  private cycles = 0;

  /** Takes the voice's next event. */
  push(atUs: number, hz: number, pulseUs: number, attack: boolean): void {
    this.runUntil(atUs);
    this.phase += ((atUs - this.startUs) * this.hz) / 1e6 - this.cycles;
    this.cycles = 0;
    this.startUs = atUs;
    this.hz = hz;
    if (hz > 0) {
      this.periodUs = 1e6 / hz;
      this.duty = (pulseUs * hz) / 1e6;
    }
    if (hz > 0 && !attack) return;
    this.phase = 0;
    if (this.high !== hz > 0) this.edgesUs[this.count++] = atUs;
    this.high = hz > 0;
  }

  /** Works out the edges before `untilUs`. */
  runUntil(untilUs: number): void {
    const { startUs, periodUs, duty, phase } = this;
    const lengthUs = untilUs - startUs - BOUNDARY_US;
    const most = 2 * ((lengthUs * this.hz) / 1e6 + phase - this.cycles) + 4;
    while (this.count + most > this.edgesUs.length) this.edgesUs = doubled(this.edgesUs);
    if (this.hz === 0) return;
    const { edgesUs } = this;
    let { count, cycles, high } = this;
    for (;;) {
      if (high) {
        const fallUs = (cycles + duty - phase) * periodUs;
        if (fallUs >= lengthUs) break;
        edgesUs[count++] = fallUs > 0 ? startUs + fallUs : startUs;
        high = false;
      }
      const riseUs = (cycles + 1 - phase) * periodUs;
      if (riseUs >= lengthUs) break;
      edgesUs[count++] = riseUs > 0 ? startUs + riseUs : startUs;
      high = true;
      cycles++;
    }
    this.count = count;
    this.cycles = cycles;
    this.high = high;
  }
}

/** A voice's edges from `fromUs`, which is time 0 here and an attack, to `toUs`. The pin may then be high. */
export function edgesBetween(events: EventList, fromUs: number, toUs: number): number[] {
  const { atUs, hz, pulseUs, attack } = events;
  const signal = new VoiceSignal();
  for (let i = Math.max(0, events.indexAt(fromUs)); i < events.length && atUs[i] < toUs; i++)
    signal.push(Math.max(0, atUs[i] - fromUs), hz[i], pulseUs[i], attack[i] === 1 || atUs[i] <= fromUs);
  signal.runUntil(toUs - fromUs);
  const edgesUs: number[] = [];
  for (let i = 0; i < signal.count; i++) edgesUs.push(signal.edgesUs[i]);
  return edgesUs;
}
