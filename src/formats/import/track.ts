/** Tracks, alone or in the code fences of a page. They are only found here; `language/` parses them. */
import { TRACK_FILE } from "../../base/file-names.js";
import { isTrack, resemblesTrack, titleOf } from "../../compiler/language/recognise.js";
import type { FoundSong, Notation } from "./notation.js";

const FENCE = /^[^\S\n]*(?:```|~~~).*$/m;

const LISTED_NOTE = `(?:[A-G][#♯b♭]?\\d(?::\\d+\\.*)?|(["'])[A-G][#♯b♭]?\\d\\1)`;
const LIST = new RegExp(
  `^\\s*(?:\\w+ *= *)?[[({]?\\s*(?:${LISTED_NOTE}\\s*(?:,\\s*|(?=[\\])}]|$))){1,20000}[\\])}]?;?\\s*$`,
);

/** "C4, D4, E4" or ["C4", "D4"] as a score, with every note in its place. Null for any other text. */
export function listedNotes(text: string): string | null {
  if (!text.includes(",") || !LIST.test(text)) return null;
  return text.replace(/\w+ *=|[[\](){},;"']/g, (marks) => " ".repeat(marks.length));
}

function whole(text: string): FoundSong {
  return { name: titleOf(text), read: () => text };
}

function fenced(text: string): FoundSong[] {
  let lines = 0;
  return text.split(FENCE).flatMap((piece, index) => {
    const before = lines;
    lines += piece.split("\n").length - 1;
    return index % 2 === 1 && isTrack(piece)
      ? { ...whole(piece), read: (): string => "\n".repeat(before) + piece }
      : [];
  });
}

export const TRACK: Notation = {
  names: ["trk", "aiy"],
  title: "a track",
  find: (text) => {
    const listed = listedNotes(text);
    if (listed !== null) return [whole(listed)];
    const songs = FENCE.test(text) ? fenced(text) : [];
    return songs.length === 0 && isTrack(text) ? [whole(text)] : songs;
  },
  resembles: (sample, name) => resemblesTrack(sample) || TRACK_FILE.test(name),
  whole,
};
