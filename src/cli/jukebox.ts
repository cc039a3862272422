/** Plays songs in turn, and takes requests from keys or a button. */
import { once } from "node:events";
import { childOf } from "../base/abort.js";

export type Request = "toggle" | "next" | "previous" | "quit";

export interface JukeboxRules {
  readonly songCount: number;
  /** As a doorbell does: each start plays one song, and then it waits for the next. */
  readonly waits: boolean;
  /** After the last song comes the first. */
  readonly repeats: boolean;
  play(index: number, signal: AbortSignal): Promise<void>;
  onWaiting(index: number): void;
}

export class Jukebox {
  private index = 0;
  private playing: boolean;
  private quitting = false;
  /** Aborted by every request, to end the song or the wait. */
  private turn: AbortController | null = null;

  constructor(private readonly rules: JukeboxRules) {
    this.playing = !rules.waits;
  }

  get isPlaying(): boolean {
    return this.playing;
  }

  request(request: Request): void {
    const { songCount, waits } = this.rules;
    if (request === "quit") this.quitting = true;
    else if (request !== "toggle") this.move(request === "next" ? 1 : songCount - 1);
    else {
      // One button has no other way to choose.
      if (this.playing && waits) this.move(1);
      this.playing = !this.playing;
    }
    this.turn?.abort();
  }

  async run(signal: AbortSignal): Promise<void> {
    const { rules } = this;
    while (!signal.aborted && !this.quitting) {
      const turn = childOf(signal);
      this.turn = turn;
      if (!this.playing) {
        rules.onWaiting(this.index);
        await once(turn.signal, "abort");
        continue;
      }
      await rules.play(this.index, turn.signal);
      if (turn.signal.aborted) continue;
      turn.abort();
      this.move(1);
      this.playing = !rules.waits;
      if (this.index === 0 && !rules.waits && !rules.repeats) return;
    }
  }

  private move(by: number): void {
    this.index = (this.index + by) % this.rules.songCount;
  }
}
