/** The files in grammar/, made from the parser. A test checks that they are current, and `npm run update` writes them. */
import { TrackParser } from "../src/compiler/language/grammar.js";
import { CATEGORIES, grammarName } from "../src/compiler/language/parser-base.js";
import { LINE_TOKENS, PATTERNS } from "../src/compiler/language/tokens.js";

/** A production as Chevrotain serialises it. */
interface Node {
  readonly type: string;
  readonly name?: string;
  readonly label?: string;
  readonly definition?: Node[];
}

const rules = new TrackParser(true).getSerializedGastProductions() as Node[];

function ebnfOf({ type, name = "", label, definition = [] }: Node): string {
  const inner = definition.map(ebnfOf);
  const grouped = inner.length > 1 ? `(${inner.join(" ")})` : inner[0];
  if (type === "Terminal" || type === "NonTerminal") return label ?? name;
  if (type === "Alternation") return `(${inner.join(" | ")})`;
  const suffix = { Option: "?", Repetition: "*", RepetitionMandatory: "+" }[type];
  return suffix ? grouped + suffix : inner.join(" ");
}

export function ebnf(): string {
  const line = (name = "", body: string): string => `${name.padEnd(15)} ::= ${body}`;
  const productions = rules.map((rule) => line(rule.name, ebnfOf(rule)));
  const tokens = [
    ...Object.entries(CATEGORIES).map(([name, kinds]) => [name, kinds.map(grammarName).join(" | ")]),
    ...Object.entries(PATTERNS).map(([name, { source, ignoreCase }]) => [
      name,
      `/${source}/${ignoreCase ? "i" : ""}`,
    ]),
    ...Object.entries(LINE_TOKENS).map(([name, meaning]) => [name, `/* ${meaning} */`]),
  ];
  return [
    "/* Generated from the parser. Quoted words match in any letter case, and SPACE and COMMENT are skipped. */",
    "",
    ...productions,
    "",
    ...tokens.map(([name, body]) => line(grammarName(name), body)),
    "",
  ].join("\n");
}

/** A piece of track that enters at (0, 0) and leaves at (width, 0). */
interface Track {
  readonly width: number;
  readonly below: number;
  readonly svg: string;
}

const BEND = 20;
const rail = (path: string): string => `<path d="${path}"/>`;
const at = (x: number, y: number, svg: string): string => `<g transform="translate(${x} ${y})">${svg}</g>`;
const EMPTY: Track = { width: 0, below: 0, svg: "" };

function box(text: string, rounded: boolean): Track {
  const width = 8 * text.length + 16;
  const shape = `<rect x="8" y="-11" width="${width}" height="22" rx="${rounded ? 11 : 0}"/>`;
  return {
    width: width + 16,
    below: 11,
    svg: `${rail(`M0 0h${width + 16}`)}${shape}<text x="16" y="4">${text}</text>`,
  };
}

function inSeries(tracks: Track[]): Track {
  return tracks.reduce(
    (a, b) => ({
      width: a.width + b.width,
      below: Math.max(a.below, b.below),
      svg: a.svg + at(a.width, 0, b.svg),
    }),
    EMPTY,
  );
}

function inParallel(tracks: Track[]): Track {
  const width = Math.max(...tracks.map((track) => track.width)) + 2 * BEND;
  let [svg, y, below] = ["", 0, 0];
  for (const track of tracks) {
    const [enter, leave] =
      y === 0 ? [`h${BEND}`, `h${BEND}`] : [`q10 0 10 10V${y - 10}q0 10 10 10`, "q10 0 10-10V10q0-10 10-10"];
    svg += `${rail(`M0 0${enter}m${track.width} 0H${width - BEND}${leave}`)}${at(BEND, y, track.svg)}\n`;
    below = y + track.below;
    y = Math.max(below + 19, 24);
  }
  return { width, below, svg };
}

function repeated({ width, below, svg }: Track): Track {
  const back = rail(
    `M0 0h10m${width} 0h10m-10 0q10 0 10 10V${below}q0 10-10 10H10q-10 0-10-10V10q0-10 10-10`,
  );
  return { width: width + BEND, below: below + 10, svg: back + at(10, 0, svg) };
}

function trackOf({ type, name = "", label, definition = [] }: Node): Track {
  const inner = definition.map(trackOf);
  if (type === "Terminal" || type === "NonTerminal")
    return box((label ?? name).replaceAll('"', ""), type === "Terminal");
  if (type === "Alternation") return inParallel(inner);
  const body = type.startsWith("Repetition") ? repeated(inSeries(inner)) : inSeries(inner);
  return type === "Option" || type === "Repetition" ? inParallel([EMPTY, body]) : body;
}

export function railroads(): string {
  let y = 24;
  const diagrams = rules.map((rule) => {
    const { svg, below } = trackOf(rule);
    const diagram = at(12, y, `<text y="4" font-weight="bold">${rule.name}</text>${at(140, 0, svg)}`);
    y += below + 34;
    return diagram;
  });
  const style =
    "path{fill:none;stroke:#444;stroke-width:1.5}g rect{fill:#eef4fa;stroke:#444}text{font:13px monospace}";
  const page = '<rect width="100%" height="100%" fill="#fff"/>';
  return `<svg xmlns="http://www.w3.org/2000/svg" width="760" height="${y}">\n<style>${style}</style>${page}\n${diagrams.join("\n")}\n</svg>\n`;
}
