import type { Diagnostic } from "./diagnostic.js";
import type { Span } from "./span.js";
import { displayWidth, printable } from "./text.js";

/** Characters shown on each side of the mark. A whole ringtone stands on one line. */
const CONTEXT = 60;

/** Lays diagnostics out for a terminal, each with its source line when `text` is known. */
export function formatDiagnostics(
  diagnostics: readonly Diagnostic[],
  file: string,
  text: string = "",
): string {
  const lastLine = Math.max(0, ...diagnostics.map(({ span }) => span?.line ?? 0));
  const lines = text === "" ? [] : text.split("\n", lastLine);
  return diagnostics.map((diagnostic) => formatOne(diagnostic, printable(file), lines)).join("\n");
}

function formatOne({ severity, message, span, hint }: Diagnostic, file: string, lines: string[]): string {
  const gutter = " ".repeat(String(span?.line ?? 0).length);
  const out = [
    `${severity}: ${printable(message)}`,
    `${gutter}--> ${span ? `${file}:${span.line}:${span.column}` : file}`,
  ];
  if (span && span.line <= lines.length) {
    const [source, mark] = excerpt(lines[span.line - 1], span);
    out.push(`${gutter} |`, `${span.line} | ${source}`, `${gutter} | ${mark} ${printable(hint ?? "")}`);
  } else if (hint) {
    out.push(`${gutter} = ${printable(hint)}`);
  }
  return out.map((line) => `${line.trimEnd()}\n`).join("");
}

function excerpt(line: string, span: Span): [source: string, mark: string] {
  const start = span.column - 1;
  const end = start + Math.min(span.length, CONTEXT);
  const before = (start > CONTEXT ? "…" : "") + printable(line.slice(Math.max(0, start - CONTEXT), start));
  const marked = printable(line.slice(start, end));
  const after = printable(line.slice(end, end + CONTEXT)) + (line.length > end + CONTEXT ? "…" : "");
  return [before + marked + after, " ".repeat(displayWidth(before)) + "^".repeat(displayWidth(marked) || 1)];
}
