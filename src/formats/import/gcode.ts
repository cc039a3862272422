/** A 3-D printer's G-code: `M300 S<Hz> P<ms>`, with `G4` for a pause. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { blank, type FoundSong, type Notation } from "./notation.js";
import { Places } from "./places.js";
import type { TimedNotes } from "../../compiler/timeline/notes.js";
import { ToneList } from "./tone-list.js";

/** A line may hold several. */
const COMMAND =
  /(?<=^[^\S\n]{0,200}(?:N\d{1,9} {0,9})?|\d {0,9})(M300|G0?4)(?!\d)((?:(?!M300|G0?4(?!\d))[^*\n])*)/gim;
const PLAYS = /^[^\S\n]*(N\d+ *)?M300(?!\d)/im;
const SECTION = /^(?=\[)/m;

export const GCODE: Notation = {
  names: ["gcode"],
  title: "G-code",
  find(text): FoundSong[] {
    if (!PLAYS.test(text)) return [];
    // In Klipper's files each macro is a song, but for the one that defines M300 itself.
    let offset = 0;
    return text.split(SECTION).flatMap((section) => {
      const from = offset;
      offset += section.length;
      const name = /^\[(?:gcode_macro|delayed_gcode) +([^\]\n]*)/i.exec(section)?.[1].trim() ?? "";
      if (/^M300$/i.test(name) || !PLAYS.test(section)) return [];
      return {
        name,
        read: (_, diagnostics) => read(blank(text.slice(0, from)) + section, diagnostics),
      } satisfies FoundSong;
    });
  },
};

function read(text: string, diagnostics: Diagnostics): TimedNotes {
  const tones = new ToneList(new Places(text), diagnostics);
  const code = text.replace(/[;#].*|\([^)\n]*\)?/g, blank);
  const logic = /\{%\s*(for|if)\b.*/.exec(code);
  if (logic) tones.cannotFollow(logic.index, logic.index + logic[0].length);
  for (const { 0: line, 1: command, 2: words, index } of code.matchAll(COMMAND)) {
    const place = [index, index + line.length] as const;
    if (!/^(\s*[A-Z] *\d+(\.\d*)?)*\s*$/i.test(words.slice(0, 200)))
      tones.refuse(...place, "write M300 S440 P200, for 440 Hz and 200 ms");
    const value = (letter: string, fallback: number): number =>
      Number(new RegExp(`${letter} *([\\d.]+)`, "i").exec(words)?.[1] ?? fallback);
    const isTone = /^m/i.test(command);
    // The defaults are Marlin's.
    const lengthMs = isTone ? value("P", 1000) : value("P", 0) + 1000 * value("S", 0);
    if (isTone) tones.start(value("S", 260), lengthMs, ...place);
    tones.wait(lengthMs, ...place);
  }
  return tones.finish();
}
