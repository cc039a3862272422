/** One-line ways to take a source through the stages. */
import { readdirSync, readFileSync } from "node:fs";
import { SongError } from "../../src/base/diagnostic.js";
import { Compilation } from "../../src/formats/compilation.js";
import type { Options, SourceOptions } from "../../src/base/options/options.js";
import { withPins } from "../../src/compiler/schedule/playable.js";
import { bytesOf, memorySource } from "../../src/compiler/schedule/file/bytes.js";
import { openSchedule } from "../../src/compiler/schedule/file/read.js";
import { planSchedule } from "../../src/compiler/schedule/plan.js";
import type { Timeline } from "../../src/compiler/timeline/timeline.js";

type Input = string | Uint8Array;

export const read = (path: string) => readFileSync(path, "utf8");

export const filesIn = (folder: string, name: RegExp) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((file) => name.test(file))
    .map((file) => `${folder}/${file.replaceAll("\\", "/")}`)
    .sort();

/** One pattern. Rows are separated by "/". */
export const track = (rows: string, header = "") =>
  `${header.replaceAll("/", "\n")}\norder 0\nend\npattern\n${rows.replaceAll("/", "\n")}\nend\n`;

export function plain({ title, durationUs, loopStartUs, voices }: Timeline) {
  return { title, durationUs, loopStartUs, voices: voices.map((events) => ({ events: [...events] })) };
}

export const timelineOf = (source: Input, options?: SourceOptions) =>
  plain(new Compilation(source, options).timeline());

/** With "ring", the ring is used even if a chain would do. */
export function build(source: Input, plan: "any" | "ring" = "any", options?: Options) {
  const compilation = new Compilation(source, options);
  const forced = { volume: options?.volume, choice: { kind: "ring", reason: "patience" } };
  const { file } =
    plan === "ring" && compilation.timeline().durationUs > 0
      ? planSchedule(withPins(compilation.timeline(), options ?? {}), forced)
      : compilation.planned();
  const bytes = bytesOf(file);
  return { bytes, timeline: plain(compilation.timeline()), schedule: openSchedule(memorySource(bytes)) };
}

export function diagnosticsOf(source: Input, options?: SourceOptions) {
  try {
    const compilation = new Compilation(source, options);
    compilation.planned();
    return compilation.warnings;
  } catch (error) {
    if (error instanceof SongError) return error.diagnostics;
    throw error;
  }
}

export const codesOf = (source: Input, options?: SourceOptions) =>
  diagnosticsOf(source, options).map(({ code }) => code);

export const midiOf = (hz: number) => Math.round(69 + 12 * Math.log2(hz / 440));

/** `[startMs, midiNote, endMs]` for each attack. */
export function notesOf({ voices, durationUs }: ReturnType<typeof plain>, voice = 0) {
  const { events } = voices[voice];
  return events.flatMap(({ atUs, hz, attack }, index) => {
    const endUs = events.slice(index + 1).find((next) => next.attack || next.hz === 0)?.atUs ?? durationUs;
    return attack ? [[atUs / 1000, midiOf(hz), endUs / 1000]] : [];
  });
}

/** Four voices that wander and never repeat, at about 4,800 edges a second. */
export function denseSong(seconds: number) {
  const rows = Array.from({ length: seconds * 4 }, (_, row) =>
    [380, 520, 660, 840]
      .map((hz, voice) =>
        (row + voice) % 2 && row > 0 ? "." : `${(hz + 20 * Math.sin(row * (voice + 1.3))).toFixed(2)}hz`,
      )
      .join("|"),
  );
  return track([...rows, "stop"].join("/"), "speed 25/pins 21 20 16 12");
}
