/** Compiles one song for the server, on whichever thread. */

import { SongError } from "../base/diagnostic.js";
import { Compilation } from "../formats/compilation.js";
import { trackOf } from "../formats/convert.js";
import { readerBeside } from "../files/beside.js";
import { OptionError } from "../base/options/option-error.js";
import { bytesOf, memorySource } from "../compiler/schedule/file/bytes.js";
import { looksLikeSchedule } from "../compiler/schedule/file/format.js";
import { openStored } from "../compiler/schedule/file/read.js";
import { MemoryStore } from "../compiler/schedule/file/store.js";
import { planSchedule } from "../compiler/schedule/plan.js";
import { choosePlan } from "../compiler/schedule/choose-plan.js";
import { forBuzzer } from "../compiler/schedule/playable.js";
import type { StoredSong } from "../compiler/schedule/schedule.js";
import { excerpt } from "../compiler/timeline/excerpt.js";
import type { Timeline } from "../compiler/timeline/timeline.js";
import { type CompileJob, type CompileResult, type CheckedSong, tooHeavy } from "./compile-messages.js";

/** Of a song's events, and its waves if they fit a chain. */
const MOST_BYTES = 16 * 2 ** 20;

class CappedStore extends MemoryStore {
  override append(bytes: Uint8Array): void {
    if (this.size + bytes.length > MOST_BYTES) throw tooHeavy();
    super.append(bytes);
  }
}

/** Looking for a chain can take a while, so that is done here. Any other song is streamed as it plays. */
function checkedSong(given: Timeline | StoredSong, options: CompileJob["options"]): CheckedSong {
  const { song, volume } = forBuzzer(given, options);
  const { timeline, passes } = excerpt(song, options);
  const choice = choosePlan(timeline, volume);
  const { file } = planSchedule(timeline, { volume, choice, store: new CappedStore(), withoutRing: true });
  return {
    bytes: bytesOf(file),
    hasWaves: choice.kind !== "ring",
    peaks: song.peaks,
    pins: song.pins,
    passes,
  };
}

export function compileJob({ input, options, path, asTrack }: CompileJob): CompileResult {
  try {
    if (asTrack && looksLikeSchedule(input))
      throw new OptionError(
        "a compiled song cannot be stored as a track",
        "send the song that it was made from",
      );
    if (looksLikeSchedule(input))
      return { ...checkedSong(openStored(memorySource(input)), options), warnings: [] };
    const source = new Compilation(input, options, path === undefined ? undefined : readerBeside(path));
    return {
      ...source.withTimeline((timeline) => checkedSong(timeline, options)),
      track: asTrack ? trackOf(source) : undefined,
      warnings: source.warnings,
    };
  } catch (error) {
    if (error instanceof SongError) return { diagnostics: error.diagnostics };
    if (error instanceof OptionError) return { message: error.message, hint: error.hint };
    throw error;
  }
}
