/** Walks a program's statements in virtual time, and notes what its buzzers do. It only ever reads the program. */
import { quote } from "../base/text.js";
import { MicrobitTune } from "./microbit.js";
import { stored } from "./c/types.js";
import { entryFor } from "./calls.js";
import { type BoardState, identityOf, LibraryCall } from "./library-call.js";
import type { BranchEffects, Presses } from "./branches.js";
import { Evaluator, outermost } from "./evaluator.js";
import { C_FUNCTIONS, C_METHODS, PYTHON_FUNCTIONS, PYTHON_METHODS, type Runtime } from "./library.js";
import { compare, pointerOf } from "./operators.js";
import { Task } from "./threads.js";
import { isBefore, ToneRecorder } from "./recorder.js";
import { Fingerprints, Passes, type Return } from "./repeats.js";
import { type Budget, DEEPEST_CALLS, End, Fault, placed, Refusal } from "./errors.js";
import type { Node, TextRange, Program, Statement, Variable } from "./tree.js";
import {
  Closure,
  Unknown,
  isNumber,
  isTrue,
  numberOf,
  itemsOf,
  ListValue,
  Native,
  Pointer,
  Real,
  Scope,
  type Value,
} from "./values.js";

/** How a statement was left, if not at its end. */
type Jump = "break" | "continue" | { readonly result: Value } | undefined;

const MOST_SILENT_STEPS = 3e6;
/** A loop that has been silent for this long after its song has no more to play. */
const SILENCE_US = 60e6;
const FEWEST_IDLE_PASSES = 50;
/** A loop that has not come round by then is cut off. */
const LONGEST_LOOP_US = 3600e6;
const MOST_LOOP_STEPS = 16e6;
const STANDARD_MODULE = /^(math|Math|random|urandom|std|micropython|Convert|numpy)\./;
const MAY_SOUND = /(play|tone|beep|buzz|note|melod|sleep|delay)[^.]*$/i;
/** A class's name, or a word of setting up. */
const NO_SOUND = /^[A-Z]|[dD]isplay|[sS]et|[mM]ode|begin|[iI]nit|[aA]ttach|[cC]reate/;
const OF_A_BUZZER = /buzz|speaker|piezo|sound|tone|beep|note|chirp|freq|play/i;
const NEVER_A_BUZZER = /print|Serial|begin|sleep|delay|display|lcd|=/i;
const THREAD_STEPS = 2000;
const NO_KEYWORDS: ReadonlyMap<string, Value> = new Map();

export class Interpreter extends Evaluator implements Runtime, BoardState {
  readonly recorder: ToneRecorder;
  readonly microbit = new MicrobitTune();
  readonly handlers: Value[] = [];
  readonly resolutions = new Map<string, number>();
  readonly globals = new Scope(null, "module");
  /** What was assumed, and where first. */
  readonly warnings = new Map<string, TextRange | null>();
  /** Calls that trkc does not know, whose names suggest a sound. */
  readonly strangers: Unknown[] = [];
  /** The unknown call that looks most like the buzzer's. */
  suspect: { readonly call: Unknown; readonly likeness: number } | null = null;
  readonly analog: BoardState["analog"] = { hz: 0, buzzers: new Set() };
  /** Where the song ends, if that is before the program does. */
  end: Return | null = null;
  /** When the last of its threads ends. */
  threadsEndUs = 0;
  private coroutineDepth = 0;
  private threadCount = 0;
  private isInTask = false;
  private readonly statics = new Map<Variable, Pointer>();
  private readonly modules = new Map<string, Scope | null>();
  private readonly fingerprints = new Fingerprints();
  private depth = 0;
  private seed = 1;

  constructor(
    program: Program,
    budget: Budget,
    private readonly branches: BranchEffects,
    private readonly presses: Presses,
  ) {
    super(program, budget);
    this.recorder = new ToneRecorder(budget, (message, at) => this.assume(message, at));
  }

  random(): number {
    this.seed = (this.seed * 48_271) % 0x7fffffff;
    return ((this.seed * 16_807) % 0x7fffffff) / 0x7fffffff;
  }

  /** Runs what stands outside the functions. */
  load(body: readonly Statement[], scope: Scope, name: string): void {
    scope.declare("__name__", name);
    // A sketch may call a function before it defines it.
    const isHoisted = ({ kind }: Statement): boolean => this.isC && kind === "define";
    this.all([...body.filter(isHoisted), ...body.filter((each) => !isHoisted(each))], scope);
  }

  assume(message: string, at: TextRange | null): void {
    if (!this.warnings.has(message)) this.warnings.set(message, at);
  }

  beside(work: () => void): number {
    const { recorder, isInTask } = this;
    const { nowUs: startUs, at } = recorder;
    const counts = new Map([...recorder.voices.values()].map((voice) => [voice, voice.notes.length]));
    this.budget.spend(THREAD_STEPS);
    this.threadCount++;
    this.isInTask = true;
    try {
      work();
    } catch (error) {
      if (error instanceof Fault)
        this.assume(`a thread goes wrong here and ends: ${error.message}`, error.at);
      else if (!(error instanceof End)) throw error;
    }
    const { end } = this;
    const endUs = end?.atUs ?? recorder.nowUs;
    if (end?.isSounding) this.assume("this thread repeats itself for ever, and is played once", at);
    for (const voice of recorder.voices.values()) {
      voice.endRun();
      const made = voice.notes.splice(counts.get(voice) ?? 0);
      for (const note of end ? made.filter((each) => isBefore(each, end)) : made) {
        const noteEndUs = end && note.endUs === Infinity ? endUs : note.endUs;
        // It is part of the song, wherever its starter ends.
        voice.notes.push({ ...note, endUs: noteEndUs, order: -1 });
      }
    }
    if (!end || end.isSounding) this.threadsEndUs = Math.max(this.threadsEndUs, endUs);
    this.end = null;
    this.isInTask = isInTask;
    recorder.nowUs = startUs;
    return endUs;
  }

  private all(body: readonly Statement[], scope: Scope): Jump {
    for (const statement of body) {
      const jump = this.run(statement, scope);
      if (jump) return jump;
    }
    return undefined;
  }

  run(node: Statement, scope: Scope): Jump {
    try {
      this.budget.spend(1);
      return this.step(node, scope);
    } catch (error) {
      throw placed(error, node.at);
    }
  }

  private step(node: Statement, scope: Scope): Jump {
    switch (node.kind) {
      case "do":
        this.evaluate(node.of, scope);
        return undefined;
      case "block":
        return this.all(node.body, node.isScope ? new Scope(scope) : scope);
      case "declare":
        return node.variables.forEach((variable) => this.declare(variable, scope)) as undefined;
      case "if": {
        const test = this.evaluate(node.test, scope);
        const isTaken =
          test instanceof Unknown
            ? this.choose(test, node.test.at, [node.body, node.otherwise]) === 0
            : isTrue(test);
        const branch = isTaken ? node.body : node.otherwise;
        return branch ? this.run(branch, scope) : undefined;
      }
      case "loop":
        return this.loop(node, scope);
      case "each":
        return this.each(node, scope);
      case "switch":
        return this.switch(node, new Scope(scope));
      case "return":
        return { result: node.of && this.evaluate(node.of, scope) };
      case "break":
      case "continue":
        return node.kind;
      case "raise":
        throw new Fault("it raises an error");
      case "try":
        return this.try(node, scope);
      case "define": {
        this.budget.allocate(12);
        const earlier = scope.variables.get(node.routine.name)?.value;
        const home = scope.role === "class" && !this.isC ? (scope.find(" home")?.value as Scope) : scope;
        scope.declare(
          node.routine.name,
          new Closure(node.routine, home, this.isC && earlier instanceof Closure ? earlier : null),
        );
        return undefined;
      }
      case "class":
        if (this.isC) this.cClass(node, scope);
        else scope.declare(node.name, this.class(node, scope));
        return undefined;
      case "global":
      case "nonlocal": {
        const home = node.kind === "global" ? outermost(scope) : (scope.parent ?? scope);
        for (const name of node.names)
          scope.variables.set(name, home.find(name) ?? home.declare(name, new Unknown(name, node.at)));
        return undefined;
      }
      case "import":
        this.import(node, scope);
        return undefined;
      default:
        throw new Refusal(`trkc cannot follow ${node.what}`);
    }
  }

  private declare(variable: Variable, scope: Scope): void {
    const { name, type, initial, mode } = variable;
    const shared =
      mode === "reference" && initial
        ? this.evaluate({ kind: "address", of: initial, at: initial.at }, scope)
        : this.statics.get(variable);
    if (shared instanceof Pointer) {
      scope.variables.set(name, shared);
      return;
    }
    const declared = scope.declare(name, this.initial(type, initial, scope), type);
    if (mode === "static") this.statics.set(variable, declared);
  }

  /** A static member that is given its value later opens the class again. The name with a space cannot be hidden. */
  private cClass({ name, parent, body }: Node<"class">, scope: Scope): void {
    if (!scope.find(` ${name}`)) {
      const base = parent && this.evaluate(parent, scope);
      const made = new Scope(base instanceof Scope ? base : scope, "class");
      for (const each of [name, ` ${name}`]) scope.declare(each, made);
    }
    this.run(body, scope.find(` ${name}`)?.value as Scope);
  }

  /** Its body sees the names around it, and its objects see only it and its parent class. */
  private class({ parent, body }: Node<"class">, scope: Scope): Scope {
    const inner = new Scope(scope, "class");
    inner.declare(" home", scope);
    this.run(body, inner);
    inner.variables.delete(" home");
    const base = parent && this.evaluate(parent, scope);
    const made = new Scope(base instanceof Scope ? base : null, "class");
    for (const [name, variable] of inner.variables) made.variables.set(name, variable);
    return made;
  }

  private import({ module, member, as, at }: Node<"import">, scope: Scope): void {
    if (!this.modules.has(module)) {
      // A library's copy beside the program would be followed down to registers that trkc does not have.
      const body = /^(picozero|tinkerlib|simpleio|music)$/.test(module)
        ? null
        : this.program.module(module, at);
      this.modules.set(module, body && new Scope(null, "module"));
      if (body) this.branches.learn(body);
      if (body) this.load(body, this.modules.get(module) as Scope, module);
    }
    const own = this.modules.get(module);
    const library = new Unknown(module, at);
    if (member === null) scope.declare(as, own ?? library);
    else if (member !== "*")
      scope.declare(as, own?.find(member)?.value ?? this.unknown(`${module}.${member}`, at, library));
    else if (own)
      for (const [name, { value }] of own.variables) {
        if (name !== "__name__") scope.declare(name, value);
      }
    // Of the names that it brings, this one means something else elsewhere.
    else if (module === "microbit") scope.declare("sleep", new Unknown("microbit.sleep", at));
  }

  /** Returns the branch to take, where `test` is not known. The last is the one that needs nothing pressed. */
  private choose(test: Unknown, at: TextRange, branches: readonly unknown[]): number {
    const last = branches.length - 1;
    if (test.isGarbage) {
      // As in a search that goes one item too far. What lies there seldom matches.
      this.assume(`the program goes wrong here and carries on: ${test.name}`, at);
      return last;
    }
    const effects = branches.map((branch) => this.branches.effectsOf(branch));
    const sounding = effects.findIndex(({ sounds }) => sounds);
    const staying = effects[last].leaves && !effects[0].leaves ? 0 : last;
    const isPressed = (): boolean =>
      effects[0].matters &&
      !effects[0].leaves &&
      !this.recorder.hasSounded &&
      this.presses.isPressed(branches[0]);
    let chosen = sounding;
    if (chosen < 0) chosen = staying === 0 || isPressed() ? 0 : last;
    if (effects.some(({ sounds, matters, leaves }) => sounds || matters || leaves)) {
      const taken =
        sounding >= 0 || chosen !== last
          ? "takes it as pressed, or as whatever plays"
          : "goes on as if nothing were pressed";
      this.assume(`the program depends on the input ${quote(test.name)}; trkc ${taken}`, at);
    }
    return chosen;
  }

  private switch({ test, cases }: Node<"switch">, scope: Scope): Jump {
    const value = this.evaluate(test, scope);
    const matches = ({ label }: (typeof cases)[number]): boolean => {
      const wanted = label && this.evaluate(label, scope);
      if (wanted instanceof Unknown) throw wanted.failure;
      return label !== null && compare(value, wanted, this) === 0;
    };
    let first =
      value instanceof Unknown
        ? this.choose(value, test.at, [...cases.map(({ body }) => body), null])
        : cases.findIndex(matches);
    if (first < 0) first = cases.findIndex(({ label }) => label === null);
    const jump =
      first < 0
        ? undefined
        : this.all(
            cases.slice(first).flatMap(({ body }) => body),
            scope,
          );
    return jump === "break" ? undefined : jump;
  }

  private try({ body, handler, otherwise, last }: Node<"try">, scope: Scope): Jump {
    let jump: Jump;
    try {
      jump = this.run(body, scope) ?? (otherwise ? this.run(otherwise, scope) : undefined);
    } catch (error) {
      if (!(error instanceof Fault && handler)) throw error;
      this.assume(`the program goes wrong here and carries on: ${error.message}`, error.at);
      jump = this.run(handler, scope);
    }
    return (last ? this.run(last, scope) : undefined) ?? jump;
  }

  private each({ target, source, body, otherwise }: Node<"each">, scope: Scope): Jump {
    const whole = this.evaluate(source, scope);
    const { sounds, matters } = this.branches.effectsOf(body);
    if (whole instanceof Unknown && !sounds && !matters) return undefined;
    for (const item of itemsOf(whole)) {
      this.put(target, this.isC && typeof whole === "string" ? (item as string).charCodeAt(0) : item, scope);
      const jump = this.run(body, scope);
      if (jump && jump !== "continue") return jump === "break" ? undefined : jump;
    }
    return otherwise ? this.run(otherwise, scope) : undefined;
  }

  private loop({ test, step, body, testsLast, otherwise }: Node<"loop">, scope: Scope): Jump {
    // A loop that counts to an end is not watched, since it may be the one that toggles a pin.
    const isOpenEnded = !test || test.kind !== "binary" || !/^[<>]/.test(test.operator);
    let passes: Passes | null = null;
    let clockReads = -1;
    const { threadCount } = this;
    for (let count = 0; ; count++) {
      const goesOn = !test || (testsLast && count === 0) ? 1 : this.evaluate(test, scope);
      if (
        goesOn instanceof Unknown
          ? !this.entersOn(goesOn, test as Node<"name">, body, step !== null, count)
          : !isTrue(goesOn)
      )
        break;
      if (isOpenEnded || count >= 1000) {
        // The time is a variable too, once the program has read it.
        const isTimed = clockReads >= 0 && clockReads !== this.recorder.clockReads;
        clockReads = this.recorder.clockReads;
        passes ??= new Passes(this.recorder);
        if (!test || test.kind === "constant") this.checkThreads(passes, threadCount);
        this.watch(passes, isOpenEnded && !isTimed ? scope : null, isOpenEnded);
      }
      const jump = this.run(body, scope);
      if (jump && jump !== "continue") return jump === "break" ? undefined : jump;
      if (step) this.evaluate(step, scope);
    }
    return otherwise ? this.run(otherwise, scope) : undefined;
  }

  /** A loop that plays while a button is held plays once, and one that waits for a button is over at once. */
  private entersOn(
    value: Unknown,
    { at }: { at: TextRange },
    body: Statement,
    counts: boolean,
    count: number,
  ): boolean {
    const { sounds } = this.branches.effectsOf(body);
    if (value.isGarbage || (counts && sounds)) throw value.failure;
    if (!/^Serial$/.test(value.name))
      this.assume(
        `the program depends on the input ${quote(value.name)}; trkc takes it as pressed, or as whatever plays`,
        at,
      );
    return sounds && count === 0;
  }

  private checkThreads(passes: Passes, countBefore: number): void {
    if (passes.count > 0 && passes.lengthUs === 0 && this.threadCount > countBefore)
      throw new Refusal("this loop starts threads without end, and never waits");
  }

  /** Ends the program if this loop has nothing new to play. */
  private watch(passes: Passes, scope: Scope | null, isOpenEnded: boolean): void {
    const { recorder, budget } = this;
    const returned = passes.begin(scope && this.fingerprints.of(this.roots(scope)));
    const isSilentFor = budget.steps - recorder.heardSteps > MOST_SILENT_STEPS;
    const isIdle =
      isOpenEnded &&
      passes.count > FEWEST_IDLE_PASSES &&
      recorder.nowUs - recorder.heardUs > SILENCE_US &&
      recorder.heardUs >= 0;
    const isTooLong = isOpenEnded && (passes.lengthUs > LONGEST_LOOP_US || budget.steps > MOST_LOOP_STEPS);
    const isWaiting = passes.count > FEWEST_IDLE_PASSES || returned !== null;
    if (isWaiting && recorder.heardUs < 0 && this.press()) return;
    if (!returned && !isIdle && !isSilentFor && !isTooLong) return;
    if (!returned && recorder.heardUs < 0 && !this.isInTask)
      throw new Refusal("this loop never ends, and makes no sound within the limit of 3 million steps");
    this.end = returned ?? (isTooLong ? passes.soundReturn() : null);
    if (!this.end && !isIdle)
      this.assume("this loop never ends or repeats itself, so the song is cut off", null);
    if (!this.end && !isTooLong) recorder.nowUs = Math.max(0, recorder.heardUs);
    throw new End();
  }

  /** Calls the functions that wait for a button. False if there are none. */
  press(): boolean {
    const handlers = this.handlers.splice(0).filter((handler) => handler instanceof Closure);
    for (const handler of handlers) {
      this.assume(
        `the program waits for a button to call ${quote(handler.routine.name)}; trkc takes it as pressed`,
        null,
      );
      this.call(handler, []);
    }
    return handlers.length > 0;
  }

  private *roots(scope: Scope): Generator<Value, void> {
    for (let each: Scope | null = scope; each; each = each.parent) yield each;
    yield* this.statics.values();
    for (const voice of this.recorder.voices.values()) {
      const pendingUs = (voice.notes.at(-1)?.endUs ?? 0) - this.recorder.nowUs;
      // A tone that runs out by itself can end a loop that waits for it.
      const isPending = pendingUs > 0 && pendingUs < Infinity && voice.queuedUntilUs === 0;
      yield* [Number(voice.isHigh), isPending ? Math.round(pendingUs) : 0];
    }
  }

  protected method(owner: Value, name: string): Value {
    const entry = (this.isC ? C_METHODS : PYTHON_METHODS).get(name);
    if (name === "format") return new Native(() => new Unknown("a text made by format", null));
    if (!entry) throw new Refusal(`trkc cannot follow the method ${quote(name)}`);
    const keepsAnything = /^(append|insert|push_back|get)$/.test(name);
    return new Native(
      (values, keywords) =>
        (!keepsAnything && values.find((value) => value instanceof Unknown)) ||
        entry([owner, ...values], this, keywords),
    );
  }

  call(
    callee: Value,
    values: Value[],
    keywords: ReadonlyMap<string, Value> = NO_KEYWORDS,
    at: TextRange | null = null,
  ): Value {
    this.budget.spend(2);
    if (callee instanceof Closure && callee.routine.isAsync)
      return new Task(this, () => this.awaited(() => this.callOwn(callee, values, keywords, at)));
    if (callee instanceof Closure) return this.callOwn(callee, values, keywords, at);
    if (callee instanceof Unknown) return this.callUnknown(callee, values, keywords, at);
    if (callee instanceof Native) return callee.call(values, keywords);
    if (callee instanceof Pointer)
      return this.call(callee.value instanceof Closure ? callee.value : null, values, keywords, at);
    if (!(callee instanceof Scope)) throw new Fault("it calls something that is not a function");
    const object = new Scope(callee, "object");
    this.budget.allocate(8);
    const start = callee.find("__init__")?.value;
    if (start instanceof Closure) this.callOwn(start.boundTo(object), values, keywords, at);
    return object;
  }

  private awaited(work: () => Value): Value {
    this.coroutineDepth++;
    try {
      return work();
    } finally {
      this.coroutineDepth--;
    }
  }

  private callOwn(
    closure: Closure,
    given: Value[],
    keywords: ReadonlyMap<string, Value>,
    at: TextRange | null,
  ): Value {
    const { routine, overload, self } = closure;
    const { name, parameters, body, result } = routine;
    if (
      this.isC &&
      (given.length > parameters.length || (overload && parameters[given.length]?.initial === null))
    ) {
      if (overload) return this.callOwn(overload.boundTo(self), given, keywords, at);
      if (entryFor(name)) return this.callUnknown(new Unknown(name, at), given, keywords, at);
    }
    const isCMethod = this.isC && self instanceof Scope;
    const values = self === undefined || isCMethod ? given : [self, ...given];
    const scope = new Scope(isCMethod ? self : closure.scope);
    if (isCMethod) scope.declare("this", self);
    parameters.forEach((parameter, index) => {
      const passed = keywords.has(parameter.name) ? keywords.get(parameter.name) : values[index];
      const value = parameter.mode === "rest" ? new ListValue(values.slice(index)) : passed;
      const fallback = (): Value =>
        parameter.initial
          ? this.evaluate(parameter.initial, closure.scope)
          : new Unknown(parameter.name, body.at);
      if (parameter.mode === "reference" && value instanceof Pointer)
        scope.variables.set(parameter.name, value);
      else
        scope.declare(
          parameter.name,
          stored(value === undefined ? fallback() : value, parameter.type),
          parameter.type,
        );
    });
    if (this.depth >= DEEPEST_CALLS)
      throw new Refusal(`${quote(name)} calls itself past the limit of ${DEEPEST_CALLS} deep`);
    this.depth++;
    try {
      const jump = this.run(body, scope);
      return typeof jump === "object" && jump.result !== null ? stored(jump.result, result) : null;
    } finally {
      this.depth--;
    }
  }

  private callUnknown(
    callee: Unknown,
    values: Value[],
    keywords: ReadonlyMap<string, Value>,
    at: TextRange | null,
  ): Value {
    const { name } = callee;
    const standard = (this.isC ? C_FUNCTIONS : PYTHON_FUNCTIONS).get(name.replace(STANDARD_MODULE, ""));
    if (standard)
      return (
        (name !== "map" || this.isC ? values.find((value) => value instanceof Unknown) : undefined) ??
        standard(values, this, keywords)
      );
    const result = new Unknown(`${name}()`, at, false, null, identityOf(values[0] ?? keywords.get("pin")));
    const entry = entryFor(name);
    this.recorder.at = at;
    if (this.isInTask && this.coroutineDepth > 0 && /^u?time\.sleep/.test(name))
      this.assume("this sleep holds up the other tasks too, but trkc plays them side by side", at);
    if (entry) return entry(new LibraryCall(this, callee, values, keywords, result)) ?? null;
    if (name === "isinstance") return isInstance(values) ?? result;
    if (!this.recorder.hasSounded) this.noteSuspect(result, [...values, ...keywords.values()]);
    if (MAY_SOUND.test(name) && !NO_SOUND.test(name.split(".").at(-1) ?? "") && this.strangers.length < 10)
      this.strangers.push(result);
    // It may write through a pointer, as sscanf and memcpy do.
    const written = /^(mem|str)\w*(cpy|set|cat)|sn?printf|scanf|shuffle/.test(name)
      ? values.slice(0, name.includes("scanf") ? undefined : 1)
      : [];
    for (const value of written) this.spoil(pointerOf(value), result);
    return result;
  }

  private noteSuspect(call: Unknown, values: readonly Value[]): void {
    if (NEVER_A_BUZZER.test(call.name)) return;
    const takesPitch = values.some(
      (value) => isNumber(value) && numberOf(value) >= 100 && numberOf(value) <= 8000,
    );
    const isSettingUp = NO_SOUND.test(call.name.split(".").at(-1) ?? "");
    const likeness = 3 * Number(OF_A_BUZZER.test(call.name)) + 2 * Number(takesPitch) - Number(isSettingUp);
    if (likeness > (this.suspect?.likeness ?? 0)) this.suspect = { call, likeness };
  }

  private spoil(start: Pointer | null, cause: Unknown): void {
    if (!start) return;
    this.budget.spend(start.list.items.length);
    const item = start.value;
    if (item instanceof Scope) for (const name of item.variables.keys()) item.declare(name, cause);
    else start.list.items.fill(cause, start.offset);
  }
}

function isInstance([value, type]: Value[]): Value | undefined {
  if (value instanceof Unknown) return undefined;
  const own = pythonTypesOf(value);
  return Number(
    value !== null &&
      (type instanceof ListValue ? type.items : [type]).some(
        (each) => each instanceof Unknown && own.test(each.name),
      ),
  );
}

function pythonTypesOf(value: Value): RegExp {
  if (typeof value === "string") return /^str$/;
  if (typeof value === "number") return /^int$/;
  if (value instanceof ListValue) return /^(list|tuple)$/;
  return value instanceof Real ? /^float$/ : /^dict$/;
}
