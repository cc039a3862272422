/** A C++ class, gathered from its definition and from the methods that are written outside it. */
import {
  ANY,
  block,
  CONSTRUCTOR,
  type Expression,
  type Routine,
  type Statement,
  type TextRange,
  type Variable,
} from "../tree.js";

/** As in `: pin(p)`, with its values as a list. */
interface Initialiser {
  readonly name: string;
  readonly values: Expression;
}

export class CClass {
  readonly type: { kind: "struct"; fields: Variable[]; className: string; hasConstructor: boolean };
  /** Its methods and static members. */
  private readonly members: Statement[] = [];

  constructor(
    readonly name: string,
    private readonly base: CClass | undefined,
    private readonly at: TextRange,
  ) {
    this.type = {
      kind: "struct",
      fields: [...(base?.type.fields ?? [])],
      className: name,
      hasConstructor: false,
    };
    // One that is written takes the place of this.
    this.define({ name: CONSTRUCTOR, parameters: [], result: ANY, body: block(at, []) }, []);
  }

  get needsScope(): boolean {
    return this.base !== undefined || this.members.length > 1;
  }

  noteConstructor(): void {
    this.type.hasConstructor = true;
  }

  addVariables(variables: readonly Variable[]): void {
    for (const variable of variables) {
      if (variable.mode === "static")
        this.members.push({ kind: "declare", at: this.at, variables: [variable] });
      else this.type.fields.push(variable.mode === "reference" ? { ...variable, type: ANY } : variable);
    }
  }

  addMethod(routine: Routine, initialisers: readonly Initialiser[]): void {
    if (routine.name === CONSTRUCTOR) this.noteConstructor();
    this.define(routine, initialisers);
  }

  statement(body: readonly Statement[] = this.members): Statement {
    const { name, base, at, type } = this;
    const parent: Expression | null = base ? { kind: "name", name: ` ${base.name}`, at } : null;
    return { kind: "class", at, name, parent, type, body: { kind: "block", at, body, isScope: false } };
  }

  private define(routine: Routine, initialisers: readonly Initialiser[]): void {
    const { at, base } = this;
    const setsUpBase = base && !initialisers.some(({ name }) => name === base.name || name === this.name);
    const ofBase = setsUpBase ? [{ name: base.name, values: { kind: "list", items: [], at } as const }] : [];
    const opening = [...ofBase, ...initialisers].map((each): Statement => ({
      kind: "do",
      at,
      of: this.initialise(each),
    }));
    const body = routine.name === CONSTRUCTOR ? block(at, [...opening, routine.body]) : routine.body;
    this.members.push({ kind: "define", at, routine: { ...routine, body } });
  }

  private initialise({ name, values }: Initialiser): Expression {
    if (values.kind !== "list") return values;
    const { at, items } = values;
    const nameOf = (text: string): Expression => ({ kind: "name", name: text, at });
    const type = this.type.fields.find((field) => field.name === name)?.type;
    if (!type)
      return {
        kind: "call",
        at,
        items,
        of: { kind: "member", at, of: nameOf(` ${name}`), name: CONSTRUCTOR },
      };
    const isCopied =
      items.length === 1 && type.kind !== "array" && !(type.kind === "struct" && type.hasConstructor);
    let right: Expression = isCopied ? items[0] : { kind: "cast", at, type, of: values };
    if (type.kind === "library") right = { kind: "call", at, items, of: nameOf(type.name) };
    return {
      kind: "assign",
      at,
      operator: "",
      left: { kind: "member", at, of: nameOf("this"), name },
      right,
    };
  }
}

/** A default is written in the prototype, and not again in the function. */
export function withDefaults(parameters: readonly Variable[], prototypes: readonly Variable[][]): Variable[] {
  const prototype = prototypes.find(({ length }) => length === parameters.length);
  return parameters.map((parameter, index) => ({
    ...parameter,
    initial: parameter.initial ?? prototype?.[index].initial ?? null,
  }));
}
