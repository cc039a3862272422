/** Where a program starts and ends, and the songs that it turns out to hold. */
import type { Diagnostics } from "../../../base/diagnostic.js";
import { lengthText, quote } from "../../../base/text.js";
import type { FoundSong } from "../notation.js";
import type { Places } from "../places.js";
import type { TimedNotes } from "../../../compiler/timeline/notes.js";
import { isSoundCall } from "../../../interpreter/calls.js";
import { calledName, BranchEffects, Presses } from "../../../interpreter/branches.js";
import { Interpreter } from "../../../interpreter/interpreter.js";
import { isBefore, type Tone } from "../../../interpreter/recorder.js";
import { Budget, End, Fault, Refusal } from "../../../interpreter/errors.js";
import {
  awaitOf,
  type Expression,
  nodesOf,
  type Routine,
  type TextRange,
  type Program,
  routinesOf,
  type Statement,
} from "../../../interpreter/tree.js";

const MOST_QUIET_BRANCHES = 4;
const MOST_FUNCTIONS = 100;
/** How long a lone tone that nothing ends is played for. */
const LONE_TONE_US = 1e6;
const ODD_NOTE_US = 5e6;
const ODD_RATIO = 10;
const NOWHERE: TextRange = { from: 0, to: 0 };
export const FOLLOWING_HINT = 'write the notes out plainly, or as a score such as "C5:4 E5:8"';

interface Entry extends Pick<Routine, "name" | "parameters" | "body"> {
  readonly call: Statement;
}

interface Attempt {
  readonly interpreter: Interpreter;
  readonly voices: Tone[][];
  readonly stop: Fault | Refusal | null;
}

const nameOf = (name: string): Expression => ({ kind: "name", at: NOWHERE, name });
const calling = (of: Expression): Expression => ({ kind: "call", at: NOWHERE, of, items: [] });

function callOf(name: string, of: Expression = nameOf(name)): Statement {
  return { kind: "do", at: NOWHERE, of: awaitOf(calling(of)) };
}

/** Its functions, and the methods of its classes, each on a new object. */
function entriesOf(program: Program): Entry[] {
  const functions = routinesOf(program).map((routine) => ({ ...routine, call: callOf(routine.name) }));
  const methods = program.body.flatMap((node) => {
    if (node.kind !== "class" || node.body.kind !== "block") return [];
    const { type } = node;
    const nothing: Expression = { kind: "list", at: NOWHERE, items: [] };
    const object: Expression = type
      ? { kind: "cast", at: NOWHERE, type, of: nothing }
      : calling(nameOf(node.name));
    const own = routinesOf(node.body).filter(({ name }) => !/^( |__)/.test(name));
    return own.map(({ name, parameters, body }) => ({
      ...{ name, body, parameters: parameters.slice(type ? 0 : 1) },
      call: callOf(name, { kind: "member", at: NOWHERE, of: object, name }),
    }));
  });
  return [...functions, ...methods];
}

/** Finds the songs of one program. All its tries share one budget. */
export class ProgramSongs {
  /** Why there is no song, if there is none. */
  failure: Fault | Refusal | null = null;
  private readonly budget: Budget;
  private readonly branches: BranchEffects;

  constructor(
    private readonly program: Program,
    private readonly places: Places,
  ) {
    this.budget = new Budget(program.plainRunLength);
    this.branches = new BranchEffects(program, isSoundCall);
  }

  /** Whether it keeps time or makes sound by itself, in some way, and so is more than data. */
  get isAPlayer(): boolean {
    const waits = [...nodesOf(this.program.body)].some((node) =>
      /^(delay|sleep)/.test(calledName(node) ?? ""),
    );
    return waits || this.branches.effectsOf(this.program.body).sounds;
  }

  find(): FoundSong[] {
    const routines = routinesOf(this.program);
    const has = (name: string): boolean =>
      this.program.isC && routines.some((routine) => routine.name === name);
    const forEver: Statement = { kind: "loop", at: NOWHERE, test: null, step: null, body: callOf("loop") };
    const main = has("main")
      ? [callOf("main")]
      : [...(has("setup") ? [callOf("setup")] : []), ...(has("loop") ? [forEver] : [])];
    const whole = this.press(main, "__main__");
    if (whole.voices.length > 0 || whole.stop instanceof Refusal) return [this.song("", whole)];
    const sounding = entriesOf(this.program)
      .filter(({ name, body }) => !/^(main|setup|loop)$/.test(name) && this.branches.effectsOf(body).sounds)
      .slice(0, MOST_FUNCTIONS);
    const takesNothing = sounding.filter(({ parameters }) => parameters.every(({ initial }) => initial));
    for (const candidates of [takesNothing, sounding.filter((routine) => !takesNothing.includes(routine))]) {
      const attempts = candidates.map(({ name, call }) => ({ name, attempt: this.press([call], "song") }));
      const heard = attempts.filter(
        ({ attempt }) => attempt.voices.length > 0 && (candidates === takesNothing || !attempt.stop),
      );
      if (heard.length > 0) return heard.map(({ name, attempt }) => this.song(name, attempt));
    }
    return [];
  }

  /** One function with nothing run before it. None if that is silent. */
  alone(name: string): FoundSong[] {
    const attempt = this.press([callOf(name)], "song");
    return attempt.voices.length > 0 ? [this.song(name, attempt)] : [];
  }

  /** Tries with nothing pressed, then with each quiet branch, and then with them all. */
  private press(entry: readonly Statement[], moduleName: string): Attempt {
    const untouched = new Presses("none");
    const first = this.attempt(entry, moduleName, untouched);
    const { length } = untouched.quietBranches;
    if (first.voices.length > 0 || length === 0) return first;
    for (const pressed of [...untouched.quietBranches.slice(0, MOST_QUIET_BRANCHES).keys(), "all" as const]) {
      const attempt = this.attempt(entry, moduleName, new Presses(pressed));
      if (attempt.voices.length > 0) return attempt;
    }
    return first;
  }

  private attempt(entry: readonly Statement[], moduleName: string, presses: Presses): Attempt {
    const interpreter = new Interpreter(this.program, this.budget, this.branches, presses);
    let stop: Attempt["stop"] = null;
    const follow = (work: () => unknown): void => {
      try {
        work();
      } catch (error) {
        if (error instanceof Fault || error instanceof Refusal) stop = error;
        else if (!(error instanceof End)) throw error;
      }
    };
    follow(() => interpreter.load(this.program.body, interpreter.globals, moduleName));
    if (!stop || moduleName === "song")
      follow(() => entry.forEach((statement) => interpreter.run(statement, interpreter.globals)));
    if (!stop && !interpreter.recorder.hasSounded) follow(() => interpreter.press());
    const stranger = interpreter.suspect?.call ?? interpreter.strangers.at(0);
    this.failure ??=
      stop ??
      (stranger
        ? new Refusal(
            `trkc does not know ${quote(stranger.name)}, and nothing else here makes a sound`,
            stranger.at,
          )
        : null);
    return { interpreter, voices: voicesOf(interpreter), stop };
  }

  private song(name: string, { interpreter, voices, stop }: Attempt): FoundSong {
    const spanOf = (at: TextRange | null): ReturnType<Places["span"]> | null =>
      at && at !== NOWHERE ? this.places.span(at.from, at.to) : null;
    const read = (diagnostics: Diagnostics): TimedNotes => {
      if (stop instanceof Refusal)
        diagnostics.fatal("bad-tones", stop.message, spanOf(stop.at), FOLLOWING_HINT);
      for (const [message, at] of interpreter.warnings) diagnostics.warn("assumed", message, spanOf(at));
      const [stranger] = interpreter.strangers;
      if (stranger)
        diagnostics.warn(
          "assumed",
          `trkc does not know ${quote(stranger.name)}, and takes it to do nothing`,
          spanOf(stranger.at),
        );
      if (stop)
        diagnostics.warn(
          "cut-short",
          `the program goes wrong here: ${stop.message}`,
          spanOf(stop.at),
          "the song ends with the notes so far",
        );
      const odd = voices.map(oddlyLongOf).find((note) => note !== undefined);
      if (odd) {
        const message = `this note lasts ${lengthText(odd.endUs - odd.startUs)}, far longer than the others`;
        diagnostics.warn(
          "assumed",
          message,
          spanOf(odd.at ?? null),
          "if another pin switches the buzzer off, trkc does not see that",
        );
      }
      const { startUs } = interpreter.recorder;
      const endUs = Math.max(endUsOf(interpreter), ...voices.map((notes) => notes[notes.length - 1].endUs));
      const shifted = (note: Tone): Tone => ({
        hz: note.hz,
        startUs: note.startUs - startUs,
        endUs: note.endUs - startUs,
      });
      return {
        title: null,
        voices: voices.map((notes) => ({
          *[Symbol.iterator](): Generator<Tone, void> {
            for (const note of notes) yield shifted(note);
          },
        })),
        durationUs: endUs - startUs,
        loops: false,
        tempos: [],
      };
    };
    return { name, read: (_, diagnostics) => read(diagnostics) };
  }
}

function endUsOf({ recorder, end, threadsEndUs }: Interpreter): number {
  return Math.max(Math.min(recorder.nowUs, end?.atUs ?? Infinity), threadsEndUs);
}

function oddlyLongOf(notes: readonly Tone[]): Tone | undefined {
  const lengthUs = ({ startUs, endUs }: Tone): number => endUs - startUs;
  const longest = notes.reduce((a, b) => (lengthUs(b) > lengthUs(a) ? b : a));
  const shorter = notes.filter((note) => lengthUs(note) < lengthUs(longest) / ODD_RATIO);
  return lengthUs(longest) >= ODD_NOTE_US && 2 * shorter.length >= notes.length ? longest : undefined;
}

function voicesOf(interpreter: Interpreter): Tone[][] {
  const { recorder, end } = interpreter;
  const endUs = endUsOf(interpreter);
  const all = [...recorder.voices.values()];
  for (const voice of all) voice.endRun();
  const last = recorder.notes().at(-1);
  // No time passes, so the last tone that it asks for is all that is heard.
  const isAskedForEver =
    end?.isSounding && end.isInstant && all.every(({ queuedUntilUs }) => queuedUntilUs === 0);
  if (last && recorder.startUs >= endUs && (last.endUs === Infinity || isAskedForEver)) {
    interpreter.assume("nothing ends this program's tone, so it is played for a second", null);
    return [[{ hz: last.hz, startUs: recorder.startUs, endUs: recorder.startUs + LONE_TONE_US }]];
  }
  const voices = all.map(({ notes }) =>
    notes.flatMap((note) => {
      const isOpen = note.endUs === Infinity;
      const isInside = isOpen ? note.startUs < endUs : !end || isBefore(note, end);
      if (!isInside) return [];
      return isOpen ? { ...note, endUs } : note;
    }),
  );
  const heard = voices.filter((notes) => notes.length > 0);
  // Beside a tune, PWM that never changes its pitch is a light or a motor.
  const tunes = heard.filter((notes) => notes.some(({ hz }) => hz !== notes[0].hz));
  const isLight = (notes: Tone[]): boolean =>
    !tunes.includes(notes) && all[voices.indexOf(notes)].isOn !== null;
  return tunes.length > 0 ? heard.filter((notes) => !isLight(notes)) : heard;
}
