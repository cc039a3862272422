/** A player that a program keeps. */
import { Compilation } from "../formats/compilation.js";
import { SOUNDS } from "../compiler/sounds.js";
import type { DeviceName } from "../playback/devices/device.js";
import { thisMachine } from "../playback/devices/machine.js";
import { DEVICE_OPTIONS, SOUND_OPTIONS } from "../base/options/check.js";
import type { SoundOptions } from "../base/options/options.js";
import { heldNoteRule } from "../base/options/rules.js";
import { SongQueue } from "../playback/player/queue.js";
import { type WiredSong, wireSong } from "../playback/player/wire.js";
import { openPlayable } from "../compiler/schedule/playable.js";
import type { Timeline } from "../compiler/timeline/timeline.js";
import { endlessTone } from "../compiler/timeline/tone.js";
import type { PlayerOptions, SongOptions } from "./play-options.js";
import type { PlayResult } from "./play.js";
import { CALLBACKS, fileOf, openAndWarn, watch } from "./playing.js";
import { readOptions, readPlayOptions } from "./read-options.js";
import type { Schedule } from "./schedules.js";

export interface QueueOptions extends SongOptions {
  /** A higher one interrupts, and the interrupted song then carries on. Equal ones play in order. The default is 0. */
  readonly priority?: number;
}

export interface Player {
  readonly device: DeviceName;
  /** Queues a schedule, a song as text, or the name of a built-in sound. The promise is for its end. */
  play(song: Schedule | string, options?: QueueOptions): Promise<PlayResult>;
  /** Sounds a note until `stop` or the next `tone`. As in gpiozero, 1 to 127 is a MIDI note and any other number Hz. */
  tone(note: string | number, options?: QueueOptions): Promise<PlayResult>;
  /** Ends what is playing, and empties the queue. */
  stop(): Promise<void>;
  close(): Promise<void>;
}

export async function openPlayer(options: PlayerOptions = {}): Promise<Player> {
  const defaults = readPlayOptions(options, [...DEVICE_OPTIONS, "pins", "active", "volume"]);
  const queue = new SongQueue(defaults, () => openAndWarn(defaults));
  const device = (await queue.device()).name;
  let toneId = 0;

  function add(
    song: Timeline,
    given: QueueOptions,
    more: SoundOptions = {},
  ): { id: number; done: Promise<PlayResult> } {
    const checked = {
      ...defaults,
      ...more,
      ...readOptions(given, [...SOUND_OPTIONS, "priority", "expires"], CALLBACKS),
    };
    const { watcher, underruns } = watch(given);
    const prepare = (): WiredSong => wireSong(openPlayable(song, checked), checked, thisMachine);
    const { id, done } = queue.add({
      ...watcher,
      title: song.title,
      priority: checked.priority ?? 0,
      patienceUs: checked.expires?.lengthUs,
      prepare,
    });
    const result = done.then(({ device, outcome }) => ({
      device,
      outcome,
      stopped: outcome !== "played",
      underruns: underruns(),
    }));
    return { id, done: result };
  }

  return {
    device,
    play: async (song, given = {}) =>
      add(
        typeof song === "string" ? new Compilation(SOUNDS.get(song) ?? song).timeline() : fileOf(song),
        given,
      ).done,
    async tone(note, given = {}): Promise<PlayResult> {
      const { id, done } = add(endlessTone(heldNoteRule(note)), given, { loop: Infinity });
      void queue.stop(toneId);
      toneId = id;
      return done;
    },
    stop: async () => {
      await queue.stop();
    },
    close: () => queue.close(),
  };
}
