/** Tells the notations apart by their content, since tunes come as `.txt`, inside code and off web pages. */
import { decodeText, normalizeText } from "../../base/decode.js";
import { songError } from "../../base/diagnostic.js";
import { checkSourceSize } from "../../base/limits.js";
import { hasBlocks, isMostlyNotes, isOnlyNotes } from "../../compiler/language/recognise.js";
import type { SourceOptions } from "../../base/options/options.js";
import { refuse } from "../../base/options/rules.js";
import { BEEP } from "./beep.js";
import { COMPOSER } from "./composer.js";
import { FLIPPER } from "./flipper.js";
import { GCODE } from "./gcode.js";
import { MICROBIT } from "./microbit.js";
import { readMidi } from "./midi.js";
import { midiStart } from "./midi/file.js";
import { MML } from "./mml.js";
import type { FoundSong, Notation, ReadBeside } from "./notation.js";
import { POWERSHELL } from "./powershell.js";
import { PROGRAM } from "./program.js";
import { RINGTONE } from "./ringtone.js";
import { SEQUENCER } from "./sequencer.js";
import { listedNotes, TRACK } from "./track.js";
import { TUNE } from "./tune.js";

/** The first that finds a song has the text. G-code leads, since its "G4" and "M84" look like notes. */
const NOTATIONS: readonly Notation[] = [
  GCODE,
  TRACK,
  FLIPPER,
  RINGTONE,
  TUNE,
  BEEP,
  POWERSHELL,
  SEQUENCER,
  MML,
  COMPOSER,
  MICROBIT,
  PROGRAM,
];

export const MIDI: Pick<Notation, "names" | "title"> = { names: ["midi"], title: "a MIDI file" };

export interface Source {
  readonly notation: Pick<Notation, "names" | "title">;
  /** What errors point into. Empty for a MIDI file. */
  readonly text: string;
  readonly bytes: Uint8Array | null;
  readonly songs: readonly FoundSong[];
}

/** Enough to tell by, and it keeps the search quick on a large file. */
const SAMPLE_LENGTH = 2 ** 16;
const WHAT_IS_READ =
  "trkc reads tracks, ringtones (RTTTL, PTTTL, Flipper), MIDI files, Arduino sketches, Python programs, MML, beep commands and G-code";
const AS_NOTES = 'write its notes as a score, as in "C5:4 E5:8 r G5:2"';

type RefusedFormat = readonly [look: RegExp, what: string, hint: string];

/** These are refused even if a tune can be seen in them. */
const NEVER_SONGS: readonly RefusedFormat[] = [
  [/^\s*\{\\rtf/, "rich text (RTF)", "save it as plain text; in TextEdit, choose Format > Make Plain Text"],
  [/^RIFF....WAVE/s, "a WAV audio file", WHAT_IS_READ],
  [/^ID3[^ -~]/, "an MP3 audio file", WHAT_IS_READ],
  [/^(OggS|fLaC)[^ -~]/, "an audio file", WHAT_IS_READ],
  [/^PK[^ -~]{2}/, "a ZIP archive or a Word document", "unpack it, or save it as plain text"],
];

const NOT_READ: readonly RefusedFormat[] = [
  [
    /^\s*<(!doctype html|html)/i,
    "a web page with no tune in it",
    "copy the tune from the page, or download the raw file",
  ],
  [
    /^(?=[^]*^[XTML]:)[^]*^K: *[A-G]/my,
    "ABC notation",
    "turn it into a MIDI file with abc2midi, and play that",
  ],
  [
    /\bmusic\.(playMelody|playTone|startMelody|beginMelody|ringTone|stringPlayable|beat)\b/,
    "a MakeCode (micro:bit) program",
    AS_NOTES,
  ],
  [/^[^\S\n]*:beep +(frequency|length)=/m, "a MikroTik script", AS_NOTES],
  [/\bGRUB_INIT_TUNE\b|^\s*(play +)?\d+( \d+ \d+){4,}\s*$|"\d+( \d+ \d+){4,}"/, "a GRUB tune", AS_NOTES],
  [/\b(Q|E|H|W|S|M|[QEHW]D)_+NOTE\(/, "a QMK keyboard's song", AS_NOTES],
  [/^\s*([A-G]#?\d|P) ?1\/\d+ +([A-G]#?\d|P) ?1\/\d+/m, "a BLHeli (ESC) tune", AS_NOTES],
  [/<score-(partwise|timewise)\b/, "MusicXML", "export it as a MIDI file, and play that"],
  [/\\(relative|version ")/, "LilyPond", "have LilyPond write a MIDI file, and play that"],
  [/^BEGIN:IMELODY/m, "an iMelody ringtone", AS_NOTES],
  [/^[^\S\n]*(play_pattern_timed|use_synth|live_loop)\b/m, "a Sonic Pi program", AS_NOTES],
  [/^[eE]\|[-\d|hpb/]{8}/m, "guitar tablature", AS_NOTES],
  [/^[^\S\n]*(\d+ +)?SOUND +\d+ *,/im, "BASIC's SOUND", AS_NOTES],
  [
    /^[^\S\n]*(export +(const|default)|(const|let) +\w+(: *[\w[\]]+)? *= *\[)/m,
    "JavaScript or TypeScript",
    AS_NOTES,
  ],
];

function refuseIf(refusals: readonly RefusedFormat[], sample: string): void {
  const [, what, hint] = refusals.find(([look]) => sample.search(look) >= 0) ?? [];
  if (what) throw songError("unknown-format", `this is ${what}, which trkc does not read`, hint);
}

export function identify(
  input: string | Uint8Array,
  { from, name = "" }: SourceOptions,
  readBeside?: ReadBeside,
): Source {
  checkSourceSize(input.length);
  if (from === "midi" || (from === undefined && typeof input !== "string" && midiStart(input) >= 0)) {
    const bytes = typeof input === "string" ? new Uint8Array(0) : input;
    return {
      notation: MIDI,
      text: "",
      bytes,
      songs: [{ name: "", read: (options, diagnostics) => readMidi(bytes, options, diagnostics) }],
    };
  }
  const text = typeof input === "string" ? normalizeText(input) : decodeText(input);
  const sourceOf = (notation: Notation, songs: readonly FoundSong[]): Source => ({
    notation,
    text,
    bytes: null,
    songs,
  });
  if (from !== undefined) {
    const names = [...NOTATIONS, MIDI].flatMap((each) => each.names);
    const notation =
      NOTATIONS.find((each) => each.names.includes(from)) ??
      refuse("the notation", `one of ${names.join(", ")}`, from);
    const songs = notation.find(text, readBeside);
    if (songs.length > 0 || notation.whole)
      return sourceOf(notation, songs.length > 0 ? songs : [notation.whole?.(text) as FoundSong]);
    throw songError(
      "unknown-format",
      `this is not ${notation.title}`,
      "leave --from out, and the content will tell",
    );
  }
  const sample = text.slice(0, SAMPLE_LENGTH);
  refuseIf(NEVER_SONGS, sample);
  if (!hasBlocks(sample) && isBinary(sample))
    throw songError(
      "unknown-format",
      "this is a binary file, and not a MIDI file or a schedule",
      WHAT_IS_READ,
    );
  for (const notation of NOTATIONS) {
    // A program takes anything that looks like code.
    if (notation === PROGRAM) refuseIf(NOT_READ, sample);
    const songs = notation.find(text, readBeside);
    if (songs.length > 0) return sourceOf(notation, songs);
  }
  if (text.trim() === "") throw songError("unknown-format", "the file is empty", WHAT_IS_READ);
  const meant = isMostlyNotes(sample)
    ? TRACK
    : NOTATIONS.findLast((notation) => notation.resembles?.(sample, name));
  if (meant?.whole) return sourceOf(meant, [meant.whole(text)]);
  throw songError("unknown-format", "this is not a song in any notation that trkc knows", WHAT_IS_READ);
}

function isBinary(sample: string): boolean {
  const controls = sample.match(/[^\P{Cc}\s]/gu)?.length ?? 0;
  return controls > 2 && controls > sample.length / 16;
}

/** For an argument, which is far more often a file's name. */
export function isPlainlyATune(text: string): boolean {
  // One word in lower case, or one number, is more likely a name.
  const isNotes =
    isOnlyNotes(text) || listedNotes(text) !== null || (isMostlyNotes(text) && /^[A-H]|\S\s+\S/.test(text));
  return (
    isNotes ||
    [RINGTONE, TUNE, GCODE, MML, COMPOSER, SEQUENCER].some((notation) => notation.find(text).length > 0)
  );
}
