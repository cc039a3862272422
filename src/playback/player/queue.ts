/** A player that lives on: it holds a device, and plays what it is asked to in order of priority. */
import { unlessAborted } from "../../base/abort.js";
import { DEFAULT_PIN } from "../../base/pins.js";
import { systemClock } from "../devices/clock.js";
import { waitUntil } from "../devices/cues.js";
import { type Device, type DeviceName, isLost } from "../devices/device.js";
import { OptionError } from "../../base/options/option-error.js";
import type { DeviceOptions, SoundOptions } from "../../base/options/options.js";
import { playSong, type Watcher } from "./play.js";
import { stopAll } from "./turn.js";
import { resumed, type WiredSong } from "./wire.js";

/** How a song ended, unless it failed. */
export type Ending = "played" | "stopped" | "expired" | "displaced" | "quiet";

export interface SongRequest extends Partial<Watcher> {
  /** For a queue whose owner numbers the songs. */
  readonly id?: number;
  /** Of equal priorities, the lower plays first. It is the id unless given. */
  readonly arrival?: number;
  /** For an endless loop: it has been played once it has sounded for this long. */
  readonly lengthUs?: number;
  readonly title: string | null;
  readonly priority: number;
  /** If it has not begun within this time, it never does. */
  readonly patienceUs?: number;
  /** Called when its turn comes, and again if a more urgent song came meanwhile. */
  prepare(): Promise<WiredSong> | WiredSong;
}

export interface Queued {
  readonly id: number;
  readonly title: string | null;
  readonly priority: number;
}

export interface Ticket {
  readonly id: number;
  /** Settles once its pins are off. */
  readonly done: Promise<{ device: DeviceName; outcome: Ending }>;
}

interface QueueEntry extends Queued {
  readonly request: SongRequest;
  song?: WiredSong;
  playedUs: number;
  /** Set when it is ended early. */
  ending?: Ending;
  expiry?: NodeJS.Timeout;
  readonly arrival: number;
  /** Its turn has come, but another program has the device. */
  isBlocked?: boolean;
  readonly over: Promise<unknown>;
  settle(failure?: unknown): void;
}

/** A daemon that is restarted is back within this time, so songs that have not begun wait for it. */
const RETURN_PATIENCE_US = 3e6;
const RETURN_POLL_US = 100_000;

export class SongQueue {
  /** In the order in which they will play. */
  private readonly waiting: QueueEntry[] = [];
  private current: { readonly entry: QueueEntry; readonly turn: AbortController } | null = null;
  private opening: Promise<Device> | null = null;
  private deviceName: DeviceName = "sim";
  private lostSinceUs: number | null = null;
  private lastId = 0;
  private closed = false;
  private running = false;
  /** No song starts until the device has been silenced. */
  private silencing: Promise<unknown> | null = null;

  constructor(
    private readonly options: DeviceOptions & Pick<SoundOptions, "pins">,
    private readonly open: () => Promise<Device>,
    private readonly onSounding: (isSounding: boolean) => void = () => undefined,
  ) {}

  /** Opens the device, or reaches it again, if that is needed. */
  async device(): Promise<Device> {
    this.opening ??= this.open().catch((error: unknown) => {
      this.opening = null;
      throw error;
    });
    const device = await this.opening;
    this.deviceName = device.name;
    await device.reconnect?.();
    this.lostSinceUs = null;
    return device;
  }

  status(): { playing: Queued | null; waiting: Queued[] } {
    const shown = ({ id, title, priority }: Queued): Queued => ({ id, title, priority });
    return { playing: this.current && shown(this.current.entry), waiting: this.waiting.map(shown) };
  }

  add(request: SongRequest): Ticket {
    if (this.closed) throw new OptionError("the player is closed");
    const { title, priority, signal, patienceUs, id = this.lastId + 1, arrival = id } = request;
    this.lastId = id;
    const stop = (): void => void this.stop(id);
    let settle: QueueEntry["settle"] = () => undefined;
    const over = new Promise<unknown>((resolve) => {
      settle = resolve;
    });
    const entry: QueueEntry = { id, title, priority, arrival, request, playedUs: 0, over, settle };
    const done = over.then((failure) => {
      signal?.removeEventListener("abort", stop);
      clearTimeout(entry.expiry);
      if (failure) throw failure;
      return { device: this.deviceName, outcome: entry.ending ?? "played" };
    });
    this.enqueue(entry);
    signal?.addEventListener("abort", stop);
    if (signal?.aborted) stop();
    if (patienceUs !== undefined) {
      const expire = (): void => void this.stop(id, "expired");
      if (patienceUs > 0) entry.expiry = setTimeout(expire, patienceUs / 1000);
      else expire();
    }
    if (!this.running) void this.run();
    else if (this.current && !entry.ending && priority > this.current.entry.priority)
      this.current.turn.abort();
    return { id, done };
  }

  /** Stops one song, or all. Resolves with how many there were, once they are silent. */
  async stop(id?: number, ending: Ending = "stopped"): Promise<number> {
    const all = [...(this.current ? [this.current.entry] : []), ...this.waiting];
    const chosen = all.filter((entry) => id === undefined || entry.id === id);
    for (const entry of chosen) {
      entry.ending ??= ending;
      if (entry === this.current?.entry) this.current.turn.abort();
      else this.waiting.splice(this.waiting.indexOf(entry), 1)[0].settle();
    }
    return (await Promise.all(chosen.map(({ over }) => over))).length;
  }

  /** Stops our own songs, and then whatever else is playing. `silenced` is true if something was. */
  stopEverything(): { stopped: Promise<number>; silenced: Promise<boolean> } {
    const { pins = null, activeLow = false } = this.options;
    const stopped = this.stop();
    const silenced = Promise.all([stopped, this.silencing]).then(async () => {
      const { wasPlaying } = await stopAll(await this.device(), pins, activeLow);
      return wasPlaying;
    });
    const silencing: Promise<void> = Promise.allSettled([silenced]).then(() => {
      if (this.silencing === silencing) this.silencing = null;
    });
    this.silencing = silencing;
    return { stopped, silenced };
  }

  async isHeldByAnother(): Promise<boolean> {
    const { lastId } = this;
    if (this.current) return this.current.entry.isBlocked ?? false;
    const isSounding = await (await this.device()).isSounding(this.options.pins ?? [DEFAULT_PIN]);
    return isSounding && this.lastId === lastId;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.stop();
    await (await this.opening?.catch(() => null))?.close();
  }

  /** An interrupted song keeps its place. */
  private enqueue(entry: QueueEntry): void {
    this.waiting.push(entry);
    this.waiting.sort((a, b) => b.priority - a.priority || a.arrival - b.arrival);
  }

  private async run(): Promise<void> {
    this.running = true;
    for (;;) {
      while (this.silencing) await this.silencing;
      const entry = this.waiting.shift();
      if (!entry) break;
      this.current = { entry, turn: new AbortController() };
      try {
        if ((await this.play(entry, this.current.turn.signal)) || entry.ending) entry.settle();
        else this.enqueue(entry);
      } catch (error) {
        entry.settle(error);
      }
      this.current.turn.abort();
      this.current = null;
      this.onSounding(false);
    }
    this.running = false;
  }

  private async endInTime({ id, request, playedUs }: QueueEntry, signal: AbortSignal): Promise<void> {
    if (request.lengthUs === undefined) return;
    const originUs = systemClock.nowUs() - playedUs;
    await waitUntil(request.lengthUs, { clock: systemClock, signal, originUs: () => originUs });
    if (!signal.aborted) await this.stop(id, "played");
  }

  /** True if it has played to its end. */
  private async play(entry: QueueEntry, signal: AbortSignal): Promise<boolean> {
    const { request } = entry;
    const song = entry.song ?? (await unlessAborted(request.prepare(), signal));
    if (!song) return false;
    entry.song = resumed(song, entry.playedUs);
    let began = false;
    const onSync = (): void => {
      if (!began) void this.endInTime(entry, signal);
      began = true;
      entry.isBlocked = false;
      clearTimeout(entry.expiry);
      this.onSounding(true);
    };
    const onBusy = (): void => {
      entry.isBlocked = true;
    };
    const options = { wait: { lengthUs: Infinity }, ...this.options };
    for (let tries = 0; !signal.aborted; tries++) {
      try {
        const playedUs = await playSong(entry.song, await this.device(), options, {
          ...request,
          signal,
          onSync,
          onBusy,
        });
        entry.playedUs = playedUs ?? entry.playedUs;
        return playedUs === null;
      } catch (error) {
        if (began || !isLost(error)) throw error;
        this.lostSinceUs ??= systemClock.nowUs();
        const lostUs = systemClock.nowUs() - this.lostSinceUs;
        if (Math.max(lostUs, tries * RETURN_POLL_US) > RETURN_PATIENCE_US) throw error;
        await systemClock.sleep(RETURN_POLL_US, signal);
      }
    }
    return false;
  }
}
