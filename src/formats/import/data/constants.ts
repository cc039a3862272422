/** A file of bare data, in C or Python, as its constants and lists. */
import { NumberList } from "../../../base/number-list.js";
import { letterToMidi, midiToHz } from "../../../base/pitch.js";
import { evaluate, type Quantity, withoutComments } from "../code.js";

export interface ListItem {
  readonly text: string;
  readonly from: number;
  readonly to: number;
}

export interface DataList {
  readonly name: string;
  readonly from: number;
  readonly length: number;
  /** The first items, which are enough to tell what kind of list it is. */
  readonly sample: readonly ListItem[];
  at(index: number): ListItem;
}

const DEFINITION =
  /^[^\S\n]*#define +(\w+)[^\S\n]+(.*)|(?:\b(float|double) +)?\b([A-Za-z_]\w*) *([-+*/]?=(?!=)|\+\+|--) *([^;,\n]*)|["']([\w#]+)["'] *: *([\d.]+)/gm;
const C_LIST = /\b(\w+) *(?:\[\w*\] *)+(?:PROGMEM\s*)?=\s*\{/g;
const PYTHON_LIST = /^[^\S\n]*(\w+) *= *[[(]/gm;
const NOTE_NAME = /^(?:NOTE_|\w+\[\s*["'])([A-G])([S#]?)(\d)(?:["']\s*\])?$/;
const DEEPEST_NAMES = 8;
const SAMPLE_ITEMS = 2000;
const MOST_REMEMBERED = 10_000;

export class Constants {
  readonly code: string;
  /** What had to be assumed, because the program does not say. */
  readonly assumed = new Set<string>();
  /** Null for a name that is given more than one value. */
  private readonly definitions = new Map<string, { expression: string; isFloat: boolean } | null>();
  private readonly values = new Map<string, Quantity>();
  private readonly numbers = new Map<string, number>();
  private depth = 0;

  constructor(
    text: string,
    readonly isC: boolean,
  ) {
    this.code = withoutComments(text, this.isC ? "c" : "script");
    for (const [, macro, body, float, name, sign, expression, key, number] of this.code.matchAll(
      DEFINITION,
    )) {
      const defined = macro ?? name ?? `[${key}]`;
      const as = (body ?? expression ?? number).trim();
      const changes =
        (sign ?? "=") !== "=" ||
        (this.definitions.has(defined) && this.definitions.get(defined)?.expression !== as);
      this.definitions.set(defined, changes ? null : { expression: as, isFloat: float !== undefined });
    }
  }

  /** NaN if it cannot be told. */
  number(expression: string): number {
    const number =
      this.numbers.get(expression) ?? evaluate(expression, (name) => this.valueOf(name), this.isC).number;
    if (this.numbers.size < MOST_REMEMBERED) this.numbers.set(expression, number);
    return number;
  }

  /** The first constant whose name matches, or NaN. */
  constant(name: RegExp): number {
    return this.number([...this.definitions.keys()].find((each) => name.test(each)) ?? "");
  }

  lists(): DataList[] {
    const { code } = this;
    const start = new RegExp(this.isC ? C_LIST : PYTHON_LIST);
    const lists: DataList[] = [];
    const bounds = new NumberList(Int32Array);
    for (let match; (match = start.exec(code));) {
      const first = bounds.length;
      const pieces = /[^\s,{}()[\]](?:[^,{}()[\]]|\[[^\]\n]{0,20}\]|\([^()\n]{0,40}\))*|[{}()[\]]/g;
      pieces.lastIndex = start.lastIndex;
      for (
        let depth = 1, piece;
        depth > 0 && (piece = pieces.exec(code));
        start.lastIndex = pieces.lastIndex || code.length
      ) {
        const bracket = piece[0].length === 1 ? "{([})]".indexOf(piece[0]) : -1;
        if (bracket >= 0) depth += bracket < 3 ? 1 : -1;
        else {
          bounds.push(piece.index);
          bounds.push(pieces.lastIndex);
        }
      }
      const length = (bounds.length - first) / 2;
      const at = (index: number): ListItem => {
        const from = bounds.get(first + 2 * index);
        const to = bounds.get(first + 2 * index + 1);
        return { text: code.slice(from, to).trim(), from, to };
      };
      if (length === 0) continue;
      lists.push({
        name: match[1],
        from: match.index,
        length,
        at,
        get sample() {
          return Array.from({ length: Math.min(length, SAMPLE_ITEMS) }, (_, index) => at(index));
        },
      });
    }
    return lists;
  }

  private valueOf(name: string): Quantity {
    const known = this.values.get(name);
    if (known) return known;
    const key = name.replace(/^\w+\[\s*["'](.*)["']\s*\]$/, "[$1]");
    const definition = this.definitions.get(key);
    const [, letter, sharp, octave] = NOTE_NAME.exec(name) ?? [];
    let value = { number: NaN, isWhole: true };
    if (definition && this.depth < DEEPEST_NAMES) {
      this.depth++;
      value = evaluate(definition.expression, (inner) => this.valueOf(inner), this.isC);
      this.depth--;
      if (definition.isFloat) value = { ...value, isWhole: false };
    } else if (letter) {
      value = { number: midiToHz(letterToMidi(letter, Number(octave)) + sharp.length), isWhole: false };
      this.assumed.add("standard pitches for the note names");
    } else if (/^(NOTE_)?(REST|SILENT|SILENCE)$/.test(name)) value = { number: 0, isWhole: true };
    this.values.set(name, value);
    return value;
  }
}

export function namesANote(text: string): boolean {
  return NOTE_NAME.test(text);
}
