/** The studio's way to a server that was named. The token is added here, so the page never has it. */
import type { ServerClient } from "./client.js";
import type { Reply, Routes } from "./http.js";
import { MOST_BODY_BYTES } from "./play-request.js";

export function piRoutes(client: ServerClient): Routes {
  const pass = (route: string, body?: Uint8Array): Promise<Reply> => client.ask(route, body);
  return {
    "POST /pi-play": async ({ query, body }) => pass(`POST /play?${query}`, await body(MOST_BODY_BYTES)),
    "GET /pi-status/*": ({ name }) => pass(`GET /status/${Number(name)}`),
    "POST /pi-stop/*": ({ name }) => pass(`POST /stop/${Number(name)}`),
    "PUT /pi-songs/*": async ({ name, query, body }) =>
      pass(`PUT /songs/${encodeURIComponent(name)}?${query}`, await body(MOST_BODY_BYTES)),
  };
}
