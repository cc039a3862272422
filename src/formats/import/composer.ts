/** Nokia Composer's notes, as in "8e2 8#d2 4.c3 4-": a length, a sharp, the letter, and an octave from 1 to 3. */
import { letterToMidi, midiToHz } from "../../base/pitch.js";
import type { FoundSong, Notation } from "./notation.js";
import { Places } from "./places.js";
import { ToneList } from "./tone-list.js";

const NOTE = /(?<![^\s,:])(1|2|4|8|16|32)(\.?)(?:(#?)([a-g])(\.?)([1-3])|-)(?![^\s,])/gi;
const TEMPO = /\btempo\W{0,3}(\d+)|(\d+) *bpm\b/i;
const USUAL_BPM = 120;
/** Its a1 is 880 Hz, the phone's lowest octave. */
const OCTAVE_SHIFT = 4;

export const COMPOSER: Notation = {
  names: ["composer"],
  title: "a Nokia Composer tune",
  find(text): FoundSong[] {
    const sample = text.slice(0, 2 ** 16);
    const notes = sample.match(NOTE)?.length ?? 0;
    if (notes < 3 || /[dob] *= *\d+ *[,:]/i.test(sample) || notes < 0.6 * sample.split(/[\s,]+/).length - 4)
      return [];
    const read: FoundSong["read"] = (_, diagnostics) => {
      const tones = new ToneList(new Places(text), diagnostics);
      const [, before, after] = TEMPO.exec(text) ?? [];
      const bpm = Number(before ?? after) || USUAL_BPM;
      if (!(before ?? after))
        diagnostics.warn(
          "assumed",
          `the tune gives no tempo, so trkc assumed ${USUAL_BPM}`,
          null,
          'add "Tempo = 160" above it',
        );
      let end: number | null = null;
      for (const {
        0: word,
        1: division,
        2: dot,
        3: sharp,
        4: letter,
        5: lateDot = "",
        6: octave,
        index,
      } of text.matchAll(NOTE)) {
        if (end !== null && /[^\s,]/.test(text.slice(end, index)))
          tones.refuse(end, index, "a note is like 8e2, 4.#c1 or 4-", "this is not a note");
        end = index + word.length;
        const lengthMs = (240_000 / bpm / Number(division)) * (dot + lateDot ? 1.5 : 1);
        const hz = letter ? midiToHz(letterToMidi(letter, Number(octave) + OCTAVE_SHIFT) + sharp.length) : 0;
        tones.start(hz, lengthMs, index, end);
        tones.wait(lengthMs, index, end);
      }
      return tones.separateRepeats().finish();
    };
    return [{ name: "", read }];
  },
};
