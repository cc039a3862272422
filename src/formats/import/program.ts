/** Arduino sketches, and programs in C, C# and Python: followed if they can be, and read by layout if they are only data. */
import { findData } from "./data/lists.js";
import type { FoundSong, Notation, ReadBeside } from "./notation.js";
import { Places } from "./places.js";
import { lowerC } from "../../interpreter/c/lower.js";
import { excerptsOf, pitchesOf, tryRead } from "./program/excerpts.js";
import { lowerPython } from "../../interpreter/python/lower.js";
import { orRefused, refused } from "./program/refused.js";
import { ProgramSongs } from "./program/songs.js";
import { Refusal } from "../../interpreter/errors.js";
import type { Program } from "../../interpreter/tree.js";

import type { TimedNotes } from "../../compiler/timeline/notes.js";

/** Signs that there is something to follow, as opposed to bare data. */
const C_CODE =
  /\b(void|int) +\w+ *\([^()\n]{0,200}\)\s{0,200}(\/\/.*\s{0,200})?\{|^[^\S\n]*(\w+\.)*(tone|delay|Beep)\w* *\(.*\);/m;
const PYTHON_CODE =
  /^[^\S\n]*(import +\w|from +[\w.]+ +import\b|(def|for|while) .*:|(\w+\.)*(sleep\w*|Beep|ChangeFrequency) *\()/m;
const C_SIGN = /;[^\S\n]*(\/[/*].*)?$|^[^\S\n]*# *(define|include)\b|\]\s*(PROGMEM\s*)?=\s*\{/m;
const PYTHON_SIGN =
  /^[^\S\n]*(import +[\w.]+( +as +\w+|, *\w+)*[^\S\n]*(#.*)?$|from +[\w.]+ +import\b|def +\w+ *\(.*:)/m;
const LARGEST_PYTHON = 2 ** 20;

export const PROGRAM: Notation = {
  names: ["sketch", "program"],
  title: "an Arduino sketch",
  find(text, readBeside = () => null): FoundSong[] {
    const isC = !PYTHON_SIGN.test(text) && (C_SIGN.test(text) || C_CODE.test(text));
    if (!(isC ? C_CODE : PYTHON_CODE).test(text)) return findData(text, isC);
    return orRefused(text, () => follow(text, isC, readBeside));
  },
  resembles: (sample) => /\bNOTE_[A-G]S?\d/.test(sample),
  whole: (text) =>
    refused(
      text,
      new Refusal("this program has no list of notes and lengths, and no call that makes a sound"),
    )[0],
};

function lower(text: string, isC: boolean, readBeside: ReadBeside): Program {
  if (!isC && text.length > LARGEST_PYTHON)
    throw new Refusal("the program is larger than the limit of 1 MiB");
  return isC ? lowerC(text, readBeside, /\bConsole\.Beep\b/.test(text)) : lowerPython(text, readBeside);
}

function follow(text: string, isC: boolean, readBeside: ReadBeside): FoundSong[] {
  const program = lower(text, isC, readBeside);
  const finder = new ProgramSongs(program, new Places(text));
  const songs = finder.find().map((song) => withBeat(song, text, isC));
  if (songs.length === 1) return [{ ...songs[0], excerpts: () => excerptsOf(songs[0], program, text) }];
  if (songs.length > 1) return songs;
  // Its player is somewhere else, so there is nothing to follow.
  const data = finder.isAPlayer ? [] : findData(text, isC);
  return data.length > 0
    ? data
    : refused(text, finder.failure ?? new Refusal("this program never makes a tone that trkc knows of"));
}

/** A score needs the beat that the program rounds to whole ms. Its lists give that, if they are the same tune. */
function withBeat({ name, read }: FoundSong, text: string, isC: boolean): FoundSong {
  return {
    name,
    read(options, diagnostics): TimedNotes {
      const followed = read(options, diagnostics) as TimedNotes;
      for (const data of options.onBeat ? findData(text, isC) : []) {
        const listed = tryRead(data, options);
        if (
          listed &&
          pitchesOf(listed.voices[0]) === pitchesOf(followed.voices[0]) &&
          Math.abs(listed.durationUs / followed.durationUs - 1) < 0.02
        )
          return listed;
      }
      return followed;
    },
  };
}
