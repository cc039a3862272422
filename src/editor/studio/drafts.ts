/** Keeps drafts: with the server if there is one, and in the browser until the server has them. */
import { attempt } from "../../base/attempt.js";
import { oneAtATime } from "../../base/one-at-a-time.js";
import { askJson, type Draft, isDraft } from "./server.js";

const KEY = "trkc-draft ";
/** Before there was a history, each file had one draft, under this and its path. */
const OLD_KEY = "trkc ";
/** The server may be writing to an SD card. */
const PAUSE_MS = 500;
/** A browser sends no more than 64 KiB for a tab that has closed. */
const MOST_PARTING_BYTES = 60_000;

export function newDraftId(): string {
  return crypto.getRandomValues(new Uint32Array(3)).join("-");
}

/** Storage may be full or turned off, so each use of it is an attempt. */
export class Drafts {
  /** Changes that are not yet safe, by id. Null is a removal. */
  private readonly waiting = new Map<string, Draft | null>();
  private readonly inTurn = oneAtATime();
  private timer: number | undefined;
  private hasFailed = false;

  /** `onProblem` is told why a draft cannot be kept, and null once all are. */
  constructor(
    private readonly isServed: boolean,
    private readonly onProblem: (problem: string | null) => void,
  ) {
    for (const key of storedKeys(OLD_KEY)) this.migrate(key);
    if (isServed) for (const draft of storedDrafts()) this.put(draft);
    addEventListener("beforeunload", (event) => this.isSafeToClose() || event.preventDefault());
    // A phone gives no other notice before it closes a tab.
    document.addEventListener("visibilitychange", () => document.hidden && this.sendParting());
    addEventListener("pagehide", () => this.sendParting());
  }

  put(draft: Draft): void {
    const isStored = attempt(() => localStorage.setItem(KEY + draft.id, JSON.stringify(draft))) !== null;
    this.change(draft.id, draft, isStored);
  }

  remove(id: string): void {
    attempt(() => localStorage.removeItem(KEY + id));
    this.change(id, null, true);
  }

  /** Resolves with whether every draft is now safe. */
  async flush(): Promise<boolean> {
    await this.inTurn(() => this.send());
    return !this.hasFailed;
  }

  /** The newest first. */
  async list(): Promise<{ drafts: Draft[]; unreadable: string[] }> {
    const local = new Map([...storedDrafts().map((draft) => [draft.id, draft] as const), ...this.waiting]);
    const none = { drafts: [] as Draft[], unreadable: [] as string[] };
    const served = this.isServed ? await askJson<typeof none>("GET drafts").catch(() => none) : none;
    const byId = new Map([...served.drafts.map((draft) => [draft.id, draft] as const), ...local]);
    const drafts = [...byId.values()].filter((draft) => draft !== null);
    return { drafts: drafts.sort((a, b) => b.editedMs - a.editedMs), unreadable: served.unreadable };
  }

  private change(id: string, draft: Draft | null, isStored: boolean): void {
    if (isStored && !this.isServed) this.waiting.delete(id);
    else this.waiting.set(id, draft);
    if (this.isServed) this.sendSoon();
    else this.report(this.waiting.size > 0 ? "this browser's storage is full or turned off" : null);
  }

  private sendSoon(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      void this.flush();
    }, PAUSE_MS);
  }

  private async send(): Promise<void> {
    if (!this.isServed) return;
    try {
      for (const [id, draft] of [...this.waiting]) {
        await request(id, draft, false);
        if (this.waiting.get(id) === draft) this.waiting.delete(id);
        const stored = attempt(() => localStorage.getItem(KEY + id));
        if (stored === JSON.stringify(draft)) localStorage.removeItem(KEY + id);
      }
      this.report(null);
    } catch (error) {
      this.report([...this.waiting.values()].some(Boolean) ? (error as Error).message : null);
      this.sendSoon();
    }
  }

  private sendParting(): void {
    if (this.isServed)
      for (const [id, draft] of this.waiting) request(id, draft, true).catch(() => undefined);
  }

  private isSafeToClose(): boolean {
    return !this.hasFailed && new Blob([JSON.stringify([...this.waiting])]).size < MOST_PARTING_BYTES;
  }

  private report(problem: string | null): void {
    this.hasFailed = problem !== null;
    this.onProblem(problem);
  }

  private migrate(key: string): void {
    const path = key.slice(OLD_KEY.length) || null;
    const name = path?.replace(/.*[\\/]/, "") ?? "song.trk";
    const draft = { ...(stored(key) as object), id: newDraftId(), name, path, editedMs: Date.now() };
    if (!isDraft(draft)) return;
    this.put(draft);
    if (stored(KEY + draft.id)) localStorage.removeItem(key);
  }
}

function request(id: string, draft: Draft | null, keepalive: boolean): Promise<unknown> {
  if (draft) return askJson("POST drafts", { body: JSON.stringify(draft), keepalive });
  return askJson(`DELETE drafts/${id}`, { keepalive });
}

function storedKeys(prefix: string): string[] {
  return (attempt(() => Object.keys(localStorage)) ?? []).filter((key) => key.startsWith(prefix));
}

function stored(key: string): unknown {
  return attempt(() => JSON.parse(localStorage.getItem(key) ?? "null") as unknown);
}

function storedDrafts(): Draft[] {
  return storedKeys(KEY).map(stored).filter(isDraft);
}
