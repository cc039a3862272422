/** C's text as tokens, after its macros, conditions and includes. */
import { Refusal } from "../errors.js";
import type { TextRange } from "../tree.js";
import { piecesOf, type PlainRun, PlainRunFinder } from "./plain-runs.js";

export interface Token extends TextRange {
  readonly text: string;
  /** For one that stands for a long run: its calls or items, each as tokens. */
  readonly pieces?: () => Iterable<Token[]>;
}

interface Macro {
  readonly parameters: readonly string[] | null;
  readonly body: readonly Token[];
}

const TOKEN =
  /\/\/.*|\/\*[^]*?(?:\*\/|$)|\\[^\S\n]*\n|\n|"(?:[^"\\\n]|\\[^]){0,20000}"|'(?:[^'\\\n]|\\.){1,4}'|\.?\d(?:[eE][+-]|[\w.]|'(?=\d))*|[\p{L}_$][\p{L}\p{N}_$]*|->|::|##|\+\+|--|&&|\|\||(?:<<|>>|[-+*/%&|^!=<>])=?|\S/gu;
const MOST_TOKENS = 250_000;
const DEEPEST_MACRO = 50;
const DEEPEST_INCLUDE = 8;
/** Each of Lezer's steps costs more the deeper it is. */
const DEEPEST_BRACKET = 200;
/** They say where a thing is kept, which changes nothing that is heard. */
const NOISE =
  /^(PROGMEM|IRAM_ATTR|DRAM_ATTR|RTC_DATA_ATTR|ICACHE_\w+_ATTR|volatile|register|inline|constexpr|const)$/;
const SPELT_OPERATORS = new Map(Object.entries({ and: "&&", or: "||", not: "!" }));

const MAY_SOUND = /tone|ledcWrite|NOTE_|delayMicroseconds|analogWriteFreq|melod/i;
/** Their own code would be followed down to registers that trkc does not have. */
const KNOWN_LIBRARY = /^(Tone|Tone32|toneAC2?|NewTone|TimerFreeTone)\./i;

const UNHEARD = /^(\/[/*]|\\\s|\n)/;

export class Preprocessor {
  readonly tokens: Token[] = [];
  private macros = new Map<string, Macro>([
    ["ARDUINO", { parameters: null, body: [{ text: "10819", from: 0, to: 0 }] }],
  ]);
  private readonly included = new Set<string>();
  private readonly headers = new Map<string, TextRange>();
  private count = 0;
  private bracketDepth = 0;

  constructor(
    private readonly readBeside: (name: string) => string | null,
    private readonly isTrue: (condition: Token[]) => boolean,
  ) {}

  /** The tokens of a header all have the place of its `#include`. */
  read(text: string, place: TextRange | null = null, depth: number = 0): this {
    // For each open #if: whether its lines count, and whether any of its branches has.
    const conditions: { isOn: boolean; wasOn: boolean }[] = [];
    let plain: Token[] = [];
    for (const line of this.linesOf(text, place)) {
      const isOn = conditions.every((condition) => condition.isOn);
      const placed = place ? line.map((token) => ({ ...token, ...place })) : line;
      if (line[0].text !== "#") {
        if (isOn) for (const token of placed) plain.push(token);
        continue;
      }
      this.flush(plain);
      plain = [];
      const [, { text: directive } = line[0], ...rest] = placed;
      const last = conditions.at(-1);
      if (/^if(n?def)?$/.test(directive)) {
        const holds = isOn && this.holds(directive, rest);
        conditions.push({ isOn: holds, wasOn: holds || !isOn });
      } else if (last && /^el(se|if)$/.test(directive)) {
        last.isOn = !last.wasOn && (directive === "else" || this.holds("if", rest));
        last.wasOn ||= last.isOn;
      } else if (directive === "endif") conditions.pop();
      else if (!isOn || rest.length === 0) continue;
      else if (directive === "undef") this.macros.delete(rest[0].text);
      else if (directive === "define")
        this.define(rest, line[3]?.text === "(" && line[3].from === line[2].to);
      else if (directive === "include" && depth < DEEPEST_INCLUDE) this.include(rest, depth);
      if (depth === 0) this.readImplementations(text);
    }
    this.flush(plain);
    return this;
  }

  /** The `.cpp` file of each header that was read, if it may sound. `own` is the program's text, which may be one. */
  private readImplementations(own: string): void {
    for (const [name, place] of this.headers) {
      this.headers.delete(name);
      const texts = ["cpp", "c"].map((extension) => this.readBeside(name.replace(/\.\w+$/, `.${extension}`)));
      const text = texts.find((each) => each !== null);
      if (text && text.trim() !== own.trim() && MAY_SOUND.test(text) && !KNOWN_LIBRARY.test(name))
        this.read(text, place, 1);
    }
  }

  get macroNames(): string[] {
    return [...this.macros.keys()];
  }

  /** More code, with the macros as they now are. */
  tokensOf(text: string): Token[] {
    this.count = 0;
    return this.expand([...this.linesOf(text, null)].flat(), []);
  }

  private *linesOf(text: string, place: TextRange | null): Generator<Token[], void> {
    const lexer = new RegExp(TOKEN);
    const runs = new PlainRunFinder(text);
    let line: Token[] = [];
    for (let match = lexer.exec(text); match; match = lexer.exec(text)) {
      const { 0: word, index } = match;
      if (word === "\n" && line.length > 0) yield line;
      if (word === "\n") line = [];
      if (UNHEARD.test(word)) continue;
      const token = this.counted({ text: word, from: index, to: index + word.length });
      line.push(token);
      const run = line[0].text === "#" ? null : runs.after(word, token.to);
      if (!run) continue;
      line.push(this.tokenFor(run, text, place), token);
      lexer.lastIndex = run.to;
    }
    if (line.length > 0) yield line;
  }

  private tokenFor(run: PlainRun, text: string, place: TextRange | null): Token {
    const later = new Preprocessor(this.readBeside, this.isTrue);
    later.macros = new Map(this.macros);
    this.count += this.macros.size >> 4;
    function* pieces(): Generator<Token[], void> {
      for (const { from, to } of piecesOf(text, run)) {
        const tokens: Token[] = [];
        for (const { 0: word, index } of text.slice(from, to).matchAll(TOKEN)) {
          const at = place ?? { from: from + index, to: from + index + word.length };
          if (!UNHEARD.test(word)) tokens.push({ text: word, from: at.from, to: at.to });
        }
        later.count = 0;
        yield later.expand(tokens, []);
      }
    }
    return { text: "plain_run", from: run.from, to: run.to, pieces };
  }

  private counted(token: Token): Token {
    if (++this.count > MOST_TOKENS)
      throw new Refusal("the program is longer than the limit of 250,000 words", token);
    return token;
  }

  private flush(plain: readonly Token[]): void {
    for (const token of this.expand(plain, [])) {
      this.bracketDepth = Math.max(0, this.bracketDepth + depthChangeOf(token));
      if (this.bracketDepth > DEEPEST_BRACKET)
        throw new Refusal("brackets are nested past the limit of 200", token);
      const spelt = SPELT_OPERATORS.get(token.text);
      if (!NOISE.test(token.text)) this.tokens.push(spelt ? { ...token, text: spelt } : token);
    }
  }

  private holds(directive: string, words: readonly Token[]): boolean {
    if (directive !== "if") return this.macros.has(words[0]?.text) === (directive === "ifdef");
    const settled = words.flatMap((word, index) => {
      if (word.text === "defined") return [];
      const isAsked =
        words[index - 1]?.text === "defined" ||
        (words[index - 1]?.text === "(" && words[index - 2]?.text === "defined");
      return isAsked && word.text !== "("
        ? { ...word, text: String(Number(this.macros.has(word.text))) }
        : word;
    });
    return this.isTrue(this.expand(settled, []));
  }

  private define([name, ...rest]: readonly Token[], takesValues: boolean): void {
    const end = takesValues ? rest.findIndex(({ text }) => text === ")") : -1;
    const parameters = rest.slice(1, end).flatMap(({ text }) => (/^\w/.test(text) ? text : []));
    this.macros.set(name.text, { parameters: takesValues ? parameters : null, body: rest.slice(end + 1) });
  }

  private include(words: readonly Token[], depth: number): void {
    const name = words
      .map(({ text }) => text)
      .join("")
      .slice(1, -1);
    if (this.included.has(name)) return;
    this.included.add(name);
    const text = this.readBeside(name);
    if (text === null) return;
    const place = { from: words[0].from, to: words[words.length - 1].to };
    if (/\.h(pp)?$/i.test(name)) this.headers.set(name, place);
    this.read(text, place, depth + 1);
  }

  /** `active` are the macros being written out, which C does not write out again. */
  private expand(tokens: readonly Token[], active: readonly string[]): Token[] {
    const expanded: Token[] = [];
    for (let at = 0; at < tokens.length; at++) {
      const use = tokens[at];
      const macro = active.includes(use.text) ? undefined : this.macros.get(use.text);
      if (!macro || (macro.parameters && tokens[at + 1]?.text !== "(")) {
        expanded.push(use);
        continue;
      }
      if (active.length > DEEPEST_MACRO) throw new Refusal("macros are nested past the limit of 50", use);
      const values = macro.parameters ? splitList(tokens, at + 1) : { items: [], end: at };
      at = values.end;
      for (const token of this.expand(this.substitute(macro, values.items, use, active), [
        ...active,
        use.text,
      ]))
        expanded.push(token);
    }
    return expanded;
  }

  private substitute(
    { parameters, body }: Macro,
    values: readonly Token[][],
    use: Token,
    active: readonly string[],
  ): Token[] {
    const written: Token[] = [];
    body.forEach(({ text }, index) => {
      if (text === "##" || text === "#") return;
      const before = body[index - 1]?.text;
      const after = body[index + 1]?.text;
      const value = values[parameters?.indexOf(text) ?? -1] as Token[] | undefined;
      const isRaw = before === "##" || after === "##" || before === "#";
      let pieces = [{ ...use, text }];
      if (value) pieces = isRaw ? [...value] : this.expand(value, active);
      if (before === "#")
        pieces.splice(0, Infinity, {
          ...use,
          text: JSON.stringify(pieces.map((piece) => piece.text).join("")),
        });
      if (before === "##" && pieces.length > 0)
        pieces[0] = { ...use, text: ((written.pop()?.text ?? "") + pieces[0].text).slice(0, 1000) };
      for (const piece of pieces) written.push(this.counted(piece));
    });
    return written;
  }
}

function depthChangeOf({ text }: Token): number {
  return Number(/^[([{]$/.test(text)) - Number(/^[)\]}]$/.test(text));
}

/** What stands between the bracket at `open` and its partner at `end`, split at each outermost separator. */
export function splitList(
  tokens: readonly Token[],
  open: number,
  separator: string = ",",
): { items: Token[][]; end: number } {
  const items: Token[][] = [[]];
  let end = open + 1;
  for (let depth = 0; end < tokens.length; end++) {
    const { text } = tokens[end];
    depth += depthChangeOf(tokens[end]);
    if (depth < 0) break;
    if (depth === 0 && text === separator) items.push([]);
    else items[items.length - 1].push(tokens[end]);
  }
  return { items, end };
}
