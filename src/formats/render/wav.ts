/** Pin changes as sound: 48 kHz, 16 bits, one channel. */
import { countBits } from "../../compiler/edges/levels.js";
import { PHASES, PHASES_PER_US, SAMPLE_RATE_HZ, stepTable, TAPS } from "./band-limit.js";
import { PiezoFilter } from "./piezo-filter.js";
import type { Output, Recording, RecordingFacts } from "./recording.js";

export const WAV_HEADER_BYTES = 44;
const BLOCK_SAMPLES = 4096;
/** The filter looks this far ahead, so as many samples come before time 0, and are not written. */
const LEAD_SAMPLES = TAPS / 2 - 1;
/** Leaves room for the overshoot of a band-limited step. */
const FULL_SWING = 0.7 * 32_767;
/** Two high-pass poles at 20 Hz take the DC out. One would leave some in the mean of a short beep. */
const LEAK = Math.exp((-2 * Math.PI * 20) / SAMPLE_RATE_HZ);
/** Sizes are 32 bits. A stream with no end states the largest. */
const MOST_SAMPLES = 2 ** 30 - WAV_HEADER_BYTES;

export function wavHeader(sampleCount: number): Uint8Array {
  const dataBytes = 2 * Math.min(sampleCount, MOST_SAMPLES);
  const header = new TextEncoder().encode("RIFF....WAVEfmt ....................data....");
  const view = new DataView(header.buffer);
  const pcmAndMono = 0x1_0001;
  const bytesAndBits = 0x10_0002;
  view.setUint32(4, WAV_HEADER_BYTES - 8 + dataBytes, true);
  [16, pcmAndMono, SAMPLE_RATE_HZ, 2 * SAMPLE_RATE_HZ, bytesAndBits].forEach((word, i) =>
    view.setUint32(16 + 4 * i, word, true),
  );
  view.setUint32(40, dataBytes, true);
  return header;
}

function samplesIn(durationUs: number): number {
  return Math.round((durationUs * PHASES_PER_US) / PHASES);
}

export class WavRecording implements Recording {
  private readonly table = stepTable();
  /** The change from each sample to the next, from `blockStart` on. */
  private readonly slopes = new Float64Array(BLOCK_SAMPLES + TAPS);
  private blockStart = 0;
  private sampleLimit: number;
  private sounding = 0;
  private once = 0;
  private twice = 0;
  private readonly piezo: PiezoFilter | null;

  constructor(
    private readonly facts: RecordingFacts,
    private readonly output: Output,
  ) {
    this.piezo = facts.hear === "piezo" ? new PiezoFilter() : null;
    this.sampleLimit = samplesIn(facts.expectedUs);
    output.write(wavHeader(this.sampleLimit));
    // Where the header can be corrected, the recording is as long as it turns out to be.
    if (output.rewriteStart) this.sampleLimit = Infinity;
  }

  change(atUs: number, levels: number): void {
    const sounding = countBits(levels ^ this.facts.restLevels);
    const height = ((sounding - this.sounding) * FULL_SWING) / this.facts.pinCount;
    this.sounding = sounding;
    this.advance(atUs);
    const { slopes, table } = this;
    const position = atUs * PHASES_PER_US - this.blockStart * PHASES;
    const first = Math.floor(position / PHASES);
    const row = (position % PHASES) * TAPS;
    for (let tap = 0; tap < TAPS; tap++) slopes[first + tap] += height * table[row + tap];
  }

  advance(atUs: number): void {
    while ((this.blockStart + BLOCK_SAMPLES) * PHASES <= atUs * PHASES_PER_US) this.writeBlock();
  }

  finish(endUs: number): void {
    const written = Math.max(0, this.blockStart - LEAD_SAMPLES);
    this.sampleLimit = Math.min(this.sampleLimit, Math.max(written, samplesIn(endUs)));
    while (this.blockStart - LEAD_SAMPLES < this.sampleLimit) this.writeBlock();
    this.output.rewriteStart?.(wavHeader(this.sampleLimit));
  }

  private writeBlock(): void {
    const { slopes, piezo } = this;
    const block = new DataView(new ArrayBuffer(2 * BLOCK_SAMPLES));
    let { once, twice } = this;
    for (let i = 0; i < BLOCK_SAMPLES; i++) {
      const before = once;
      once = LEAK * once + slopes[i];
      twice = LEAK * twice + once - before;
      const sample = piezo ? piezo.next(twice) : twice;
      block.setInt16(2 * i, Math.max(-32_767, Math.min(32_767, Math.round(sample))), true);
    }
    // Left to decay, the state would become denormal, which is slow.
    [this.once, this.twice] = [once, twice].map((state) => (Math.abs(state) < 1e-9 ? 0 : state));
    const from = Math.max(0, LEAD_SAMPLES - this.blockStart);
    const to = Math.min(BLOCK_SAMPLES, this.sampleLimit + LEAD_SAMPLES - this.blockStart);
    if (to > from) this.output.write(new Uint8Array(block.buffer, 2 * from, 2 * (to - from)));
    slopes.copyWithin(0, BLOCK_SAMPLES).fill(0, TAPS);
    this.blockStart += BLOCK_SAMPLES;
  }
}
