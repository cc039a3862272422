/** Works out sums with a program's constants, for a file that has nothing to follow. */
import { BranchEffects, Presses } from "./branches.js";
import { Budget, Fault, Refusal } from "./errors.js";
import { Interpreter } from "./interpreter.js";
import { nodesOf, type Program, type Statement, type TextRange } from "./tree.js";
import { isNumber, numberOf, Real, type Unknown, type Value } from "./values.js";

const LONGEST_SUM = 200;
const MOST_REMEMBERED = 10_000;
const PLAIN_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?$/;

export class Calculator extends Interpreter {
  private readonly remembered = new Map<string, number>();

  /** `standIn` may give a number for a name that the program does not define. */
  constructor(
    program: Program,
    private readonly standIn: (name: string) => number | undefined = () => undefined,
  ) {
    super(program, new Budget(), new BranchEffects(program, () => false), new Presses("none"));
    // One within a function counts only if its name is new.
    const all = ([...nodesOf(program.body)] as Statement[]).filter(isDefinition);
    const outer = new Set<unknown>(program.body);
    for (const node of [
      ...program.body.filter(isDefinition),
      ...all.reverse().filter((each) => !outer.has(each)),
    ]) {
      const before = outer.has(node) ? [] : namesIn(node).filter((name) => this.globals.find(name));
      if (before.length === 0) this.orNull(() => this.run(node, this.globals));
    }
  }

  get names(): string[] {
    return [...(this.program.macroNames ?? []), ...this.globals.variables.keys()];
  }

  define(name: string, value: number): void {
    this.globals.declare(name, new Real(value));
    this.remembered.clear();
  }

  /** NaN if it cannot be told. */
  number(sum: string): number {
    if (PLAIN_NUMBER.test(sum)) return Number(sum);
    if (sum.length > LONGEST_SUM) return NaN;
    const known = this.remembered.get(sum);
    if (known !== undefined) return known;
    this.budget.steps = 0;
    const value = this.orNull(() => this.evaluate(this.program.expression(sum), this.globals));
    const number = isNumber(value) ? numberOf(value) : (this.standIn(sum) ?? NaN);
    if (this.remembered.size < MOST_REMEMBERED) this.remembered.set(sum, number);
    return number;
  }

  protected override unknown(name: string, at: TextRange, owner: Unknown | null): Value {
    const number = this.standIn(name);
    return number === undefined ? super.unknown(name, at, owner) : new Real(number);
  }

  private orNull<T>(work: () => T): T | null {
    try {
      return work();
    } catch (error) {
      if (error instanceof Fault || error instanceof Refusal) return null;
      throw error;
    }
  }
}

function isDefinition(node: Statement): boolean {
  return namesIn(node).length > 0;
}

function namesIn(node: Statement): string[] {
  if (node.kind === "declare") return node.variables.map(({ name }) => name);
  const target = node.kind === "do" && node.of.kind === "assign" ? node.of.left : null;
  return target?.kind === "name" ? [target.name] : [];
}
