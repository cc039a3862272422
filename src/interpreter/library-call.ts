/** One call to a board or a library, as an entry of the table of calls sees it. */
import type { MicrobitTune } from "./microbit.js";
import type { Buzzer, ToneRecorder } from "./recorder.js";
import type { Program, Timing } from "./tree.js";
import { isNumber, numberOf, textOf, Unknown, type Value } from "./values.js";

/** What a table entry can reach. */
export interface BoardState {
  readonly recorder: ToneRecorder;
  readonly microbit: MicrobitTune;
  /** The functions that a button would call. */
  readonly handlers: Value[];
  /** Of each ESP32 channel, in bits. */
  readonly resolutions: Map<string, number>;
  /** An ESP8266's one pitch for all its pins, and the pins that have been given it. */
  readonly analog: { hz: number; readonly buzzers: Set<Buzzer> };
  readonly program: Program;
  call(callee: Value, values: Value[], keywords?: ReadonlyMap<string, Value>): Value;
  /** Follows work on a clock of its own, and returns when it ends. */
  beside(work: () => void): number;
}

export class LibraryCall {
  constructor(
    readonly board: BoardState,
    readonly callee: Unknown,
    readonly values: readonly Value[],
    private readonly keywords: ReadonlyMap<string, Value>,
    readonly result: Unknown,
  ) {}

  /** By its place, or by any of its names. Undefined if it is not given. */
  value(index: number, ...names: string[]): Value | undefined {
    return (
      names.map((name) => this.keywords.get(name)).find((value) => value !== undefined) ?? this.values[index]
    );
  }

  number(index: number, fallback?: number, ...names: string[]): number {
    return numberOf(this.value(index, ...names) ?? fallback);
  }

  /** The buzzer on the pin that is given first. */
  pin(index: number = 0): Buzzer {
    return this.board.recorder.voice(identityOf(this.values[index]));
  }

  /** The buzzer whose method this is, or the one that this call makes. */
  own(buzzer: Unknown | null = this.callee.owner): Buzzer {
    return this.board.recorder.voice(identityOf(buzzer));
  }

  wait(lengthUs: number): void {
    this.board.recorder.wait(lengthUs);
  }

  /** `share` of its length sounds. Nothing waits for an endless one. */
  tone(timing: Timing, voice: Buzzer, hz: number, lengthUs: number, share: number = 1): void {
    if (timing === "queues") voice.queue(hz, lengthUs);
    else voice.play(hz, share * lengthUs);
    if (timing === "blocks" && lengthUs < Infinity) this.wait(lengthUs);
  }

  /** Whether the method's object was made by a class of this name. */
  isOf(maker: RegExp): boolean {
    return maker.test(this.callee.owner?.name ?? "");
  }
}

export function identityOf(value: Value | undefined): string {
  if (value instanceof Unknown) return value.detail || value.name;
  return isNumber(value) || typeof value === "string" ? textOf(value) : "";
}
