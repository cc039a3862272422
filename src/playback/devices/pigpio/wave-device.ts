/** What the daemon, the npm package and the simulator share: playing through pigpio's calls. */
import type { Playable } from "../../../compiler/schedule/playable.js";
import type { Clock, Device, DeviceName, Playback, Silenced } from "../device.js";
import { type Call, checkedSubmit } from "./calls.js";
import { playChain } from "./chain.js";
import { Ring } from "./ring.js";
import { silenceWaves } from "./silence.js";
import { Transmitter } from "./transmitter.js";

export abstract class WaveDevice implements Device {
  abstract readonly name: DeviceName;
  abstract readonly label: string;
  abstract readonly clock: Clock;
  readonly stallHint: string = 'run "trkc doctor"; if it stalls again, reboot the Pi';
  private transmitter: Transmitter | null = null;

  abstract claims(): string[];
  abstract submit(calls: readonly Call[]): Promise<number[]>;
  reconnect?(): Promise<void>;
  abstract close(): Promise<void>;

  async play(song: Playable, playback: Playback): Promise<boolean> {
    const { plan } = song;
    const transmitter = new Transmitter(this, playback);
    this.transmitter = transmitter;
    const player =
      plan.kind === "ring"
        ? new Ring(plan.open(), song.pinCount, transmitter, playback)
        : { play: (): Promise<boolean> => playChain(song, plan, transmitter, playback) };
    let reachedEnd: boolean;
    try {
      await transmitter.acquire();
      reachedEnd = await player.play();
    } catch (error) {
      // The first fault is the cause; failing to clean up after it adds nothing.
      await transmitter.release().catch(() => undefined);
      throw error;
    }
    const wasOurs = await transmitter.release();
    if (!wasOurs && !reachedEnd) throw transmitter.takenOver();
    return reachedEnd;
  }

  async isSounding(): Promise<boolean> {
    const [busy] = await checkedSubmit(this, [{ op: "busy" }]);
    return busy !== 0;
  }

  silenceNow(): void {
    this.transmitter?.releaseNow();
  }

  silence(pins: readonly number[] | null, activeLow: boolean): Promise<Silenced> {
    return silenceWaves(this, pins, activeLow);
  }
}
