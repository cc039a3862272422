/** What each command and header key takes. The parser, its messages and the printer all read these tables. */
import { MIN_TICK_US } from "../../base/limits.js";
import { type Command, DEFAULT_ROWS_PER_BEAT, DRUMS } from "./song.js";

export interface ValueRule {
  /** Completes "… must be". */
  readonly expected: string;
  readonly accepts: (value: number) => boolean;
}

export interface Parameter<Field extends string = string> {
  readonly field: Field;
  readonly label: string;
  readonly type: ValueRule | "note" | "word";
  /** Present when the value may be left out. */
  readonly fallback?: number;
  /** Takes every value that follows, and at least this many. */
  readonly atLeast?: 0 | 1;
}

export interface Signature<Field extends string = string> {
  readonly parameters: readonly Parameter<Field>[];
  readonly example: string;
  /** What it does, for the editor. */
  readonly help: string;
}

const ANY: ValueRule = { expected: "a number", accepts: Number.isFinite };
const POSITIVE: ValueRule = { expected: "a number above 0", accepts: (v) => v > 0 && v < Infinity };
const DUTY: ValueRule = { expected: "above 0 and below 1", accepts: (v) => v > 0 && v < 1 };
const SHARE: ValueRule = { expected: "from 0 to 1", accepts: (v) => v >= 0 && v <= 1 };

const PERCENT: ValueRule = { expected: "from 0 to 100", accepts: (v) => v >= 0 && v <= 100 };

function from(least: number): ValueRule {
  return { expected: `a number from ${least}`, accepts: (v) => v >= least && v < Infinity };
}

function wholeFrom(least: number): ValueRule {
  return { expected: `a whole number from ${least}`, accepts: (v) => Number.isSafeInteger(v) && v >= least };
}

function takes<Field extends string>(
  example: string,
  help: string,
  ...parameters: Parameter<Field>[]
): Signature<Field> {
  return { parameters, example, help };
}

const DIRECTION = { field: "direction", label: "dir", type: ANY } as const;
const TICKS = { field: "ticks", label: "ticks", type: wholeFrom(1) } as const;
const DELAY = { field: "delayTicks", label: "delay", type: wholeFrom(0), fallback: 0 } as const;
const PERIOD = { field: "periodMs", label: "ms", type: from(0) } as const;
const SPEED = { field: "speed", label: "n", type: wholeFrom(1) } as const;
const TICK = { field: "tickUs", label: "µs", type: from(MIN_TICK_US) } as const;
const BPM = { field: "bpm", label: "bpm", type: POSITIVE } as const;

export type CommandName = Command["kind"];

export const COMMANDS: {
  [C in Command as C["kind"]]: Signature<Exclude<keyof C & string, "kind" | "inSemitones">>;
} = {
  glis: takes("glis 1 10", "Moves the pitch up or down by so many Hz each tick.", DIRECTION, {
    field: "hz",
    label: "hz",
    type: ANY,
  }),
  puls: takes("puls -1 20", "Widens or narrows the pulse by so many µs each tick.", DIRECTION, {
    field: "widthUs",
    label: "µs",
    type: ANY,
  }),
  spwd: takes("spwd 300", "Sets the width of the pulse.", { field: "widthUs", label: "µs", type: from(0) }),
  arpg: takes("arpg [E5 G5]", "Cycles quickly through the note and these others, like a chord.", {
    field: "notesHz",
    label: "note",
    type: "note",
    atLeast: 0,
  }),
  vibr: takes(
    "vibr 6 1",
    "Vibrato for this row or note, so many Hz deep.",
    { field: "hz", label: "hz", type: ANY },
    { ...SPEED, label: "speed", type: POSITIVE },
  ),
  retg: takes("retg 2", "Strikes the note again, n times.", {
    field: "count",
    label: "n",
    type: wholeFrom(0),
  }),
  noff: takes<never>("noff", "Silences the voice."),
  gate: takes("gate 0.5", "Staccato: sounds for only this share of the row or note.", {
    field: "fraction",
    label: "fraction",
    type: SHARE,
  }),
  duty: takes("duty 0.25", "Sets how much of each cycle is high. Below 0.5 is thinner and quieter.", {
    field: "fraction",
    label: "fraction",
    type: DUTY,
  }),
  slid: takes(
    "slid C5 12",
    "Slides to a note, over so many ticks.",
    { field: "hz", label: "note", type: "note" },
    TICKS,
    DELAY,
  ),
  dsld: takes(
    "dsld 0.1 12",
    "Slides the duty, which changes the tone.",
    { field: "fraction", label: "fraction", type: DUTY },
    TICKS,
    DELAY,
  ),
  vibc: takes(
    "vibc 30 160",
    'Vibrato in cents, with this period, until "vibc 0 0".',
    { field: "cents", label: "cents", type: ANY },
    PERIOD,
  ),
  trem: takes(
    "trem 0.2 200",
    'Tremolo: makes the duty waver, until "trem 0 0".',
    { field: "range", label: "range", type: ANY },
    PERIOD,
  ),
  fade: takes(
    "fade 200",
    'Makes each note die away: it loses half its level in so many ms, down to a percentage. "fade 0" ends it.',
    { field: "halfLifeMs", label: "ms", type: from(0) },
    { field: "percent", label: "percent", type: PERCENT, fallback: 0 },
  ),
  noise: takes<never>("noise", "Turns this note or row into a hiss around its pitch."),
  vol: takes("vol 50", "Sets the level of the notes after it.", {
    field: "percent",
    label: "percent",
    type: PERCENT,
  }),
  use: takes(
    "use bell",
    "Sets the instrument of the notes after it: bell, pluck, organ, flute, staccato, plain or your own.",
    { field: "name", label: "name", type: "word" },
  ),
  kick: takes<never>("kick:8", "A bass drum. It stands where a note does."),
  snare: takes<never>("snare:8", "A snare drum. It stands where a note does."),
  hat: takes<never>("hat:8", "A hi-hat. It stands where a note does."),
  tom: takes<never>("tom:8", "A tom-tom. It stands where a note does."),
  sspd: takes("sspd 6", "Sets the ticks in a row, from here on.", SPEED),
  tick: takes("tick 5000", "Sets the length of a tick, from here on.", TICK),
  sbpm: takes("sbpm 120", "Sets the tempo, from here on.", BPM),
  jump: takes("jump 0", "Goes on at this row of the pattern, counted from 0.", {
    field: "row",
    label: "row",
    type: wholeFrom(0),
  }),
  stop: takes<never>("stop", "Ends the song. Its row takes no time."),
};

export const COMMAND_NAMES = Object.keys(COMMANDS) as CommandName[];

/** Whether an instrument can hold it. */
export function isEffect(name: string): boolean {
  return /^(glis|puls|spwd|arpg|vibr|retg|gate|duty|slid|dsld|vibc|trem|fade|noise)$/.test(name);
}

/** What stands before a score's notes. */
export const MARKS: Readonly<Record<"tempo" | "vol" | "use", Signature>> = {
  tempo: takes("tempo 120", "Sets the tempo of all voices, from here on.", BPM),
  vol: COMMANDS.vol,
  use: COMMANDS.use,
};

/** Songs that are older than these words may have them as names, and a name wins. */
export const UNRESERVED_WORDS: readonly string[] = [
  ...Object.keys(MARKS),
  ...DRUMS,
  "fade",
  "noise",
  "instrument",
];

/** The ten commands that AIY has. */
export const AIY_COMMANDS: readonly string[] = "glis puls spwd arpg vibr retg noff sspd jump stop".split(" ");

export type Setting =
  | { kind: "title"; text: string }
  | { kind: "speed"; speed: number }
  | { kind: "order"; patterns: string[] }
  | { kind: "tick"; tickUs: number }
  | { kind: "tempo"; bpm: number; rowsPerBeat: number }
  | { kind: "pins"; names: string[] }
  | { kind: "dialect"; name: string };

/** `title` is not here: its value is the rest of the line, which the lexer takes whole. */
export const SETTINGS: {
  [S in Exclude<Setting, { kind: "title" }> as S["kind"]]: Signature<Exclude<keyof S & string, "kind">>;
} = {
  speed: takes("speed 6", "How many ticks a row lasts.", SPEED),
  order: takes("order 0 0 1", "The patterns and scores to play, by name or by number from 0.", {
    field: "patterns",
    label: "pattern",
    type: "word",
    atLeast: 1,
  }),
  tick: takes("tick 10000", "How long a tick lasts.", TICK),
  tempo: takes("tempo 120 4", "Beats a minute. A beat is a quarter note.", BPM, {
    field: "rowsPerBeat",
    label: "rows per beat",
    type: POSITIVE,
    fallback: DEFAULT_ROWS_PER_BEAT,
  }),
  pins: takes("pins 21 20", "A pin for each voice. With fewer, the last is shared.", {
    field: "names",
    label: "pin",
    type: "word",
    atLeast: 1,
  }),
  dialect: takes("dialect aiy", "Plays as Google's AIY player does.", {
    field: "name",
    label: "name",
    type: "word",
  }),
};

export const SETTING_NAMES: readonly string[] = ["title", ...Object.keys(SETTINGS)];

/** `slid <note> <ticks> [<delay>]` */
export function usageOf(name: string, { parameters }: Signature): string {
  const shown = parameters.map(({ label, fallback, atLeast }) => {
    if (atLeast !== undefined) return `<${label}>...`;
    return fallback === undefined ? `<${label}>` : `[<${label}>]`;
  });
  return [name, ...shown].join(" ");
}
