/** Plays in the browser, a few blocks ahead, so that a change is heard without starting over. */
import type { Pitch } from "../gestures/sheet.js";
import { SAMPLE_RATE_HZ } from "../../formats/render/band-limit.js";
import { Thread } from "./thread.js";
import type { SongText } from "./worker/jobs.js";
import type { Mix } from "./worker/sound.js";

export interface Playing {
  readonly song: SongText;
  readonly mix: Mix;
  readonly endUs: number;
  /** Where to go on from the end, if anywhere. */
  readonly loopUs: number | null;
}

const AHEAD_S = 0.25;
const LEAD_S = 0.04;

interface Block {
  readonly node: AudioBufferSourceNode;
  readonly startS: number;
  readonly atUs: number;
}

export class Speaker {
  private readonly thread = new Thread();
  private audio: AudioContext | null = null;
  private note: AudioBufferSourceNode | null = null;
  /** Those of the playing under way. */
  private blocks: Block[] | null = null;

  /** `wanted` is asked before each block. */
  constructor(private readonly wanted: () => Playing) {}

  /** The place in the song that is being heard, or null. */
  get atUs(): number | null {
    const nowS = this.audio?.currentTime ?? 0;
    const block = this.blocks?.findLast(({ startS }) => startS <= nowS) ?? this.blocks?.at(0);
    return block
      ? block.atUs + 1e6 * Math.max(0, Math.min(nowS - block.startS, block.node.buffer?.duration ?? 0))
      : null;
  }

  get isPlaying(): boolean {
    return this.blocks !== null;
  }

  /** Resolves when the song ends or is stopped. */
  async play(fromUs: number): Promise<void> {
    this.stop();
    const audio = this.wake();
    const blocks: Block[] = [];
    this.blocks = blocks;
    const waitUntil = async (timeS: number): Promise<void> => {
      while (this.blocks === blocks && audio.currentTime < timeS)
        await new Promise((resolve) => setTimeout(resolve, 15));
    };
    try {
      // Counted in samples, so that blocks join exactly.
      let atUs = fromUs;
      let nextSample = 0;
      let started = "";
      while (this.blocks === blocks) {
        const playing = this.wanted();
        if (atUs >= playing.endUs) {
          if (playing.loopUs === null || playing.loopUs >= playing.endUs) break;
          atUs = playing.loopUs;
          started = "";
        }
        const key = JSON.stringify([playing.song, playing.mix, playing.endUs]);
        const starting =
          key !== started &&
          this.thread.ask("startSound", playing.song, Math.round(atUs), playing.endUs, playing.mix);
        started = key;
        const [samples] = await Promise.all([this.thread.ask("nextSound"), starting]);
        if (this.blocks !== blocks) break;
        if (!samples) {
          atUs = Infinity;
          continue;
        }
        if (nextSample <= audio.currentTime * SAMPLE_RATE_HZ)
          nextSample = Math.ceil((audio.currentTime + LEAD_S) * SAMPLE_RATE_HZ);
        const startS = nextSample / SAMPLE_RATE_HZ;
        blocks.push({ node: sound(audio, samples, startS), startS, atUs });
        while (blocks.length > 1 && blocks[1].startS <= audio.currentTime) blocks.shift();
        nextSample += samples.length;
        atUs += (samples.length * 1e6) / SAMPLE_RATE_HZ;
        // A browser wakes a hidden page only once a second.
        await waitUntil(nextSample / SAMPLE_RATE_HZ - (document.hidden ? 2 : AHEAD_S));
      }
      await waitUntil(nextSample / SAMPLE_RATE_HZ);
    } finally {
      if (this.blocks === blocks) this.stop();
    }
  }

  stop(): void {
    for (const { node } of this.blocks ?? []) node.stop();
    this.blocks = null;
  }

  /** It sounds over the song, and cuts off the note before. */
  async playNote(pitch: Pitch, instrument: string = "plain"): Promise<void> {
    const { song, mix } = this.wanted();
    await this.playOver(this.thread.ask("noteSound", song, pitch, instrument, mix));
  }

  /** A short song that is not the one in the editor. */
  async playWhole(song: SongText): Promise<void> {
    this.stop();
    await this.playOver(this.thread.ask("wholeSound", song, this.wanted().mix));
  }

  private async playOver(coming: Promise<Float32Array<ArrayBuffer>>): Promise<void> {
    const audio = this.wake();
    const samples = await coming;
    this.note?.stop();
    this.note = sound(audio, samples, 0);
  }

  private wake(): AudioContext {
    this.audio ??= new AudioContext({ sampleRate: SAMPLE_RATE_HZ });
    void this.audio.resume();
    return this.audio;
  }
}

function sound(
  audio: AudioContext,
  samples: Float32Array<ArrayBuffer>,
  startS: number,
): AudioBufferSourceNode {
  const buffer = audio.createBuffer(1, samples.length, SAMPLE_RATE_HZ);
  buffer.copyToChannel(samples, 0);
  const node = new AudioBufferSourceNode(audio, { buffer });
  node.connect(audio.destination);
  node.start(startS);
  return node;
}
