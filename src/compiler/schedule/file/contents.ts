/** Checks the JSON of a `.wave` file, field by field. Nothing in it is trusted. */
import { MAX_DURATION_US, MAX_EDGES, MAX_VOICE_TICKS, MAX_VOICES } from "../../../base/limits.js";
import { HIGHEST_GPIO } from "../../../base/pins.js";
import { FULL_VOLUME } from "../../edges/mix.js";
import type { ChainStep } from "../pigpio/chain/tree.js";
import { MAX_LOOP_COUNT, MAX_LOOP_DEPTH } from "../pigpio/limits.js";
import type { ScheduleFacts } from "../schedule.js";
import { badFile, malformed } from "./format.js";

/** The JSON that follows the header. */
export interface Contents extends ScheduleFacts {
  /** The sizes of the sections that follow it: the waves, the rows, then each voice's events. */
  readonly sectionBytes: readonly number[];
}

type Json = Record<string, unknown>;

export function parseContents(bytes: Uint8Array): Contents {
  let parsed: unknown;
  try {
    parsed = JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    throw malformed("its table of contents is not JSON");
  }
  const json = object(parsed, "contents");
  const voiceCount = whole(json.voiceCount, "voiceCount", 1, MAX_VOICES);
  // A loop that is entered part way is stored nearly twice.
  const durationUs = whole(json.durationUs, "durationUs", 0, 2 * MAX_DURATION_US);
  return {
    title: json.title === null ? null : text(json.title, "title"),
    voiceCount,
    pins: json.pins === null ? null : pins(json.pins, voiceCount),
    // Version 1 has no volume.
    volume: volume(json.volume ?? FULL_VOLUME),
    durationUs,
    loopStartUs: json.loopStartUs === null ? null : whole(json.loopStartUs, "loopStartUs", 0, durationUs - 1),
    // The limit counts whole periods, and every attack can add the two edges of a partial one.
    edges: whole(json.edges, "edges", 0, MAX_EDGES + 2 * MAX_VOICE_TICKS),
    labels: json.labels === undefined ? undefined : labels(object(json.labels, "labels")),
    plan: plan(object(json.plan, "plan")),
    sectionBytes: list(json.sectionBytes, "sectionBytes", 2 + voiceCount).map((size) =>
      whole(size, "sectionBytes"),
    ),
  };
}

function plan(json: Json): ScheduleFacts["plan"] {
  if (json.kind === "chain") return { kind: "chain", intro: steps(json.intro, 0), loop: steps(json.loop, 0) };
  if (json.kind !== "ring") throw malformed("its plan is neither a chain nor a ring");
  return { kind: "ring", cycleFrom: whole(json.cycleFrom, "cycleFrom"), reason: text(json.reason, "reason") };
}

function steps(value: unknown, depth: number): ChainStep[] {
  if (depth > MAX_LOOP_DEPTH) throw badFile("the schedule is over pigpio's limit on loop nesting");
  const items = list(value, "steps");
  if (depth > 0 && items.length === 0) throw malformed("a loop is empty");
  return items.map((item) => {
    if (typeof item === "number") return whole(item, "wave");
    const loop = object(item, "loop");
    return { count: whole(loop.count, "count", 2, MAX_LOOP_COUNT), steps: steps(loop.steps, depth + 1) };
  });
}

function pins(value: unknown, voiceCount: number): number[] {
  const numbers = list(value, "pins").map((pin) => whole(pin, "pins", 0, HIGHEST_GPIO));
  whole(numbers.length, "the number of pins", 1, voiceCount);
  if (new Set(numbers).size < numbers.length) throw malformed("a pin is named twice");
  return numbers;
}

function labels(json: Json): ScheduleFacts["labels"] {
  return Object.fromEntries(
    Object.entries(json).map(([pattern, value]) => {
      const { name, isScore } = object(value, "label");
      return [
        whole(Number(pattern), "pattern"),
        { name: name === null ? null : text(name, "name"), isScore: isScore === true },
      ];
    }),
  );
}

function volume(value: unknown): number {
  if (typeof value === "number" && value >= 0 && value <= FULL_VOLUME) return value;
  throw malformed(`"volume" is not from 0 to ${FULL_VOLUME}`);
}

function whole(value: unknown, name: string, least: number = 0, most: number = 2 ** 32): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  throw malformed(`"${name}" is not a whole number from ${least} to ${most}`);
}

function text(value: unknown, name: string): string {
  if (typeof value === "string") return value;
  throw malformed(`"${name}" is not text`);
}

function list(value: unknown, name: string, length?: number): unknown[] {
  if (Array.isArray(value) && (length === undefined || value.length === length)) return value;
  throw malformed(`"${name}" is not a list${length === undefined ? "" : ` of ${length}`}`);
}

function object(value: unknown, name: string): Json {
  if (typeof value === "object" && value !== null) return value as Json;
  throw malformed(`"${name}" is not an object`);
}
