/** Turns the token at which the parser stopped into words for someone writing a tune. */
import type { DiagnosticCode } from "../../base/diagnostic.js";
import { DEEPEST_NESTING } from "../../base/limits.js";
import type { Span } from "../../base/span.js";
import { didYouMean } from "../../base/suggest.js";
import { quote } from "../../base/text.js";
import { meantHeading } from "./lexer.js";
import { COMMAND_NAMES, SETTING_NAMES, usageOf } from "./signatures.js";
import type { Problem, Statement } from "./syntax.js";
import { spanOfTokens, type Token, type TokenKind } from "./tokens.js";

const WORDS: readonly TokenKind[] = ["word", "scoreWord", "phraseUse", "number"];

export function lastTokenOf({ keyword, values }: Statement): Token {
  return values.findLast((tokens) => tokens.length > 0)?.at(-1) ?? keyword;
}

/** For a token that is a whole line. */
export function firstWordSpan(token: Token): Span {
  return { ...spanOfTokens(token), length: token.image.search(/\s|$/) };
}

export function outsideSections(line: Token): Problem {
  const span = firstWordSpan(line);
  const meant = meantHeading(line.image);
  let hint = meant ? `did you mean "${meant}"?` : 'rows go between "pattern" and "end"';
  if (meant === line.image.slice(0, span.length).toLowerCase())
    hint = `"${meant}" and its name, which is one word, stand on a line of their own`;
  return { code: "outside-pattern", message: `${quote(line.image)} is outside any pattern`, span, hint };
}

export function unclosedRepeat(open: Token): Problem {
  return {
    code: "bad-repeat",
    message: "this repeat is never closed",
    span: spanOfTokens(open),
    hint: "end it with )*2",
  };
}

export function nestedTooDeep(open: Token): Problem {
  const message = `repeats are nested over ${DEEPEST_NESTING} deep`;
  return { code: "bad-repeat", message, span: spanOfTokens(open), hint: null, isFatal: true };
}

export function usageHint({ name, signature }: Statement): string {
  if (signature.parameters.length === 0) return `${name} takes no value`;
  return `write ${usageOf(name, signature)}, as in "${signature.example}"`;
}

/** `statement` lacks its next value. `found` stands in its place, unless the cell ends there. */
export function missingValue(statement: Statement, found: Token | null): Problem {
  const { label, type } = statement.signature.parameters[statement.values.length];
  if (statement.bracket === null)
    return {
      code: "missing-value",
      message: `${statement.name}'s list holds only notes, and ends with "]"`,
      span: spanOfTokens(found ?? statement.keyword),
      hint: usageHint(statement),
    };
  if (!found || !WORDS.includes(found.kind)) {
    const message = `${statement.name} is missing its <${label}>`;
    return {
      code: "missing-value",
      message,
      span: spanOfTokens(statement.keyword, lastTokenOf(statement)),
      hint: usageHint(statement),
    };
  }
  const wanted = type === "note" ? "a note" : "a number";
  return (
    (type === "note" ? misspeltNote(found) : misspeltNumber(found)) ?? {
      code: "bad-value",
      message: `${statement.name}'s <${label}> must be ${wanted}, not ${quote(found.image)}`,
      span: spanOfTokens(found),
      hint: usageHint(statement),
    }
  );
}

/** `numbers` are those of a statement's `count` pitches that are not notes. */
export function pitchesProblem(
  statement: Statement,
  numbers: readonly Token[],
  count: number,
  isInInstrument: boolean,
): Problem | null {
  const { name, bracket } = statement;
  if (bracket && bracket.image !== "]")
    return {
      code: "extra-value",
      message: `${name}'s list takes no length`,
      span: spanOfTokens(bracket),
      hint: "write it on the note, as in C5:2 arpg [E5 G5]",
    };
  const wrong = numbers.find(
    ({ image }) => !isInInstrument || numbers.length < count || Math.abs(Number(image)) > 127,
  );
  if (!wrong) return null;
  const hint = isInInstrument
    ? "give all notes, or all semitones from -127 to 127"
    : `${usageHint(statement)}; only an instrument may give semitones`;
  return {
    code: "bad-value",
    message: `${name}'s <note> must be a note, not ${quote(wrong.image)}`,
    span: spanOfTokens(wrong),
    hint,
  };
}

export function strayInChord(token: Token): Problem {
  const message =
    token.image === "[" ? 'this chord is not closed by "]"' : `${quote(token.image)} has no place in a chord`;
  return {
    code: "bad-note",
    message,
    span: spanOfTokens(token),
    hint: "a chord is notes in brackets, and then its length: [C5 E5 G5]:2",
  };
}

/** `token` starts nothing. `previous` is the statement that ends just before it, if one does. */
export function strayInLine(token: Token, previous: Statement | null, inHeader: boolean): Problem {
  const text = token.image;
  const span = spanOfTokens(token);
  const number = previous && misspeltNumber(token);
  if (number) return number;
  if (previous && (inHeader || token.kind === "number")) {
    return {
      code: "extra-value",
      message: `unexpected ${quote(text)} after ${previous.name}`,
      span,
      hint: usageHint(previous),
    };
  }
  if (text[0] === "[" || text[0] === "]")
    return {
      code: "bad-note",
      message: "a row has no chords in brackets",
      span,
      hint: 'separate the voices with "|", or write a score',
    };
  if (token.kind === "number") {
    const hint = `a frequency is written ${text}hz, and a MIDI note m69`;
    return { code: "extra-value", message: `the number ${quote(text)} belongs to no command`, span, hint };
  }
  return (
    misspeltNote(token) ?? {
      code: "unknown-command",
      message: `unknown command ${quote(text)}`,
      span,
      hint: commandHint(text),
    }
  );
}

export function lowerCaseInScore(text: string, span: Span): Problem {
  const letter = text[0].toUpperCase();
  const rest = text.slice(1);
  const hint = /^[#♯b♭]/.test(rest)
    ? `write ${letter}${rest}`
    : `write ${letter}${rest} for the natural note, or ${letter}#${rest} for the sharp`;
  return {
    code: "bad-note",
    message: `${quote(text)} is in lower case, and a score's notes take capitals`,
    span,
    hint,
  };
}

/** `token` has no place where it stands in a score. */
export function strayInScore(token: Token): Problem {
  const text = token.image;
  const span = spanOfTokens(token);
  const problem = (code: DiagnosticCode, message: string, hint: string): Problem => ({
    code,
    message,
    span,
    hint,
  });
  if (token.kind === "closeRepeat")
    return problem("bad-repeat", 'this ")" closes no repeat', "a repeat is ( C5 E5 )*2");
  if (token.kind === "voice")
    return problem("not-in-score", "a phrase has one voice", 'several voices go in a "score"');
  if (token.kind === "command")
    return problem(
      "not-in-score",
      `${quote(text)} follows no note`,
      text.toLowerCase() === "noff" ? 'a rest is "r"' : `write it after one, as in "C5 ${text} ..."`,
    );
  if (/^[a-g][#♯b♭]\d/.test(text)) return lowerCaseInScore(text, span);
  if (token.kind === "number")
    return problem(
      "extra-value",
      `the number ${quote(text)} belongs to no command`,
      Number(text) > 32 ? `a frequency is written ${text}hz` : `a length follows its note, as in C5:${text}`,
    );
  const meant = respelt(text);
  if (meant) return problem("bad-note", `${quote(text)} is not a note`, `write ${meant}`);
  const note = misspeltNote({ ...token, image: text.replace(/:.*/, "") });
  return (
    note ??
    problem(
      "bad-note",
      `${quote(text)} is not a note or a phrase`,
      "write C5, C#5:8, r:2. for a rest, or name*2",
    )
  );
}

/** How other notations write a note, in ours. */
function respelt(text: string): string | null {
  const [, note, fraction] = /^(\w[#b]?\d?):(\d*\.\d+)$/.exec(text) ?? [];
  if (note) {
    const division = 4 / Number(fraction);
    const inMs = `${note}:${Math.round(1000 * Number(fraction))}ms for ${Number(fraction)} s`;
    return `${Number.isInteger(division) ? `${note}:${division} for ${Number(fraction)} of a beat` : `${note}:8 for an eighth note`}, or ${inMs}`;
  }
  if (/^[A-G][#b]?\d(\+[A-G][#b]?\d)+(:.*)?$/.test(text))
    return text.replace(/^[^:]*/, (notes) => `[${notes.replaceAll("+", " ")}]`);
  const fixed = text
    .replace(/^([A-G])(\d)([#♯b♭])/, "$1$3$2")
    .replace(/^(\w[#♯b♭]?\d?)[/;-](\d+\.*)$/, (whole, name: string, length: string) =>
      /\d|r/.test(name) ? `${name}:${length}` : whole,
    )
    .replace(/^([A-G][#b]?\d)\.$/, "$1:4.")
    .replace(/^([A-G][#b]?\d(:\d+\.*)?)[,;]$/, "$1");
  return fixed === text ? null : fixed;
}

/** What other trackers and plain English call our commands. */
const SYNONYMS = new Map([
  ["rest", "noff"],
  ["off", "noff"],
  ["tempo", "sbpm"],
  ["bpm", "sbpm"],
  ["speed", "sspd"],
  ["loop", "jump"],
  ["vibrato", "vibc"],
  ["tremolo", "trem"],
  ["arpeggio", "arpg"],
  ["glissando", "glis"],
  ["volume", "vol"],
  ["instrument", "use"],
]);

export function commandHint(text: string): string | null {
  const lower = text.toLowerCase();
  const synonym = SYNONYMS.get(lower);
  if (synonym) return `did you mean "${synonym}"?`;
  if (lower === "end" || lower === "pattern") return `"${lower}" stands on a line of its own`;
  if (SETTING_NAMES.includes(lower)) return `"${lower}" belongs in the header, before the first "end"`;
  if (/^(\/\/|;)/.test(text)) return 'a comment begins with "#"';
  if (/^[-.=_]+$/.test(text)) return 'write "." to change nothing, or "noff" for silence';
  if (/^[a-g][#b]?\d,/i.test(text)) return 'separate notes and commands with spaces, and voices with "|"';
  return didYouMean(text, [...COMMAND_NAMES, "end"]);
}

function misspeltNumber(token: Token): Problem | null {
  const text = token.image;
  const problem = (code: DiagnosticCode, message: string, hint: string): Problem => ({
    code,
    message,
    span: spanOfTokens(token),
    hint,
  });
  if (/^[+-]?\d*,[\d,]*(hz)?$/i.test(text)) {
    const readings = [
      ...(/^[+-]?[1-9]\d{0,2}(,\d{3})+(hz)?$/i.test(text)
        ? [`${text.replaceAll(",", "")} with no separator`]
        : []),
      ...(/^[+-]?\d+,\d+(hz)?$/i.test(text) ? [`${text.replace(",", ".")} with a decimal point`] : []),
    ];
    const hint = `write ${[...readings, "separate values with spaces between them"].join(", or ")}`;
    return problem("ambiguous-number", `the comma in ${quote(text)} is ambiguous`, hint);
  }
  if (/^[−–—][\d.]+$/.test(text)) {
    return problem("bad-value", `${quote(text)} begins with a typographic dash`, `write -${text.slice(1)}`);
  }
  if (/^\d+%$/.test(text)) {
    return problem(
      "bad-value",
      `${quote(text)} is a percentage`,
      `write the fraction, ${Number(text.slice(0, -1)) / 100}`,
    );
  }
  return null;
}

function misspeltNote(token: Token): Problem | null {
  if (/hz$/i.test(token.image)) return misspeltNumber(token);
  const match = /^([a-h])([#♯b♭]?)(-?)(\d*)$/i.exec(token.image);
  if (!match) return null;
  const [, letter, accidental, dash, octave] = match;
  const fixed = letter.toUpperCase() + accidental.toLowerCase();
  let hint = `write ${fixed}${octave}`;
  if (letter.toUpperCase() === "H") hint = `the note that German calls H is written B${octave || 4}`;
  else if (octave === "") hint = `add an octave, as in ${fixed}4`;
  else if (octave.length > 1) hint = "octaves are 0 to 9";
  else if (!dash && letter >= "a") hint = `a lower-case letter is already sharp; write ${fixed}${octave}`;
  return {
    code: "bad-note",
    message: `${quote(token.image)} is not a note`,
    span: spanOfTokens(token),
    hint,
  };
}
