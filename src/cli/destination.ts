/** Where a command's `-o` goes: a file that is replaced whole or not at all, or standard output for "-". */
import { existsSync, statSync } from "node:fs";
import { extname } from "node:path";
import { readFileWhole } from "../files/input.js";
import { OutputFile } from "../files/output-file.js";
import { OptionError } from "../base/options/option-error.js";
import type { Output } from "../formats/render/recording.js";
import { looksLikeSchedule, SCHEDULE_KIND } from "../compiler/schedule/file/format.js";
import { about } from "./failure.js";
import { isTerminal, printResult } from "./terminal.js";

/** `fill` returns false to leave an earlier file as it was. */
export async function writeOutput(
  path: string,
  fill: (output: Output) => Promise<boolean | void> | void,
): Promise<void> {
  if (path === "-") {
    await fill({ write: printResult });
    return;
  }
  const file = about(path, () => new OutputFile(path));
  try {
    const write = (bytes: Uint8Array): void => about(path, () => file.write(bytes));
    if ((await fill({ write, rewriteStart: file.rewriteStart })) !== false) about(path, () => file.commit());
  } finally {
    file.discard();
  }
}

export function checkDestination(path: string, inputs: readonly string[], binary: boolean): void {
  if (path === "-" && binary && isTerminal(1)) {
    throw new OptionError(
      "the output is binary, and would garble the terminal",
      "name a file with -o, or pipe it",
    );
  }
  const identity = (file: string): string | null => {
    try {
      const stats = statSync(file, { bigint: true });
      return file !== "-" && stats.isFile() ? `${stats.dev}:${stats.ino}` : null;
    } catch {
      return null;
    }
  };
  const target = identity(path);
  if (target !== null && inputs.map(identity).includes(target)) {
    throw new OptionError(`the output would overwrite its own source, ${path}`, "name another file with -o");
  }
}

export function formatOf<Format extends string>(
  path: string,
  formats: readonly Format[],
  hint: string | null = null,
): Format {
  const format = formats.find((name) => extname(path).toLowerCase() === `.${name}`);
  if (format) return format;
  throw new OptionError(
    `cannot tell what to write to ${path}: its name must end in ${formats.map((name) => `.${name}`).join(" or ")}`,
    hint,
  );
}

/** The readers are loaded only if there is a file to look at. */
export async function checkOverwrite(path: string, kind: string): Promise<void> {
  if (path === "-" || !existsSync(path)) return;
  if (
    kind === SCHEDULE_KIND &&
    statSync(path).isFile() &&
    looksLikeSchedule(about(path, () => readFileWhole(path, 0)))
  )
    return;
  (await import("../files/song-kind.js")).refuseToReplaceSong(path, kind);
}
