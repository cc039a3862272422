/** C's types: their names, their sizes, and what storing does to a value. */
import { Fault } from "../errors.js";
import { ANY, type Type } from "../tree.js";
import {
  Unknown,
  isNumber,
  isTrue,
  ListValue,
  numberOf,
  Pointer,
  Real,
  Scope,
  textOf,
  type Value,
} from "../values.js";

const CHAR: Type = { kind: "whole", bytes: 1, isSigned: true };
const BASIC_WORD =
  /^(void|auto|var|bool(ean)?|[Ss]tring|float|double|char|byte|word|short|u?int|u?long|(un)?signed|size_t|u?int(_fast|_least)?\d+_t|[us](8|16|32))$/;

export class TypeNames {
  readonly defined = new Map<string, Type>();

  /** Only `sizeof` goes by an Uno's `int` of 2 bytes. Sums are done as on a larger board, where they do not overflow. */
  constructor(readonly intBytes: number) {}

  has(word: string): boolean {
    return this.defined.has(word) || BASIC_WORD.test(word);
  }

  of(words: readonly string[]): Type {
    const text = words.join(" ");
    const last = words.at(-1) ?? "";
    const defined = this.defined.get(last);
    if (defined) return defined;
    if (last === "*") return { kind: "pointer" };
    if (!BASIC_WORD.test(last)) return words.includes("<") ? ANY : { kind: "library", name: last };
    if (/void|auto|var/.test(text)) return ANY;
    if (/bool/.test(text)) return { kind: "bool" };
    if (/tring/.test(text)) return { kind: "text" };
    if (/float|double/.test(text)) return { kind: "real", bytes: last === "float" ? 4 : 8 };
    const isSigned = !/unsigned|byte|word|size_t|\bu/.test(text);
    const sizes = [
      [/char|byte/, 1],
      [/short|word/, 2],
      [/long long/, 8],
      [/long/, 4],
    ] as const;
    const bytes = Number(/\d+/.exec(last)?.[0]) / 8 || sizes.find(([pattern]) => pattern.test(text))?.[1];
    return bytes
      ? { kind: "whole", bytes, isSigned }
      : { kind: "whole", bytes: 4, isSigned, sizeBytes: this.intBytes };
  }
}

export function charactersOf(text: string): ListValue {
  return new ListValue([...[...text].map((character) => character.charCodeAt(0)), 0], CHAR);
}

/** A value as a variable of that type holds it. */
export function stored(value: Value, type: Type): Value {
  if (type.kind === "any" || value instanceof Unknown) return value;
  switch (type.kind) {
    case "whole": {
      if (!isNumber(value)) return value ?? 0;
      const whole = Math.trunc(numberOf(value)) + 0;
      if (type.bytes === 4) return type.isSigned ? whole | 0 : whole >>> 0;
      if (type.bytes === 8) return Number.isSafeInteger(whole) ? whole : 0;
      const shift = 32 - 8 * type.bytes;
      return type.isSigned ? (whole << shift) >> shift : (whole << shift) >>> shift;
    }
    case "real":
      return new Real(numberOf(value), type.bytes);
    case "bool":
      return Number(isTrue(value));
    case "text":
      return textOf(value);
    case "pointer":
      if (typeof value === "string") return new Pointer(charactersOf(value), 0);
      return value instanceof ListValue ? new Pointer(value, 0) : value;
    case "struct":
      return value instanceof Scope ? copyOf(value) : value;
    default:
      return value;
  }
}

function copyOf({ variables, parent }: Scope): Scope {
  const copy = new Scope(parent, "object");
  for (const [name, { value, list }] of variables)
    copy.declare(name, stored(value, list.itemType), list.itemType);
  return copy;
}

/** `value` gives the lengths of its arrays. Structs are taken as packed, which is the same in any ratio of sizes. */
export function sizeOf(type: Type, value: Value, pointerBytes: number): number {
  if (type.kind === "whole") return type.sizeBytes ?? type.bytes;
  if (type.kind === "real") return type.bytes;
  if (type.kind === "bool") return 1;
  if (value instanceof Unknown && !value.isGarbage && type.kind === "any") throw value.failure;
  if (value instanceof ListValue)
    return value.items.length * sizeOf(value.itemType, value.items[0] ?? null, pointerBytes);
  if (value instanceof Scope)
    return [...value.variables.values()].reduce(
      (sum, field) => sum + sizeOf(field.list.itemType, field.value, pointerBytes),
      0,
    );
  if (type.kind === "any" && typeof value === "string") return value.length + 1;
  if (type.kind === "struct") throw new Fault("it takes the size of something that is not there");
  return pointerBytes;
}
