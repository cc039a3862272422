import { OptionError } from "../../base/options/option-error.js";
import type { Options } from "../../base/options/options.js";
import { printable, quote } from "../../base/text.js";
import { findStart } from "../../compiler/timeline/excerpt.js";
import { readFileWhole } from "../../files/input.js";
import { trackOf } from "../../formats/convert.js";
import { systemClock } from "../../playback/devices/clock.js";
import { DeviceError } from "../../playback/devices/device.js";
import { type Answer, ServerClient, USUAL_SERVER } from "../../server/client.js";
import { MOST_BODY_BYTES } from "../../server/play-request.js";
import { EXIT } from "../failure.js";
import { interruptible } from "../signals.js";
import { SongFile } from "../song-file.js";
import { printResult, say } from "../terminal.js";

interface SendFlags extends Options {
  readonly server?: string;
  readonly as?: string;
  readonly replace?: boolean;
}

const POLL_US = 200_000;

export async function send(path: string, flags: SendFlags): Promise<number> {
  const { TRKC_URL, TRKC_TOKEN } = process.env;
  const client = new ServerClient(flags.server ?? (TRKC_URL || USUAL_SERVER), TRKC_TOKEN);
  if (flags.as !== undefined) return store(client, path, flags.as, flags);
  if (flags.replace) throw new OptionError("--replace goes with --as");
  return play(client, path, flags);
}

async function store(client: ServerClient, path: string, name: string, flags: SendFlags): Promise<number> {
  const ofPlaying = (["priority", "expires", "volume", "loop"] as const).find(
    (key) => flags[key] !== undefined,
  );
  if (ofPlaying)
    throw new OptionError(`--as stores the song and plays nothing, so it takes no --${ofPlaying}`);
  if (/^\.{0,2}$/.test(name)) throw new OptionError(`${quote(name)} cannot be a song's name`);
  const file = await SongFile.open(path, flags);
  const track = Buffer.from(file.fromSource(trackOf));
  file.showWarnings();
  const answer = await client.ask(
    `PUT /songs/${encodeURIComponent(name)}?replace=${flags.replace ?? false}`,
    track,
  );
  if (answer.status === 404)
    throw new DeviceError("refused", `${client.address} takes no songs`, "start it with --uploads");
  if (answer.status >= 400) return refused(answer);
  printResult(`${answer.json.replaced ? "Replaced" : "Stored"} ${printable(name)} on ${client.address}\n`);
  return EXIT.done;
}

async function play(client: ServerClient, path: string, flags: SendFlags): Promise<number> {
  // The server takes the part, since it may have to loop it.
  const file = await SongFile.open(path, { ...flags, start: undefined, for: undefined });
  const body = file.source ? Buffer.from(file.fromSource(trackOf)) : readFileWhole(path, MOST_BODY_BYTES);
  file.showWarnings();
  const accepted = await client.ask(`POST /play?${queryOf(flags, file)}`, body);
  if (accepted.status >= 400) return refused(accepted);
  let code: number = EXIT.done;
  const interrupted = await interruptible(async (signal) => {
    code = await follow(client, Number(accepted.json.id), signal);
  });
  return interrupted || code;
}

function queryOf(flags: SendFlags, file: SongFile): URLSearchParams {
  const { priority, volume, loop, expires, for: length } = flags;
  const parameters = {
    priority,
    volume,
    loop: loop === Infinity || loop,
    expires: expires && expires.lengthUs / 1e6,
    start: flags.start && startUsOf(flags.start, file) / 1e6,
    for: length && length.lengthUs / 1e6,
  };
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters))
    if (value !== undefined) query.set(name, String(value));
  return query;
}

/** A bar is counted in the source, which the server does not see. */
function startUsOf(start: NonNullable<Options["start"]>, file: SongFile): number {
  return file.source ? file.fromSource((source) => source.startUs(start)) : findStart(file.timeline(), start);
}

/** It asks again and again, so that a song of any length can be waited for, and a server that goes is noticed. */
async function follow(client: ServerClient, id: number, signal: AbortSignal): Promise<number> {
  for (; !signal.aborted; await systemClock.sleep(POLL_US, signal)) {
    const answer = await client.ask(`GET /status/${id}`);
    const { outcome, reason } = answer.json;
    if (answer.status >= 400) return refused(answer);
    if (outcome === "failed") throw new DeviceError("refused", `the song failed: ${reason}`);
    if (!outcome) continue;
    printResult(`${printable(outcome)}\n`);
    return outcome === "played" ? EXIT.done : EXIT.notPlayed;
  }
  await client.ask(`POST /stop/${id}`);
  return EXIT.notPlayed;
}

function refused({ status, json }: Answer): number {
  say(
    `error: ${json.error ?? `the server answered ${status}`}`,
    status === 401 ? "set TRKC_TOKEN to the server's" : json.hint,
  );
  return [400, 409, 413].includes(status) ? EXIT.badInput : EXIT.deviceTrouble;
}
