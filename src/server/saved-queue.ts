/** The queue on disk: a file for each request, which its outcome replaces. docs/serve.md gives the format. */
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { attempt } from "../base/attempt.js";
import { oneAtATime } from "../base/one-at-a-time.js";
import { TOO_LATE, within } from "../playback/devices/clock.js";
import { causeOf } from "../files/errors.js";
import { syncFolder, writeDurably } from "../files/durable.js";
import { OptionError } from "../base/options/option-error.js";
import type { Ending, Queued } from "../playback/player/queue.js";
import { claimForGood } from "../playback/player/turn.js";
import type { Parameters } from "./play-request.js";

export interface Finished extends Queued {
  readonly outcome: Ending | "failed";
  /** Why it failed. */
  readonly reason?: string;
}

export interface Unfinished extends Queued {
  readonly song: { readonly name: string } | { readonly base64: string };
  readonly parameters: Parameters;
  readonly lengthUs?: number;
  /** Since 1970. */
  readonly askedMs: number;
}

const VERSION = 1;
const ENTRY_NAME = /^(\d{1,15})\.(json|used|tmp|damaged)$/;
const DISK_PATIENCE_US = 5e6;

function checksum(entry: unknown): string {
  return createHash("sha256").update(JSON.stringify(entry)).digest("hex").slice(0, 16);
}

export class SavedQueue {
  /** One change after another, so that an outcome never lands before its request. */
  private readonly inTurn = oneAtATime();

  constructor(
    private readonly folder: string,
    private readonly warn: (message: string, hint?: string) => void,
  ) {
    try {
      mkdirSync(folder, { recursive: true });
      readdirSync(folder);
    } catch (error) {
      const problem = `cannot keep the queue in ${folder}: ${causeOf(error)}`;
      // The alarm must sound all the same.
      if (!/^(ENOSPC|EDQUOT|EROFS)$/.test((error as NodeJS.ErrnoException).code ?? ""))
        throw new OptionError(problem);
      warn(problem);
    }
  }

  /** The kernel holds the lock, so a crash leaves none behind. */
  async lock(): Promise<void> {
    const stats = attempt(() => statSync(this.folder));
    if (!stats || (await claimForGood(`queue ${stats.dev} ${stats.ino}`))) return;
    throw new OptionError(
      `another trkc server keeps its queue in ${this.folder}`,
      "stop that one, or give this one another --state",
    );
  }

  /** The entries are oldest first. `ids` has those of damaged ones too. */
  load(): { entries: (Finished | Unfinished)[]; ids: number[] } {
    const names = attempt(() => readdirSync(this.folder)) ?? [];
    const files = names.flatMap((name) => {
      const [, id, type] = ENTRY_NAME.exec(name) ?? [];
      return id ? { id: Number(id), type } : [];
    });
    files.sort((a, b) => a.id - b.id);
    const entries = files.filter(({ type }) => type === "json").map(({ id }) => this.read(id));
    return { entries, ids: files.map(({ id }) => id) };
  }

  /** Resolves with null once it is safe, or else with what went wrong. */
  async save(entry: Finished | Unfinished): Promise<string | null> {
    const saving = this.inTurn(() => this.write(entry)).then(() => null, causeOf);
    const result = await within(DISK_PATIENCE_US, saving);
    if (result === null) return null;
    const cause = result === TOO_LATE ? "the disk does not answer" : result;
    const problem = `cannot save the queue in ${this.folder}: ${cause}`;
    this.warn(problem, "songs still play, but a restart would lose those that are waiting");
    return problem;
  }

  /** Waits for the changes so far, unless the disk does not answer. */
  async settled(): Promise<void> {
    await within(
      DISK_PATIENCE_US,
      this.inTurn(async () => undefined),
    );
  }

  forget(id: number): void {
    const paths = ["json", "used", "tmp"].map((type) => this.path(id, type));
    this.inTurn(() => Promise.all(paths.map((path) => rm(path, { force: true })))).catch(() => undefined);
  }

  private read(id: number): Finished | Unfinished {
    const path = this.path(id, "json");
    const file = attempt(
      () =>
        JSON.parse(readFileSync(path, "utf8")) as {
          version: number;
          checksum: string;
          entry: Finished | Unfinished;
        },
    );
    if (file?.version === VERSION && file.entry?.id === id && file.checksum === checksum(file.entry))
      return file.entry;
    const reason = Number(file?.version) > VERSION ? "a later trkc saved it" : "its saved copy is damaged";
    const aside = this.path(id, "damaged");
    attempt(() => renameSync(path, aside));
    this.warn(`song ${id} cannot play, because ${reason}`, `it is set aside as ${aside}`);
    return { id, title: null, priority: 0, outcome: "failed", reason };
  }

  private async write(entry: Finished | Unfinished): Promise<void> {
    const [temporary, path, used] = ["tmp", "json", "used"].map((type) => this.path(entry.id, type));
    try {
      const text = `${JSON.stringify({ version: VERSION, checksum: checksum(entry), entry })}\n`;
      await writeDurably(path, temporary, text);
    } catch (error) {
      // These need no room. They keep the id from being used again, and a finished song from playing again.
      await rename(path, used).catch(() => undefined);
      await writeFile(used, "").catch(() => undefined);
      throw error;
    }
    await syncFolder(this.folder);
  }

  private path(id: number, type: string): string {
    return join(this.folder, `${id}.${type}`);
  }
}
