/** A small HTTP server of routes, behind the guards that keep strangers and other web pages out. */

import { createHash, timingSafeEqual } from "node:crypto";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { SongError } from "../base/diagnostic.js";
import { printableJson, quote } from "../base/text.js";
import { DeviceError } from "../playback/devices/device.js";
import { OptionError } from "../base/options/option-error.js";

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly hint: string | null = null,
  ) {
    super(message);
  }
}

export interface HttpRequest {
  /** What the route's `*` stands for, decoded. */
  readonly name: string;
  readonly query: URLSearchParams;
  readonly headers: IncomingMessage["headers"];
  body(mostBytes: number): Promise<Uint8Array>;
  /** For when the answer has ended, or the client has gone. */
  onClose(listener: () => void): void;
}

/** With `until`, the answer is sent at once and kept open. */
export type Reply = { readonly status?: number; readonly until?: Promise<unknown> } & (
  { readonly json: object } | { readonly bytes: Uint8Array; readonly type: string }
);

/** By method and path, as in "POST /play/*". */
export type Routes = Record<string, (request: HttpRequest) => Promise<Reply> | Reply>;

export interface HttpOptions {
  readonly host: string;
  readonly port: number;
  readonly token: string | undefined;
  /** A browser cannot send a bearer token for a page, so it may come in the address, and then in a cookie. */
  readonly forBrowsers?: boolean;
  /** For the address of a page that must not learn the token. */
  readonly pageToken?: string;
  onBug(error: unknown): void;
}

export interface Listening {
  readonly url: string;
  close(): void;
}

const LOOPBACK = /^(localhost\.?|127(\.\d+){3}|\[?::1\]?)$/i;
/** How soon to ask whether a silent client has lost its power. */
const KEEP_ALIVE_MS = 5000;
const HEADERS = {
  "Cache-Control": "no-store",
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "same-origin",
  "Content-Security-Policy": "frame-ancestors 'none'",
};

export async function listen(routes: Routes, options: HttpOptions): Promise<Listening> {
  const { host, port, token } = options;
  const server = createServer((request, response) => void answer(routes, options, request, response));
  try {
    const { address } = await lookup(host);
    if (!token && !LOOPBACK.test(address))
      throw new OptionError(
        `listening on ${host} would let anyone on the network in`,
        "set TRKC_TOKEN to a secret that every request must carry",
      );
    await once(server.listen(port, address), "listening");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (!code) throw error;
    const cause = code === "EADDRINUSE" ? "another program is listening there" : code;
    throw new OptionError(
      `cannot listen on ${host}:${port}: ${cause}`,
      "choose another place with --listen HOST:PORT",
    );
  }
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close: (): void => {
      server.close();
      // Answers that have just been written are given a moment to leave.
      setTimeout(() => server.closeAllConnections(), 100).unref();
    },
  };
}

async function answer(
  routes: Routes,
  options: HttpOptions,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const reply: Reply = await route(routes, options, request, response).catch((error: unknown) =>
    failure(error, options.onBug),
  );
  const [type, body] =
    "json" in reply ? ["application/json", `${printableJson(reply.json)}\n`] : [reply.type, reply.bytes];
  if (reply.status === 401) response.setHeader("WWW-Authenticate", "Bearer");
  response.writeHead(reply.status ?? 200, {
    ...HEADERS,
    "Content-Type": type,
    ...(!reply.until && { "Content-Length": Buffer.byteLength(body) }),
  });
  // A client that is still sending would not read the answer.
  request.resume();
  if (!reply.until) {
    response.end(body);
    return;
  }
  request.socket.setKeepAlive(true, KEEP_ALIVE_MS);
  response.write(body);
  await reply.until;
  response.end();
}

async function route(
  routes: Routes,
  options: HttpOptions,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<Reply> {
  const [, path, search] = /^([^?]*)\??(.*)$/s.exec(request.url ?? "") as RegExpExecArray;
  const query = new URLSearchParams(search);
  admit(request, response, query, options);
  const paths = [path, path.replace(/^(\/[^/]+\/).+/, "$1*")];
  const key = paths.map((each) => `${request.method} ${each}`).find((each) => Object.hasOwn(routes, each));
  if (key === undefined) {
    const other = Object.keys(routes).find((each) => paths.includes(each.split(" ")[1]));
    if (other) response.setHeader("Allow", other.split(" ")[0]);
    throw new HttpError(
      other ? 405 : 404,
      `there is no ${request.method} ${quote(path)}`,
      `there is ${other ?? Object.keys(routes).join(", ")}`,
    );
  }
  const name = decodeURIComponent(path.replace(/^\/[^/]*\/?/, ""));
  return routes[key]({
    name,
    query,
    headers: request.headers,
    body: (mostBytes) => readBody(request, mostBytes),
    onClose: (listener) => (request.socket.destroyed ? listener() : void response.once("close", listener)),
  });
}

function admit(
  { headers }: IncomingMessage,
  response: ServerResponse,
  query: URLSearchParams,
  { token, forBrowsers, pageToken }: HttpOptions,
): void {
  const { host = "localhost", origin } = headers;
  const isPage = forBrowsers && headers["sec-fetch-dest"] === "document";
  const fromElsewhere = /^(cross|same)-site$/.test(String(headers["sec-fetch-site"])) && !isPage;
  if (fromElsewhere || (origin !== undefined && origin.replace(/^https?:\/\//, "") !== host))
    throw new HttpError(403, "requests from other web pages are refused");
  if (!token) {
    // A web page can point its own name at 127.0.0.1, and would then be of the same origin.
    if (LOOPBACK.test(host.replace(/:\d+$/, ""))) return;
    throw new HttpError(
      403,
      `the name ${quote(host)} is refused`,
      "use localhost or 127.0.0.1, or set TRKC_TOKEN",
    );
  }
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  const cookie = digest(`cookie ${token}`).toString("hex");
  const matches = (given: string | null | undefined, secret: string): boolean =>
    timingSafeEqual(digest(given ?? ""), digest(secret));
  if (matches(/^Bearer +(.*)$/i.exec(headers.authorization ?? "")?.[1], token)) return;
  if (forBrowsers && matches(/(?:^|; )trkc=(\w+)/.exec(headers.cookie ?? "")?.[1], cookie)) return;
  if (!forBrowsers || ![token, pageToken ?? token].some((secret) => matches(query.get("token"), secret)))
    throw new HttpError(
      401,
      "the token is missing or wrong",
      'send the header "Authorization: Bearer TOKEN"',
    );
  response.setHeader("Set-Cookie", `trkc=${cookie}; HttpOnly; SameSite=Strict; Path=/`);
}

function readBody(request: IncomingMessage, mostBytes: number): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= mostBytes) {
        chunks.push(chunk);
        return;
      }
      chunks.length = 0;
      reject(new HttpError(413, `the body is over ${mostBytes / 2 ** 20} MiB`));
    });
    request.on("end", () => resolve(new Uint8Array(Buffer.concat(chunks))));
    request.on("close", () => reject(new HttpError(400, "the body was cut short")));
  });
}

export function failure(
  error: unknown,
  onBug: HttpOptions["onBug"],
): { status: number; json: { error: string; hint?: string | null; code?: string; diagnostics?: object } } {
  if (error instanceof SongError)
    return { status: 400, json: { error: error.message, diagnostics: error.diagnostics } };
  if (error instanceof URIError) return { status: 400, json: { error: "the path has a bad % escape" } };
  if (error instanceof DeviceError)
    return { status: 503, json: { error: error.message, hint: error.hint, code: error.code } };
  if (error instanceof HttpError || error instanceof OptionError)
    return {
      status: error instanceof HttpError ? error.status : 400,
      json: { error: error.message, hint: error.hint },
    };
  onBug(error);
  return { status: 500, json: { error: "trkc failed; this is a bug" } };
}
