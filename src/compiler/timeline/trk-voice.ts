import { arcsine, log2, sine, twoToThe } from "../../base/maths.js";
import type { Cell, Item } from "../language/song.js";
import type { Origin, WrittenItem, Voice } from "./voice.js";

/** A `slid` or `dsld` under way. */
interface Ramp {
  readonly from: number;
  readonly to: number;
  readonly ticks: number;
}

/** A `vibc` or `trem` in force. */
interface Wobble {
  readonly depth: number;
  readonly periodUs: number;
}

const NOISE_STEP_US = 1000;
/** A jump this near to a tick's start is made with it. */
export const JUMP_SLACK_US = 2;
/** The signal contract lets a shorter pulse be dropped. */
const QUIETEST_PULSE_US = 2;
/** After this many halvings a fade has arrived. */
const FADE_HALVINGS = 20;

type ItemOf<K extends Item["kind"]> = Extract<Item, { kind: K }>;

/** A voice of `dialect trk`. */
export class TrkVoice implements Voice {
  sounding = false;
  hz = 0;
  pulseUs = 0;
  struck = false;
  moving = false;
  pitchCause: WrittenItem | null = null;
  widthCause: WrittenItem | null = null;
  nextJumpUs = Infinity;

  // What outlasts a row.
  private held = false;
  private pitchHz = 0;
  private duty = 0.5;
  private widthUs: number | null = null;
  private slide: Ramp | null = null;
  /** Ticks of the ramp done so far; negative during its delay. */
  private slideTick = 0;
  private dutySlide: Ramp | null = null;
  private dutySlideTick = 0;
  private vibc: Wobble | null = null;
  private vibcAtUs = 0;
  private trem: Wobble | null = null;
  private tremAtUs = 0;
  private vibrTick = 0;
  private volume = 1;
  private fade: ItemOf<"fade"> | null = null;
  private fadeAtUs = 0;
  private noiseAtUs = 0;

  // This tick's sound, before noise.
  private isOn = false;
  private tickHz = 0;
  private tickDuty = 0;
  private level = 1;
  private noiseStep = 0;

  // What the current row's cell asks for.
  private noteWritten = false;
  private glisHz: number | null = null;
  private pulsUs: number | null = null;
  private arpeggioHz: readonly number[] | null = null;
  private vibr: ItemOf<"vibr"> | null = null;
  private isNoisy = false;
  private retgTicks = 0;
  private gateTick = -1;

  beginRow(cell: Cell, origin: Origin, speed: number): void {
    this.noteWritten = false;
    this.isNoisy = false;
    this.glisHz = null;
    this.pulsUs = null;
    this.arpeggioHz = null;
    this.vibr = null;
    this.retgTicks = 0;
    this.gateTick = -1;
    // Three rounds, so that the order in which a cell is written does not matter.
    for (let i = 0; i < cell.length; i++) this.setLevels(cell[i], origin);
    for (let i = 0; i < cell.length; i++) this.startLastingEffect(cell[i], origin);
    for (let i = 0; i < cell.length; i++) this.startRowEffect(cell[i], origin, speed);
    if (this.vibr === null) this.vibrTick = 0;
    if (!this.isNoisy) this.noiseAtUs = 0;
  }

  tick(t: number, tickUs: number): void {
    if (t === this.gateTick) this.held = false;
    if (this.pulsUs !== null && this.held) {
      this.widthUs = (this.widthUs ?? (this.duty * 1e6) / this.pitchHz) + this.pulsUs;
    }
    if (this.glisHz !== null) this.pitchHz += this.glisHz;
    if (this.slide !== null && ++this.slideTick > 0) {
      const { from, to, ticks } = this.slide;
      this.pitchHz =
        this.slideTick === ticks ? to : from * twoToThe((log2(to / from) * this.slideTick) / ticks);
      if (this.slideTick === ticks) this.slide = null;
    }
    if (this.dutySlide !== null && ++this.dutySlideTick > 0) {
      const { from, to, ticks } = this.dutySlide;
      this.duty = this.dutySlideTick === ticks ? to : from + ((to - from) * this.dutySlideTick) / ticks;
      if (this.dutySlideTick === ticks) this.dutySlide = null;
    }

    let hz = this.pitchHz;
    let duty = this.duty;
    if (this.arpeggioHz !== null) {
      const step = t % (this.arpeggioHz.length + 1);
      if (step > 0) hz = this.arpeggioHz[step - 1];
    }
    if (this.vibc !== null) {
      if (this.held) hz *= twoToThe((this.vibc.depth * triangle(this.vibcAtUs / this.vibc.periodUs)) / 1200);
      this.vibcAtUs = (this.vibcAtUs + tickUs) % this.vibc.periodUs;
    }
    if (this.vibr !== null) hz += this.vibr.hz * sine(this.vibrTick++ / this.vibr.speed);
    if (this.trem !== null) {
      duty += this.trem.depth * triangle(this.tremAtUs / this.trem.periodUs);
      this.tremAtUs = (this.tremAtUs + tickUs) % this.trem.periodUs;
    }

    this.tickHz = hz;
    this.tickDuty = duty;
    this.isOn = this.held && !(t < this.retgTicks && t % 2 === 1);
    this.struck = t === 0 && this.noteWritten;
    if (this.struck || (t > 0 && t <= this.retgTicks && t % 2 === 0)) this.fadeAtUs = 0;
    const isFading = this.followFade(tickUs);
    this.nextJumpUs = Infinity;
    if (this.isNoisy) {
      this.noiseStep = Math.floor((this.noiseAtUs + JUMP_SLACK_US) / NOISE_STEP_US);
      this.nextJumpUs = (this.noiseStep + 1) * NOISE_STEP_US - this.noiseAtUs;
      this.noiseAtUs += tickUs;
    }
    this.settle();
    this.moving =
      isFading ||
      this.isNoisy ||
      (this.slide ?? this.dutySlide ?? this.vibc ?? this.trem) !== null ||
      (this.glisHz ?? this.pulsUs ?? this.arpeggioHz ?? this.vibr) !== null ||
      t < this.retgTicks ||
      t < this.gateTick;
  }

  jump(): void {
    this.noiseStep++;
    this.nextJumpUs += NOISE_STEP_US;
    this.settle();
  }

  /** Sets the level. True if a later tick's will differ. */
  private followFade(tickUs: number): boolean {
    this.level = this.volume;
    if (this.fade === null || !this.held) return false;
    const halvings = this.fadeAtUs / (1000 * this.fade.halfLifeMs);
    const floor = this.fade.percent / 100;
    this.level *= halvings < FADE_HALVINGS ? floor + (1 - floor) * twoToThe(-halvings) : floor;
    if (halvings < FADE_HALVINGS) this.fadeAtUs += tickUs;
    return halvings < FADE_HALVINGS;
  }

  private settle(): void {
    const hz = this.isNoisy ? this.tickHz * noiseRatio(this.noiseStep) : this.tickHz;
    this.hz = hz;
    this.pulseUs = this.widthUs ?? (this.tickDuty * 1e6) / hz;
    this.sounding = this.isOn;
    const duty = (this.pulseUs * hz) / 1e6;
    if (this.level >= 1 || !(hz > 0 && duty > 0 && duty < 1)) return;
    // A pulse's fundamental is proportional to sin(π × duty).
    this.pulseUs = (arcsine(this.level * sine(Math.PI * duty)) * 1e6) / (Math.PI * hz);
    this.sounding &&= this.pulseUs >= QUIETEST_PULSE_US;
  }

  copy(): Voice {
    return Object.assign(new TrkVoice(), this);
  }

  state(): unknown[] {
    return [
      this.held && [this.pitchHz, this.widthUs, this.vibrTick, this.slide && [this.slide, this.slideTick]],
      this.duty,
      this.volume,
      this.fade && [this.fade.halfLifeMs, this.fade.percent, this.held && this.fadeAtUs],
      this.held && this.noiseAtUs,
      this.dutySlide && [this.dutySlide, this.dutySlideTick],
      this.vibc && [this.vibc, this.vibcAtUs],
      this.trem && [this.trem, this.tremAtUs],
    ];
  }

  private setLevels(item: Item, origin: Origin): void {
    if (item.kind === "note") {
      this.held = true;
      this.noteWritten = true;
      this.pitchHz = item.hz;
      this.widthUs = null;
      this.slide = null;
      this.vibrTick = 0;
      this.noiseAtUs = 0;
    } else if (item.kind === "vol") {
      this.volume = item.percent / 100;
    } else if (item.kind === "noff") {
      this.held = false;
    } else if (item.kind === "duty") {
      this.duty = item.fraction;
      this.widthUs = null;
      this.dutySlide = null;
      this.widthCause = { item, origin };
    }
  }

  private startLastingEffect(item: Item, origin: Origin): void {
    switch (item.kind) {
      case "slid":
        this.slide = { from: this.pitchHz, to: item.hz, ticks: item.ticks };
        this.slideTick = -item.delayTicks;
        break;
      case "dsld":
        this.dutySlide = { from: this.duty, to: item.fraction, ticks: item.ticks };
        this.dutySlideTick = -item.delayTicks;
        this.widthUs = null;
        this.widthCause = { item, origin };
        break;
      case "fade":
        if (this.fade === null) this.fadeAtUs = 0;
        this.fade = item.halfLifeMs === 0 ? null : item;
        break;
      case "vibc":
        this.vibc = item.cents === 0 ? null : { depth: item.cents, periodUs: item.periodMs * 1000 };
        this.vibcAtUs = 0;
        this.pitchCause = { item, origin };
        break;
      case "trem":
        this.trem = item.range === 0 ? null : { depth: item.range, periodUs: item.periodMs * 1000 };
        this.tremAtUs = 0;
        this.widthCause = { item, origin };
        break;
    }
  }

  private startRowEffect(item: Item, origin: Origin, speed: number): void {
    switch (item.kind) {
      case "glis":
        this.glisHz = Math.sign(item.direction) * item.hz;
        this.slide = null;
        this.pitchCause = { item, origin };
        break;
      case "vibr":
        this.vibr = item;
        this.pitchCause = { item, origin };
        break;
      case "puls":
        this.pulsUs = Math.sign(item.direction) * item.widthUs;
        this.widthCause = { item, origin };
        break;
      case "spwd":
        this.widthUs = item.widthUs;
        this.widthCause = { item, origin };
        break;
      case "noise":
        this.isNoisy = true;
        this.pitchCause = { item, origin };
        break;
      case "arpg":
        this.arpeggioHz = item.notesHz;
        break;
      case "retg":
        this.retgTicks = 2 * item.count;
        break;
      case "gate":
        this.gateTick = gateTick(item.fraction, speed);
        break;
    }
  }
}

/** From a half to 2, evenly in octaves. The steps are hashed, so that every run and every engine draws the same. */
function noiseRatio(step: number): number {
  let hash = Math.imul(step + 1, 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return twoToThe(hash / 2 ** 31);
}

/** The nudge rounds 0.35 × 10 as it is on paper, not as its double is. */
export function gateTick(fraction: number, speed: number): number {
  return Math.max(1, Math.round(fraction * speed + 1e-9));
}

/** From 0 up to 1, down to -1 and back over one cycle. Rounded so that every cycle gives the same values. */
function triangle(cycles: number): number {
  let value = 4 * cycles;
  if (cycles >= 0.75) value -= 4;
  else if (cycles >= 0.25) value = 2 - value;
  return Math.round(value * 1e10) / 1e10;
}
