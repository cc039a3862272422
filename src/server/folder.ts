/** The songs of a folder, by name, compiled once and again when they change. */

import { EventEmitter } from "node:events";
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, extname, join, sep } from "node:path";
import { MAX_SOURCE_BYTES } from "../base/limits.js";
import { didYouMean } from "../base/suggest.js";
import { quote } from "../base/text.js";
import { SOUNDS } from "../compiler/sounds.js";
import { BESIDE_FILE, PROGRAM_FILE } from "../files/beside.js";
import { causeOf } from "../files/errors.js";
import { readFileWhole, SONG_FILE } from "../files/input.js";
import { OptionError } from "../base/options/option-error.js";
import type { Options } from "../base/options/options.js";
import { compileJob } from "./compile-job.js";
import { Compiler, type Urgency } from "./compiler.js";
import { type Compiled, receive } from "./compile-messages.js";
import { HttpError } from "./http.js";

const MOST_REMEMBERED = 200;
const MOST_REMEMBERED_BYTES = 32 * 2 ** 20;

/** It emits "stored" when a song is uploaded. */
export class SongFolder extends EventEmitter {
  /** The one used longest ago comes first. */
  private readonly remembered = new Map<string, Compiled>();
  readonly root: string;

  /** Its own, so that a heavy upload cannot hold up the folder's songs. */
  readonly compiler = new Compiler();

  constructor(path: string) {
    super();
    try {
      this.root = realpathSync(path);
      readdirSync(this.root);
    } catch (error) {
      throw new OptionError(`cannot serve the folder ${path}: ${causeOf(error)}`);
    }
  }

  files(): string[] {
    return this.entries()
      .filter((name) => SONG_FILE.test(name) && this.stat(name))
      .sort();
  }

  /** Of its songs and the built-in sounds, without extensions. */
  names(): string[] {
    return [...new Set([...SOUNDS.keys(), ...this.files().map((file) => basename(file, extname(file)))])];
  }

  fileNameOf(name: string): string {
    return basename(this.find(name).file);
  }

  isBuiltIn(name: string): boolean {
    return SOUNDS.has(this.find(name).stamp);
  }

  /** Changes when a file comes or goes. */
  changedMs(): number {
    return existsSync(this.root) ? statSync(this.root).mtimeMs : 0;
  }

  async song(name: string, options: Options, urgency: Urgency): Promise<Compiled> {
    const { stamp, read, file } = this.find(name);
    const key = JSON.stringify([stamp, options], (_, value: unknown) =>
      value === Infinity ? "for ever" : value,
    );
    const compile = async (): Promise<Compiled> => {
      const job = {
        input: read(),
        options: { ...options, name: file },
        path: SOUNDS.has(stamp) ? undefined : file,
      };
      // A built-in sound takes a few ms, and so needs no thread to come free.
      return SOUNDS.has(stamp) ? receive(compileJob(job)) : this.compiler.compile(job, urgency);
    };
    const song = this.remembered.get(key) ?? (await compile());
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

  /** The name is only ever compared with the folder's own, and so cannot lead out of it. */
  newestFile(name: string): ReturnType<SongFolder["stat"]> {
    const files = this.entries()
      .filter((file) => SONG_FILE.test(file) && (file === name || file === name + extname(file)))
      .flatMap((file) => this.stat(file) ?? [])
      .sort((a, b) => b.changedMs - a.changedMs);
    return files.at(0) ?? null;
  }

  private find(name: string): { stamp: string; file: string; read: () => Uint8Array } {
    const found = this.newestFile(name);
    if (found)
      return {
        stamp: JSON.stringify([found, this.besidePrograms(found.path)]),
        file: found.path,
        read: () => readFileWhole(found.path, 4 * MAX_SOURCE_BYTES),
      };
    const text = SOUNDS.get(name);
    if (text) return { stamp: name, file: name, read: () => new TextEncoder().encode(text) };
    throw new HttpError(
      404,
      `there is no song ${quote(name)}`,
      didYouMean(name, this.names()) ?? "GET /songs lists them",
    );
  }

  /** A program's song changes with its headers and modules too. */
  private besidePrograms(path: string): unknown[] {
    const names = PROGRAM_FILE.test(path) ? this.entries().filter((name) => BESIDE_FILE.test(name)) : [];
    return names.map((name) => this.stat(name));
  }

  /** A folder that has gone, such as an unplugged stick, must not take the built-in sounds with it. */
  private entries(): string[] {
    try {
      return readdirSync(this.root);
    } catch {
      return [];
    }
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
