/** Works out expressions, and keeps variables. */
import { quote } from "../base/text.js";
import { charactersOf, sizeOf, stored } from "./c/types.js";
import { constantFor, standardPitch } from "./calls.js";
import { C_METHODS } from "./library.js";
import { binary, pointerOf, type Rules, unary } from "./operators.js";
import { type Budget, Fault, placed, Refusal } from "./errors.js";
import {
  ANY,
  type Clause,
  CONSTRUCTOR,
  type Expression,
  type Node,
  type TextRange,
  type Program,
  type Type,
} from "./tree.js";
import {
  Closure,
  Dict,
  Unknown,
  isTrue,
  itemsOf,
  ListValue,
  numberOf,
  Pointer,
  Real,
  Scope,
  textOf,
  type Value,
} from "./values.js";

const NO_KEYWORDS: ReadonlyMap<string, Value> = new Map();

/** Reading a call of a run takes as long as this many steps. */
const READING_STEPS = 30;

export abstract class Evaluator implements Rules {
  readonly isC: boolean;

  constructor(
    readonly program: Program,
    readonly budget: Budget,
  ) {
    this.isC = program.isC;
  }

  abstract call(callee: Value, values: Value[], keywords?: ReadonlyMap<string, Value>, at?: TextRange): Value;
  /** A method of a list, a text or a dict. */
  protected abstract method(owner: Value, name: string): Value;
  protected abstract assume(message: string, at: TextRange | null): void;

  evaluate(node: Expression, scope: Scope): Value {
    this.budget.steps++;
    switch (node.kind) {
      case "constant":
        return node.realBytes ? new Real(node.value as number, node.realBytes) : node.value;
      case "name": {
        const variable = (node.isGlobal ? outermost(scope) : scope).find(node.name);
        return variable ? variable.value : this.unknown(node.name, node.at, null);
      }
      case "binary":
        return this.binary(node, scope);
      case "unary":
        return unary(node.operator, this.evaluate(node.of, scope));
      case "assign":
        return this.assign(node, scope);
      case "index":
        return this.item(this.evaluate(node.of, scope), this.evaluate(node.index, scope));
      case "member":
        return this.member(this.evaluate(node.of, scope), node.name, node.at);
      case "call":
        return this.callAt(node, scope);
      case "choice": {
        const test = this.evaluate(node.test, scope);
        return test instanceof Unknown ? test : this.evaluate(isTrue(test) ? node.left : node.right, scope);
      }
      case "cast":
        return this.initial(node.type, node.of, scope);
      case "list":
        this.budget.allocate(node.items.length);
        return new ListValue(this.values(node.items, scope));
      default:
        return this.rarer(node, scope);
    }
  }

  private rarer(node: Expression, scope: Scope): Value {
    const { intBytes } = this.program;
    switch (node.kind) {
      case "dict": {
        const dict = new Dict();
        this.budget.allocate(4 + 4 * node.keys.length);
        node.keys.forEach((key, index) =>
          dict.set(this.evaluate(key, scope), this.evaluate(node.items[index], scope)),
        );
        return dict;
      }
      case "format": {
        const values = this.values(node.items, scope);
        const unknown = values.find((value) => value instanceof Unknown || value instanceof ListValue);
        if (unknown) return unknown instanceof Unknown ? unknown : new Unknown("a list as text", node.at);
        return values.reduce((text: Value, value) => binary("+", text, textOf(value), this), "");
      }
      case "comprehension": {
        const list = new ListValue([]);
        const dict = new Dict();
        const inner = new Scope(scope);
        this.comprehend(node.clauses, inner, () => {
          this.budget.spend(node.key ? 40 : 8);
          if (node.key) dict.set(this.evaluate(node.key, inner), this.evaluate(node.item, inner));
          else list.items.push(this.evaluate(node.item, inner));
        });
        return node.key ? dict : list;
      }
      case "slice":
        return this.slice(
          this.evaluate(node.of, scope),
          node.bounds.map((bound) => bound && this.evaluate(bound, scope)),
        );
      case "address":
        return this.place(node.of, scope) ?? this.evaluate(node.of, scope);
      case "sizeof": {
        const place = this.place(node.of, scope);
        const value = place ? place.value : this.evaluate(node.of, scope);
        return !place && value instanceof Unknown
          ? value
          : sizeOf(place?.list.itemType ?? ANY, value, intBytes);
      }
      case "typeSize":
        return sizeOf(node.type, this.initial(node.type, null, scope), intBytes);
      case "plainRun":
        for (const item of node.items()) {
          this.budget.spend(READING_STEPS);
          this.evaluate(item, scope);
        }
        return null;
      case "function":
        this.budget.allocate(12);
        return new Closure(node.routine, scope);
      default:
        throw new Refusal(
          `trkc cannot follow ${node.kind === "unfollowable" ? node.what : "this code"}`,
          node.at,
        );
    }
  }

  protected unknown(name: string, at: TextRange, owner: Unknown | null): Value {
    const known = constantFor(name);
    if (known !== undefined) return known;
    const pitch = standardPitch(name);
    if (pitch === undefined) return new Unknown(name.slice(-200), at, false, owner);
    this.assume("the program does not say, so trkc assumed standard pitches for the note names", null);
    return pitch;
  }

  private values(nodes: readonly Expression[], scope: Scope): Value[] {
    const values: Value[] = [];
    for (const node of writtenOut(nodes)) {
      if (node.kind === "keyword") continue;
      if (node.kind !== "spread") values.push(this.evaluate(node, scope));
      else
        for (const item of itemsOf(this.evaluate(node.of, scope)))
          this.budget.spend(Math.sign(values.push(item)) * 4);
    }
    return values;
  }

  private callAt(node: Node<"call">, scope: Scope): Value {
    const callee = withThis(this.evaluate(node.of, scope), scope);
    const values = this.values(node.items, scope);
    let keywords = NO_KEYWORDS;
    node.items.forEach((item, index) => {
      if (item.kind === "keyword")
        keywords = new Map([...keywords, [item.name, this.evaluate(item.of, scope)]]);
      else if (callee instanceof Closure && callee.routine.parameters[index]?.mode === "reference")
        values[index] =
          (item.kind === "name" && scope.find(item.name)) || new Pointer(new ListValue([values[index]]), 0);
    });
    try {
      // C#'s Length and Count are read without a call, so C++'s size() has been called already.
      return this.isC && node.of.kind === "member" && typeof callee === "number"
        ? callee
        : this.call(callee, values, keywords, node.at);
    } catch (error) {
      throw placed(error, node.at);
    }
  }

  private binary({ operator, left, right }: Node<"binary">, scope: Scope): Value {
    const first = this.evaluate(left, scope);
    if (operator === ",") return this.evaluate(right, scope);
    if (operator !== "&&" && operator !== "||")
      return binary(operator, first, this.evaluate(right, scope), this);
    const settles = (value: Value): boolean =>
      !(value instanceof Unknown) && isTrue(value) === (operator === "||");
    const second = settles(first) ? first : this.evaluate(right, scope);
    const result = first instanceof Unknown && !settles(second) ? first : second;
    return this.isC && !(result instanceof Unknown) ? Number(isTrue(result)) : result;
  }

  private comprehend([clause, ...rest]: readonly Clause[], scope: Scope, take: () => void): void {
    if (!clause) return take();
    const source = this.evaluate(clause.source, scope);
    if (source instanceof Unknown) throw source.failure;
    if (!clause.target) return isTrue(source) ? this.comprehend(rest, scope, take) : undefined;
    for (const item of itemsOf(source)) {
      this.budget.spend(1);
      this.put(clause.target, item, scope);
      this.comprehend(rest, scope, take);
    }
  }

  private item(whole: Value, index: Value): Value {
    if (whole instanceof Unknown || (this.isC && whole instanceof Scope)) return whole;
    if (index instanceof Unknown) return index;
    if (whole instanceof Dict) {
      const value = whole.get(index);
      if (value === undefined) throw new Fault(`it looks up ${quote(textOf(index))}, which is not there`);
      return value;
    }
    if (typeof whole !== "string") return this.element(whole, index).value;
    if (this.isC)
      return new Pointer(
        charactersOf(whole.substr(numberOf(index), 1)),
        Number(numberOf(index) > whole.length),
      ).value;
    const character = whole.at(numberOf(index));
    if (character === undefined) throw new Fault("it reads past the end of a text");
    return character;
  }

  /** C may point past the end. Python counts back from it, and fails outside. */
  private element(whole: Value, index: Value): Pointer {
    const start = pointerOf(whole);
    if (!start) throw new Fault("it takes an item of something that is not a list");
    const offset = Math.trunc(numberOf(index));
    if (this.isC) return new Pointer(start.list, start.offset + offset);
    const element = new Pointer(start.list, offset < 0 ? offset + start.list.items.length : offset);
    if (!element.isInside) throw new Fault("it reads past the end of a list");
    return element;
  }

  private slice(whole: Value, [from, to, stride]: readonly (Value | undefined)[]): Value {
    if (whole instanceof Unknown) return whole;
    const all = itemsOf(whole);
    this.budget.allocate(all.length >> 2);
    const step = numberOf(stride ?? 1);
    if (!Number.isInteger(step) || step === 0) throw new Fault("it slices with a step of zero");
    const [lowest, highest] = step > 0 ? [0, all.length] : [-1, all.length - 1];
    const bound = (value: Value | undefined, fallback: number): number => {
      if ((value ?? null) === null) return fallback;
      const index = Math.trunc(numberOf(value));
      return Math.max(lowest, Math.min(highest, index < 0 ? index + all.length : index));
    };
    const end = bound(to, step > 0 ? highest : lowest);
    const items: Value[] = [];
    for (let index = bound(from, step > 0 ? lowest : highest); (end - index) * step > 0; index += step)
      items.push(all[index]);
    this.budget.allocate(items.length);
    return typeof whole === "string" ? items.join("") : new ListValue(items);
  }

  private member(whole: Value, name: string, at: TextRange): Value {
    const owner = whole instanceof Pointer && !C_METHODS.has(name) ? whole.value : whole;
    if (owner instanceof Unknown)
      return owner.isGarbage ? owner : this.unknown(`${owner.name}.${name}`, at, owner);
    if (!(owner instanceof Scope))
      return /^(Length|Count)$/.test(name) ? itemsOf(owner).length : this.method(owner, name);
    const field = owner.find(name);
    // A method that is declared here, and written somewhere that trkc does not see.
    if (!field && this.isC && owner.parent) return this.unknown(`.${name}`, at, null);
    if (!field)
      throw new Refusal(`trkc cannot follow ${quote(name)}, which is not a plain field or method`, at);
    const { value } = field;
    const isMethod = value instanceof Closure && owner.role === "object" && !owner.variables.has(name);
    return isMethod ? value.boundTo(owner) : value;
  }

  /** Where a variable, an element or a field is kept. Null for anything else. */
  private place(node: Expression, scope: Scope): Pointer | null {
    if (node.kind === "name") return scope.find(node.name) ?? null;
    if (node.kind !== "index" && node.kind !== "member") return null;
    const whole = this.evaluate(node.of, scope);
    if (node.kind === "member") {
      const owner = whole instanceof Pointer ? whole.value : whole;
      return owner instanceof Scope ? (owner.find(node.name) ?? null) : null;
    }
    const index = this.evaluate(node.index, scope);
    return pointerOf(whole) && !(index instanceof Unknown) ? this.element(whole, index) : null;
  }

  private assign({ operator, left, right, givesOld }: Node<"assign">, scope: Scope): Value {
    const place = this.isC ? this.place(left, scope) : null;
    let old: Value = null;
    if (operator !== "") old = place ? place.value : this.evaluate(left, scope);
    const given =
      place && right.kind === "list"
        ? this.initial(place.list.itemType, right, scope)
        : this.evaluate(right, scope);
    // Python's += changes the list itself, for all who hold it.
    if (!this.isC && operator === "+" && old instanceof ListValue)
      return this.call(this.method(old, "extend"), [given]);
    const value = operator === "" ? given : binary(operator, old, given, this);
    if (!place) this.put(left, value, scope);
    else if (place.isInside) place.list.items[place.offset] = stored(value, place.list.itemType);
    if (givesOld) return old;
    return place ? place.value : value;
  }

  protected put(target: Expression, value: Value, scope: Scope): void {
    if (target.kind === "name") {
      const variable = this.isC ? scope.find(target.name) : scope.variables.get(target.name);
      if (variable) variable.list.items[variable.offset] = stored(value, variable.list.itemType);
      else (this.isC ? outermost(scope) : scope).declare(target.name, value);
      return;
    }
    if (target.kind === "list") {
      const items = value instanceof Unknown ? target.items.map(() => value) : [...itemsOf(value)];
      if (items.length !== target.items.length) throw new Fault("it unpacks a list of another length");
      return target.items.forEach((each, index) => this.put(each, items[index], scope));
    }
    if (target.kind !== "member" && target.kind !== "index")
      throw new Refusal("trkc cannot follow this assignment", target.at);
    const whole = this.evaluate(target.of, scope);
    if (target.kind === "member") {
      this.budget.spend(30);
      if (whole instanceof Scope) whole.declare(target.name, value);
      else if (whole instanceof Unknown)
        this.call(new Unknown(`${whole.name}.${target.name}=`, target.at, false, whole), [value]);
      return;
    }
    const index = this.evaluate(target.index, scope);
    if (whole instanceof Unknown || index instanceof Unknown) return;
    this.budget.spend(whole instanceof Dict ? 40 : 8);
    if (whole instanceof Dict) return whole.set(index, value);
    const { list, offset } = this.element(whole, index);
    list.items[offset] = value;
  }

  /** A new value of a C type, from what stands after its "=". What is left out is zero. */
  protected initial(type: Type, node: Expression | null, scope: Scope): Value {
    const given = node?.kind === "list" ? node.items : null;
    if (type.kind === "array") return this.array(type, node, scope);
    if (type.kind === "struct" && (given || !node)) return this.object(type, given, scope);
    if (given && type.kind !== "any" && type.kind !== "library")
      return this.initial(type, given[0] ?? null, scope);
    if (node) return stored(this.evaluate(node, scope), type);
    if (type.kind === "library") return new Unknown(type.name, null, false, null, `#${this.budget.steps++}`);
    if (type.kind === "any") return new ListValue([]);
    return type.kind === "text" ? "" : stored(0, type);
  }

  private object(
    type: Extract<Type, { kind: "struct" }>,
    given: readonly Expression[] | null,
    scope: Scope,
  ): Scope {
    const found = type.className === undefined ? null : scope.find(` ${type.className}`)?.value;
    const object = new Scope(found instanceof Scope ? found : null, "object");
    const ofFields = type.hasConstructor ? null : given;
    this.budget.allocate(4 + 4 * type.fields.length);
    type.fields.forEach((field, index) => {
      const named = ofFields?.find(
        (item): item is Node<"keyword"> => item.kind === "keyword" && item.name === field.name,
      );
      const own = named?.of ?? (ofFields?.[index]?.kind === "keyword" ? null : ofFields?.[index]);
      const value = this.initial(field.type, own ?? field.initial, !own && object.parent ? object : scope);
      object.declare(field.name, value, field.type);
    });
    const maker = object.find(CONSTRUCTOR)?.value;
    const values = type.hasConstructor ? this.values(given ?? [], scope) : [];
    // A field that needs values is made again by its owner's constructor.
    if (maker instanceof Closure && (given || maker.takesNothing)) this.call(maker.boundTo(object), values);
    return object;
  }

  private array(
    { of, length }: Extract<Type, { kind: "array" }>,
    node: Expression | null,
    scope: Scope,
  ): Value {
    const value = node && node.kind !== "list" ? this.evaluate(node, scope) : null;
    if (value !== null && typeof value !== "string") {
      if (value instanceof ListValue || value instanceof Unknown) return value;
      throw new Refusal("trkc cannot follow an array whose inner braces are left out", node?.at);
    }
    const given = node?.kind === "list" ? node.items : [];
    if (
      given.length === 1 &&
      of.kind === "whole" &&
      given[0].kind === "constant" &&
      typeof given[0].value === "string"
    )
      return this.array({ kind: "array", of, length }, given[0], scope);
    const items =
      value === null
        ? Array.from(writtenOut(given), (item) => this.initial(of, item, scope))
        : charactersOf(value).items;
    const size = length && this.evaluate(length, scope);
    const count = size === null || size instanceof Unknown ? items.length : numberOf(size);
    this.budget.allocate(Math.max(0, count - items.length));
    this.budget.spend(8 * items.length);
    while (items.length < count) items.push(this.initial(of, null, scope));
    return new ListValue(items, of);
  }
}

/** A C++ method that is called by its name alone is called on its caller's object. */
function withThis(callee: Value, scope: Scope): Value {
  if (!(callee instanceof Closure) || callee.scope.role !== "class" || callee.self !== undefined)
    return callee;
  const self = scope.find("this")?.value;
  if (!(self instanceof Scope)) return callee;
  for (let each = self.parent; each; each = each.parent)
    if (each === callee.scope) return callee.boundTo(self);
  return callee;
}

function* writtenOut(nodes: readonly Expression[]): Generator<Expression, void> {
  for (const node of nodes) {
    if (node.kind === "plainRun") yield* node.items();
    else yield node;
  }
}

export function outermost(scope: Scope): Scope {
  return scope.parent ? outermost(scope.parent) : scope;
}
