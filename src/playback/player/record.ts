/** Records what the simulator's pins do while the player plays on it. */
import { VirtualClock } from "../devices/clock.js";
import type { Clock, Playback } from "../devices/device.js";
import { SimDevice } from "../devices/pigpio/sim.js";
import { allPins } from "../../compiler/edges/levels.js";
import type { Output, Recording } from "../../formats/render/recording.js";
import { VcdRecording } from "../../formats/render/vcd.js";
import { WavRecording } from "../../formats/render/wav.js";
import type { Playable } from "../../compiler/schedule/playable.js";

export interface RecordingFormat {
  readonly format: "wav" | "vcd";
  readonly hear?: "piezo";
}

/** Call `finish` when play has ended. */
export function startRecording(
  device: SimDevice,
  { timeline, pinCount, lengthUs: expectedUs }: Playable,
  { pins, activeLow }: Pick<Playback, "pins" | "activeLow">,
  { format, hear }: RecordingFormat,
  output: Output,
): { flush(): void; finish(): void } {
  const title = timeline.title;
  const voiceCount = timeline.voices.length;
  const facts = {
    title,
    voiceCount,
    pinCount,
    expectedUs,
    hear,
    restLevels: activeLow ? allPins(pinCount) : 0,
  };
  const recording: Recording = new (format === "wav" ? WavRecording : VcdRecording)(facts, output);
  const playedUs = device.watch(pins, (atUs, levels) => recording.change(atUs, levels));
  return {
    flush: () => recording.advance(Math.min(playedUs(), expectedUs)),
    finish: (): void => {
      // The player idles a moment after the end, and an underrun puts the end off.
      recording.finish(device.engine.startsUs.length > 1 ? playedUs() : Math.min(playedUs(), expectedUs));
    },
  };
}

/** Plays on a simulator of its own, as fast as `ready` allows. */
export async function renderPlayed(
  song: Playable,
  signal: AbortSignal,
  format: RecordingFormat,
  output: Output,
  ready: () => Promise<unknown> | null = () => null,
): Promise<void> {
  const time = new VirtualClock();
  const clock: Clock = {
    nowUs: () => time.nowUs(),
    sleep: async (durationUs, abort) => {
      recording.flush();
      await ready();
      await time.sleep(durationUs, abort);
    },
  };
  const device = new SimDevice(clock);
  const pins = Array.from({ length: song.pinCount }, (_, pin) => pin);
  const playback = { pins, activeLow: false, force: false, signal };
  const recording = startRecording(device, song, playback, format, output);
  await device.play(song, playback);
  recording.finish();
}
