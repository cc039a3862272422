/** MML: the strings of QBasic's PLAY, PX4's tunes and Pololu's buzzer library. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { letterToMidi, midiToHz } from "../../base/pitch.js";
import { quote } from "../../base/text.js";
import { withoutComments } from "./code.js";
import { blank, type FoundSong, type Notation } from "./notation.js";
import { Places } from "./places.js";
import type { TimedNotes } from "../../compiler/timeline/notes.js";
import { ToneList } from "./tone-list.js";

interface MmlDialect {
  /** How many octaves above scientific pitch its own are. */
  readonly octaveShift: number;
  /** The share of a note that sounds at first, and after MS. */
  readonly share: number;
  readonly staccato: number;
  /** Its < and > are for the next note only. */
  readonly shiftsOneNote?: boolean;
}

/** PX4's note 46, which is O3 A, is 880 Hz. It copies the PC's BASIC, where middle C begins octave 2. */
const BASIC: MmlDialect = { octaveShift: 2, share: 7 / 8, staccato: 3 / 4 };
const POLOLU: MmlDialect = { octaveShift: 0, share: 1, staccato: 1 / 2, shiftsOneNote: true };
/** As games and trackers write it. */
const MODERN: MmlDialect = { octaveShift: 0, share: 1, staccato: 1 / 2 };

const COMMAND = /\s*(?:([a-g])\s*([#+-]*)|(m[fbnls]|[olntvpr<>!&;]))\s*(\d*)\s*(\.*)/giy;
const BODY = "(?:[a-gmnlsotvpr<>!&#+.;\\d -])";
const BARE = new RegExp(
  `^\\s*["']?(?:MML@)?(?=(?:m[fbnls] ?|[tlov]\\d+ ?){2}|MML@|!)(?:${BODY}|\\n){4,100000}["']?\\s*$`,
  "i",
);
const PLAY = /\bPLAY *(?=")/gi;

/** All of the text but the given stretches is blanked, so that places still hold. */
function only(text: string, stretches: readonly (readonly [number, number])[]): string {
  let kept = "";
  for (const [from, to] of stretches) kept += blank(text.slice(kept.length, from)) + text.slice(from, to);
  return kept;
}

function song(
  name: string,
  text: string,
  stretches: readonly (readonly [number, number])[],
  dialect: MmlDialect,
): FoundSong {
  return { name, read: (_, diagnostics) => read(only(text, stretches), dialect, diagnostics) };
}

/** Quoted MML in code, where strings that follow one another are one. */
function inStrings(text: string, dialect: MmlDialect, isTune: RegExp): FoundSong[] {
  const code = withoutComments(text, "c");
  return [...code.matchAll(/(?:"[^"\n]{0,4000}"\s{0,400}){1,400}/g)].flatMap(({ 0: run, index }) => {
    const pieces = [...run.matchAll(/"([^"]*)"/g)];
    const joined = pieces.map(([, inside]) => inside).join("");
    const lead = code.slice(Math.max(0, index - 200), index);
    if (!new RegExp(`^${BODY}+$`, "i").test(joined) || !isTune.test(`${lead.slice(-40)}"${joined}`))
      return [];
    const stretches = pieces.map(
      (piece) => [index + piece.index + 1, index + piece.index + piece[0].length - 1] as const,
    );
    return song(/(\w+)[^\w\n]*(PROGMEM\W*)?=\s*$/.exec(lead)?.[1] ?? "", text, stretches, dialect);
  });
}

export const MML: Notation = {
  names: ["mml"],
  title: "MML",
  find(text): FoundSong[] {
    if (/Pololu|Zumo\w*Buzzer|(Romi|Balboa|Zumo)32U4|OrangutanBuzzer/.test(text))
      return inStrings(text, POLOLU, /(play\w*\s*\(\s*(F\(|PSTR\()?|PROGMEM\s*=)\s*"[^"]*$/);
    const basic = text.replace(/(^[^\S\n]*(\d+ +)?REM\b|').*/gim, blank);
    if (/^[^\S\n]*(\d+ +)?PLAY *"[^":=]*"/im.test(basic)) {
      const stretches = [...basic.matchAll(PLAY)].map(({ 0: word, index }) => {
        const from = index + word.length + 1;
        return [from, from + basic.slice(from, from + 4000).search(/["\n]|$/)] as const;
      });
      return [
        {
          name: "",
          read: (_, diagnostics) => {
            warnOfLogic(basic, diagnostics);
            return read(only(text, stretches), BASIC, diagnostics);
          },
        },
      ];
    }
    if (!BARE.test(text)) return /"M[FB] ?T\d/.test(text) ? inStrings(text, BASIC, /"M[FB] ?T\d[^"]*$/) : [];
    const isBasic = /m[fbn]|p\d/i.test(text.replace("MML@", ""));
    const newer = text.includes("!") ? POLOLU : MODERN;
    const dialect = isBasic ? BASIC : newer;
    return [bare(text, dialect)];
  },
  whole: (text) => bare(text, BASIC),
};

function bare(text: string, dialect: MmlDialect): FoundSong {
  return song("", text.replace(/MML@|["']/g, blank), [[0, text.length]], dialect);
}

function warnOfLogic(basic: string, diagnostics: Diagnostics): void {
  const logic = /^[^\S\n]*(\d+ +)?(FOR|DO|WHILE|IF|GOTO|GOSUB|SOUND|SLEEP)\b|\bPLAY +\w+\$/im.exec(basic);
  if (!logic) return;
  const span = new Places(basic).span(logic.index, logic.index + logic[0].length);
  diagnostics.warn("assumed", "trkc plays each PLAY string once, in order, and does not follow BASIC", span);
}

function read(text: string, dialect: MmlDialect, diagnostics: Diagnostics): TimedNotes {
  const tones = new ToneList(new Places(text), diagnostics);
  const start = { octave: 4, shift: 0, division: 4, bpm: 120, share: dialect.share, isMuted: false };
  const now = { ...start };
  let end = 0;
  for (const { 0: whole, 1: letter, 2: signs, 3: word = "", 4: digits, 5: dots, index } of text.matchAll(
    COMMAND,
  )) {
    end = index + whole.length;
    const command = word.toLowerCase();
    const number = Number(digits);
    if (/^[lt]$/.test(command) && number === 0)
      tones.refuse(index, end, "write L4 for quarter notes, and T120 for a tempo");
    if (command === "&") tones.refuse(index, end, "write one longer note", "trkc does not read MML's ties");
    if (command === "o") now.octave = number;
    else if (command === "l") now.division = number / (2 - 2 ** -dots.length);
    else if (command === "t") now.bpm = number;
    else if (command === "v") now.isMuted = number === 0;
    else if (command === "!") Object.assign(now, start);
    else if (/^[<>]$/.test(command))
      now[dialect.shiftsOneNote ? "shift" : "octave"] += command === ">" ? 1 : -1;
    else if (/^m[nls]$/.test(command))
      now.share = { mn: dialect.share, ml: 1, ms: dialect.staccato }[command] as number;
    if (!letter && !/^[npr]$/.test(command)) continue;
    const semitones = letter ? signs.length * (signs.startsWith("-") ? -1 : 1) : 0;
    const midi = letter ? letterToMidi(letter, now.octave + now.shift) + semitones : number + 11;
    const isRest = now.isMuted || (!letter && (command !== "n" || number === 0));
    const lengthMs =
      (240_000 / now.bpm / ((command !== "n" && number) || now.division)) * (2 - 2 ** -dots.length);
    tones.start(isRest ? 0 : midiToHz(midi + 12 * dialect.octaveShift), lengthMs * now.share, index, end);
    tones.wait(lengthMs, index, end);
    now.shift = 0;
  }
  const rest = text.slice(end).trim();
  if (rest !== "")
    tones.refuse(
      end,
      text.indexOf(rest[0], end) + 1,
      "trkc reads notes, and O, L, T, N, P, R, V, M, < and >",
      `${quote(rest[0])} is not MML`,
    );
  return tones.finish();
}
