/** Compiles the bytes of a `waveChain` call into control blocks. */
import {
  LEAD_IN_US,
  MAX_CHAIN_ENTRIES,
  MAX_LOOP_COUNTERS,
  MAX_LOOP_DEPTH,
} from "../../../../compiler/schedule/pigpio/limits.js";
import { PIGPIO_ERROR } from "../calls.js";
import { type Dma, END } from "./dma.js";
import { lastBlock, type WaveMemory } from "./memory.js";

/** The entries, the lead-in and the closing block. */
export const CHAIN_BLOCKS = MAX_CHAIN_ENTRIES + 2;

const ESCAPE = 255;
const LOOP_BEGIN = 0;
const LOOP_END = 1;
const DELAY = 2;
const FOREVER = 3;

export class ChainCompiler {
  private address: number;
  private entriesLeft = MAX_CHAIN_ENTRIES;
  private counters = 0;
  private readonly openLoops: number[] = [];
  private foreverBlock: number | null = null;

  constructor(
    private readonly dma: Dma,
    private readonly memory: WaveMemory,
    private readonly firstBlock: number,
    private readonly blocksForDelay: (delayUs: number) => number,
  ) {
    dma.actions.clear();
    this.address = dma.put(firstBlock, 0, 0, LEAD_IN_US);
  }

  /** Returns the block that a synchronised wave is linked behind, or an error code. */
  compile(bytes: readonly number[]): number {
    for (let at = 0; at < bytes.length;) {
      const first = bytes[at];
      const command = bytes[at + 1];
      const commandSize = command === LOOP_END || command === DELAY ? 4 : 2;
      const size = first === ESCAPE ? commandSize : 1;
      if (at + size > bytes.length) return PIGPIO_ERROR.badChainCommand;
      const value = bytes[at + 2] + 256 * bytes[at + 3];
      at += size;
      const result = first === ESCAPE ? this.command(command, value, at === bytes.length) : this.wave(first);
      if (result < 0) return result;
    }
    this.dma.put(this.address, 0, 0, 0);
    this.dma.next[this.address] = END;
    return this.foreverBlock ?? this.address;
  }

  private wave(id: number): number {
    const wave = this.memory.find(id);
    if (!wave) return PIGPIO_ERROR.badWaveId;
    const returnTo = this.address + 1;
    return this.entry(0, () => {
      this.dma.next[lastBlock(wave)] = returnTo;
      return wave.firstBlock + 1;
    });
  }

  private command(command: number, value: number, isLast: boolean): number {
    switch (command) {
      case LOOP_BEGIN:
        if (this.openLoops.length === MAX_LOOP_DEPTH) return PIGPIO_ERROR.chainNesting;
        return this.openLoops.push(this.address);
      case LOOP_END:
        return this.closeLoop(value);
      case DELAY:
        return value === 0 ? 0 : this.entry(value);
      case FOREVER: {
        const start = this.openLoops.pop() ?? this.firstBlock + 1;
        if (start === this.address) return PIGPIO_ERROR.badChainLoop;
        if (!isLast) return PIGPIO_ERROR.badForever;
        this.foreverBlock = this.address;
        const result = this.entry(0);
        this.dma.next[this.foreverBlock] = start;
        return result;
      }
      default:
        return PIGPIO_ERROR.badChainCommand;
    }
  }

  private closeLoop(count: number): number {
    if (this.counters === MAX_LOOP_COUNTERS) return PIGPIO_ERROR.chainCounter;
    const start = this.openLoops.pop();
    if (start === undefined || start === this.address) return PIGPIO_ERROR.badChainLoop;
    if (count <= 1) return 0;
    this.counters++;
    const after = this.address + 1;
    let passes = 0;
    return this.entry(0, () => (++passes % count === 0 ? after : start));
  }

  private entry(delayUs: number, action?: () => number): number {
    this.entriesLeft -= delayUs > 0 ? this.blocksForDelay(delayUs) : 1;
    if (this.entriesLeft < 0) return PIGPIO_ERROR.chainTooBig;
    if (action) this.dma.actions.set(this.address, action);
    this.address = this.dma.put(this.address, 0, 0, delayUs);
    return 0;
  }
}
