/** The songs of a folder, by name, compiled once and again when they change. */

import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, extname, join, sep } from "node:path";
import { MAX_SOURCE_BYTES } from "../common/limits.js";
import { didYouMean } from "../common/suggest.js";
import { quote } from "../common/text.js";
import { SOUNDS } from "../compiler/sounds.js";
import { causeOf } from "../files/errors.js";
import { readFileWhole, SONG_FILE } from "../files/input.js";
import { OptionError } from "../options/option-error.js";
import type { Options } from "../options/options.js";
import type { Compiled, Compiler } from "./compiler.js";
import { HttpError } from "./http.js";

const MOST_REMEMBERED = 200;
const MOST_REMEMBERED_BYTES = 32 * 2 ** 20;

export class SongFolder {
  /** The one used longest ago comes first. */
  private readonly remembered = new Map<string, Compiled>();
  private readonly root: string;

  constructor(
    path: string,
    private readonly compiler: Compiler,
  ) {
    try {
      this.root = realpathSync(path);
      readdirSync(this.root);
    } catch (error) {
      throw new OptionError(`cannot serve the folder ${path}: ${causeOf(error)}`);
    }
  }

  files(): string[] {
    return readdirSync(this.root)
      .filter((name) => SONG_FILE.test(name) && this.stat(name))
      .sort();
  }

  async song(name: string, options: Options): Promise<Compiled> {
    const { stamp, read, file } = this.find(name);
    const key = JSON.stringify([stamp, options], (_, value: unknown) =>
      value === Infinity ? "for ever" : value,
    );
    const song =
      this.remembered.get(key) ??
      (await this.compiler.compile({ input: read(), options: { ...options, name: file } }));
    this.remembered.delete(key);
    this.remembered.set(key, song);
    let bytes = [...this.remembered.values()].reduce((sum, { byteCount }) => sum + byteCount, 0);
    for (const [oldest, { byteCount }] of this.remembered) {
      if (this.remembered.size <= MOST_REMEMBERED && bytes <= MOST_REMEMBERED_BYTES) break;
      this.remembered.delete(oldest);
      bytes -= byteCount;
    }
    return song;
  }

  /** The name is only ever compared with the folder's own, and so cannot lead out of it. Of several, the newest wins. */
  private find(name: string): { stamp: string; file: string; read: () => Uint8Array } {
    const [found] = readdirSync(this.root)
      .filter((file) => SONG_FILE.test(file) && (file === name || file === name + extname(file)))
      .flatMap((file) => this.stat(file) ?? [])
      .sort((a, b) => b.changedMs - a.changedMs);
    if (found)
      return {
        stamp: JSON.stringify(found),
        file: found.path,
        read: () => readFileWhole(found.path, 4 * MAX_SOURCE_BYTES),
      };
    const text = SOUNDS.get(name);
    if (text) return { stamp: name, file: name, read: () => new TextEncoder().encode(text) };
    const names = [...this.files().map((file) => basename(file, extname(file))), ...SOUNDS.keys()];
    throw new HttpError(
      404,
      `there is no song ${quote(name)}`,
      didYouMean(name, names) ?? "GET /songs lists them",
    );
  }

  /** Null for anything but a file in the folder, a link that leads out of it too. */
  private stat(name: string): { path: string; changedMs: number; identity: number[] } | null {
    const path = join(this.root, name);
    try {
      const stats = statSync(path);
      if (!stats.isFile() || !realpathSync.native(path).startsWith(join(this.root, sep))) return null;
      return { path, changedMs: stats.mtimeMs, identity: [stats.ino, stats.size, stats.ctimeMs] };
    } catch {
      return null;
    }
  }
}
