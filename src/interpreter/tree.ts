/** A program in either language, as the interpreter walks it. */

/** Offsets into the user's file. */
export interface TextRange {
  readonly from: number;
  readonly to: number;
}

/** What C makes of a value when it is stored. Python's variables are "any". */
export type Type =
  | { readonly kind: "any" | "bool" | "text" | "pointer" }
  | {
      readonly kind: "whole";
      readonly bytes: number;
      readonly isSigned: boolean;
      readonly sizeBytes?: number;
    }
  | { readonly kind: "real"; readonly bytes: number }
  | { readonly kind: "array"; readonly of: Type; readonly length: Expression | null }
  /** One with methods or static members has a `className`, by which those are found. */
  | {
      readonly kind: "struct";
      readonly fields: readonly Variable[];
      readonly className?: string;
      readonly hasConstructor?: boolean;
    }
  /** A library's class. */
  | { readonly kind: "library"; readonly name: string };

export const ANY: Type = { kind: "any" };

/** A declaration, a parameter or a field. */
export interface Variable {
  readonly name: string;
  readonly type: Type;
  readonly initial: Expression | null;
  readonly mode?: "static" | "reference" | "rest";
}

export interface Routine {
  readonly name: string;
  readonly parameters: readonly Variable[];
  readonly result: Type;
  /** A call gives a task, which runs when it is awaited or started. */
  readonly isAsync?: boolean;
  readonly body: Statement;
}

/** A `for` of a comprehension, or with no target an `if`. */
export interface Clause {
  readonly target: Expression | null;
  readonly source: Expression;
}

/** A node whose `what` cannot be followed. It is an error only if it is reached. */
interface Unfollowable {
  readonly kind: "unfollowable";
  readonly what: string;
}

export type Expression = { readonly at: TextRange } & (
  | Unfollowable
  | { readonly kind: "constant"; readonly value: number | string | null; readonly realBytes?: number }
  | { readonly kind: "name"; readonly name: string; readonly isGlobal?: boolean }
  | { readonly kind: "list" | "format"; readonly items: readonly Expression[] }
  | { readonly kind: "dict"; readonly keys: readonly Expression[]; readonly items: readonly Expression[] }
  | {
      readonly kind: "comprehension";
      readonly key: Expression | null;
      readonly item: Expression;
      readonly clauses: readonly Clause[];
    }
  | { readonly kind: "index"; readonly of: Expression; readonly index: Expression }
  | { readonly kind: "slice"; readonly of: Expression; readonly bounds: readonly (Expression | null)[] }
  | { readonly kind: "member"; readonly of: Expression; readonly name: string }
  | { readonly kind: "call"; readonly of: Expression; readonly items: readonly Expression[] }
  | { readonly kind: "keyword"; readonly name: string; readonly of: Expression }
  | { readonly kind: "spread" | "address" | "sizeof"; readonly of: Expression }
  | { readonly kind: "unary"; readonly operator: string; readonly of: Expression }
  | {
      readonly kind: "binary";
      readonly operator: string;
      readonly left: Expression;
      readonly right: Expression;
    }
  | {
      readonly kind: "choice";
      readonly test: Expression;
      readonly left: Expression;
      readonly right: Expression;
    }
  /** `operator` is "+" for `+=`. `givesOld` is for `i++`. */
  | {
      readonly kind: "assign";
      readonly operator: string;
      readonly left: Expression;
      readonly right: Expression;
      readonly givesOld?: boolean;
    }
  | { readonly kind: "cast"; readonly type: Type; readonly of: Expression }
  | { readonly kind: "typeSize"; readonly type: Type }
  /** Many calls in a row, or many items of a list, read when they are reached. `first` shows what they are like. */
  | { readonly kind: "plainRun"; readonly first: readonly Expression[]; items(): Iterable<Expression> }
  | { readonly kind: "function"; readonly routine: Routine }
);

export interface Case {
  /** Null for the default. */
  readonly label: Expression | null;
  readonly body: readonly Statement[];
}

export type Statement = { readonly at: TextRange } & (
  | Unfollowable
  | { readonly kind: "do"; readonly of: Expression }
  | { readonly kind: "declare"; readonly variables: readonly Variable[] }
  | { readonly kind: "block"; readonly body: readonly Statement[]; readonly isScope: boolean }
  | {
      readonly kind: "if";
      readonly test: Expression;
      readonly body: Statement;
      readonly otherwise: Statement | null;
    }
  | {
      readonly kind: "loop";
      readonly test: Expression | null;
      readonly step: Expression | null;
      readonly body: Statement;
      readonly testsLast?: boolean;
      readonly otherwise?: Statement | null;
    }
  | {
      readonly kind: "each";
      readonly target: Expression;
      readonly source: Expression;
      readonly body: Statement;
      readonly otherwise?: Statement | null;
    }
  | { readonly kind: "switch"; readonly test: Expression; readonly cases: readonly Case[] }
  | { readonly kind: "return"; readonly of: Expression | null }
  | { readonly kind: "break" | "continue" | "raise" }
  | { readonly kind: "define"; readonly routine: Routine }
  | {
      readonly kind: "class";
      readonly name: string;
      readonly parent: Expression | null;
      /** In C++, that of its objects. */
      readonly type?: Type;
      readonly body: Statement;
    }
  | {
      readonly kind: "try";
      readonly body: Statement;
      readonly handler: Statement | null;
      readonly otherwise: Statement | null;
      readonly last: Statement | null;
    }
  | { readonly kind: "global" | "nonlocal"; readonly names: readonly string[] }
  /** `member` is null for the module itself, and "*" for all of it. */
  | { readonly kind: "import"; readonly module: string; readonly member: string | null; readonly as: string }
);

export type Node<Kind> = Extract<Expression | Statement, { readonly kind: Kind }>;

/** What a call does about a tone's length: waits it out, returns while it sounds, or has it wait for those before. */
export type Timing = "blocks" | "runs on" | "queues";

/** No program can write this name. */
export const CONSTRUCTOR = " new";

export interface Program {
  readonly isC: boolean;
  readonly intBytes: number;
  /** How much of its text is long runs. */
  readonly plainRunLength?: number;
  readonly body: readonly Statement[];
  /** What `tone` does with a length, by the board and the libraries that it shows signs of. */
  readonly toneTiming?: Timing;
  readonly macroNames?: readonly string[];
  /** More code in its language, with its macros. */
  expression(text: string): Expression;
  readBeside(name: string): string | null;
  /** A Python module beside the file. Its places are all that of the import. */
  module(name: string, at: TextRange): readonly Statement[] | null;
}

/** Every node under `root`, itself included. */
export function* nodesOf(root: unknown): Generator<Expression | Statement, void> {
  for (const stack = [root]; stack.length > 0;) {
    const node = stack.pop();
    if (typeof node !== "object" || node === null || "from" in node) continue;
    if ("at" in node) yield node as Expression | Statement;
    for (const child of Object.values(node)) stack.push(child);
  }
}

/** The functions that are defined at its top level, in order. */
export function routinesOf({ body }: Pick<Program, "body">): Routine[] {
  return body.flatMap((node) => (node.kind === "define" ? node.routine : []));
}

export function block(at: TextRange, body: readonly Statement[]): Statement {
  return { kind: "block", at, body, isScope: body.some(({ kind }) => kind === "declare") };
}

export function awaitOf(task: Expression): Expression {
  return { kind: "call", at: task.at, of: { kind: "name", at: task.at, name: "await" }, items: [task] };
}
