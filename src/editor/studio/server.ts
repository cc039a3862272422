/** Talks to `trkc studio`. On a static host there is only `studio.json`, which says so. */

export interface StudioSetup {
  /** The file that was named. One that is not a track is converted, and never saved over. */
  readonly file: { readonly name: string; readonly path: string; readonly isTrack: boolean } | null;
  readonly isServed: boolean;
  /** A Pi's server was named. */
  readonly hasServer?: boolean;
}

export interface DiskText {
  /** Null if there is no such file. */
  readonly text: string | null;
  readonly version: string;
}

/** Text that was typed and not saved. Only the tab that made a draft ever writes to it. */
export interface Draft {
  readonly id: string;
  readonly name: string;
  /** The file that the studio had opened, if these are changes to that. */
  readonly path: string | null;
  /** Of that file, when the changes were begun. */
  readonly version: string;
  readonly text: string;
  /** Since 1970. */
  readonly editedMs: number;
}

/** It names a file on the server. */
export const DRAFT_ID = /^[\w-]{1,64}$/;
const PATIENCE_MS = 10_000;

export function isDraft(value: unknown): value is Draft {
  const { id, name, path, version, text, editedMs } = (value ?? {}) as Partial<Draft>;
  const areTexts = [id, name, path === null ? "" : path, version, text].every(
    (each) => typeof each === "string",
  );
  return areTexts && DRAFT_ID.test(id as string) && Number.isFinite(editedMs);
}

export async function ask(route: string, options: RequestInit = {}): Promise<Response> {
  const [method, path] = route.split(" ");
  const response = await fetch(path, { method, signal: AbortSignal.timeout(PATIENCE_MS), ...options }).catch(
    () => {
      throw new Error('"trkc studio" is not answering');
    },
  );
  if (response.ok) return response;
  const { error, hint } = (await response.json()) as { error: string; hint?: string };
  throw Object.assign(new Error(error), { hint, status: response.status });
}

export async function askJson<Type>(route: string, options?: RequestInit): Promise<Type> {
  return (await (await ask(route, options)).json()) as Type;
}
