import { eventsBetween } from "./playing-order.js";
import { SILENCE, type Timeline } from "./timeline.js";

const PARTS = 16;

/** No stretch of `windowUs` holds more edges than this, on any pass of the loop and with any mixing. */
export function mostEdgesIn(song: Timeline, windowUs: number): number {
  const partUs = windowUs / PARTS;
  const endUs = song.durationUs + windowUs;
  const edges = new Float32Array(Math.ceil(endUs / partUs) + 1);
  for (const events of song.voices) {
    let last = SILENCE;
    const countUntil = (untilUs: number): void => {
      for (let part = Math.floor(last.atUs / partUs); last.hz > 0 && part * partUs < untilUs; part++)
        edges[part] +=
          2e-6 * last.hz * (Math.min(untilUs, (part + 1) * partUs) - Math.max(last.atUs, part * partUs));
    };
    for (const event of eventsBetween(song, events, 0, endUs)) {
      countUntil(event.atUs);
      // An attack cuts a period short.
      if (event.attack) edges[Math.floor(event.atUs / partUs)] += 2;
      last = event;
    }
    countUntil(endUs);
  }
  let most = 0;
  for (let part = 0, sum = 0; part < edges.length; part++) {
    sum += edges[part] - (part > PARTS ? edges[part - PARTS - 1] : 0);
    most = Math.max(most, sum);
  }
  // A window may begin and end inside a period of each voice.
  return Math.ceil(most) + 4 * song.voices.length;
}
