/** Builds a song in code. It writes track text, so the language, its checks and its messages are the same. */
import { printable, quote } from "../base/text.js";
import { headingOf, isCommentLine } from "../compiler/language/tokens.js";
import { OptionError } from "../base/options/option-error.js";
import { readOptions } from "./read-options.js";
import { compile, type CompileOptions, type Schedule } from "./schedules.js";

/** The header's keys. */
export interface SongSettings {
  readonly title?: string;
  readonly speed?: number;
  readonly tickUs?: number;
  readonly bpm?: number;
  readonly rowsPerBeat?: number;
  readonly pins?: readonly (number | string)[];
  /** For a song of one pin. */
  readonly pin?: number | string;
  readonly dialect?: "trk" | "aiy";
}

export class SongBuilder {
  private readonly patterns: string[][] = [];
  private readonly order: number[] = [];

  constructor(private readonly settings: SongSettings = {}) {
    readOptions(settings, [], ["title", "speed", "tickUs", "bpm", "rowsPerBeat", "pins", "dialect"]);
  }

  /** A row is a line of a track, or one cell for each voice. Returns the pattern's number. */
  addPattern(rows: readonly (string | readonly string[])[]): number {
    const lines = rows.map((row, index) => {
      const line = typeof row === "string" ? row : row.join(" | ");
      if (/[\r\n]/.test(line) || headingOf(line))
        throw new OptionError(`row ${index}, ${quote(line)}, is not one row`);
      // A line that is only a comment would be no row at all.
      return isCommentLine(line) ? `. ${line}` : line;
    });
    return this.patterns.push(lines) - 1;
  }

  /** Adds patterns to the end of the playing order. */
  addOrder(...patterns: number[]): this {
    this.order.push(...patterns);
    return this;
  }

  /** Compiles the song. The spans in its diagnostics are lines of `toString()`. */
  compile(options: Omit<CompileOptions, "from"> = {}): Schedule {
    return compile(this.toString(), { ...options, from: "trk" });
  }

  /** The song as a track. */
  toString(): string {
    const { title, speed, tickUs, bpm, rowsPerBeat, pin, pins = pin, dialect } = this.settings;
    const tempo = bpm === undefined ? undefined : [bpm, rowsPerBeat ?? []].flat();
    const header = {
      title,
      dialect,
      speed,
      tick: tickUs,
      tempo,
      pins,
      order: this.order.length > 0 ? this.order : undefined,
    };
    const lines = Object.entries(header).flatMap(([key, value]) =>
      value === undefined ? [] : printable([key, value].flat().join(" ")),
    );
    return [...lines, "end", ...this.patterns.flatMap((rows) => ["", "pattern", ...rows, "end"]), ""].join(
      "\n",
    );
  }
}
