/** The limits of pigpio v79's wave engine. */

export interface WaveCost {
  readonly controlBlocks: number;
  readonly dataWords: number;
}

/** `wvsc 2` reports 25,016 blocks, but 1,180 of them are reserved. */
export const WAVE_MEMORY: WaveCost = { controlBlocks: 23_836, dataWords: 15_958 };

/** pigpio's own check is broken: the 251st wave overruns a table. */
export const MAX_WAVES = 250;
export const MAX_CHAIN_ENTRIES = 598;
export const MAX_LOOP_COUNTERS = 20;
export const MAX_LOOP_DEPTH = 10;
export const MAX_LOOP_COUNT = 65_535;
/** What one socket message holds. pigpiod hangs up on a longer one. */
export const MAX_WAVE_PULSES = 5461;
/** On DMA channels 7 and up a longer delay takes extra blocks. Below this, costs are the same on all. */
export const MAX_DELAY_US = 16_383;
/** The pause that pigpio puts before a transmission. */
export const LEAD_IN_US = 20;
