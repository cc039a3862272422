/** Tracks, alone or in the code fences of a page. They are only found here; `language/` parses them. */
import { TRACK_FILE } from "../../base/file-names.js";
import { BLOCK_LINE, isOnlyNotes, listedNotes } from "../../compiler/language/outline.js";
import { SETTING_NAMES } from "../../compiler/language/signatures.js";
import type { FoundSong, Notation } from "./notation.js";

const OPENING_LINE = /^[^\S\n]*(pattern|score|phrase|instrument)([^\S\n]+\w+)?[^\S\n]*(#.*)?$/im;
const HEADER_LINE = new RegExp(`^[^\\S\\n]*(${SETTING_NAMES.join("|")})[^\\S\\n]`, "im");
const FENCE = /^[^\S\n]*(?:```|~~~).*$/m;

function isTrack(text: string): boolean {
  return (OPENING_LINE.test(text) && BLOCK_LINE.test(text)) || isOnlyNotes(text);
}

function whole(text: string): FoundSong {
  return {
    name: /^[^\S\n]*title[^\S\n](.*)/im.exec(text.slice(0, 4096))?.[1].trim() ?? "",
    read: () => text,
  };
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
  resembles: (sample, name) =>
    BLOCK_LINE.test(sample) || OPENING_LINE.test(sample) || HEADER_LINE.test(sample) || TRACK_FILE.test(name),
  whole,
};
