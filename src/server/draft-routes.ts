/** Keeps the studio's drafts, a file for each. docs/studio.md gives the format. */
import { mkdir, readdir, readFile, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { attempt } from "../base/attempt.js";
import { MAX_SOURCE_BYTES } from "../base/limits.js";
import { oneAtATime } from "../base/one-at-a-time.js";
import { syncFolder, writeDurably } from "../files/durable.js";
import { causeOf } from "../files/errors.js";
import { temporaryName } from "../files/output-file.js";
import { type Draft, DRAFT_ID, isDraft } from "../editor/studio/server.js";
import { HttpError, type Reply, type Routes } from "./http.js";

const VERSION = 1;

function draftFolder(): string {
  const { XDG_STATE_HOME = "", LOCALAPPDATA } = process.env;
  const state = isAbsolute(XDG_STATE_HOME)
    ? XDG_STATE_HOME
    : (LOCALAPPDATA ?? join(homedir(), ".local", "state"));
  return join(state, "trkc", "drafts");
}

function parse(json: string): unknown {
  return attempt((): unknown => JSON.parse(json));
}

/** Null if it is missing, damaged or from a later trkc. Such a file is left as it is. */
async function read(path: string): Promise<Draft | null> {
  const file = parse(await readFile(path, "utf8").catch(() => "")) as {
    version?: number;
    draft?: unknown;
  } | null;
  return file?.version === VERSION && isDraft(file.draft) ? file.draft : null;
}

export function draftRoutes(): Routes {
  const folder = draftFolder();
  const pathOf = (id: string): string => {
    if (!DRAFT_ID.test(id)) throw new HttpError(404, "there is no such draft");
    return join(folder, `${id}.json`);
  };
  const inTurn = oneAtATime();
  const reply = (work: () => Promise<object>): Promise<Reply> =>
    inTurn(work).then(
      (json) => ({ json }),
      (error) => Promise.reject(new HttpError(507, `cannot keep drafts in ${folder}: ${causeOf(error)}`)),
    );
  const list = async (): Promise<object> => {
    const names = await readdir(folder).catch((): string[] => []);
    const drafts: Draft[] = [];
    const unreadable: string[] = [];
    for (const path of names.filter((name) => name.endsWith(".json")).map((name) => join(folder, name))) {
      const draft = await read(path);
      if (draft) drafts.push(draft);
      else unreadable.push(path);
    }
    return { drafts, unreadable };
  };
  const write = async (draft: Draft): Promise<object> => {
    const path = pathOf(draft.id);
    // The write that a closing tab sends may overtake an earlier one.
    if (((await read(path))?.editedMs ?? 0) > draft.editedMs) return {};
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await writeDurably(
      path,
      join(folder, temporaryName()),
      `${JSON.stringify({ version: VERSION, draft })}\n`,
    );
    await syncFolder(folder);
    return {};
  };
  return {
    "GET /drafts": () => reply(list),
    "POST /drafts": async ({ body }): Promise<Reply> => {
      // JSON's escapes can double a text.
      const draft = parse(Buffer.from(await body(2 * MAX_SOURCE_BYTES)).toString());
      if (!isDraft(draft)) throw new HttpError(400, "the body is not a draft");
      return reply(() => write(draft));
    },
    "DELETE /drafts/*": ({ name }): Promise<Reply> => {
      const path = pathOf(name);
      return reply(() => rm(path, { force: true }).then(() => ({})));
    },
  };
}
