/** The interpreter's own values. None of them leads to anything of JavaScript's: every name is looked up in a Map. */
import { quote } from "../base/text.js";
import { Fault, Refusal } from "./errors.js";
import { ANY, type TextRange, type Routine, type Type } from "./tree.js";

/** A plain number is a whole one, or a truth value. */
export type Value =
  number | string | null | Real | ListValue | Dict | Pointer | Scope | Closure | Native | Unknown;

export class Real {
  readonly value: number;

  constructor(
    value: number,
    /** 4 for C's float. */
    readonly bytes: number = 8,
  ) {
    this.value = bytes === 4 ? Math.fround(value) : value;
  }
}

/** A list, a tuple or an array. A variable is one of a single item, so that a pointer can lead to either. */
export class ListValue {
  constructor(
    readonly items: Value[],
    readonly itemType: Type = ANY,
  ) {}
}

export class Pointer {
  constructor(
    readonly list: ListValue,
    readonly offset: number,
  ) {}

  get isInside(): boolean {
    return this.offset >= 0 && this.offset < this.list.items.length;
  }

  get value(): Value {
    return this.isInside
      ? this.list.items[this.offset]
      : new Unknown("it reads past the end of an array", null, true);
  }
}

export class Dict {
  readonly entries = new Map<string, [key: Value, value: Value]>();

  get(key: Value): Value | undefined {
    return this.entries.get(keyOf(key))?.[1];
  }

  set(key: Value, value: Value): void {
    this.entries.set(keyOf(key), [key, value]);
  }
}

function keyOf(key: Value): string {
  if (key instanceof Unknown) return `?${key.name}`;
  if (typeof key === "string") return `"${key}`;
  return isNumber(key) ? String(numberOf(key)) : textOf(key);
}

/** Names and their variables. A struct, an object, a class and a module are each one too. */
export class Scope {
  readonly variables = new Map<string, Pointer>();

  constructor(
    readonly parent: Scope | null,
    readonly role: "block" | "module" | "class" | "object" = "block",
  ) {}

  find(name: string): Pointer | undefined {
    return this.variables.get(name) ?? this.parent?.find(name);
  }

  declare(name: string, value: Value, type: Type = ANY): Pointer {
    const variable = new Pointer(new ListValue([value], type), 0);
    this.variables.set(name, variable);
    return variable;
  }
}

export class Closure {
  constructor(
    readonly routine: Routine,
    readonly scope: Scope,
    /** C's earlier function of the same name. */
    readonly overload: Closure | null = null,
    readonly self: Value | undefined = undefined,
  ) {}

  get takesNothing(): boolean {
    return this.routine.parameters.every(({ initial }) => initial) || Boolean(this.overload?.takesNothing);
  }

  boundTo(self: Value | undefined): Closure {
    return new Closure(this.routine, this.scope, this.overload, self);
  }
}

export class Native {
  constructor(readonly call: (values: Value[], keywords: ReadonlyMap<string, Value>) => Value) {}
}

/** Whatever the program does not define: a library's name or object, an input, or what an unknown call gave. */
export class Unknown {
  constructor(
    /** A dotted path, with "()" after a call. */
    readonly name: string,
    readonly at: TextRange | null,
    /** It stands for memory that holds no value, and `name` says why. */
    readonly isGarbage: boolean = false,
    /** What it is a member of. */
    readonly owner: Unknown | null = null,
    /** What its maker was given, which tells one buzzer from another. */
    readonly detail: string = "",
  ) {}

  /** For when it turns out to decide the sound. */
  get failure(): Error {
    if (this.isGarbage) return new Fault(this.name);
    return new Refusal(`the tune depends on ${quote(this.name)}, whose value is not known`, this.at);
  }
}

export function isNumber(value: Value | undefined): value is number | Real {
  return typeof value === "number" || value instanceof Real;
}

export function numberOf(value: Value | undefined): number {
  if (typeof value === "number") return value;
  if (value instanceof Real) return value.value;
  if (value instanceof Unknown) throw value.failure;
  throw new Fault(`it uses ${typeof value === "string" ? quote(value) : "something else"} as a number`);
}

const DEEPEST_TEXT = 4;

/** As Python prints it. C's characters are text up to their zero. */
export function textOf(value: Value | undefined, depth: number = 0): string {
  if (typeof value === "string") return value;
  if (typeof value === "number") return String(value);
  if (value instanceof Real) return Number.isInteger(value.value) ? `${value.value}.0` : String(value.value);
  if (value instanceof Unknown) throw value.failure;
  const start = value instanceof ListValue ? new Pointer(value, 0) : value;
  if (!(start instanceof Pointer)) return (value ?? null) === null ? "None" : "<object>";
  const items = start.list.items.slice(start.offset);
  if (start.list.itemType.kind !== "whole")
    return depth > DEEPEST_TEXT
      ? ""
      : `[${items
          .slice(0, 16)
          .map((item) => textOf(item, depth + 1))
          .join(", ")}]`;
  const codes = items.includes(0) ? items.slice(0, items.indexOf(0)) : items;
  return codes.map((code) => String.fromCharCode(numberOf(code) & 255)).join("");
}

export function isTrue(value: Exclude<Value, Unknown>): boolean {
  if (typeof value === "number") return value !== 0;
  if (value instanceof Real) return value.value !== 0;
  if (value instanceof ListValue) return value.items.length > 0;
  return value instanceof Dict ? value.entries.size > 0 : Boolean(value);
}

/** What a `for` goes through. */
export function itemsOf(value: Value | undefined): Value[] {
  if (value instanceof ListValue) return value.items;
  if (value instanceof Dict) return [...value.entries.values()].map(([key]) => key);
  if (typeof value === "string") return [...value];
  if (value instanceof Unknown) throw value.failure;
  throw new Fault("it goes through something that is not a list");
}
