/** Sends the simulator's sound to whichever audio player the system has. */
import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import type { Machine } from "../devices/machine.js";
import { WAV_HEADER_BYTES } from "../../formats/render/wav.js";

export interface AudioPlayer {
  readonly name: string;
  readonly path: string;
  /** With a file, or with "-" for a player that `streams`. */
  readonly args: (file: string, path: string) => string[];
  readonly streams: boolean;
  /** It takes bare samples, and would play a WAV header as a click. */
  readonly raw?: boolean;
  /** It exits with 0 even when it says this. */
  readonly failure?: RegExp;
}

const PLAYERS: readonly Omit<AudioPlayer, "path">[] = [
  {
    name: "pw-play",
    streams: true,
    raw: true,
    args: (file, path) => [...rawFlag(path), "--rate=48000", "--channels=1", "--format=s16", file],
  },
  { name: "paplay", streams: true, args: () => [] },
  { name: "aplay", streams: true, args: (file) => ["-q", file] },
  { name: "afplay", streams: false, args: (file) => [file] },
  {
    name: "ffplay",
    streams: true,
    args: (file) => ["-nodisp", "-autoexit", "-loglevel", "error", "-i", file],
    failure: /audio open failed|Failed to open|Could not initialize SDL/,
  },
  // The path goes by the environment, where no character of it can become code.
  {
    name: "powershell",
    streams: false,
    args: () => ["-NoProfile", "-Command", "(New-Object Media.SoundPlayer $env:TRKC_WAV).PlaySync()"],
  },
];

/** Older versions always take standard input as bare samples. Newer ones do so with this flag. */
function rawFlag(path: string): string[] {
  const { stdout } = spawnSync(path, ["--help"], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "ignore"],
    timeout: 2000,
  });
  return stdout?.includes("--raw") ? ["--raw"] : [];
}

export const PLAYER_NAMES: readonly string[] = PLAYERS.map(({ name }) => name);

export function findAudioPlayers(machine: Machine): AudioPlayer[] {
  const folders = (machine.env.PATH ?? "").split(delimiter).filter((folder) => folder !== "");
  const suffix = machine.platform === "win32" ? ".exe" : "";
  return PLAYERS.flatMap((player) => {
    const path = folders
      .map((folder) => join(folder, player.name + suffix))
      .find((file) => machine.can("run", file));
    return path === undefined ? [] : { ...player, path };
  });
}

/** Plays the pieces of one WAV file. False if the player failed, as it does with no sound card or server. */
export async function playAudio(
  player: AudioPlayer,
  wav: AsyncIterable<Uint8Array>,
  signal: AbortSignal,
): Promise<boolean> {
  if (player.streams) return runPlayer(player, "-", wav, signal);
  const pieces: Uint8Array[] = [];
  for await (const piece of wav) pieces.push(piece);
  const folder = mkdtempSync(join(tmpdir(), "trkc-"));
  try {
    const file = join(folder, "sound.wav");
    writeFileSync(file, Buffer.concat(pieces));
    return await runPlayer(player, file, [], signal);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function runPlayer(
  { path, args, raw, failure }: AudioPlayer,
  file: string,
  input: AsyncIterable<Uint8Array> | [],
  signal: AbortSignal,
): Promise<boolean> {
  const env = { ...process.env, TRKC_WAV: file };
  const child = spawn(path, args(file, path), {
    stdio: ["pipe", "ignore", "pipe"],
    env,
    signal,
    killSignal: "SIGKILL",
  });
  let complaints = "";
  child.stderr.on("data", (chunk) => {
    complaints = (complaints + String(chunk)).slice(-2000);
  });
  const succeeded = new Promise<boolean>((resolve) => {
    child.on("error", () => resolve(false));
    child.on("close", (code) => resolve(code === 0 && !failure?.test(complaints)));
  });
  // A player that goes away breaks the pipe; its exit code tells the rest.
  child.stdin.on("error", () => undefined);
  let skip = raw ? WAV_HEADER_BYTES : 0;
  for await (const piece of input) {
    if (await new Promise((resolve) => child.stdin.write(piece.subarray(skip), resolve))) break;
    skip = Math.max(0, skip - piece.length);
  }
  child.stdin.end();
  return (await succeeded.finally(() => child.stderr.destroy())) || signal.aborted;
}
