/** The studio's page, and the one file that it may read and save. */
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, extname, join, resolve } from "node:path";
import { decodeText } from "../base/decode.js";
import { TRACK_FILE } from "../base/file-names.js";
import { checkSourceSize, MAX_SOURCE_BYTES } from "../base/limits.js";
import { bundledFile } from "../files/bundled.js";
import { readFileWhole } from "../files/input.js";
import { writeFileWhole } from "../files/output-file.js";
import { songKindOf } from "../files/song-kind.js";
import { MIDI } from "../formats/import/notations.js";
import { TRACK } from "../formats/import/track.js";
import { OptionError } from "../base/options/option-error.js";
import { SCHEDULE_KIND } from "../compiler/schedule/file/format.js";
import type { DiskText, StudioSetup } from "../editor/studio/server.js";
import { draftRoutes } from "./draft-routes.js";
import { HttpError, type HttpRequest, type Reply, type Routes } from "./http.js";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".json": "application/json",
};

export function studioRoutes(path: string | undefined, hasServer: boolean): Routes {
  const folder = bundledFile("studio");
  const page = readdirSync(folder).map((name): [string, () => Reply] => [
    `GET /${name === "index.html" ? "" : name}`,
    (): Reply => ({
      bytes: readFileSync(join(folder, name)),
      type: `${TYPES[extname(name)] ?? "text/plain"}; charset=utf-8`,
    }),
  ]);
  const file = path === undefined ? null : describe(path);
  const setup: StudioSetup = { file, isServed: true, hasServer };
  return {
    ...Object.fromEntries(page),
    "GET /studio.json": () => ({ json: setup }),
    ...draftRoutes(),
    ...(file && fileRoutes(file)),
  };
}

function describe(path: string): NonNullable<StudioSetup["file"]> {
  const exists = read(path) !== null;
  const kind = songKindOf(path);
  if (kind === SCHEDULE_KIND)
    throw new OptionError(`${path} is ${kind}, and cannot be edited`, "open the song that it was made from");
  const isNamedTrack = TRACK_FILE.test(path);
  if (!exists && !isNamedTrack)
    throw new OptionError(`there is no file ${path}`, "to begin a new song, give a name that ends in .trk");
  return {
    name: basename(path),
    path: resolve(path),
    isTrack: kind === TRACK.title || (isNamedTrack && kind !== MIDI.title),
  };
}

function read(path: string): Uint8Array | null {
  if (!existsSync(path)) return null;
  const bytes = readFileWhole(path, MAX_SOURCE_BYTES);
  checkSourceSize(bytes.length);
  return bytes;
}

function versionOf(bytes: Uint8Array | null): string {
  return bytes ? createHash("sha256").update(bytes).digest("hex") : "none";
}

function fileRoutes({ path, isTrack }: NonNullable<StudioSetup["file"]>): Routes {
  if (!isTrack)
    return {
      "GET /file/bytes": () => ({ bytes: read(path) ?? new Uint8Array(0), type: "application/octet-stream" }),
    };
  // A tab may have been opened when this address served another file.
  const checkMeant = ({ query }: HttpRequest): void => {
    if ((query.get("path") ?? path) !== path) throw new HttpError(404, `the studio is open on ${path}`);
  };
  return {
    "GET /file": (request): Reply => {
      checkMeant(request);
      const bytes = read(path);
      return { json: { text: bytes && decodeText(bytes), version: versionOf(bytes) } satisfies DiskText };
    },
    "PUT /file": async (request): Promise<Reply> => {
      checkMeant(request);
      const { headers, body } = request;
      const text = Buffer.from(await body(MAX_SOURCE_BYTES)).toString();
      const old = read(path);
      if (headers["if-match"] !== versionOf(old)) throw new HttpError(409, "the file has changed on disk");
      // A file from Windows keeps its line endings.
      const bytes = Buffer.from(
        old && Buffer.from(old).includes("\r\n") ? text.replace(/\r?\n/g, "\r\n") : text,
      );
      writeFileWhole(path, bytes);
      return { json: { version: versionOf(bytes) } };
    },
  };
}
