/** Gathers the header's lines into the song's settings. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { MIN_TICK_US } from "../../base/limits.js";
import { parsePin } from "../../base/pins.js";
import { didYouMean } from "../../base/suggest.js";
import { quote } from "../../base/text.js";
import type { Span } from "../../base/span.js";
import type { ValueReader } from "./read-values.js";
import { isNode, type SyntaxNode, tokensIn } from "./syntax.js";
import { spanOfTokens } from "./tokens.js";
import { type Setting, SETTING_NAMES } from "./signatures.js";
import {
  DEFAULT_SPEED,
  DEFAULT_TICK_US,
  type Dialect,
  firstTickUs,
  type Pattern,
  type Song,
  type Timing,
} from "./song.js";

export interface HeaderLine {
  /** Null when the line has a mistake, which has been reported. */
  readonly setting: Setting | null;
  readonly span: Span;
  /** Where each value stands. */
  readonly valueSpans: readonly Span[];
}

export type HeaderLines = ReadonlyMap<Setting["kind"], HeaderLine>;
export type Header = Omit<Song, "voiceCount" | "patterns" | "order">;

export function addHeaderLine(
  lines: Map<Setting["kind"], HeaderLine>,
  node: SyntaxNode,
  reader: ValueReader,
  diagnostics: Diagnostics,
): void {
  const [first, ...values] = tokensIn(node).slice(0, -1);
  if (first.kind === "unknownKey") {
    const hint =
      didYouMean(first.image, [...SETTING_NAMES, "end"]) ?? `the keys are ${SETTING_NAMES.join(", ")}`;
    diagnostics.warn(
      "unknown-key",
      `unknown header key ${quote(first.image)}; the line is ignored`,
      spanOfTokens(first),
      hint,
    );
    return;
  }
  const key = first.keyword as Setting["kind"];
  let setting: Setting | null = key === "title" ? { kind: key, text: values.at(0)?.image ?? "" } : null;
  for (const { statement, problem } of node.children.filter(isNode)) {
    if (problem) reader.report(problem);
    setting = statement && (reader.read(statement) as Setting | null);
  }
  const span = spanOfTokens(first, values.at(-1));
  const earlier = lines.get(key);
  if (earlier)
    diagnostics.warn(
      "repeated-key",
      `"${key}" is set twice`,
      span,
      `this replaces line ${earlier.span.line}`,
    );
  lines.set(key, { setting, span, valueSpans: values.map((token) => spanOfTokens(token)) });
}

export function readHeader(lines: HeaderLines, dialect: Dialect, diagnostics: Diagnostics): Header {
  const header: Header = {
    title: settingOf(lines, "title")?.text || null,
    dialect: readDialect(lines, diagnostics) ?? dialect,
    speed: settingOf(lines, "speed")?.speed ?? DEFAULT_SPEED,
    timing: readTiming(lines, diagnostics),
    pins: readPins(lines, diagnostics),
  };
  const tickUs = firstTickUs(header);
  if (tickUs < MIN_TICK_US) {
    const message = `this tempo makes a tick of ${Number(tickUs.toFixed(2))} µs; the shortest is ${MIN_TICK_US} µs`;
    diagnostics.error(
      "tick-too-short",
      message,
      lines.get("tempo")?.span ?? null,
      "lower the tempo or the speed",
    );
  }
  return header;
}

/** Without an order, patterns play as they stand. One that is not there is reported, and given as `patterns.length`. */
export function readOrder(
  lines: HeaderLines,
  patterns: readonly Pattern[],
  diagnostics: Diagnostics,
): number[] {
  if (!lines.has("order")) return [...patterns.keys()];
  const numbers = new Map(
    patterns.flatMap(({ name }, number) => (name === null ? [] : [[name, number] as const])),
  );
  return (settingOf(lines, "order")?.patterns ?? []).map((word, index) => {
    const number = numbers.get(word) ?? Number(word) + 0;
    if (Number.isInteger(number) && number >= 0 && number < patterns.length) return number;
    const hint =
      patterns.length === 0
        ? 'write its rows between "pattern" and "end", after the header'
        : (didYouMean(word, [...numbers.keys()]) ??
          (word.includes(",")
            ? "separate them with spaces"
            : `patterns are counted from 0, so the last one here is ${patterns.length - 1}`));
    const span = lines.get("order")?.valueSpans[index] ?? null;
    diagnostics.error(
      "unknown-pattern",
      `there is no pattern ${Number.isNaN(number) ? quote(word) : word}`,
      span,
      hint,
    );
    return patterns.length;
  });
}

function settingOf<K extends Setting["kind"]>(
  lines: HeaderLines,
  key: K,
): Extract<Setting, { kind: K }> | null {
  return (lines.get(key)?.setting ?? null) as Extract<Setting, { kind: K }> | null;
}

function readDialect(lines: HeaderLines, diagnostics: Diagnostics): Dialect | null {
  const written = settingOf(lines, "dialect")?.name;
  if (written === undefined) return null;
  const name = written.toLowerCase();
  if (name === "trk" || name === "aiy") return name;
  const hint = didYouMean(name, ["trk", "aiy"]) ?? 'the dialects are "trk" and "aiy"';
  diagnostics.error(
    "bad-value",
    `unknown dialect ${quote(written)}`,
    lines.get("dialect")?.valueSpans[0] ?? null,
    hint,
  );
  return null;
}

function readTiming(lines: HeaderLines, diagnostics: Diagnostics): Timing {
  const tickLine = lines.get("tick");
  const tempoLine = lines.get("tempo");
  if (tickLine && tempoLine) {
    const { span } = tickLine.span.line > tempoLine.span.line ? tickLine : tempoLine;
    diagnostics.error(
      "tick-and-tempo",
      '"tick" and "tempo" both set the length of a tick',
      span,
      "keep one of them",
    );
  }
  const tempo = settingOf(lines, "tempo");
  if (tempo) return { kind: "tempo", bpm: tempo.bpm, rowsPerBeat: tempo.rowsPerBeat };
  return { kind: "tick", tickUs: settingOf(lines, "tick")?.tickUs ?? DEFAULT_TICK_US };
}

function readPins(lines: HeaderLines, diagnostics: Diagnostics): number[] | null {
  const names = settingOf(lines, "pins")?.names;
  if (!names) return null;
  const pins: number[] = [];
  names.forEach((name, index) => {
    const pin = parsePin(name, pins);
    if ("gpio" in pin) {
      pins.push(pin.gpio);
      return;
    }
    const hint = name.includes(",") ? "separate pins with spaces" : null;
    diagnostics.error("bad-pin", pin.problem, lines.get("pins")?.valueSpans[index] ?? null, hint);
  });
  return pins.length === names.length ? pins : null;
}
