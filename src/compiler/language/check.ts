/** Checks that need more than one line to decide. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { DEEPEST_NESTING } from "../../base/limits.js";
import { type Span, unpackSpan } from "../../base/span.js";
import { didYouMean } from "../../base/suggest.js";
import { plural, quote } from "../../base/text.js";
import { BUILT_IN_INSTRUMENTS } from "./built-in.js";
import type { HeaderLines } from "./header.js";
import { checkPeriod } from "./periods.js";
import { MOST_REMEMBERED_ROWS } from "./row-table.js";
import { AIY_COMMANDS } from "./signatures.js";
import { type Cell, isScore, type Passage, type Row, type RowPattern, type Song, spanOf } from "./song.js";
import { commandHint } from "./syntax-errors.js";

const AIY_HINT = 'add "dialect trk" to the header; a file named *.track is read as aiy';

export function checkSong(song: Song, diagnostics: Diagnostics): void {
  checkOrder(song, diagnostics);
  checkPhrases(song, diagnostics);
  for (const pattern of song.patterns) {
    if (!isScore(pattern)) checkRows(pattern, song, diagnostics);
    else if (song.dialect === "aiy")
      diagnostics.error("not-in-dialect", "dialect aiy has no scores", pattern.span, AIY_HINT);
  }
}

function checkRows(pattern: RowPattern, song: Song, diagnostics: Diagnostics): void {
  const clean = new Set<Row>();
  for (let index = 0; index < pattern.rowCount; index++) {
    const row = pattern.rowAt(index);
    if (row.length === 0 || clean.has(row)) continue;
    const reportsBefore = diagnostics.count;
    const line = pattern.lineAt(index) as number;
    for (const cell of row) checkCell(cell, line, pattern, song, diagnostics);
    if (song.dialect === "aiy") checkAiyRow(row, line, diagnostics);
    if (diagnostics.count === reportsBefore && clean.size < MOST_REMEMBERED_ROWS) clean.add(row);
  }
}

/** Every phrase that is used must exist, and must not lead back to itself. */
function checkPhrases(
  { patterns, phrases = new Map<string, Passage>() }: Song,
  diagnostics: Diagnostics,
): void {
  const depths = new Map<Passage, number | "open">();
  const depthOf = (passage: Passage, above: number): number => {
    let depth = 0;
    depths.set(passage, "open");
    passage.items.forEach((item, index) => {
      if (item.kind !== "repeat" && item.kind !== "phrase") return;
      const span = unpackSpan(passage.spans[index]);
      const inner = item.kind === "repeat" ? item.passage : phrases.get(item.name);
      const name = item.kind === "phrase" ? item.name : "";
      if (!inner)
        return diagnostics.error(
          "unknown-phrase",
          /^[A-H]b?\d?$/i.test(name) && !/^[A-G]b?\d$/.test(name)
            ? `${quote(name)} is not a note`
            : `there is no phrase ${quote(name)}`,
          span,
          phraseHint(name, [...phrases.keys()]),
        );
      const known = depths.get(inner);
      if (known === "open")
        return diagnostics.error(
          "circular-phrase",
          `the phrase ${quote(name)} contains itself`,
          span,
          `to repeat it, write ${name}*2 where it is used`,
        );
      if (above + (known ?? 0) >= DEEPEST_NESTING)
        diagnostics.fatal("bad-repeat", `phrases and repeats are nested over ${DEEPEST_NESTING} deep`, span);
      depth = Math.max(depth, 1 + (known ?? depthOf(inner, above + 1)));
      if (item.kind === "repeat") depths.delete(inner);
    });
    depths.set(passage, depth);
    return depth;
  };
  for (const passage of [...phrases.values(), ...patterns.filter(isScore).flatMap(({ voices }) => voices)])
    if (!depths.has(passage)) depthOf(passage, 0);
}

function phraseHint(name: string, names: readonly string[]): string {
  if (/^h\d?$/i.test(name)) return `the note that German calls H is written B${name[1] ?? 5}`;
  if (/^[A-G]b?\d$/.test(name)) return "only a phrase or a repeat is moved by semitones, as in ( C5 )+12";
  if (BUILT_IN_INSTRUMENTS.includes(name)) return `write "use ${name}" before the notes`;
  if (/^[a-g]b?$/i.test(name))
    return `a note needs its octave, as in ${name[0].toUpperCase()}${name.slice(1)}5`;
  if (/^(rest|off)$/i.test(name)) return 'a rest is "r"';
  return didYouMean(name, names) ?? commandHint(name) ?? `write its notes between "phrase ${name}" and "end"`;
}

/** `uses` has each name that `use` gives, with its place. */
export function checkInstruments(
  { instruments }: Song,
  uses: Iterable<[string, Span]>,
  diagnostics: Diagnostics,
): void {
  const names = [...(instruments?.keys() ?? []), ...BUILT_IN_INSTRUMENTS];
  for (const [name, span] of uses)
    if (!names.includes(name))
      diagnostics.error(
        "bad-name",
        `there is no instrument ${quote(name)}`,
        span,
        didYouMean(name, names) ?? `there are ${names.slice(-20).join(", ")}`,
      );
}

function checkOrder({ order, patterns }: Song, diagnostics: Diagnostics): void {
  const listed = new Uint8Array(patterns.length);
  for (const number of order) listed[number] = 1;
  patterns.forEach(({ span, name }, number) => {
    if (order.length === 0 || listed[number]) return;
    diagnostics.warn(
      "unused-pattern",
      `pattern ${name ?? number} is never played`,
      span,
      `add ${name ?? number} to "order"`,
    );
  });
}

export function checkPins({ pins, voiceCount }: Song, header: HeaderLines, diagnostics: Diagnostics): void {
  const line = header.get("pins");
  if (!pins || !line || pins.length <= voiceCount) return;
  const message = `the song has ${plural(voiceCount, "voice")} but names ${plural(pins.length, "pin")}`;
  diagnostics.warn("unused-pin", message, line.valueSpans[voiceCount], "pins from here on are not driven");
}

function checkCell(
  cell: Cell,
  line: number,
  { rowCount }: RowPattern,
  song: Song,
  diagnostics: Diagnostics,
): void {
  const seen = cell.length > 1 && song.dialect === "trk" ? new Set<string>() : null;
  for (const item of cell) {
    if (item.kind === "jump" && item.row >= rowCount) {
      const hint = `rows are counted from 0, so the last one here is ${rowCount - 1}`;
      diagnostics.error("bad-jump", `this pattern has no row ${item.row}`, spanOf(line, item), hint);
    }
    checkPeriod(item, spanOf(line, item), diagnostics);
    if (seen?.has(item.kind) && item.kind !== "noff") {
      const hint = item.kind === "note" ? 'for a chord, use "arpg" or separate voices with "|"' : null;
      const message = `a second ${item.kind} in one cell replaces the first`;
      diagnostics.warn("repeated-command", message, spanOf(line, item), hint);
    }
    seen?.add(item.kind);
  }
}

function checkAiyRow(row: Row, line: number, diagnostics: Diagnostics): void {
  const hint = AIY_HINT;
  if (row.length > 1) {
    const [first] = row.slice(1).flat();
    const span = first ? spanOf(line, first) : { line, column: 1, length: 1 };
    diagnostics.error("not-in-dialect", "dialect aiy has one voice", span, hint);
  }
  for (const item of row[0]) {
    if (item.kind === "note" || AIY_COMMANDS.includes(item.kind)) continue;
    diagnostics.error("not-in-dialect", `dialect aiy has no "${item.kind}"`, spanOf(line, item), hint);
  }
}
