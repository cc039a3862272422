/** Where a program starts and ends, and the songs that it turns out to hold. */
import type { Diagnostics } from "../../../base/diagnostic.js";
import { quote } from "../../../base/text.js";
import type { FoundSong } from "../notation.js";
import type { Places } from "../places.js";
import type { TimedNotes } from "../../../compiler/timeline/notes.js";
import { isSoundCall } from "../../../interpreter/calls.js";
import { calledName, BranchEffects, Presses } from "../../../interpreter/branches.js";
import { Interpreter } from "../../../interpreter/interpreter.js";
import type { Tone } from "../../../interpreter/recorder.js";
import { Budget, End, Fault, Refusal } from "../../../interpreter/errors.js";
import {
  nodesOf,
  type TextRange,
  type Program,
  routinesOf,
  type Statement,
} from "../../../interpreter/tree.js";

const MOST_QUIET_BRANCHES = 4;
const MOST_FUNCTIONS = 100;
/** How long a lone tone that nothing ends is played for. */
const LONE_TONE_US = 1e6;
const NOWHERE: TextRange = { from: 0, to: 0 };
export const FOLLOWING_HINT = 'write the notes out plainly, or as a score such as "C5:4 E5:8"';

interface Attempt {
  readonly interpreter: Interpreter;
  readonly voices: Tone[][];
  readonly stop: Fault | Refusal | null;
}

function callOf(name: string): Statement {
  return {
    kind: "do",
    at: NOWHERE,
    of: { kind: "call", at: NOWHERE, of: { kind: "name", at: NOWHERE, name }, items: [] },
  };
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
    const sounding = routines
      .filter(({ name, body }) => !/^(main|setup|loop)$/.test(name) && this.branches.effectsOf(body).sounds)
      .slice(0, MOST_FUNCTIONS);
    const takesNothing = sounding.filter(({ parameters }) => parameters.every(({ initial }) => initial));
    for (const candidates of [takesNothing, sounding.filter((routine) => !takesNothing.includes(routine))]) {
      const attempts = candidates.map(({ name }) => ({ name, attempt: this.press([callOf(name)], "song") }));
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
    const [stranger] = interpreter.strangers;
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
      const { startUs, nowUs } = interpreter.recorder;
      const endUs = Math.max(
        Math.min(nowUs, interpreter.endUs),
        ...voices.map((notes) => notes[notes.length - 1].endUs),
      );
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

function voicesOf(interpreter: Interpreter): Tone[][] {
  const { recorder } = interpreter;
  const endUs = Math.min(recorder.nowUs, interpreter.endUs);
  const all = [...recorder.voices.values()];
  for (const voice of all) voice.endRun();
  const last = recorder.notes().at(-1);
  // No time passes, so the last tone that it asks for is all that is heard.
  if (last && recorder.startUs >= endUs && (last.endUs === Infinity || interpreter.endUs < Infinity)) {
    interpreter.assume("nothing ends this program's tone, so it is played for a second", null);
    return [[{ hz: last.hz, startUs: recorder.startUs, endUs: recorder.startUs + LONE_TONE_US }]];
  }
  const voices = all.map(({ notes }) =>
    notes.flatMap((note) => {
      const isOpen = note.endUs === Infinity;
      const isInside = note.startUs < endUs || (!isOpen && interpreter.endUs === Infinity);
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
