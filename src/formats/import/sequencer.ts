/** Online Sequencer's notes, as MicroPython's buzzer_music takes them: "time note length instrument;". */
import { MAX_VOICES } from "../../base/limits.js";
import { letterToMidi, midiToHz } from "../../base/pitch.js";
import { type FoundSong, MOST_SONGS, type Notation } from "./notation.js";
import { NoteList } from "./note-list.js";
import type { TimedNotes } from "../../compiler/timeline/notes.js";

const NOTE = /(\d{1,6}(?:\.\d{1,20})?) ([A-G])(#?)(\d) (\d{1,6}(?:\.\d{1,20})?) \d{1,6}(?: [\d.]{1,20})?/g;
const NOTES = new RegExp(`${NOTE.source}(?:;${NOTE.source}){1,20000}`.replace(/\((?!\?)/g, "(?:"), "g");
/** The library's example ticks every 40 ms, and a step is `tempo` ticks. */
const USUAL_TICK_S = 0.04;
const USUAL_TEMPO = 3;

export const SEQUENCER: Notation = {
  names: ["sequencer"],
  title: "an Online Sequencer tune",
  find(text): FoundSong[] {
    if (!/ \d+;\d/.test(text)) return [];
    const all = [...text.matchAll(NOTES)].slice(0, MOST_SONGS).map(({ 0: notes, index }) => ({
      notes,
      lead:
        text
          .slice(Math.max(0, index - 200), index)
          .split("\n")
          .at(-1) ?? "",
    }));
    const live = all.filter(({ lead }) => !/^\s*#/.test(lead));
    return (live.length > 0 ? live : all).map(({ notes, lead }) => ({
      name: /(\w+) *= *["']$/.exec(lead)?.[1] ?? "",
      read(_, diagnostics): TimedNotes {
        const tickS = Number(/^[^#\n]*\bsleep\(([\d.]+)\)/m.exec(text)?.[1]);
        const stepUs =
          1e6 *
          (tickS || USUAL_TICK_S) *
          (Number(/^[^#\n]*\btempo *= *(\d+)/m.exec(text)?.[1]) || USUAL_TEMPO);
        if (!tickS)
          diagnostics.warn(
            "assumed",
            `the tune gives no tempo, so trkc assumed ${stepUs / 1000} ms a step`,
            null,
            "change it with --rate",
          );
        return timed(notes, stepUs);
      },
    }));
  },
};

/** Each note takes the first voice that is free, the highest note first. */
function timed(text: string, stepUs: number): TimedNotes {
  const notes = [...text.matchAll(NOTE)].map(([, time, letter, sharp, octave, length]) => {
    const startUs = Math.round(Number(time)) * stepUs;
    return {
      startUs,
      endUs: startUs + Math.ceil(Number(length)) * stepUs,
      hz: midiToHz(letterToMidi(letter, Number(octave)) + sharp.length),
    };
  });
  const voices: NoteList[] = [];
  for (const note of notes.sort((a, b) => a.startUs - b.startUs || b.hz - a.hz)) {
    if (!voices.some(({ endUs }) => endUs <= note.startUs) && voices.length <= MAX_VOICES)
      voices.push(new NoteList());
    voices.find(({ endUs }) => endUs <= note.startUs)?.push(note);
  }
  const durationUs = Math.max(...voices.map(({ endUs }) => endUs));
  return {
    title: null,
    voices: voices.map((voice) => voice.separateRepeats()),
    durationUs,
    loops: false,
    tempos: [{ atUs: 0, beatUs: 4 * stepUs }],
  };
}
