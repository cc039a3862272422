/** pigpio's allocator: a stack, in which a deleted wave's place is taken only by a wave of exactly its size. */
import { MAX_WAVES, WAVE_MEMORY } from "../../../../compiler/schedule/pigpio/limits.js";
import { PIGPIO_ERROR } from "../calls.js";

export interface Allocation {
  readonly firstBlock: number;
  readonly blocks: number;
  readonly words: number;
  deleted: boolean;
}

export const FIRST_WAVE_BLOCK = 1;

export function lastBlock({ firstBlock, blocks }: Allocation): number {
  return firstBlock + blocks - 1;
}

export class WaveMemory {
  private readonly stack: Allocation[] = [];
  /** Every id's last allocation. pigpio's table keeps them after a clear, and `at` goes on finding them. */
  private readonly table: Allocation[] = [];

  get liveWaves(): number {
    return this.stack.filter(({ deleted }) => !deleted).length;
  }

  find(id: number): Allocation | null {
    return id < this.stack.length && !this.stack[id].deleted ? this.stack[id] : null;
  }

  /** The id of the wave that holds a block, or -1. */
  ownerOf(block: number): number {
    return this.table.findIndex(
      (wave) => !wave.deleted && block >= wave.firstBlock && block <= lastBlock(wave),
    );
  }

  /** Returns an id or an error code. */
  allocate(blocks: number, words: number): number {
    const { stack } = this;
    const reused = stack.findIndex((wave) => wave.deleted && wave.blocks === blocks && wave.words === words);
    if (reused >= 0) {
      stack[reused].deleted = false;
      return reused;
    }
    const usedBlocks = stack.reduce((sum, wave) => sum + wave.blocks, 0);
    const usedWords = stack.reduce((sum, wave) => sum + wave.words, 0);
    if (usedBlocks + blocks > WAVE_MEMORY.controlBlocks) return PIGPIO_ERROR.tooManyBlocks;
    if (usedWords + words > WAVE_MEMORY.dataWords) return PIGPIO_ERROR.tooManyWords;
    if (stack.length === MAX_WAVES) throw new Error("pigpio crashes here: the 251st wave overruns its table");
    const wave = { firstBlock: FIRST_WAVE_BLOCK + usedBlocks, blocks, words, deleted: false };
    this.table[stack.length] = wave;
    return stack.push(wave) - 1;
  }

  free(id: number): number {
    const wave = this.find(id);
    if (!wave) return PIGPIO_ERROR.badWaveId;
    wave.deleted = true;
    while (this.stack.at(-1)?.deleted) this.stack.pop();
    return 0;
  }

  clear(): void {
    this.stack.length = 0;
  }
}
