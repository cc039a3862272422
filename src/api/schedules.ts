/** Compiling, reading and writing, as programs see them. */
import type { Diagnostic } from "../base/diagnostic.js";
import { Compilation } from "../formats/compilation.js";
import { readFileWhole } from "../files/input.js";
import { writeFileWhole } from "../files/output-file.js";
import { refuseToReplaceSong } from "../files/song-kind.js";
import { SOURCE_OPTIONS } from "../base/options/check.js";
import { OptionError } from "../base/options/option-error.js";
import type { SourceOptions } from "../base/options/options.js";
import { bytesOf, memorySource } from "../compiler/schedule/file/bytes.js";
import { looksLikeSchedule, SCHEDULE_KIND } from "../compiler/schedule/file/format.js";
import { openSchedule } from "../compiler/schedule/file/read.js";
import type { ScheduleFacts } from "../compiler/schedule/schedule.js";
import { readOptions } from "./read-options.js";

/** A pin, spelt as in a track, or one for each voice. */
export type Pins = number | string | readonly (number | string)[];

export interface MixOptions {
  /** They replace the song's own. With fewer than there are voices, the last is shared. */
  readonly pins?: Pins;
  /** The same as `pins`, as the command line spells it. */
  readonly pin?: Pins;
  /** 0 to 100. */
  readonly volume?: number;
}

export interface CompileOptions extends SourceOptions, MixOptions {}

/** A compiled song. */
export interface Schedule {
  readonly title: string | null;
  readonly voiceCount: number;
  /** The GPIO numbers that the song names, if it does. */
  readonly pins: readonly number[] | null;
  /** The intro and one pass. */
  readonly durationUs: number;
  readonly loopStartUs: number | null;
  readonly edges: number;
  /** A chain plays with no help from the CPU. A ring is refilled as it plays. */
  readonly plan: "chain" | "ring";
  readonly warnings: readonly Diagnostic[];
  /** The `.wave` file. */
  readonly bytes: Uint8Array;
}

/** Compiles a track, a ringtone, a tune string or a MIDI file. Throws a `SongError` with every problem in it. */
export function compile(source: string | Uint8Array, options: CompileOptions = {}): Schedule {
  if (typeof source !== "string" && !(source instanceof Uint8Array))
    throw new OptionError("a source is a string or a Uint8Array");
  if (typeof source !== "string" && looksLikeSchedule(source)) {
    throw new OptionError("these bytes are a schedule already", "use readSchedule");
  }
  const compilation = new Compilation(source, readOptions(options, [...SOURCE_OPTIONS, "pins", "volume"]));
  const { facts, file } = compilation.planned();
  return describe(facts, bytesOf(file), compilation.warnings);
}

/** Reads and checks a `.wave` file, given its path or its bytes. */
export function readSchedule(file: string | Uint8Array): Schedule {
  const bytes = typeof file === "string" ? readFileWhole(file) : file;
  return describe(openSchedule(memorySource(bytes)), bytes, []);
}

/** If it fails, an earlier file stays as it was. */
export function writeSchedule(path: string, schedule: Schedule): void {
  refuseToReplaceSong(path, SCHEDULE_KIND);
  writeFileWhole(path, schedule.bytes);
}

function describe(facts: ScheduleFacts, bytes: Uint8Array, warnings: readonly Diagnostic[]): Schedule {
  const { title, voiceCount, pins, durationUs, loopStartUs, edges, plan } = facts;
  return { title, voiceCount, pins, durationUs, loopStartUs, edges, plan: plan.kind, warnings, bytes };
}
