/** Several voices on one pin, and volume. Both only narrow pulses; the pin is then the OR of its voices. */
import { EventList } from "../timeline/columns.js";
import { SILENCE, type Timeline, type TimelineEvent } from "../timeline/timeline.js";

export const FULL_VOLUME = 100;

/** Narrow pulses seldom overlap, so their OR is nearly their sum. At full width, a chord's notes mask each other. */
const SHARED_WIDTH = 1 / 4;
/** The signal contract lets a shorter pulse be dropped. */
const NARROWEST_US = 2;

/** The earlier voices keep a pin each, and the rest share the last. */
export function pinCountOf({ pins, voices }: Pick<Timeline, "pins" | "voices">): number {
  return pins?.length ?? voices.length;
}

/** A pulse's fundamental is proportional to sin(π × duty). `share` narrows it first. */
export function narrowedUs({ hz, pulseUs }: TimelineEvent, volume: number, share: number = 1): number {
  const radiansPerUs = (Math.PI * hz) / 1e6;
  const sharedUs = pulseUs * share;
  const widthUs =
    volume === FULL_VOLUME
      ? sharedUs
      : Math.asin((volume / FULL_VOLUME) * Math.sin(sharedUs * radiansPerUs)) / radiansPerUs;
  return Math.max(widthUs, Math.min(pulseUs, NARROWEST_US));
}

/** Takes a voice's next sound. */
export interface VoiceListener {
  push(atUs: number, hz: number, pulseUs: number, attack: boolean): void;
}

/** Reads all the voices in step, and gives each the widths that its pin is to have. */
export class Mixer {
  /** When the next change is due. Infinity after the last. */
  nextUs = Infinity;
  /** Of the voices that sound. */
  sumHz = 0;
  private readonly readers: Iterator<TimelineEvent>[];
  /** Each voice's next event, and the one in force. Their times and pitches are copied out, as every step reads them all. */
  private readonly heads: TimelineEvent[];
  private readonly inForce: TimelineEvent[];
  private readonly headsUs: Float64Array;
  private readonly hz: Float64Array;
  private readonly firstSharing: number;
  private isChord = false;

  constructor(
    timeline: Pick<Timeline, "pins" | "voices">,
    private readonly volume: number,
    private readonly listeners: readonly VoiceListener[],
  ) {
    this.readers = volume === 0 ? [] : timeline.voices.map((events) => events[Symbol.iterator]());
    this.heads = this.readers.map(() => SILENCE);
    this.inForce = this.readers.map(() => SILENCE);
    this.headsUs = new Float64Array(this.readers.length);
    this.hz = new Float64Array(this.readers.length);
    this.firstSharing = pinCountOf(timeline) - 1;
    this.readers.forEach((_, voice) => this.readHead(voice));
    this.nextUs = Math.min(...this.headsUs);
  }

  /** Tells the listeners what changes at `nextUs`, and returns how many were told. */
  step(): number {
    const { headsUs, hz, inForce, firstSharing, nextUs: atUs } = this;
    let moved = 0;
    let sharing = 0;
    let nextUs = Infinity;
    let sumHz = 0;
    for (let voice = 0; voice < hz.length; voice++) {
      if (headsUs[voice] === atUs) {
        inForce[voice] = this.heads[voice];
        hz[voice] = inForce[voice].hz;
        moved |= 1 << voice;
        this.readHead(voice);
      }
      nextUs = Math.min(nextUs, headsUs[voice]);
      sumHz += hz[voice];
      if (voice >= firstSharing && hz[voice] > 0) sharing++;
    }
    this.nextUs = nextUs;
    this.sumHz = sumHz;
    const widthsChange = sharing > 1 !== this.isChord;
    this.isChord = sharing > 1;
    let told = 0;
    for (let voice = 0; voice < hz.length; voice++) {
      const event = inForce[voice];
      const hasMoved = (moved & (1 << voice)) !== 0;
      const isShared = voice >= firstSharing;
      if (!hasMoved && !(widthsChange && isShared && hz[voice] > 0)) continue;
      const share = isShared && this.isChord ? SHARED_WIDTH : 1;
      const isAsWritten = event.hz === 0 || (share === 1 && this.volume === FULL_VOLUME);
      const pulseUs = isAsWritten ? event.pulseUs : narrowedUs(event, this.volume, share);
      this.listeners[voice].push(atUs, event.hz, pulseUs, hasMoved && event.attack);
      told++;
    }
    return told;
  }

  private readHead(voice: number): void {
    const head = this.readers[voice].next().value as TimelineEvent | undefined;
    this.heads[voice] = head ?? SILENCE;
    this.headsUs[voice] = head ? head.atUs : Infinity;
  }
}

/** Each voice's events, with the widths that its pin is to have. */
export function mixedVoices(timeline: Timeline, volume: number): EventList[] {
  const lists = timeline.voices.map(() => new EventList());
  for (const mixer = new Mixer(timeline, volume, lists); mixer.nextUs < Infinity;) mixer.step();
  return lists;
}

/** The exact times at which each pin changes, from those of each voice. Even indexes are rises. */
export function pinEdges(voiceEdgesUs: readonly number[][], pinCount: number): number[][] {
  return [...voiceEdgesUs.slice(0, pinCount - 1), voiceEdgesUs.slice(pinCount - 1).reduce(eitherHigh)];
}

function eitherHigh(aUs: number[], bUs: number[]): number[] {
  const edgesUs: number[] = [];
  for (let a = 0, b = 0; a < aUs.length || b < bUs.length;) {
    const atUs = Math.min(aUs[a] ?? Infinity, bUs[b] ?? Infinity);
    while (aUs[a] === atUs) a++;
    while (bUs[b] === atUs) b++;
    if (((a | b) & 1) !== edgesUs.length % 2) edgesUs.push(atUs);
  }
  return edgesUs;
}
