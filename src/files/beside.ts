/** A program's headers, modules and data: by plain name, in its own folder, and never through a link. */
import { lstatSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { decodeText } from "../base/decode.js";
import type { ReadBeside } from "../formats/import/notation.js";

export const PROGRAM_FILE = /\.(ino|pde|c|cpp|py|txt)$/i;
export const BESIDE_FILE = /^[^./\\:\0][^/\\:\0]{0,200}\.(h|hpp|c|cpp|py|json)$/i;
const MOST_BYTES = 2 ** 20;

export function readerBeside(path: string): ReadBeside {
  let leftBytes = MOST_BYTES;
  return (name) => {
    if (!BESIDE_FILE.test(name)) return null;
    try {
      const beside = join(dirname(path), name);
      const stats = lstatSync(beside);
      if (!stats.isFile()) return null;
      leftBytes -= stats.size;
      return leftBytes >= 0 ? decodeText(readFileSync(beside)) : null;
    } catch {
      return null;
    }
  };
}
