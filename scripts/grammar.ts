/** The files in grammar/, made from the parser. A test checks that they are current, and `npm run update` writes them. */
import { TrackParser } from "../src/compiler/language/grammar.js";
import { ScoreParser } from "../src/compiler/language/score-grammar.js";
import { MODES, NAME_PATTERN } from "../src/compiler/language/tokens.js";

/** A production as Chevrotain serialises it. */
interface Node {
  readonly type: string;
  readonly name?: string;
  readonly label?: string;
  readonly definition?: Node[];
}

const productions = [new TrackParser(true), new ScoreParser(true)].flatMap(
  (parser) => parser.getSerializedGastProductions() as Node[],
);
const rules = [...new Map(productions.map((rule) => [rule.name, rule])).values()];
const ENTRY_ORDER = ["setting", "row", "cell", "voices", "passage", "note", "chord", "repeat"];

/** Sections are found outside the parser, so a test holds these rules to what it accepts. */
export const SECTION_RULES = {
  track:
    'header (pattern | score | phrase | instrument | EOL)* | header (phrase | instrument | voices | "end" EOL)*',
  header: '(setting? EOL)* ("end" EOL)?',
  pattern: '"pattern" NAME? EOL (row EOL)* "end" EOL',
  score: '"score" NAME? EOL voices "end" EOL',
  phrase: '"phrase" NAME EOL passage "end" EOL',
  instrument: '"instrument" NAME EOL (cell EOL)* "end" EOL',
};
const rank = ({ name = "" }: Node): number => ENTRY_ORDER.indexOf(name) + 1 || Infinity;
rules.sort((a, b) => (rank(a) === rank(b) ? 0 : rank(a) - rank(b)));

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
  const tokens = [...new Set([...MODES.row, ...MODES.header, ...MODES.score])].filter(
    ({ LABEL }) => LABEL === undefined,
  );
  return [
    "/* Generated from the parser, which skips EOL in voices and passages. Quoted words match in any letter case. */",
    "/* SPACE and COMMENT are skipped, and a line that is only a comment is no line at all. */",
    "",
    ...Object.entries(SECTION_RULES).map(([name, body]) => line(name, body)),
    ...rules.map((rule) => line(rule.name, ebnfOf(rule))),
    "",
    ...tokens.map(({ name, PATTERN }) => line(name, String(PATTERN))),
    line("PITCH", "NOTE | NUMBER"),
    line("NAME", String(NAME_PATTERN)),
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
  return `<svg xmlns="http://www.w3.org/2000/svg" width="620" height="${y}">\n<style>${style}</style>${page}\n${diagrams.join("\n")}\n</svg>\n`;
}
