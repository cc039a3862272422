/** A DMA channel that walks control blocks. A register write takes no time. */

/** Address 0 ends a transfer, so no block lives there. */
export const END = 0;

/** Without a delay among this many blocks, the program is a loop in which time never passes. */
const MOST_BLOCKS_IN_AN_INSTANT = 1e7;

export class Dma {
  readonly on: Int32Array;
  readonly off: Int32Array;
  readonly delayUs: Uint32Array;
  readonly next: Int32Array;
  /** Blocks of a chain that rewrite links. Each returns the address to go on from. */
  readonly actions = new Map<number, () => number>();

  nowUs = 0;
  levels = 0;
  /** The block being carried out. */
  current = END;
  onChange: (atUs: number, levels: number) => void = () => undefined;

  /** The link is read together with its block, so changing it afterwards has no effect. */
  private latchedNext = END;
  private blockEndUs = 0;

  constructor(size: number) {
    this.on = new Int32Array(size);
    this.off = new Int32Array(size);
    this.delayUs = new Uint32Array(size);
    this.next = new Int32Array(size);
  }

  /** Stores a block that leads to the one after it, and returns that address. */
  put(address: number, on: number, off: number, delayUs: number): number {
    this.on[address] = on;
    this.off[address] = off;
    this.delayUs[address] = delayUs;
    this.next[address] = address + 1;
    return address + 1;
  }

  start(address: number): void {
    this.current = address;
    this.latchedNext = address;
    this.blockEndUs = this.nowUs;
    this.runUntil(this.nowUs);
  }

  halt(): void {
    this.current = END;
  }

  setLevels(levels: number, atUs: number = this.nowUs): void {
    if (levels === this.levels) return;
    this.levels = levels;
    this.onChange(atUs, levels);
  }

  runUntil(untilUs: number): void {
    for (let instant = 0; this.current !== END && this.blockEndUs <= untilUs;) {
      const block = this.latchedNext;
      this.current = block;
      if (block === END) break;
      this.latchedNext = this.next[block];
      if (this.delayUs[block] > 0) {
        this.blockEndUs += this.delayUs[block];
        instant = 0;
      } else if (++instant > MOST_BLOCKS_IN_AN_INSTANT) {
        throw new Error("the simulated DMA engine is in a loop that takes no time");
      } else if ((this.on[block] | this.off[block]) !== 0) {
        this.setLevels((this.levels | this.on[block]) & ~this.off[block], this.blockEndUs);
      } else {
        this.latchedNext = this.actions.get(block)?.() ?? this.latchedNext;
      }
    }
    this.nowUs = Math.max(this.nowUs, untilUs);
  }
}
