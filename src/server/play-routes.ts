/** The queue behind HTTP. */
import { quote } from "../base/text.js";
import { SOUNDS } from "../compiler/sounds.js";
import type { Buttons } from "./buttons.js";
import { failure, HttpError, type HttpRequest, type Reply, type Routes } from "./http.js";
import {
  checkParameters,
  jsonObject,
  MOST_BODY_BYTES,
  namedRequest,
  type PlayRequest,
  postedRequest,
} from "./play-request.js";
import type { Spooler } from "./spooler.js";

export function playRoutes(spooler: Spooler, buttons?: Buttons): Routes {
  const { folder } = spooler;
  const routes: Routes = {
    "POST /play": (request) => play(spooler, readPosted(request)),
    "POST /stop": async () => ({ json: await spooler.stopEverything() }),
    "POST /stop/*": async ({ name }) => {
      if (await spooler.stop(idOf(name))) return { json: { stopped: 1 } };
      throw new HttpError(404, `no song with the id ${quote(name)} is playing or waiting`);
    },
    "GET /status": async () => ({
      json: { device: await spooler.health(), ...spooler.status(), buttons: buttons?.status() },
    }),
    "GET /status/*": async ({ name }) => {
      const json = await spooler.statusOf(idOf(name));
      if (!json)
        throw new HttpError(
          404,
          `there is no song with the id ${quote(name)}`,
          "the last 1,000 are remembered",
        );
      return { json };
    },
  };
  if (!folder) return routes;
  return {
    ...routes,
    "POST /play/*": (request) => play(spooler, readNamed(request)),
    "POST /tone/*": async ({ name, query, onClose }) => {
      const connection = new AbortController();
      onClose(() => connection.abort());
      const request = { song: { note: name }, parameters: Object.fromEntries(query) };
      const { id, warnings, ended } = await spooler.submit(request, { signal: connection.signal });
      return { status: 202, json: { id, warnings }, until: ended };
    },
    "GET /songs": () => ({ json: { songs: folder.files(), builtIn: [...SOUNDS.keys()] } }),
  };
}

async function readPosted(request: HttpRequest): Promise<PlayRequest> {
  const body = await request.body(MOST_BODY_BYTES);
  const json = isJson(request) ? jsonObject(body) : null;
  return postedRequest(body, json, Object.fromEntries(request.query));
}

async function readNamed(request: HttpRequest): Promise<PlayRequest> {
  const json = isJson(request) ? await request.body(MOST_BODY_BYTES).then(jsonObject, () => null) : null;
  return namedRequest(request.name, json ?? {}, Object.fromEntries(request.query));
}

function isJson({ headers }: HttpRequest): boolean {
  return /^application\/(\S+\+)?json\b/i.test(headers["content-type"] ?? "");
}

function idOf(text: string): number {
  return /^\d+$/.test(text) ? Number(text) : 0;
}

async function play(spooler: Spooler, request: Promise<PlayRequest>): Promise<Reply> {
  const { id, warnings, ended } = await spooler.submit(request);
  const { parameters } = await request;
  if (!checkParameters(parameters).wait) return { status: 202, json: { id, warnings } };
  const ending = await ended;
  if (!ending)
    throw new HttpError(503, "the server is stopping", `song ${id} is saved, and plays when it starts again`);
  const { outcome, reason } = ending.finished;
  if (outcome !== "failed") return { json: { id, stopped: outcome !== "played", outcome, warnings } };
  // The spooler has logged it.
  const { status, json } = failure(ending.error, () => undefined);
  return { status, json: { ...json, id, outcome, reason } };
}
