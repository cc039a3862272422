/** Arithmetic, as each language does it. */
import { type Budget, Fault, Refusal } from "./errors.js";
import {
  Dict,
  Unknown,
  isNumber,
  isTrue,
  itemsOf,
  ListValue,
  numberOf,
  Pointer,
  Real,
  textOf,
  type Value,
} from "./values.js";

export interface Rules {
  readonly isC: boolean;
  readonly budget: Budget;
}

const COMPARISONS = new Set(["==", "!=", "<", ">", "<=", ">="]);
const DEEPEST_COMPARISON = 20;

export function unary(operator: string, value: Value): Value {
  if (value instanceof Unknown) return value;
  if (operator === "!") return Number(!isTrue(value));
  if (operator === "~") return -numberOf(value) - 1;
  if (operator === "+") return value;
  return value instanceof Real ? new Real(-value.value, value.bytes) : 0 - numberOf(value);
}

export function binary(operator: string, left: Value, right: Value, rules: Rules): Value {
  if (typeof left === "number" && typeof right === "number") {
    const result = wholeResult(operator, left, right, rules.isC);
    if (result !== undefined) return result;
  }
  if (operator === "in" && !(left instanceof Unknown || right instanceof Unknown))
    return Number(contains(right, left, rules));
  // An object that a library made is at least not None.
  if (operator === "==" && (left === null || right === null))
    return Number((left ?? 0) === (right ?? 0) && (rules.isC || left === right));
  if (operator === "!=" && (left === null || right === null))
    return 1 - (binary("==", left, right, rules) as number);
  if (left instanceof Unknown) return left;
  if (right instanceof Unknown) return right;
  if (isNumber(left) && isNumber(right)) return realResult(operator, left, right, rules.isC);
  if (COMPARISONS.has(operator)) return compared(operator, compare(left, right, rules));
  return rules.isC
    ? pointerResult(operator, left, right, rules)
    : sequenceResult(operator, left, right, rules);
}

/** Undefined where the result is not a whole number. */
function wholeResult(operator: string, a: number, b: number, isC: boolean): Value | undefined {
  switch (operator) {
    case "+":
      return exact(a + b);
    case "-":
      return exact(a - b);
    case "*":
      return exact(a * b);
    case "/":
      return isC ? Math.trunc(a / divisor(b)) + 0 : undefined;
    case "//":
      return Math.floor(a / divisor(b)) + 0;
    case "%":
      return remainder(a, divisor(b), isC);
    case "**":
      return b >= 0 ? exact(a ** b) : undefined;
    case "<<":
      return exact(a * 2 ** b);
    case ">>":
      return Math.floor(a / 2 ** b) + 0;
    case "&":
      return Number(BigInt(a) & BigInt(b));
    case "|":
      return Number(BigInt(a) | BigInt(b));
    case "^":
      return Number(BigInt(a) ^ BigInt(b));
    default:
      return operator === "in" ? undefined : compared(operator, a - b);
  }
}

export function exact(whole: number): Value {
  return Number.isSafeInteger(whole) ? whole + 0 : new Unknown("a number of over 53 bits", null);
}

function divisor(value: number): number {
  if (value === 0) throw new Fault("it divides by zero");
  return value;
}

/** C's has the sign of what is divided, and Python's that of the divisor. */
function remainder(a: number, b: number, isC: boolean): number {
  const rest = a % b;
  return (isC || rest === 0 || rest < 0 === b < 0 ? rest : rest + b) + 0;
}

function realResult(operator: string, left: number | Real, right: number | Real, isC: boolean): Value {
  const a = numberOf(left);
  const b = numberOf(right);
  const bytesOf = (value: number | Real): number => (value instanceof Real ? value.bytes : 0);
  const bytes = Math.max(bytesOf(left), bytesOf(right)) || 8;
  if (COMPARISONS.has(operator)) return compared(operator, a === b ? 0 : a - b);
  if (operator === "+") return new Real(a + b, bytes);
  if (operator === "-") return new Real(a - b, bytes);
  if (operator === "*") return new Real(a * b, bytes);
  if (operator === "/") return new Real(a / (isC ? b : divisor(b)), bytes);
  if (operator === "**") return new Real(a ** b, bytes);
  if (operator === "%") return new Real(remainder(a, divisor(b), isC), bytes);
  if (operator === "//") return new Real(Math.round((a - remainder(a, divisor(b), false)) / b), bytes);
  throw new Fault(`it uses "${operator}" on a fraction`);
}

function compared(operator: string, difference: number): number {
  if (operator === "==") return Number(difference === 0);
  if (operator === "!=") return Number(difference !== 0);
  if (operator === "<") return Number(difference < 0);
  if (operator === ">") return Number(difference > 0);
  if (operator === "<=") return Number(difference <= 0);
  if (operator === ">=") return Number(difference >= 0);
  throw new Refusal(`trkc cannot follow the operator "${operator}"`);
}

/** Negative, 0 or positive. NaN for things that differ and have no order. */
export function compare(a: Value, b: Value, rules: Rules, depth: number = 0): number {
  rules.budget.spend(1);
  if (a === b) return 0;
  if (isNumber(a) && isNumber(b)) return numberOf(a) - numberOf(b);
  const isText = (value: Value): boolean =>
    typeof value === "string" || (rules.isC && (value instanceof ListValue || value instanceof Pointer));
  if ((typeof a === "string" || typeof b === "string") && isText(a) && isText(b)) {
    const first = textOf(a);
    const second = textOf(b);
    rules.budget.spend(first.length >> 4);
    if (first === second) return 0;
    return first < second ? -1 : 1;
  }
  const from = pointerOf(a);
  const to = pointerOf(b);
  if (!from || !to || depth > DEEPEST_COMPARISON) return NaN;
  if (rules.isC) return from.list === to.list ? from.offset - to.offset : NaN;
  const first = from.list.items;
  const second = to.list.items;
  for (let i = 0; i < Math.min(first.length, second.length); i++) {
    const difference = compare(first[i], second[i], rules, depth + 1);
    if (difference !== 0) return difference;
  }
  return first.length - second.length;
}

function contains(whole: Value, part: Value, rules: Rules): boolean {
  if (whole instanceof Dict) return whole.get(part) !== undefined;
  if (typeof whole !== "string") return itemsOf(whole).some((item) => compare(item, part, rules) === 0);
  rules.budget.spend(whole.length >> 4);
  return whole.includes(textOf(part));
}

export function pointerOf(value: Value): Pointer | null {
  if (value instanceof ListValue) return new Pointer(value, 0);
  return value instanceof Pointer ? value : null;
}

function joined(left: string, right: string, { budget }: Rules): string {
  budget.allocate((left.length + right.length) >> 2);
  return left + right;
}

function pointerResult(operator: string, left: Value, right: Value, rules: Rules): Value {
  const from = pointerOf(left);
  const to = pointerOf(right);
  if (operator === "-" && from && to) return from.offset - to.offset;
  if (from && isNumber(right) && /^[+-]$/.test(operator))
    return new Pointer(from.list, from.offset + (operator === "+" ? 1 : -1) * numberOf(right));
  if (operator !== "+") throw new Fault(`it uses "${operator}" on something that is not a number`);
  if (to && isNumber(left)) return pointerResult(operator, right, left, rules);
  // It may be a character or its code, and only its type would tell.
  if (isNumber(left) || isNumber(right)) return new Unknown("a number joined to a text", null);
  return joined(textOf(left), textOf(right), rules);
}

function sequenceResult(operator: string, left: Value, right: Value, rules: Rules): Value {
  if (operator === "+" && typeof left === "string" && typeof right === "string")
    return joined(left, right, rules);
  if (operator === "+" && left instanceof ListValue && right instanceof ListValue) {
    rules.budget.allocate(left.items.length + right.items.length);
    return new ListValue(left.items.concat(right.items));
  }
  if (operator === "%" && typeof left === "string") return new Unknown("a text formatted with %", null);
  const [sequence, times] = typeof left === "number" ? [right, left] : [left, right];
  if (operator !== "*" || typeof times !== "number")
    throw new Fault(`it uses "${operator}" on things that do not go together`);
  const items = itemsOf(sequence);
  const length = items.length * Math.max(0, times);
  rules.budget.allocate(length);
  if (typeof sequence === "string") return length === 0 ? "" : sequence.repeat(times);
  return new ListValue(Array.from({ length }, (_, index) => items[index % items.length]));
}
