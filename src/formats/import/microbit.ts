/** micro:bit's notes, as in ["c4:4", "e", "g#:8"]. */
import type { FoundSong, Notation } from "./notation.js";
import { Places } from "./places.js";
import { MicrobitTune } from "../../interpreter/microbit.js";
import { ToneList } from "./tone-list.js";

const QUOTED_NOTE = `["'][a-gr][#b]?\\d?(?::\\d{1,3})?["']`;
const LIST = new RegExp(
  `(?:\\b(\\w{1,80}) *= *)?[[(]\\s*((?:${QUOTED_NOTE}\\s*,?\\s*){2,20000})[\\])]`,
  "gid",
);

/** Lists with no program around them. A program that plays them is followed. */
export const MICROBIT: Notation = {
  names: ["microbit"],
  title: "a micro:bit tune",
  find(text): FoundSong[] {
    if (!/:\d+["']/.test(text) || /\bimport\b|\bdef\b|\bfor\b/.test(text)) return [];
    return [...text.matchAll(LIST)].map(({ 1: name = "", 2: list, indices }) => ({
      name,
      read(_, diagnostics) {
        const [from, to] = indices?.[2] as [number, number];
        const tones = new ToneList(new Places(text), diagnostics);
        const tune = new MicrobitTune();
        for (const word of list.match(/[^\s"',]+/g) ?? []) {
          const { hz, soundMs, stepMs } = tune.read(word) as NonNullable<ReturnType<MicrobitTune["read"]>>;
          tones.start(hz, soundMs, from, to);
          tones.wait(stepMs, from, to);
        }
        return tones.finish();
      },
    }));
  },
};
