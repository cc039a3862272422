/** `PUT /songs/NAME` stores a song in the folder, as a track. */
import { lstatSync, readdirSync, rmSync, utimesSync } from "node:fs";
import { basename, join } from "node:path";
import { attempt } from "../base/attempt.js";
import { oneAtATime } from "../base/one-at-a-time.js";
import { OptionError } from "../base/options/option-error.js";
import { switchRule } from "../base/options/rules.js";
import { quote } from "../base/text.js";
import { syncFolder, writeDurably } from "../files/durable.js";
import { causeOf } from "../files/errors.js";
import type { SongFolder } from "./folder.js";
import { HttpError, type Routes } from "./http.js";
import { MOST_BODY_BYTES, typed } from "./play-request.js";
import type { Spooler } from "./spooler.js";

const MOST_SONGS = 200;
const NAME = /^[\p{L}\p{N}][\p{L}\p{M}\p{N} _.-]{0,59}$/u;
const UNFINISHED = /^\.upload-\d+$/;

export function uploadRoutes(spooler: Spooler, folder: SongFolder): Routes {
  const inTurn = oneAtATime();
  for (const name of readdirSync(folder.root))
    if (UNFINISHED.test(name)) attempt(() => rmSync(join(folder.root, name)));
  return {
    "PUT /songs/*": async ({ name: given, query, body }) => {
      const name = given.normalize().replace(/\.trk$/i, "");
      if (!NAME.test(name))
        throw new OptionError(
          `${quote(given)} cannot be a song's name`,
          "use up to 60 letters, digits, spaces, _, . and -",
        );
      const { replace = false, ...parameters } = Object.fromEntries(query);
      const mayReplace = switchRule(typed(replace), "replace");
      const { track, warnings } = await spooler.toTrack(await body(MOST_BODY_BYTES), parameters);
      const replaced = await inTurn(() => store(folder, name, track, mayReplace));
      // So that its first ring is as prompt as any.
      await spooler.prepare(name).catch(() => undefined);
      return { status: replaced ? 200 : 201, json: { name, replaced, warnings } };
    },
  };
}

/** True if there was a song of that name. */
async function store(folder: SongFolder, name: string, track: string, mayReplace: boolean): Promise<boolean> {
  const path = join(folder.root, `${name}.trk`);
  const rival = folder.newestFile(name);
  const exists = rival !== null || lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  if (exists && !mayReplace)
    throw new HttpError(
      409,
      `there is a song ${quote(name)} already`,
      "add --replace, or ?replace to the address",
    );
  if (!exists && folder.files().length >= MOST_SONGS)
    throw new HttpError(
      507,
      `the folder has ${MOST_SONGS} songs, and takes no more`,
      "delete or replace one",
    );
  if (Buffer.byteLength(track) > MOST_BODY_BYTES)
    throw new HttpError(
      413,
      `as a track it is over ${MOST_BODY_BYTES / 2 ** 20} MiB`,
      'shorten it with "trkc clip"',
    );
  try {
    await writeDurably(path, join(folder.root, `.upload-${process.pid}`), track);
    // Of two files with one name the newer plays, and this machine's clock may be behind.
    if (rival && basename(rival.path) !== basename(path) && rival.changedMs >= Date.now() - 2000)
      utimesSync(path, new Date(), new Date(rival.changedMs + 2000));
    await syncFolder(folder.root);
  } catch (error) {
    throw new HttpError(
      507,
      `cannot store the song: ${causeOf(error)}`,
      "the server must be able to write its folder",
    );
  }
  folder.emit("stored");
  return exists;
}
