/** A rough model of a small piezo: a peak near 3 kHz, and 12 dB less for each octave below. */
import { SAMPLE_RATE_HZ } from "./band-limit.js";

const PEAK_HZ = 3000;
/** The peak is this many times as loud as what lies far above it. */
const SHARPNESS = 3;

/** A resonant high-pass filter of two poles, scaled so that a tone at the peak is nearly as loud as it was. */
export class PiezoFilter {
  private readonly gain: number;
  private readonly feedback1: number;
  private readonly feedback2: number;
  private state1 = 0;
  private state2 = 0;

  constructor() {
    const angle = (2 * Math.PI * PEAK_HZ) / SAMPLE_RATE_HZ;
    const damping = Math.sin(angle) / (2 * SHARPNESS);
    this.gain = (1 + Math.cos(angle)) / 2 / (1 + damping) / SHARPNESS;
    this.feedback1 = (2 * Math.cos(angle)) / (1 + damping);
    this.feedback2 = (damping - 1) / (1 + damping);
  }

  next(sample: number): number {
    const fed = this.gain * sample;
    const out = fed + this.state1;
    // Left to decay, the state would become denormal, which is slow.
    this.state1 = Math.abs(out) < 1e-9 && fed === 0 ? 0 : this.state2 - 2 * fed + this.feedback1 * out;
    this.state2 = fed + this.feedback2 * out;
    return out;
  }
}
