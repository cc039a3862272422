/** A few seconds of any song as a score, for a doorbell. */
import { Diagnostics } from "../base/diagnostic.js";
import { OptionError } from "../base/options/option-error.js";
import { clockTime, plural, printable } from "../base/text.js";
import { printSong } from "../compiler/language/print.js";
import { isScore, type Song } from "../compiler/language/song.js";
import { transpose } from "../compiler/language/transform.js";
import { SAME_PLACE } from "../compiler/scores/timing.js";
import { notesBetween } from "../compiler/timeline/move-notes.js";
import type { Compilation } from "./compilation.js";
import { semitonesToPiezo } from "./piezo.js";
import { flatsOf } from "./score/key.js";
import { PassageFinder } from "./score/passages.js";
import { lostIn, snap, type Snapped } from "./score/snap.js";
import { placeCut, snappedScore, writtenMapOf } from "./score/snapped-score.js";

export interface Clip {
  readonly text: string;
  /** In the song, and in a few words. */
  readonly origin: string;
  readonly durationUs: number;
}

interface Choice {
  readonly from: number;
  readonly to: number;
  readonly playCount: number;
}

const USUAL_MOST_US = 8e6;
/** A steady tempo is worth more than the exact time of a passage that is heard alone. */
const DRIFT_US = 120_000;
/** A clip is one voice of one passage, so these are what it is for. */
const EXPECTED = ["dropped-notes", "late-start"];

/** The best `count`, or all that there are. `--transpose` is not left to the compilation, since it goes by the passage. */
export function clipsOf(compilation: Compilation, count: number): Clip[] {
  const { start, for: most, transpose: wanted = "piezo", name = "" } = compilation.options;
  const mostUs = most?.lengthUs ?? USUAL_MOST_US;
  const source = compilation.untransposed({ keepsRests: true });
  const whole = source.notes();
  for (const { code, message, span, hint } of source.warnings)
    if (!EXPECTED.includes(code)) compilation.diagnostics.warn(code, message, span, hint);
  const startUs = source.startUs();
  const notes = start ? notesBetween(whole, startUs, whole.durationUs) : whole;
  if (start && notes.voices.every((voice) => voice[Symbol.iterator]().next().done))
    throw new OptionError(`there are no notes after ${clockTime(startUs, 1)}`);
  const snapped = snap(notes);
  const isKept =
    source.isTrack && !start && whole.durationUs <= mostUs && source.song().patterns.every(isScore);

  return choose(snapped, mostUs, start ? null : count).map((choice): Clip => {
    const placed = placeCut(snapped, { ...choice, driftUs: DRIFT_US, mostUs });
    const sources = placed.voices.map((voice) =>
      voice.map(({ hz, source: { written } }) => ({ hz, written })),
    );
    const semitones = wanted === "piezo" ? semitonesToPiezo(sources) : wanted;
    const song = isKept
      ? source.song()
      : snappedScore({ ...placed, title: shortTitle(placed.title) }, source.inherited());
    const moved = placed.voices.flat().map((note) => ({ ...note, hz: note.hz * 2 ** (semitones / 12) }));
    const clip: Song = { ...transpose(song, semitones, new Diagnostics()), flats: flatsOf(moved) };

    const fromUs = snapped.map.usAt(choice.from);
    const toUs = snapped.map.usAt(choice.to);
    const times = choice.playCount > 1 ? `, heard ${plural(choice.playCount, "time")}` : "";
    const origin = `${clockTime(startUs + Math.max(0, fromUs), 1)} to ${clockTime(startUs + toUs, 1)}${times}`;
    const dropped = snapped.dropped.filter((note) => note.startUs >= fromUs && note.startUs < toUs);
    const lost = isKept ? [] : lostIn(placed.voices.flat(), dropped);
    const fileName = /^<|^-?$/.test(name) ? "a song" : name.replace(/.*[\\/]/s, "");
    const comment = `# From ${fileName}, ${origin}${lost.length > 0 ? `, without ${lost.join(" and ")}` : ""}.`;
    const durationUs = isKept ? whole.durationUs : writtenMapOf(placed.tempos).usAt(placed.end);
    return { text: `${printable(comment)}\n${printSong(clip)}`, origin, durationUs };
  });
}

/** With no `count`, the passage that it opens with. */
function choose(snapped: Snapped, mostUs: number, count: number | null): Choice[] {
  const { voices, map } = snapped;
  const from = Math.min(...voices.map((voice) => voice.at(0)?.from ?? Infinity));
  const to = Math.max(...voices.map((voice) => voice.at(-1)?.to ?? -Infinity));
  const lastUs = Math.max(...voices.map((voice) => voice.at(-1)?.source.endUs ?? 0));
  if (Math.min(lastUs, map.usAt(to - SAME_PLACE)) - map.usAt(from) <= mostUs)
    return [{ from, to, playCount: 1 }];
  const finder = new PassageFinder(snapped, mostUs);
  const passages = count === null ? [finder.opening()] : finder.best(count);
  return passages.map((passage) => ({ from: passage.from, to: passage.to, playCount: passage.plays.length }));
}

/** A MIDI file's title may be a whole page of credits. */
function shortTitle(title: string | null): string | null {
  return title && [...title].slice(0, 70).join("");
}
