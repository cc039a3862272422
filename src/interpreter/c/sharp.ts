/** Rewrites the C# of a console program as C, which it nearly is. */
import { splitList, type Token } from "./tokens.js";

const MODIFIER = /^(public|private|protected|internal|static|readonly|partial|sealed|async|await)$/;

export function fromCSharp(source: readonly Token[]): Token[] {
  const tokens = source.filter(({ text }) => !MODIFIER.test(text));
  const written: Token[] = [];
  const dropped = new Set<number>();
  const nextOf = (from: number, pattern: RegExp): number => {
    let at = from;
    while (at < tokens.length && !pattern.test(tokens[at].text)) at++;
    return at;
  };
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at];
    const write = (...words: string[]): number => written.push(...words.map((text) => ({ ...token, text })));
    const ahead = tokens.slice(at + 1, at + 4).map(({ text }) => text);
    if (dropped.has(at)) continue;
    if (/^(using|namespace|class)$/.test(token.text)) {
      at = nextOf(at, /^[;{]$/);
      if (tokens[at]?.text === "{") dropped.add(splitList(tokens, at).end);
    } else if (token.text === "new" && ahead.includes("[") && tokens[nextOf(at, /^]$/) + 1]?.text === "{")
      at = nextOf(at, /^]$/);
    else if (token.text === "[" && /^(,\s)?\] \p{L}/u.test(ahead.join(" "))) {
      // In int[] notes, the brackets go after the name.
      const isGrid = ahead[0] === ",";
      at += isGrid ? 3 : 2;
      written.push(tokens[at]);
      write("[", "]", ...(isGrid ? ["[", "]"] : []));
    } else if (token.text === "," && written.findLast(({ text }) => /^[[\](){};]$/.test(text))?.text === "[")
      write("]", "[");
    else write(RENAMED.get(token.text) ?? token.text);
  }
  return written;
}

const RENAMED = new Map(Object.entries({ foreach: "for", in: ":", Main: "main", var: "auto", $: "" }));
