/** What a pattern, a score, a phrase or an instrument may be called. */
import { NOTE_PATTERN } from "../../base/pitch.js";
import { quote } from "../../base/text.js";
import { COMMAND_NAMES, UNRESERVED_WORDS } from "./signatures.js";
import { NAME_PATTERN, SECTION_WORDS } from "./tokens.js";

const RESERVED = [...SECTION_WORDS, "voice", "r", ...COMMAND_NAMES].filter(
  (word) => !UNRESERVED_WORDS.includes(word),
);
const NUMBER = /^\d+(e\d+)?$/;
const NAME = new RegExp(`^${NAME_PATTERN.source}$`);
const NOTE = new RegExp(`^(?:${NOTE_PATTERN.source})$`);

/** Null for a good one. */
export function nameProblem(name: string): { message: string; hint: string } | null {
  if (NUMBER.test(name))
    return {
      message: `${quote(name)} is a number, not a name`,
      hint: "patterns are numbered from 0 in file order; leave it out",
    };
  if (!NAME.test(name))
    return { message: `${quote(name)} is not a name`, hint: "a name is letters, digits and _" };
  if (NOTE.test(name) || RESERVED.includes(name.toLowerCase()))
    return {
      message: `${quote(name)} is a note or a keyword, so it cannot be a name`,
      hint: `try "${name}_part"`,
    };
  return null;
}
