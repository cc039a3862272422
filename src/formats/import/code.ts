/** What the notations that stand in code have in common. */
import { blank } from "./notation.js";

const COMMENTS = {
  c: /"(?:[^"\\\n]|\\.){0,2000}"|\/\/.*|\/\*[^]*?(?:\*\/|$)/g,
  script: /"[^"\n]{0,2000}"|'[^'\n]{0,2000}'|(?<![\w$])#.*/g,
};

/** Comments are blanked, so that places still hold. */
export function withoutComments(text: string, style: keyof typeof COMMENTS): string {
  return text.replace(COMMENTS[style], (piece) => (/^["']/.test(piece) ? piece : blank(piece)));
}

export const CANNOT_FOLLOW =
  'trkc follows only C, C# and Python; write the notes out one by one, or as a score such as "C5:4 E5:8"';
