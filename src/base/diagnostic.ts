import type { Span } from "./span.js";

export type Severity = "error" | "warning";

export type DiagnosticCode =
  // Any source
  | "unreadable-file"
  | "unwritable-file"
  | "unknown-format"
  | "ambiguous-number"
  | "too-many-errors"
  | "source-too-large"
  | "line-too-long"
  | "song-too-long"
  | "too-many-voices"
  | "too-many-ticks"
  | "too-many-edges"
  | "too-dense"
  | "out-of-memory"
  // Tracks
  | "unknown-command"
  | "bad-note"
  | "missing-value"
  | "bad-value"
  | "extra-value"
  | "missing-end"
  | "outside-pattern"
  | "missing-order"
  | "unknown-pattern"
  | "tick-and-tempo"
  | "tick-too-short"
  | "bad-pin"
  | "bad-jump"
  | "not-in-dialect"
  | "unknown-key"
  | "repeated-key"
  | "repeated-command"
  | "unused-pin"
  | "unused-pattern"
  | "surprising-sharp"
  | "effect-before-note"
  | "out-of-range"
  | "unsettled-loop"
  | "silent-song"
  | "merged-notes"
  | "idle-gate"
  | "unheard-note"
  | "all-lower-case"
  // Scores
  | "bad-name"
  | "unknown-phrase"
  | "circular-phrase"
  | "bad-repeat"
  | "bad-tie"
  | "not-in-score"
  | "uneven-bars"
  | "uneven-voices"
  | "not-as-score"
  | "surprising-score"
  | "not-in-format"
  // Imported notations
  | "bad-ringtone"
  | "several-ringtones"
  | "ignored-setting"
  | "uneven-block"
  | "bad-tune"
  | "rest-without-length"
  | "cut-short"
  | "bad-tones"
  | "assumed"
  | "late-start"
  | "bad-midi"
  | "no-such-part"
  | "dropped-notes"
  // Compiled schedules
  | "bad-wave-file"
  // No longer given. Released programs may still name it.
  | "too-few-pins";

export interface Diagnostic {
  readonly code: DiagnosticCode;
  readonly severity: Severity;
  readonly message: string;
  /** Null when the problem belongs to the whole file. */
  readonly span: Span | null;
  readonly hint: string | null;
}

/** The input is at fault. `diagnostics` holds every error and warning found, in source order. */
export class SongError extends Error {
  override readonly name: string = "SongError";

  constructor(readonly diagnostics: readonly Diagnostic[]) {
    const first = diagnostics.find(isError) ?? diagnostics[0];
    super(first.span ? `${first.message} (line ${first.span.line})` : first.message);
  }
}

export function isError(diagnostic: Diagnostic): boolean {
  return diagnostic.severity === "error";
}

export function songError(code: DiagnosticCode, message: string, hint: string | null = null): SongError {
  return new SongError([{ code, severity: "error", message, span: null, hint }]);
}

/** Past this many of a severity, the file is something other than a song with mistakes in it. */
const MOST_OF_A_SEVERITY = 100;

/** Collects the diagnostics of one source across the stages. */
export class Diagnostics {
  private readonly found: Diagnostic[] = [];
  private errorCount = 0;
  private warningCount = 0;

  constructor(private readonly mostErrors: number = MOST_OF_A_SEVERITY) {}

  /** Grows with every report that is kept, so a caller can tell whether a step made any. */
  get count(): number {
    return this.found.length;
  }

  get hasErrors(): boolean {
    return this.errorCount > 0;
  }

  error(code: DiagnosticCode, message: string, span: Span | null, hint: string | null = null): void {
    if (this.errorCount++ === this.mostErrors) {
      this.fatal("too-many-errors", `stopped after ${MOST_OF_A_SEVERITY} errors`, null);
    }
    this.found.push({ code, severity: "error", message, span, hint });
  }

  warn(code: DiagnosticCode, message: string, span: Span | null, hint: string | null = null): void {
    if (this.warningCount++ < MOST_OF_A_SEVERITY) {
      this.found.push({ code, severity: "warning", message, span, hint });
    }
  }

  /** Reports an error after which no further work makes sense. */
  fatal(code: DiagnosticCode, message: string, span: Span | null, hint: string | null = null): never {
    throw new SongError([...this.sorted(), { code, severity: "error", message, span, hint }]);
  }

  keepFirstError(): void {
    const first = this.sorted().find(isError);
    const kept = this.found.filter((each) => each === first || !isError(each));
    this.found.splice(0, Infinity, ...kept);
  }

  throwIfErrors(): void {
    if (this.hasErrors) throw new SongError(this.sorted());
  }

  sorted(): Diagnostic[] {
    const last = Number.MAX_SAFE_INTEGER;
    return [...this.found].sort(
      (a, b) =>
        (a.span?.line ?? last) - (b.span?.line ?? last) || (a.span?.column ?? 0) - (b.span?.column ?? 0),
    );
  }
}
