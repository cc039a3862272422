/** The functions and methods of the languages themselves. */
import { binary, compare, exact, pointerOf, type Rules } from "./operators.js";
import { Fault } from "./errors.js";
import {
  Dict,
  isNumber,
  isTrue,
  itemsOf,
  ListValue,
  numberOf,
  Pointer,
  Real,
  textOf,
  type Unknown,
  type Value,
} from "./values.js";

/** What an entry can reach. */
export interface Runtime extends Rules {
  call(callee: Value, values: Value[]): Value;
  /** From 0 to below 1, the same at every run. */
  random(): number;
}

/** A method's first value is its object. None of the values is Foreign. */
type BuiltInFunction = (values: Value[], runtime: Runtime, keywords: ReadonlyMap<string, Value>) => Value;

function tableOf(...groups: Record<string, BuiltInFunction>[]): ReadonlyMap<string, BuiltInFunction> {
  return new Map(
    groups
      .flatMap(Object.entries<BuiltInFunction>)
      .flatMap(([names, entry]) => names.split(" ").map((name) => [name, entry] as const)),
  );
}

function list(items: Value[], { budget }: Runtime): ListValue {
  budget.allocate(items.length);
  return new ListValue(items);
}

const real =
  (work: (...numbers: number[]) => number): BuiltInFunction =>
  (values) =>
    new Real(work(...values.map(numberOf)));
const whole =
  (work: (...numbers: number[]) => number): BuiltInFunction =>
  (values) =>
    exact(work(...values.map(numberOf)));
const text =
  (work: (...texts: string[]) => Value | boolean): BuiltInFunction =>
  (values, { budget }) => {
    const texts = values.map((value) => textOf(value));
    budget.allocate(texts.join("").length >> 2);
    const result = work(...texts);
    return typeof result === "boolean" ? Number(result) : result;
  };
const extreme =
  (sign: number): BuiltInFunction =>
  (values, runtime, keywords) => {
    const items = values.length === 1 ? itemsOf(values[0]) : values;
    return sorted(items, runtime, keywords.get("key"), sign < 0)[0] ?? null;
  };

function sorted(
  items: readonly Value[],
  runtime: Runtime,
  key: Value | undefined,
  isReversed: boolean,
): Value[] {
  const keyed = items.map((item) => ({ item, key: key ? runtime.call(key, [item]) : item }));
  return keyed.sort((a, b) => (isReversed ? -1 : 1) * compare(a.key, b.key, runtime)).map(({ item }) => item);
}

function parsed(value: Value | undefined): number {
  const number = typeof value === "string" ? Number(value.trim() || NaN) : numberOf(value ?? 0);
  if (Number.isNaN(number)) throw new Fault("it turns a text that is no number into one");
  return number;
}

/** Python rounds a half to the even side. */
function roundEven(value: number): number {
  return Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

function range(values: Value[], runtime: Runtime): ListValue {
  const [from, to, step = 1] = (values.length === 1 ? [0, ...values] : values).map(numberOf);
  if (step === 0 || ![from, to, step].every(Number.isSafeInteger))
    throw new Fault("its range is not of whole numbers");
  const length = Math.max(0, Math.ceil((to - from) / step));
  runtime.budget.allocate(length);
  return new ListValue(Array.from({ length }, (_, index) => from + index * step));
}

const between = (runtime: Runtime, from: number, to: number): Value =>
  exact(Math.floor(from + runtime.random() * (to - from)));

const SHARED: Record<string, BuiltInFunction> = {
  "pow powf Pow": real((base, power) => base ** power),
  "sqrt sqrtf Sqrt": real(Math.sqrt),
  "sin sinf Sin": real(Math.sin),
  "cos cosf Cos": real(Math.cos),
  "exp expf": real(Math.exp),
  "log logf": real((value, base = Math.E) => Math.log(value) / Math.log(base)),
  log2: real(Math.log2),
  log10: real(Math.log10),
  radians: real((degrees) => (degrees * Math.PI) / 180),
  "abs fabs labs Abs": ([value]) =>
    value instanceof Real ? new Real(Math.abs(value.value), value.bytes) : Math.abs(numberOf(value)),
  "min fmin Min": extreme(1),
  "max fmax Max": extreme(-1),
};

const read: BuiltInFunction = ([from]) => pointerOf(from)?.value ?? from;

export const C_FUNCTIONS = tableOf(SHARED, {
  "floor Floor": real(Math.floor),
  "ceil Ceiling": real(Math.ceil),
  "round roundf lround Round ToInt32": whole((value) => Math.sign(value) * Math.round(Math.abs(value))),
  fmod: real((a, b) => a % b),
  sq: ([value], runtime) => binary("*", value, value, runtime),
  constrain: ([value, low, high]) => {
    if (numberOf(value) < numberOf(low)) return low;
    return numberOf(value) > numberOf(high) ? high : value;
  },
  map: whole((...numbers) => {
    const [value, fromLow, fromHigh, toLow, toHigh] = numbers.map(Math.trunc);
    return Math.trunc(((value - fromLow) * (toHigh - toLow)) / (fromHigh - fromLow)) + toLow;
  }),
  bitRead: whole((value, bit) => (value >> bit) & 1),
  random: (values, runtime) =>
    between(runtime, values.length > 1 ? numberOf(values[0]) : 0, numberOf(values.at(-1) ?? 2 ** 31)),
  rand: (_, runtime) => between(runtime, 0, 32_768),
  "F PSTR pdMS_TO_TICKS": ([value]) => value,
  "pgm_read_byte pgm_read_word pgm_read_dword pgm_read_float pgm_read_ptr pgm_read_byte_near pgm_read_word_near pgm_read_dword_near":
    read,
  "strlen strlen_P": text((value) => value.length),
  "strcmp strcmp_P": text((a, b) => {
    if (a === b) return 0;
    return a < b ? -1 : 1;
  }),
  atoi: text((value) => parseInt(value) || 0),
  "isdigit isDigit": whole((code) => Number(code >= 48 && code <= 57)),
  tolower: whole((code) => (code >= 65 && code <= 90 ? code + 32 : code)),
  toupper: whole((code) => (code >= 97 && code <= 122 ? code - 32 : code)),
  size: ([value]) => itemsOf(value).length,
});

export const C_METHODS = tableOf({
  "length size Length Count": ([value]) => itemsOf(value).length,
  GetLength: ([value, depth]) => itemsOf(depth ? itemsOf(value)[0] : value).length,
  "at charAt": ([value, index]) =>
    typeof value === "string"
      ? value.charCodeAt(numberOf(index)) || 0
      : new Pointer(new ListValue(itemsOf(value)), numberOf(index)).value,
  "push_back Add": ([value, item], { budget }) => {
    budget.spend(4);
    return itemsOf(value).push(item);
  },
  substring: ([value, from, to]) => textOf(value).substring(numberOf(from), numberOf(to ?? Infinity)),
  indexOf: ([value, part, from]) =>
    textOf(value).indexOf(
      isNumber(part) ? String.fromCharCode(numberOf(part)) : textOf(part),
      numberOf(from ?? 0),
    ),
  equals: text((a, b) => a === b),
  toInt: text((value) => parseInt(value) || 0),
  toFloat: text((value) => new Real(parseFloat(value) || 0, 4)),
  c_str: text((value) => value),
});

export const PYTHON_FUNCTIONS = tableOf(SHARED, {
  len: ([value], { budget }) => {
    budget.spend(value instanceof ListValue ? 0 : itemsOf(value).length >> 2);
    return itemsOf(value).length;
  },
  "range xrange": range,
  "list tuple iter": ([value], runtime) => list([...itemsOf(value ?? "")], runtime),
  reversed: ([value], runtime) => list([...itemsOf(value)].reverse(), runtime),
  sorted: ([value], runtime, keywords) =>
    list(sorted(itemsOf(value), runtime, keywords.get("key"), Boolean(keywords.get("reverse"))), runtime),
  enumerate: ([value, start], runtime, keywords) =>
    list(
      itemsOf(value).map((item, index) =>
        list([index + numberOf(start ?? keywords.get("start") ?? 0), item], runtime),
      ),
      runtime,
    ),
  zip: (values, runtime) => {
    const lists = values.map(itemsOf);
    const length = lists.length && Math.min(...lists.map((items) => items.length));
    return list(
      Array.from({ length }, (_, index) =>
        list(
          lists.map((items) => items[index]),
          runtime,
        ),
      ),
      runtime,
    );
  },
  map: ([work, value], runtime) =>
    list(
      itemsOf(value).map((item) => runtime.call(work, [item])),
      runtime,
    ),
  dict: ([pairs], { budget }, keywords) => {
    const dict = new Dict();
    const entries = pairs instanceof Dict ? [...pairs.entries.values()] : itemsOf(pairs ?? "").map(itemsOf);
    budget.allocate(4 * entries.length);
    for (const [key, value] of [...entries, ...keywords]) dict.set(key, value);
    return dict;
  },
  sum: ([value], runtime) =>
    itemsOf(value).reduce((total, item) => {
      runtime.budget.spend(1);
      return binary("+", total, item, runtime);
    }, 0),
  "int trunc": ([value]) => exact(Math.trunc(parsed(value))),
  float: ([value]) => new Real(parsed(value)),
  str: text((value = "") => value),
  bool: ([value]) => Number(isTrue(value as Exclude<Value, Unknown>)),
  const: ([value]) => value,
  floor: whole(Math.floor),
  ceil: whole(Math.ceil),
  round: ([value, digits]) =>
    digits === undefined
      ? exact(roundEven(numberOf(value)))
      : new Real(roundEven(numberOf(value) * 10 ** numberOf(digits)) / 10 ** numberOf(digits)),
  divmod: ([a, b], runtime) => list([binary("//", a, b, runtime), binary("%", a, b, runtime)], runtime),
  ord: text((value) => value.codePointAt(0) ?? 0),
  chr: ([code]) => String.fromCharCode(numberOf(code)),
  random: (_, runtime) => new Real(runtime.random()),
  uniform: ([from, to], runtime) =>
    new Real(numberOf(from) + runtime.random() * (numberOf(to) - numberOf(from))),
  randint: ([from, to], runtime) => between(runtime, numberOf(from), numberOf(to) + 1),
  randrange: (values, runtime) => choose(range(values, runtime), runtime),
  choice: ([value], runtime) => choose(value, runtime),
});

function choose(value: Value, runtime: Runtime): Value {
  const items = itemsOf(value);
  return items[Math.floor(runtime.random() * items.length)] ?? null;
}

function position([value, part]: Value[], runtime: Runtime): number {
  if (typeof value === "string")
    return numberOf(text((whole, piece) => whole.indexOf(piece))([value, part], runtime, new Map()));
  return itemsOf(value).findIndex((item) => compare(item, part, runtime) === 0);
}

/** An entry that changes its list. */
const change =
  (work: (items: Value[], values: Value[], runtime: Runtime) => Value | void): BuiltInFunction =>
  ([value, ...values], runtime) => {
    const items = itemsOf(value);
    runtime.budget.spend(20 + (items.length >> 8));
    return work(items, values, runtime) ?? null;
  };

const stripping = (ends: string): BuiltInFunction =>
  text((value, characters = " \t\r\n") => {
    let from = 0;
    let to = value.length;
    while (ends.includes("l") && from < to && characters.includes(value[from])) from++;
    while (ends.includes("r") && from < to && characters.includes(value[to - 1])) to--;
    return value.slice(from, to);
  });

export const PYTHON_METHODS: ReadonlyMap<string, BuiltInFunction> = tableOf({
  append: change((items, [item]) => void items.push(item)),
  extend: change((items, [more], runtime) => {
    for (const item of list([...itemsOf(more)], runtime).items) items.push(item);
  }),
  insert: change((items, [index, item]) => void items.splice(numberOf(index), 0, item)),
  pop: change((items, [index]) => {
    if (items.length === 0) throw new Fault("it takes from an empty list");
    return items.splice(numberOf(index ?? -1), 1)[0];
  }),
  reverse: change((items, _, { budget }) => {
    budget.spend(items.length);
    items.reverse();
    return;
  }),
  sort: change((items, _, runtime) =>
    sorted(items, runtime, undefined, false).forEach((item, index) => {
      items[index] = item;
    }),
  ),
  clear: change((items) => void items.splice(0)),
  copy: (values, runtime, keywords) =>
    (PYTHON_FUNCTIONS.get(values[0] instanceof Dict ? "dict" : "list") as BuiltInFunction)(
      values,
      runtime,
      keywords,
    ),
  find: position,
  index: (values, runtime) => {
    const index = position(values, runtime);
    if (index < 0) throw new Fault("it looks for something that is not in its list");
    return index;
  },
  count: ([value, part], runtime) =>
    itemsOf(value).filter((item) => compare(item, part, runtime) === 0).length,
  get: ([value, key, fallback]) => (value instanceof Dict ? value.get(key) : null) ?? fallback ?? null,
  keys: ([value], runtime) => list(itemsOf(value), runtime),
  values: ([value], runtime) =>
    list(
      itemsOf(value).map((key) => (value as Dict).get?.(key) ?? null),
      runtime,
    ),
  items: ([value], runtime) =>
    list(
      itemsOf(value).map((key) => list([key, (value as Dict).get?.(key) ?? null], runtime)),
      runtime,
    ),
  split: ([value, separator], runtime) =>
    list(separator ? textOf(value).split(textOf(separator)) : (textOf(value).match(/\S+/g) ?? []), runtime),
  splitlines: ([value], runtime) => list(textOf(value).replace(/\n$/, "").split("\n"), runtime),
  join: ([separator, value], runtime) => {
    const texts = itemsOf(value).map((item) => textOf(item));
    runtime.budget.allocate(texts.reduce((sum, each) => sum + each.length + textOf(separator).length, 0));
    return texts.join(textOf(separator));
  },
  replace: ([value, from, to], runtime, keywords) =>
    (PYTHON_METHODS.get("join") as BuiltInFunction)(
      [to, list(textOf(value).split(textOf(from)), runtime)],
      runtime,
      keywords,
    ),
  strip: stripping("lr"),
  lstrip: stripping("l"),
  rstrip: stripping("r"),
  lower: text((value) => value.toLowerCase()),
  upper: text((value) => value.toUpperCase()),
  startswith: text((value, part) => value.startsWith(part)),
  endswith: text((value, part) => value.endsWith(part)),
  "isdigit isnumeric": text((value) => /^\d+$/.test(value)),
  isalpha: text((value) => /^\p{L}+$/u.test(value)),
  isupper: text((value) => value !== value.toLowerCase() && value === value.toUpperCase()),
  islower: text((value) => value !== value.toUpperCase() && value === value.toLowerCase()),
});
