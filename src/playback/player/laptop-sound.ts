/** Lets a laptop hear a schedule. The sound is rendered ahead of time, on a second simulator. */
import { once } from "node:events";
import { PassThrough } from "node:stream";
import type { Machine } from "../devices/machine.js";
import { openPlayable, type Playable } from "../../compiler/schedule/playable.js";
import { renderPlayed } from "./record.js";
import { type AudioPlayer, findAudioPlayers, playAudio, PLAYER_NAMES } from "./speaker.js";

/** A player that needs a whole file gets a long loop in rounds of about this length. */
const LONGEST_FILE_US = 120e6;

/** Resolves when the sound is over, or at once with the reason why there is none. */
export async function sendToSpeaker(
  song: Playable,
  signal: AbortSignal,
  machine: Machine,
  hear?: "piezo",
): Promise<string | null> {
  const players = findAudioPlayers(machine);
  if (players.length === 0) return `no audio player was found (tried ${PLAYER_NAMES.join(", ")})`;
  for (const player of players) if (await playRounds(player, song, signal, hear)) return null;
  return `the audio player failed (tried ${players.map(({ name }) => name).join(", ")})`;
}

async function playRounds(
  player: AudioPlayer,
  song: Playable,
  signal: AbortSignal,
  hear?: "piezo",
): Promise<boolean> {
  const perRound = player.streams ? Infinity : Math.ceil(LONGEST_FILE_US / song.timeline.durationUs);
  for (let left = song.passes; left > 0 && !signal.aborted; left -= perRound) {
    const round =
      left <= perRound && left === song.passes
        ? song
        : openPlayable(song.timeline, { volume: song.volume, loop: Math.min(left, perRound) });
    if (!(await playRound(player, round, signal, hear))) return false;
  }
  return true;
}

async function playRound(
  player: AudioPlayer,
  song: Playable,
  signal: AbortSignal,
  hear?: "piezo",
): Promise<boolean> {
  const wav = new PassThrough();
  const over = new AbortController();
  const output = {
    write: (bytes: Uint8Array): void => {
      if (!wav.destroyed) {
        wav.write(bytes);
      }
    },
  };
  const drained = (): Promise<unknown> | null =>
    wav.writableNeedDrain ? once(wav, "drain", over).catch(() => null) : null;
  const [played] = await Promise.all([
    playAudio(player, wav, signal).finally(() => over.abort()),
    renderPlayed(song, over.signal, { format: "wav", hear }, output, drained).finally(() => wav.end()),
  ]);
  return played;
}
