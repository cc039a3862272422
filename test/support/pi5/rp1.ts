/**
 * The Pi 5's PIO and GPIO drivers, from their documented behaviour. It takes the real request bytes, and the
 * state machine is rp2040js. It shares nothing with `src`.
 */
import { Inputs } from "../inputs.js";
import { RP2040 } from "rp2040js";

const [EPERM, EINTR, EBUSY, EINVAL, EOPNOTSUPP] = [1, 4, 16, 22, 95];
const SIZES = { 3: 12, 11: 68, 20: 2, 22: 2, 30: 20, 32: 6, 35: 12, 36: 12, 37: 4, 43: 8, 44: 8, 51: 4 };
const FIFO_WORDS = 16;
const POLL_US = 2000;
/** How long the next call of the old driver takes to begin, if its caller comes straight back. */
const JOIN_US = 500;
/** The stand-in's own sockets and timers are slower than that, so for this long it does not charge them to the caller. */
const GRACE_US = 250_000;

export interface Rp1Options {
  driver?: "old" | "new";
  /** The new driver answers EINTR after each buffer. */
  interrupts?: boolean;
  /** Run every cycle, instead of counting through the delay loop. */
  everyCycle?: boolean;
  /** State machines that other programs have. */
  claimed?: number;
  forget?: boolean;
  /** Another program fills all 32 instructions. */
  isFull?: boolean;
  lacksFifoState?: boolean;
  /** The words that DMA sends at a time. With 1, the FIFO's level never changes. */
  burst?: number;
  /** The firmware reports this level, whatever the FIFO holds. */
  steadyFifoLevel?: number;
}

export class Rp1 {
  readonly changes: number[][] = [];
  readonly chip = `gpiochip${1 + Math.floor(Math.random() * 1e9)}`;
  readonly lines = new Map<number, { holder: string; file: number; hasEvents: boolean }>();
  readonly inputs = new Inputs(
    (pin) => this.lines.get(pin)?.hasEvents && this.onEvent(this.lines.get(pin).file),
  );
  onEvent: (file: number) => unknown = () => undefined;
  /** What would have gone wrong on a real board. */
  readonly faults: string[] = [];
  readonly calls: { lengthUs: number; buffersUs: number[] }[] = [];
  /** When each song's first word began. */
  readonly startsUs: number[] = [];
  /** How late, in real time, the stand-in itself has been in ending a call of the old driver. */
  slowestAnswerUs = 0;
  drivenMask = 0;
  /** Pins whose line has ever been taken, which takes them from PWM and the buses. */
  takenMask = 0;
  /** What has stopped: DMA, so that the FIFO runs dry, or the state machine. Transfers then never return. */
  stalled: "dma" | "machine" | null = null;
  levels = 0;
  claimed: number;
  onTransfer = () => undefined;

  private readonly pio = new RP2040().pio[0];
  private readonly files = new Map<number, { path: string; pins?: number[] }>();
  private owner = null;
  private number = 0;
  private enabled = false;
  private pioPads = 0;
  private outputs = 0;
  private pulledUp = 0;
  private timeUs: number;
  private divider = 1;
  private fresh = false;
  private dmaControl = 0;
  private bufferBytes = 0;
  private bufferCount = 0;
  private fifo: number[] = [];
  private ring: { words: Uint32Array; at: number }[] = [];
  /** The rest of an old driver's call, and when its wait for a buffer began. */
  private call: { waiting: Uint32Array[]; sinceUs: number } | null = null;
  private heldUntilUs = 0;

  constructor(
    private readonly clock: { nowUs(): number; sleep(us: number): Promise<void> },
    private readonly options: Rp1Options = {},
  ) {
    this.timeUs = Math.floor(clock.nowUs());
    this.claimed = options.claimed ?? 0;
  }

  private get machine() {
    return this.pio.machines[this.number];
  }

  get openFiles() {
    return this.files.size;
  }

  open(file: number, path: string) {
    this.files.set(file, { path });
  }

  close(file: number) {
    this.advance();
    for (const pin of this.files.get(file)?.pins ?? []) {
      this.lines.delete(pin);
      this.pioPads &= ~(1 << pin);
    }
    if (file === this.owner) {
      if (this.ring.length > 0) this.faults.push("closed with data pending");
      [this.owner, this.enabled, this.ring, this.fifo, this.call] = [null, false, [], [], null];
      this.claimed &= ~(1 << this.number);
    }
    this.files.delete(file);
    this.look();
  }

  /** Every request but the transfer. `newFile` is the file that a request for lines is to return. */
  ioctl(file: number, request: number, bytes: Buffer, newFile: number): number {
    this.advance();
    const { path } = this.files.get(file);
    const result =
      path === "/dev/pio0"
        ? this.pioRequest(file, request, bytes)
        : this.gpioRequest(file, request, bytes, newFile);
    this.look();
    return result;
  }

  /** `take` copies the next bytes from the caller, who must be running for that. */
  async transfer(number: number, byteCount: number, take: (count: number) => Promise<Uint32Array>) {
    if (number !== this.number || this.bufferBytes === 0 || byteCount % 4 !== 0) return -EINVAL;
    if (this.dmaControl !== 0x80000104) this.faults.push("the DMA threshold is the driver's own");
    this.onTransfer();
    const sizes = Array.from({ length: Math.ceil(byteCount / this.bufferBytes) }, (_, index) =>
      Math.min(this.bufferBytes, byteCount - index * this.bufferBytes),
    );
    const record = { lengthUs: 0, buffersUs: [] };
    if (!this.options.forget) this.calls.push(record);
    const copy = async (size: number) => {
      const words = await take(size);
      const mask = 2 ** (this.pio.instructions[this.machine.wrapBottom + 1] & 31) - 1;
      record.buffersUs.push(words.reduce((sum, word) => sum + (word & mask) + 1, 0));
      record.lengthUs += record.buffersUs.at(-1);
      return words;
    };
    if (this.options.driver === "old") {
      const waiting = [];
      // The real driver starts on the first buffer at once, so copying through the socket is not charged either.
      this.advance();
      this.heldUntilUs ||= this.clock.nowUs() + GRACE_US;
      for (const size of sizes) waiting.push(await copy(size));
      if (this.clock.nowUs() < this.heldUntilUs) this.runUntil(this.timeUs + JOIN_US);
      else this.advance();
      this.heldUntilUs = 0;
      const call = (this.call = { waiting, sinceUs: this.timeUs });
      await this.until(() => this.call !== call);
      this.slowestAnswerUs = Math.max(this.slowestAnswerUs, this.clock.nowUs() - this.timeUs);
      return 0;
    }
    for (const [index, size] of sizes.entries()) {
      if (this.options.interrupts && index > 0) return -EINTR;
      await this.until(() => this.ring.length < this.bufferCount);
      const words = await copy(size);
      this.advance();
      this.ring.push({ words, at: 0 });
    }
    return 0;
  }

  advance() {
    if (this.clock.nowUs() >= this.heldUntilUs) this.runUntil(this.clock.nowUs());
  }

  private async until(condition: () => boolean) {
    for (this.advance(); !condition() || (this.stalled && this.owner === null); this.advance()) {
      if (this.stalled && this.owner === null) await new Promise(() => undefined);
      await this.clock.sleep(this.options.forget && this.ring.length > 1 ? 10 * POLL_US : POLL_US);
    }
  }

  private gpioRequest(file: number, request: number, bytes: Buffer, newFile: number) {
    const { path, pins } = this.files.get(file);
    if (request === 0x8044b401)
      bytes.write(path.endsWith(this.chip) ? "pinctrl-rp1" : "gpio-brcmstb@107d508500", 32);
    else if (request === 0xc010b40e)
      bytes.writeUInt32LE(
        bytes.readUInt32LE(8) &
          pins.reduce(
            (mask, pin, bit) => mask | ((this.inputs.get(pin) ?? (this.levels >> pin) & 1) << bit),
            0,
          ),
      );
    else if (!path.endsWith(this.chip)) return -EINVAL;
    else if (request === 0xc100b405) bytes.write(this.lines.get(bytes.readUInt32LE(64))?.holder ?? "", 32);
    else if (request === 0xc250b407) {
      const asked = Array.from({ length: bytes.readUInt32LE(560) }, (_, i) => bytes.readUInt32LE(4 * i));
      const flags = Number(bytes.readBigUInt64LE(288));
      if (asked.some((pin) => this.lines.has(pin))) return -EBUSY;
      if (![4 + 256, 4 + 512].includes(flags & ~48)) return -EINVAL;
      for (const pin of asked) {
        this.takenMask |= 1 << pin;
        this.lines.set(pin, {
          holder: bytes.toString("latin1", 256, 288).replace(/\0.*/s, ""),
          file: newFile,
          hasEvents: (flags & 48) === 48,
        });
        this.pulledUp = flags & 256 ? this.pulledUp | (1 << pin) : this.pulledUp & ~(1 << pin);
      }
      this.files.set(newFile, { path: "line", pins: asked });
      bytes.writeInt32LE(newFile, 588);
    } else return -EINVAL;
    return 0;
  }

  private pioRequest(file: number, request: number, bytes: Buffer) {
    const [kind, u16, u32] = [request & 255, (at) => bytes.readUInt16LE(at), (at) => bytes.readUInt32LE(at)];
    if (!(kind in SIZES) || (kind === 44 && this.options.lacksFifoState)) return -EOPNOTSUPP;
    if (SIZES[kind] !== ((request >> 16) & 0x3fff)) return -EINVAL;
    if (kind === 22) return Number((this.claimed & u16(0)) !== 0);
    if (kind === 20) {
      // Only one of the four runs here, and not the first, so that a caller which assumes 0 is caught.
      const free = [2, 3, 1, 0].find((number) => !(this.claimed & (1 << number)));
      if (free === undefined || this.owner !== null) return -EPERM;
      [this.owner, this.number, this.fresh, this.bufferBytes] = [file, free, true, 0];
      this.claimed |= 1 << free;
      return free;
    }
    if (kind === 51) {
      const pad = 1 << u16(0);
      if (u16(2) === 7 && !this.lines.has(u16(0))) this.faults.push("a pin is driven without its line");
      this.pioPads = u16(2) === 7 ? this.pioPads | pad : this.pioPads & ~pad;
      this.drivenMask |= this.pioPads;
      return 0;
    }
    if (file !== this.owner) return -EPERM;
    if (kind === 11) {
      if (this.options.isFull) return -EPERM;
      const offset = 32 - u16(0);
      for (let i = 0; i < u16(0); i++) {
        const code = u16(4 + 2 * i);
        this.pio.writeUint32(0x48 + 4 * (offset + i), code >> 13 === 0 ? code + offset : code);
      }
      return offset;
    }
    if (u16(0) !== (kind === 37 ? 1 << this.number : this.number)) return -EINVAL;
    const registers = 0xc8 + 0x18 * this.number;
    if (kind === 3) [this.bufferBytes, this.bufferCount, this.dmaControl] = [u32(4), u32(8), 0];
    if (kind === 43 && bytes[2] === 1) this.dmaControl = u32(4);
    if (kind === 35) this.pio.pinValues = (this.pio.pinValues & ~u32(8)) | (u32(4) & u32(8));
    if (kind === 36) this.outputs = (this.outputs & ~u32(8)) | (u32(4) & u32(8));
    if (kind === 37) this.enabled = bytes[2] === 1;
    if (kind === 32) this.pio.writeUint32(registers + 0x10, u16(2));
    if (kind === 30) {
      [0, 4, 8, 0x14].forEach((at, index) => this.pio.writeUint32(registers + at, u32(4 + 4 * index)));
      // X holds whatever the last program left.
      [this.machine.pc, this.machine.x, this.divider, this.fifo] = [u16(2), 0xffffffff, u32(4) / 65_536, []];
    }
    if (kind === 44) {
      this.refill();
      const level = this.options.steadyFifoLevel ?? this.fifo.length;
      bytes.writeUInt16LE(level, 4);
      bytes[6] = Number(level === 0);
    }
    return kind === 44 ? 8 : 0;
  }

  private look() {
    const driven = this.pioPads & this.outputs;
    const levels = (this.pio.pinValues & driven) | (this.pulledUp & ~driven);
    if (levels !== this.levels && !this.options.forget) this.changes.push([this.timeUs, levels]);
    this.levels = levels;
  }

  /** DMA is asked for at 4 words, and comes in bursts of 8. Returns true when an old driver's call is done. */
  private refill() {
    const { call, ring, fifo } = this;
    while (call?.waiting.length > 0 && ring.length < this.bufferCount)
      ring.push({ words: call.waiting.shift(), at: 0 });
    if (this.stalled === "dma") return false;
    if (call && !this.stalled && this.timeUs - call.sinceUs > 1e6) {
      this.faults.push("a wait timed out, and data was dropped");
      this.call = null;
    }
    if (fifo.length > 4 || ring.length === 0) return false;
    const [buffer] = ring;
    const { burst = 8 } = this.options;
    for (let sent = 0; sent < burst && buffer.at < buffer.words.length && fifo.length < FIFO_WORDS; sent++)
      fifo.push(buffer.words[buffer.at++]);
    if (buffer.at < buffer.words.length) return false;
    ring.shift();
    if (!this.call) return false;
    call.sinceUs = this.timeUs;
    if (ring.length > 0 || call.waiting.length > 0) return false;
    this.call = null;
    this.heldUntilUs = buffer.words.length > 16 && this.divider > 1 ? this.clock.nowUs() + GRACE_US : 0;
    return this.heldUntilUs > 0;
  }

  private step() {
    const { machine } = this;
    const { cycles } = machine;
    machine.step();
    this.look();
    this.timeUs += ((machine.cycles - cycles) * this.divider) / 200;
  }

  private runUntil(untilUs: number) {
    const { machine } = this;
    for (let dry = 0; this.enabled && this.stalled !== "machine" && this.timeUs < untilUs;) {
      if (this.pio.instructions[machine.pc] >> 13 === 4) {
        if (this.refill()) return;
        dry = this.fifo.length === 0 ? dry + 1 : 0;
        // Once it has run dry for a while, every further µs is the same.
        if (dry > 2) this.timeUs += Math.floor(untilUs - this.timeUs);
        if (dry === 0 && this.fresh) this.startsUs.push(this.timeUs);
        if (dry === 0) [this.fresh] = [false, machine.writeFIFO(this.fifo.shift())];
        this.step();
        continue;
      }
      const [{ pc, y }, fromUs] = [machine, this.timeUs];
      this.step();
      if (this.options.everyCycle || machine.y !== y - 1 || machine.y < 2) continue;
      this.step();
      if (machine.pc !== pc) continue;
      const lapUs = this.timeUs - fromUs;
      const laps = Math.max(0, Math.min(machine.y, Math.floor((untilUs - this.timeUs) / lapUs)));
      machine.y -= laps;
      this.timeUs += laps * lapUs;
    }
    this.timeUs = Math.max(this.timeUs, Math.floor(untilUs));
  }
}
