import { createToken, Lexer, type TokenType } from "chevrotain";
import { NOTE_PATTERN } from "../../base/pitch.js";
import { COMMAND_NAMES, MARKS, SETTINGS } from "./signatures.js";
import { DRUMS } from "./song.js";

/** A token that is a whole word, so that `C4x` is one unknown word and not a note followed by junk. */
function word(name: string, source: string, flags: string = "", categories: TokenType[] = []): TokenType {
  const pattern = new RegExp(`(?:${source})(?![^\\s|${name.startsWith("KEY") ? "" : "()~[\\]"}])`, flags);
  return createToken({ name, pattern, categories, line_breaks: false });
}

function labelled(label: string, token: TokenType): TokenType {
  return Object.assign(token, { LABEL: `"${label}"` });
}

function keywords(prefix: string, names: readonly string[]): Map<string, TokenType> {
  return new Map(names.map((name) => [name, labelled(name, word(`${prefix}_${name}`, name, "i"))]));
}

const Space = createToken({ name: "SPACE", pattern: /\s+/, group: Lexer.SKIPPED, line_breaks: false });
const Comment = createToken({ name: "COMMENT", pattern: /#[^\n]*/, group: "comments", line_breaks: false });

/** Whatever no other token matches. The lexer therefore never fails, and all messages are the parser's. */
export const Word = createToken({ name: "WORD", pattern: /[^\s|]+/, line_breaks: false });
export const Bar = createToken({ name: "BAR", pattern: /\|/, label: '"|"', line_breaks: false });
export const Title = createToken({ name: "TITLE", pattern: /title(?!\S)[^\n]*/i, line_breaks: false });
/** A note, or in an instrument a number of semitones. */
export const Pitch = createToken({ name: "PITCH", pattern: Lexer.NA });
export const Note = word("NOTE", NOTE_PATTERN.source, "", [Pitch]);
export const Numeral = word("NUMBER", "[+-]?(?:\\d+(?:\\.\\d*)?|\\.\\d+)(?:[eE][+-]?\\d+)?", "", [
  Word,
  Pitch,
]);
export const Dot = labelled(".", word("DOT", "\\."));

export const NAME_PATTERN = /[\w\u00c0-\u1fff\u3040-\ud7ff]+/;
const USE = "(?:\\*\\d+|[+-]\\d+)*";
const LENGTH = ":(?:\\d+(?:\\.\\d+)?ms|\\d+\\.*)";
const TIMES = "\\*\\d+";
const SUFFIX = `(?:${LENGTH})?(?:${TIMES})?`;

export const NoteWithLength = word(
  "TIMED_NOTE",
  `(?:${NOTE_PATTERN.source})(?:${LENGTH}(?:${TIMES})?|${TIMES})`,
);
export const Rest = word("REST", `[rR]${SUFFIX}`);
export const DrumNote = word("DRUM_NOTE", `(?:${DRUMS.join("|")})${SUFFIX}`, "i");
export const OpenList = createToken({ name: "OPEN_LIST", pattern: /\[/, label: '"["', line_breaks: false });
export const CloseList = createToken({
  name: "CLOSE_LIST",
  pattern: new RegExp(`\\]${SUFFIX}`),
  line_breaks: false,
});
export const Voice = labelled("voice", word("VOICE", "voice", "i"));
export const PhraseUse = word("PHRASE_USE", NAME_PATTERN.source + USE, "", [Word]);
export const Open = createToken({ name: "OPEN", pattern: /\(/, label: '"("', line_breaks: false });
export const Close = createToken({
  name: "CLOSE",
  pattern: new RegExp(`\\)(?:\\s*\\*\\s*\\d+|[+-]\\d+)*`),
  line_breaks: false,
});
export const Tie = createToken({ name: "TIE", pattern: /~/, label: '"~"', line_breaks: false });
const ScoreWord = createToken({
  name: "SCORE_WORD",
  pattern: /[^\s|()~[\]]+/,
  categories: [Word],
  line_breaks: false,
});

export const COMMAND_TOKENS = keywords("COMMAND", COMMAND_NAMES);
export const MARK_TOKENS = keywords("MARK", Object.keys(MARKS));
/** Those that follow a score's note. */
export const EFFECT_TOKENS = new Map(
  [...COMMAND_TOKENS].filter(([name]) => !(name in MARKS) && !DRUMS.some((drum) => drum === name)),
);
export const SETTING_TOKENS = keywords("KEY", Object.keys(SETTINGS));

/** A line is lexed in the mode of the section it stands in. */
export const MODES = {
  header: [Space, Comment, Bar, Numeral, Title, ...SETTING_TOKENS.values(), Word],
  row: [Space, Comment, Bar, Note, Numeral, Dot, OpenList, CloseList, ...COMMAND_TOKENS.values(), Word],
  score: [
    Space,
    Comment,
    Bar,
    NoteWithLength,
    Note,
    Rest,
    Open,
    Close,
    Tie,
    Numeral,
    Dot,
    OpenList,
    CloseList,
    Voice,
    DrumNote,
    ...MARK_TOKENS.values(),
    ...EFFECT_TOKENS.values(),
    PhraseUse,
    ScoreWord,
  ],
};

/** Chevrotain's checks of the definitions cost start-up time, so only the tests ask for them. */
export function createLexer(mode: keyof typeof MODES, validate: boolean = false): Lexer {
  return new Lexer(MODES[mode], {
    positionTracking: "onlyOffset",
    safeMode: true,
    skipValidations: !validate,
  });
}
