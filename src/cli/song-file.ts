/** A file named on the command line, whether a source or a schedule. */
import { existsSync } from "node:fs";
import { type Diagnostic, SongError } from "../base/diagnostic.js";
import { isSongLink, songOfLink } from "../base/link.js";
import { watchMemory } from "../base/memory.js";
import { formatDiagnostics } from "../base/report.js";
import type { Compilation } from "../formats/compilation.js";
import { readerBeside } from "../files/beside.js";
import { isHeapFull } from "../files/heap.js";
import { readInput } from "../files/input.js";
import type { Source } from "../formats/import/notations.js";
import { SOURCE_OPTIONS } from "../base/options/check.js";
import { OptionError } from "../base/options/option-error.js";
import type { Options, SoundOptions } from "../base/options/options.js";
import { openStored } from "../compiler/schedule/file/read.js";
import { openPlayable, type Playable } from "../compiler/schedule/playable.js";
import type { StoredSong } from "../compiler/schedule/schedule.js";
import type { Timeline } from "../compiler/timeline/timeline.js";
import { about, FileFailure } from "./failure.js";
import { printAside, table } from "./terminal.js";

type Content = { readonly compilation: Compilation } | { readonly schedule: StoredSong };

const LINK_NAME = "<link>";

function isLink(path: string): boolean {
  return (isSongLink(path) || /^https?:\/\//i.test(path)) && !existsSync(path);
}

export function displayName(path: string): string {
  if (isLink(path)) return LINK_NAME;
  return path === "-" ? "<stdin>" : path;
}

export function songTable(names: readonly string[]): string {
  return table([["song", "name"], ...names.map((name, index) => [String(index + 1), name])]);
}

export class SongFile {
  private constructor(
    readonly name: string,
    private readonly content: Content,
  ) {}

  /** The parser is loaded only for a source, so playing a schedule starts quickly. */
  static async open(path: string, options: Options): Promise<SongFile> {
    const name = displayName(path);
    if (isLink(path)) {
      const text = await songOfLink(path).catch((error: SongError) =>
        Promise.reject(new FileFailure(error, name)),
      );
      return SongFile.ofText(text, options, name);
    }
    let hint: string | null = null;
    if (path !== "-" && !existsSync(path)) {
      const { songOfArgument, suggestFile } = await import("./no-such-file.js");
      const text = songOfArgument(path);
      if (text !== null) return SongFile.ofText(text, options);
      hint = suggestFile(path);
    }
    const input = about(name, () => readInput(path, hint));
    if ("schedule" in input) {
      if (SOURCE_OPTIONS.some((option) => options[option] !== undefined)) {
        throw new OptionError(
          `${name} is compiled already, so --transpose and the like cannot change it`,
          "give them with its source",
        );
      }
      return new SongFile(name, { schedule: about(name, () => openStored(input.schedule)) });
    }
    return SongFile.ofText(input.source, options, path);
  }

  static async ofText(
    text: string | Uint8Array,
    options: Options,
    path: string = "<tune>",
  ): Promise<SongFile> {
    const name = displayName(path);
    const readBeside = existsSync(path) ? readerBeside(path) : undefined;
    watchMemory(isHeapFull);
    const { Compilation } = await import("../formats/compilation.js");
    const compilation = about(name, () => new Compilation(text, { ...options, name: path }, readBeside));
    return new SongFile(name, { compilation });
  }

  get source(): Source | null {
    return "compilation" in this.content ? this.content.compilation.source : null;
  }

  get warnings(): readonly Diagnostic[] {
    return "compilation" in this.content ? this.content.compilation.warnings : [];
  }

  songNames(): string[] {
    return this.source?.songs.map(({ name }) => name) ?? [];
  }

  timeline(): Timeline {
    return "schedule" in this.content
      ? this.content.schedule
      : this.fromSource((source) => source.timeline());
  }

  playable(options: SoundOptions): Playable {
    return this.use((song) => openPlayable(song, options));
  }

  /** An error from `take` is given this file's name. */
  use<T>(take: (song: Timeline | StoredSong) => T): T {
    const { content } = this;
    if ("schedule" in content) return about(this.name, () => take(content.schedule));
    return this.fromSource((source) => source.withTimeline(take));
  }

  fromSource<T>(take: (compilation: Compilation) => T): T {
    if ("schedule" in this.content) {
      throw new OptionError(
        `${this.name} is a compiled schedule, and this command needs a source`,
        `to play it: trkc run ${this.name}`,
      );
    }
    try {
      return take(this.content.compilation);
    } catch (error) {
      if (!(error instanceof SongError)) throw error;
      const several = error.diagnostics.some(({ code }) => code === "several-ringtones");
      throw new FileFailure(error, this.name, this.text(), several ? songTable(this.songNames()) : "");
    }
  }

  showWarnings(): void {
    if (this.warnings.length > 0) printAside(formatDiagnostics(this.warnings, this.name, this.text()));
  }

  private text(): string {
    return this.source?.text ?? "";
  }
}
