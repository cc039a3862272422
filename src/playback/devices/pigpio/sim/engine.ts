/** A model of pigpio v79's wave engine. It knows calls and control blocks, and nothing of songs. */
import { LEAD_IN_US, MAX_DELAY_US, WAVE_MEMORY } from "../../../../compiler/schedule/pigpio/limits.js";
import {
  AT_IDLE,
  AT_NO_WAVE,
  type Call,
  MODE_INPUT,
  MODE_OUTPUT,
  PIGPIO_ERROR,
  PULL_DOWN,
  PULL_UP,
} from "../calls.js";
import { CHAIN_BLOCKS, ChainCompiler } from "./chain.js";
import { Dma, END } from "./dma.js";
import { FIRST_WAVE_BLOCK, lastBlock, WaveMemory } from "./memory.js";
import { lengthUs, mergePulses } from "./pending.js";

const VERSION = 79;
const PULSE_LIMIT = 12_000;
const HIGHEST_PIN = 53;
const FIRST_CHAIN_BLOCK = FIRST_WAVE_BLOCK + WAVE_MEMORY.controlBlocks;
const NO_PULSES = new Uint32Array(0);

export class WaveEngine {
  readonly dma = new Dma(FIRST_CHAIN_BLOCK + CHAIN_BLOCKS);
  readonly memory = new WaveMemory();
  readonly modes = new Uint8Array(HIGHEST_PIN + 1);
  /** When DMA was started, each time. A song without a gap has one entry. */
  readonly startsUs: number[] = [];
  /** Each is a two-dimensional transfer, whose stride can overflow and write to another GPIO register. */
  twoMaskPulses = 0;

  private pending: Uint32Array = NO_PULSES;
  /** pigpio goes on reporting these after a create has used them. */
  private added: Uint32Array = NO_PULSES;
  /** The last block of what was last sent: where the next synchronised wave is linked. */
  private tailBlock: number | null = null;

  /** DMA channels 7 and up are "lite": they need a block for every 16,383 µs of a delay. */
  constructor(private readonly liteChannel: boolean = false) {}

  call(call: Call): number {
    if ("pin" in call) return call.pin > HIGHEST_PIN ? PIGPIO_ERROR.badGpio : this.pinCall(call);
    switch (call.op) {
      case "clear":
        this.memory.clear();
        this.tailBlock = null;
        return this.call({ op: "addNew" });
      case "addNew":
        this.pending = NO_PULSES;
        this.added = NO_PULSES;
        return 0;
      case "add":
        return this.add(call.pulses);
      case "create":
        return this.create();
      case "delete":
        return this.memory.free(call.wave);
      case "send":
        return this.send(call.wave, call.mode);
      case "chain":
        return this.chain(call.bytes);
      case "stop":
        this.dma.halt();
        this.tailBlock = null;
        return 0;
      case "at":
        return this.at();
      case "busy":
        return Number(this.dma.current !== END);
      case "addedUs":
        return lengthUs(this.added);
      case "addedPulses":
        return this.added.length / 3;
      case "levels":
        return this.dma.levels;
      case "tick":
        return this.dma.nowUs | 0;
      case "version":
        return VERSION;
      default:
        return PIGPIO_ERROR.unknownCommand;
    }
  }

  private pinCall(call: Extract<Call, { pin: number }>): number {
    const { dma, modes } = this;
    const bit = call.pin < 32 ? 1 << call.pin : 0;
    switch (call.op) {
      case "getMode":
        return modes[call.pin];
      case "read":
        return Number((dma.levels & bit) !== 0);
      case "mode":
        if (call.mode > 7) return PIGPIO_ERROR.badMode;
        modes[call.pin] = call.mode;
        return 0;
      case "pull":
        if (call.pull > PULL_UP) return PIGPIO_ERROR.badPull;
        if (call.pull === PULL_UP && modes[call.pin] === MODE_INPUT) dma.setLevels(dma.levels | bit);
        if (call.pull === PULL_DOWN && modes[call.pin] === MODE_INPUT) dma.setLevels(dma.levels & ~bit);
        return 0;
      case "write":
        if (call.level > 1) return PIGPIO_ERROR.badLevel;
        dma.setLevels(call.level === 1 ? dma.levels | bit : dma.levels & ~bit);
        modes[call.pin] = MODE_OUTPUT;
        return 0;
    }
  }

  private blocksForDelay(delayUs: number): number {
    return this.liteChannel ? Math.ceil(delayUs / MAX_DELAY_US) : Math.min(1, delayUs);
  }

  private add(pulses: Uint32Array): number {
    const merged = mergePulses(this.pending, pulses);
    if (merged.length / 3 >= PULSE_LIMIT) return PIGPIO_ERROR.tooManyPulses;
    this.pending = merged;
    this.added = merged;
    return merged.length / 3;
  }

  private create(): number {
    const { dma, pending } = this;
    if (pending.length === 0) return PIGPIO_ERROR.emptyWave;
    let blocks = 1;
    let words = 0;
    for (let i = 0; i < pending.length; i += 3) {
      words += Math.min(1, pending[i]) + Math.min(1, pending[i + 1]);
      blocks += Math.min(1, pending[i] + pending[i + 1]) + this.blocksForDelay(pending[i + 2]);
    }
    const id = this.memory.allocate(blocks, words);
    const wave = id < 0 ? null : this.memory.find(id);
    if (!wave) return id;
    let address = dma.put(wave.firstBlock, 0, 0, LEAD_IN_US);
    for (let i = 0; i < pending.length; i += 3) {
      const on = pending[i];
      const off = pending[i + 1];
      if (on !== 0 && off !== 0) this.twoMaskPulses++;
      // A lite channel has no two-dimensional mode, so the second word never reaches the clear register.
      if (on + off > 0) address = dma.put(address, on, this.liteChannel && on !== 0 ? 0 : off, 0);
      for (let leftUs = pending[i + 2]; leftUs > 0; leftUs -= dma.delayUs[address - 1]) {
        address = dma.put(address, 0, 0, this.liteChannel ? Math.min(leftUs, MAX_DELAY_US) : leftUs);
      }
    }
    dma.next[lastBlock(wave)] = END;
    this.pending = NO_PULSES;
    return id;
  }

  private send(id: number, mode: number): number {
    const { dma } = this;
    const wave = this.memory.find(id);
    if (!wave) return PIGPIO_ERROR.badWaveId;
    if (mode > 3) return PIGPIO_ERROR.badWaveMode;
    const repeats = mode % 2 === 1;
    const synchronised = mode >= 2;
    dma.next[lastBlock(wave)] = repeats ? wave.firstBlock + 1 : END;
    const linked = synchronised && this.tailBlock !== null;
    if (linked) dma.next[this.tailBlock ?? END] = wave.firstBlock + 1;
    if (!linked || dma.current === END) this.start(wave.firstBlock);
    this.tailBlock = lastBlock(wave);
    return wave.blocks;
  }

  private chain(bytes: readonly number[]): number {
    this.call({ op: "stop" });
    const compiler = new ChainCompiler(this.dma, this.memory, FIRST_CHAIN_BLOCK, (us) =>
      this.blocksForDelay(us),
    );
    const tailBlock = compiler.compile(bytes);
    if (tailBlock < 0) return tailBlock;
    this.tailBlock = tailBlock;
    this.start(FIRST_CHAIN_BLOCK);
    return 0;
  }

  private start(block: number): void {
    this.startsUs.push(this.dma.nowUs);
    this.dma.start(block);
  }

  private at(): number {
    if (this.dma.current === END) return AT_IDLE;
    const id = this.memory.ownerOf(this.dma.current);
    return id < 0 ? AT_NO_WAVE : id;
  }
}
