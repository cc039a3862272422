/** Events in typed arrays, for the stages that go back and forth in them. */
import { lastAtOrBefore } from "../../base/search.js";
import type { TimelineEvent } from "./timeline.js";

type Column = Float64Array | Uint32Array | Uint8Array;

export function doubled<C extends Column>(column: C): C {
  const larger = new (column.constructor as new (length: number) => C)(column.length * 2);
  larger.set(column);
  return larger;
}

export class EventList {
  length = 0;
  atUs: Float64Array = new Float64Array(256);
  hz: Float64Array = new Float64Array(256);
  pulseUs: Float64Array = new Float64Array(256);
  attack: Uint8Array = new Uint8Array(256);

  push(atUs: number, hz: number, pulseUs: number, attack: boolean): void {
    const index = this.length++;
    if (index === this.atUs.length) this.grow();
    this.atUs[index] = atUs;
    this.hz[index] = hz;
    this.pulseUs[index] = pulseUs;
    this.attack[index] = attack ? 1 : 0;
  }

  /** The event in force at `timeUs`, or -1 before the first. */
  indexAt(timeUs: number): number {
    return lastAtOrBefore(timeUs, this.length, (index) => this.atUs[index]);
  }

  [Symbol.iterator](): Iterator<TimelineEvent> {
    return this.near(0);
  }

  near(timeUs: number): Iterator<TimelineEvent> {
    let next = Math.max(0, this.indexAt(timeUs));
    return {
      next: (): IteratorResult<TimelineEvent> => {
        const i = next++;
        if (i >= this.length) return { done: true, value: undefined };
        const value = {
          atUs: this.atUs[i],
          hz: this.hz[i],
          pulseUs: this.pulseUs[i],
          attack: this.attack[i] === 1,
        };
        return { done: false, value };
      },
    };
  }

  private grow(): void {
    this.atUs = doubled(this.atUs);
    this.hz = doubled(this.hz);
    this.pulseUs = doubled(this.pulseUs);
    this.attack = doubled(this.attack);
  }
}
