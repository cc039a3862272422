/** Text to `Song`. */
import { Diagnostics, SongError } from "../../base/diagnostic.js";
import { checkVoiceCount } from "../../base/limits.js";
import { checkInstruments, checkPins, checkSong } from "./check.js";
import { chordVoicesOf } from "./chords.js";
import { readHeader, readOrder } from "./header.js";
import { SectionReader } from "./read-sections.js";
import {
  type Dialect,
  isScore,
  type Passage,
  type Row,
  type RowPattern,
  type Score,
  type Song,
  wholeNotesOf,
} from "./song.js";

const STOP_ROW: Row = [[{ kind: "stop" }]];

/**
 * Parses normalised text. Throws a `SongError` with every problem if any is an error. In a very long text,
 * `preview` is now and then given a beginning of the song, so that a limit can refuse it before it is all read.
 */
export function parseTrack(
  text: string,
  dialect: Dialect,
  diagnostics: Diagnostics,
  preview?: (beginning: Song) => void,
): Song {
  const sections: SectionReader = new SectionReader(text, diagnostics, () => {
    const beginning = preview && !diagnostics.hasErrors && beginningOf(sections);
    if (beginning) preview(beginning);
  });
  try {
    return songOf(sections.readAll(), dialect, diagnostics);
  } catch (error) {
    if (!(error instanceof SongError) || !sections.lexer.isBare) throw error;
    // In bare notes, one slip is most often made all the way through.
    diagnostics.keepFirstError();
    throw diagnostics.hasErrors ? new SongError(diagnostics.sorted()) : error;
  }
}

function songOf(sections: SectionReader, defaultDialect: Dialect, diagnostics: Diagnostics): Song {
  const { header: lines, voiceCount, patterns, phrases, instruments } = sections;
  const header = readHeader(lines, defaultDialect, diagnostics);
  sections.finish(header.dialect);
  if (patterns.length === 0 && !lines.has("order")) {
    const hint = 'write notes between "score" and "end", or rows between "pattern" and "end"';
    diagnostics.error(
      "missing-order",
      'the song has no "order" and nothing to play',
      sections.headerEnd,
      hint,
    );
  }
  const song = {
    ...header,
    order: readOrder(lines, patterns, diagnostics),
    voiceCount,
    patterns,
    phrases,
    instruments,
  };
  checkSong(song, diagnostics);
  checkInstruments(song, sections.uses, diagnostics);
  const chordVoices = diagnostics.hasErrors ? [] : chordVoicesOf(patterns, phrases);
  const whole = { ...song, chordVoices, voiceCount: voiceCount + chordVoices.length };
  checkPins(whole, lines, diagnostics);
  diagnostics.throwIfErrors();
  checkVoiceCount(whole.voiceCount);
  return { ...whole, pins: header.pins?.slice(0, whole.voiceCount) ?? null };
}

/** A song that is no longer than the whole will be: it stops at the first row not yet read. Null if none can be made. */
function beginningOf({
  header: lines,
  patterns: read,
  voiceCount,
  hasJumps,
  lexer,
}: SectionReader): Song | null {
  const scratch = new Diagnostics();
  const header = readHeader(lines, "trk", scratch);
  // A later voice could still change a score's tempo.
  if (read.length === 0 || scratch.hasErrors || hasJumps || (read.some(isScore) && lexer.mayChangeTempo()))
    return null;
  const patterns = read.map((pattern, number) => {
    if (isScore(pattern)) return restFor(pattern);
    return number === read.length - 1 ? stoppingAfter(pattern) : pattern;
  });
  const order = readOrder(lines, read, new Diagnostics(Infinity));
  return {
    ...header,
    voiceCount,
    patterns: [...patterns, stoppingAfter(null)],
    order: [...order, read.length],
  };
}

function stoppingAfter(pattern: RowPattern | null): RowPattern {
  return {
    name: null,
    span: null,
    rowCount: (pattern?.rowCount ?? 0) + 1,
    rowAt: (index) => (pattern && index < pattern.rowCount ? pattern.rowAt(index) : STOP_ROW),
    lineAt: (index) => pattern?.lineAt(index),
  };
}

/** One rest, as long as the score's plain notes. Its phrases may not have been read yet. */
function restFor(score: Score): Score {
  const lengthOf = ({ items }: Passage): number =>
    items.reduce((sum, item) => sum + (item.kind === "note" ? wholeNotesOf(item.length) : 0), 0);
  const length = { division: 1 / Math.max(...score.voices.map(lengthOf)), dots: 0 };
  return { ...score, voices: [{ items: [{ kind: "note", hz: 0, length, commands: [] }], spans: [] }] };
}
