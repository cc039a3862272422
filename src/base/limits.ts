import { songError } from "./diagnostic.js";

export const MAX_SOURCE_BYTES = 16 * 2 ** 20;
export const MAX_DURATION_US = 2 * 3600e6;
export const MAX_VOICES = 28;
export const MAX_VOICE_TICKS = 20e6;
export const MAX_EDGES = 50e6;
/** A line is tokenised whole, at about 100 bytes a word. */
export const MAX_LINE_LENGTH = 1e6;

/** Of phrases and repeats. */
export const DEEPEST_NESTING = 100;
export const SHORTEST_DIVISION = 128;

export const MIN_TICK_US = 100;
export const MAX_HZ = 20_000;

export function checkSourceSize(byteCount: number): void {
  if (byteCount > MAX_SOURCE_BYTES) {
    throw songError("source-too-large", "the source is larger than the limit of 16 MiB");
  }
}

export function checkDuration(durationUs: number): void {
  if (!(Math.round(durationUs) <= MAX_DURATION_US)) {
    const hint = "to repeat a song, play it with --loop instead of writing the repeats out";
    throw songError("song-too-long", "the song is longer than the limit of 2 hours", hint);
  }
}

export function checkVoiceTicks(voiceTicks: number): void {
  if (voiceTicks > MAX_VOICE_TICKS) {
    const hint = "that is voices × ticks; use a longer tick with a lower speed, or fewer voices";
    throw songError("too-many-ticks", "the song has more than the limit of 20 million voice-ticks", hint);
  }
}

export function checkEdges(edges: number): void {
  if (edges > MAX_EDGES) {
    const hint = "every period has two edges; lower the notes or shorten the song";
    throw songError("too-many-edges", "the song has more than the limit of 50 million edges", hint);
  }
}

export function checkVoiceCount(voiceCount: number): void {
  if (voiceCount > MAX_VOICES) {
    throw songError("too-many-voices", TOO_MANY_VOICES, "leave some of them out");
  }
}

export const TOO_MANY_VOICES = `the song has more than the limit of ${MAX_VOICES} voices`;
