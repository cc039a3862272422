/** A file of bare data, in C or Python, as its constants and lists. */
import { attempt } from "../../../base/attempt.js";
import { NumberList } from "../../../base/number-list.js";
import { letterToMidi, midiToHz } from "../../../base/pitch.js";
import { Calculator } from "../../../interpreter/calculator.js";
import { lowerC } from "../../../interpreter/c/lower.js";
import { lowerPython } from "../../../interpreter/python/lower.js";
import type { Program } from "../../../interpreter/tree.js";
import { withoutComments } from "../code.js";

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

const C_LIST = /\b(\w+) *(?:\[\w*\] *)+(?:PROGMEM\s*)?=\s*\{/g;
const PYTHON_LIST = /^[^\S\n]*(\w+) *= *[[(]/gm;
const NOTE_NAME = /^(?:NOTE_|\w+\[\s*["'])([A-G])([S#]?)(\d)(?:["']\s*\])?$/;
const SAMPLE_ITEMS = 2000;
const MOST_LEFT_IN = 16;

export class Constants {
  readonly code: string;
  /** What had to be assumed, because the program does not say. */
  readonly assumed = new Set<string>();
  readonly lists: readonly DataList[];
  private calculator: Calculator | null = null;

  constructor(
    text: string,
    readonly isC: boolean,
  ) {
    this.code = withoutComments(text, this.isC ? "c" : "script");
    this.lists = this.findLists();
  }

  /** NaN if it cannot be told. */
  number(expression: string): number {
    return this.calculate().number(expression);
  }

  /** The first constant whose name matches, or NaN. */
  constant(name: RegExp): number {
    return this.number(this.calculate().names.find((each) => name.test(each)) ?? "");
  }

  /** The lists are left out, since one may be larger than any program that is followed. Their items are asked for singly. */
  private calculate(): Calculator {
    if (this.calculator) return this.calculator;
    let code = "";
    let from = 0;
    for (const { at, length } of this.lists.filter((list) => list.length > MOST_LEFT_IN)) {
      code += this.code.slice(from, at(0).from);
      from = at(length - 1).to;
    }
    code += this.code.slice(from);
    const lower = (text: string): Program =>
      this.isC ? lowerC(text, () => null, false) : lowerPython(text, () => null);
    this.calculator = new Calculator(attempt(() => lower(code)) ?? lower(""), (name) =>
      this.standardPitch(name),
    );
    return this.calculator;
  }

  private standardPitch(name: string): number | undefined {
    const [, letter, sharp, octave] = NOTE_NAME.exec(name) ?? [];
    if (!letter) return undefined;
    this.assumed.add("standard pitches for the note names");
    return midiToHz(letterToMidi(letter, Number(octave)) + sharp.length);
  }

  private findLists(): DataList[] {
    const { code } = this;
    const start = new RegExp(this.isC ? C_LIST : PYTHON_LIST);
    const lists: DataList[] = [];
    const bounds = new NumberList(Int32Array);
    for (let match = start.exec(code); match; match = start.exec(code)) {
      const first = bounds.length;
      const pieces = /[^\s,{}()[\]](?:[^,{}()[\]]|\[[^\]\n]{0,20}\]|\([^()\n]{0,40}\))*|[{}()[\]]/g;
      pieces.lastIndex = start.lastIndex;
      for (let depth = 1; depth > 0; start.lastIndex = pieces.lastIndex) {
        const piece = pieces.exec(code);
        if (!piece) {
          start.lastIndex = code.length;
          break;
        }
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
}

export function namesANote(text: string): boolean {
  return NOTE_NAME.test(text);
}
