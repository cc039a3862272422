/** What kind of song a file holds, so that one is never replaced by something else. */
import { statSync } from "node:fs";
import { SongError } from "../base/diagnostic.js";
import { TRACK_FILE } from "../base/file-names.js";
import { identify } from "../formats/import/notations.js";
import { OptionError } from "../base/options/option-error.js";
import { looksLikeSchedule, SCHEDULE_KIND } from "../compiler/schedule/file/format.js";
import { readFileWhole } from "./input.js";

const KIND_BY_NAME: readonly [RegExp, string][] = [
  [TRACK_FILE, "a track"],
  [/\.(midi?|kar|rmi)$/i, "a MIDI file"],
];

/** A song with mistakes in it is still someone's work, so where the content tells nothing, the name does. */
export function songKindOf(path: string): string | null {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size === 0) return null;
  try {
    const bytes = readFileWhole(path, 0);
    return looksLikeSchedule(bytes) ? SCHEDULE_KIND : identify(bytes, { name: path }).notation.title;
  } catch (error) {
    if (!(error instanceof SongError)) throw error;
    return KIND_BY_NAME.find(([name]) => name.test(path))?.[1] ?? null;
  }
}

export function refuseToReplaceSong(path: string, kind: string): void {
  const old = songKindOf(path);
  if (old === null || old === kind) return;
  throw new OptionError(
    `${path} is ${old}, and would be replaced by ${kind}`,
    "name another file, or delete that one first",
  );
}
