/** A ringtone's notes. RTTTL is PTTTL with one voice and one block. */
import type { Diagnostics } from "../../../base/diagnostic.js";
import { checkDuration, checkVoiceCount } from "../../../base/limits.js";
import { letterToMidi, midiToHz } from "../../../base/pitch.js";
import { quote } from "../../../base/text.js";
import { NoteList } from "../note-list.js";
import type { Places } from "../places.js";
import type { TimedNote } from "../../../compiler/timeline/notes.js";
import type { Settings } from "./settings.js";

/** Collections put the dot and the sharp wherever they like, so those are taken out before this is matched. */
const NOTE = /^(\d{0,3})([a-hp])(b?)(\d?)(v(?:(\d{1,4})(?:-(\d{1,4}))?)?)?$/;
const SHAPE = "a note is [length] letter [#] [.] [octave], as in 8c#.5; p is a rest";
/** Bounds the table of spellings already read. */
const MOST_REMEMBERED = 10_000;

interface WrittenRingtoneNote extends Pick<TimedNote, "hz" | "vibrato"> {
  readonly lengthUs: number;
}

export function readNotes(
  notes: string,
  notesFrom: number,
  settings: Settings,
  places: Places,
  diagnostics: Diagnostics,
): { voices: NoteList[]; durationUs: number } {
  const voices = [new NoteList()];
  /** Each voice carries on from its own end, as PTTTL's players do. */
  const endsUs = [0];
  const known = new Map<string, WrittenRingtoneNote | null>();
  // A line end between two whole notes stands for a comma that was lost.
  const pieces = /([^,|;]*?[a-hp][^,|;\n]{0,40}(?=\n\s*[\d.#]{0,5}[a-hp])|[^,|;]*)([,|;\n]|$)/iy;
  for (let voice = 0, warned = false; pieces.lastIndex < notes.length;) {
    const from = notesFrom + pieces.lastIndex;
    const [, piece, separator] = pieces.exec(notes) as RegExpExecArray;
    if (/^\s*[\d.]+\s*$/.test(piece) && separator === "" && endsUs[0] > 0) {
      const span = places.span(from, from + piece.length);
      diagnostics.warn(
        "cut-short",
        "the ringtone is cut off in its last note",
        span,
        "the rest plays; check that all of it was copied",
      );
    } else if (piece.trim() !== "") {
      const written = known.get(piece) ?? readNote(piece, settings);
      if (known.size < MOST_REMEMBERED) known.set(piece, written);
      if (!written)
        diagnostics.error(
          "bad-ringtone",
          `${quote(piece.trim())} is not a note`,
          places.span(from, from + piece.length),
          SHAPE,
        );
      checkVoiceCount(voice + 1);
      while (voices.length <= voice) endsUs[voices.push(new NoteList()) - 1] = 0;
      const { hz = 0, lengthUs = 0, vibrato } = written ?? {};
      const startUs = endsUs[voice];
      endsUs[voice] += lengthUs;
      checkDuration(endsUs[voice]);
      if (hz > 0)
        voices[voice].push({
          startUs,
          endUs: settings.style === "staccato" ? startUs + lengthUs / 2 : endsUs[voice],
          hz,
          vibrato,
        });
    }
    if (separator === "|") voice++;
    if (separator !== ";") continue;
    voice = 0;
    if (
      warned ||
      Math.max(...endsUs) - Math.min(...endsUs) < 1 ||
      !/[^\s;]/.test(notes.slice(pieces.lastIndex))
    )
      continue;
    warned = true;
    const span = places.span(from + piece.length, from + piece.length + 1);
    diagnostics.warn(
      "uneven-block",
      "the voices of this block differ in length",
      span,
      "they are out of step from here on; add rests",
    );
  }
  return { voices, durationUs: Math.max(...endsUs) };
}

function readNote(piece: string, settings: Settings): WrittenRingtoneNote | null {
  const spelt = piece.replace(/\s/g, "").replace("♯", "#").replace("♭", "b").toLowerCase();
  const match = NOTE.exec(spelt.replace(/[.#_]/g, ""));
  // Taking them out must not join two numbers, as in "1.6c".
  if (!match || /\d[.#_]+\d/.test(spelt)) return null;
  const [, length, letter, flat, octave, vibrates, rate, depth] = match;
  const accidentals = flat + spelt.replace(/[^#_]/g, "");
  const dots = spelt.replace(/[^.]/g, "");
  const division = Number(length || settings.length);
  if (division === 0 || accidentals.length > 1 || dots.length > 2 || spelt.includes("..")) return null;
  const lengthUs = (240e6 / settings.bpm / division) * (dots ? 1.5 : 1);
  if (letter === "p") return { hz: 0, lengthUs };
  const shift = accidentals === "b" ? -1 : Math.sign(accidentals.length);
  const hz = midiToHz(letterToMidi(letter === "h" ? "b" : letter, Number(octave || settings.octave)) + shift);
  const vibrato = {
    rateHz: Number(rate ?? settings.vibratoRateHz),
    depthHz: Number(depth ?? settings.vibratoDepthHz),
  };
  return { hz, lengthUs, vibrato: vibrates && vibrato.rateHz > 0 ? vibrato : undefined };
}
