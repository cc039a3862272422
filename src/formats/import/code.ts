/** Reads the data in a program, and never runs it. */
import { blank } from "./notation.js";

const COMMENTS = {
  c: /"(?:[^"\\\n]|\\.){0,2000}"|\/\/.*|\/\*[^]*?(?:\*\/|$)/g,
  script: /"[^"\n]{0,2000}"|'[^'\n]{0,2000}'|(?<![\w$])#.*/g,
};

/** Comments are blanked, so that places still hold. */
export function withoutComments(text: string, style: keyof typeof COMMENTS): string {
  return text.replace(COMMENTS[style], (piece) => (/^["']/.test(piece) ? piece : blank(piece)));
}

export const CANNOT_FOLLOW =
  'trkc follows only C, C# and Python; write the notes out one by one, or as a score such as "C5:4 E5:8"';

export interface Quantity {
  readonly number: number;
  /** C divides whole numbers without a remainder. */
  readonly isWhole: boolean;
}

const TOKEN = /\d*\.?\d+\.?[fFlLuU]*|\w+(?:\[\s*["'][\w#]+["']\s*\])?|\S/g;
const LONGEST_EXPRESSION = 200;
const UNKNOWN: Quantity = { number: NaN, isWhole: true };

/** Sums, products and brackets over numbers and names. Anything else is NaN. */
export function evaluate(
  expression: string,
  valueOf: (name: string) => Quantity,
  dividesWhole: boolean,
): Quantity {
  if (expression.length > LONGEST_EXPRESSION) return UNKNOWN;
  const tokens = expression.match(TOKEN)?.reverse() ?? [];
  const takes = (...wanted: string[]): string | undefined =>
    wanted.includes(tokens.at(-1) ?? "") ? tokens.pop() : undefined;
  const factor = (): Quantity => {
    const token = tokens.pop() ?? "";
    if (token === "-" || token === "(") {
      const inner = token === "-" ? factor() : sum();
      if (token === "-") return { ...inner, number: -inner.number };
      return takes(")") ? inner : UNKNOWN;
    }
    return /^\.?\d/.test(token)
      ? { number: Number(token.replace(/[flu]+$/i, "")), isWhole: !token.includes(".") }
      : valueOf(token);
  };
  const chain = (operand: () => Quantity, ...signs: string[]): Quantity => {
    let { number, isWhole } = operand();
    for (let sign; (sign = takes(...signs));) {
      const right = operand();
      isWhole &&= right.isWhole;
      number =
        sign === "+"
          ? number + right.number
          : sign === "-"
            ? number - right.number
            : sign === "*"
              ? number * right.number
              : number / right.number;
      if (isWhole && dividesWhole) number = Math.trunc(number);
    }
    return { number, isWhole };
  };
  const sum = (): Quantity => chain(() => chain(factor, "*", "/"), "+", "-");
  const value = sum();
  return tokens.length === 0 ? value : UNKNOWN;
}
