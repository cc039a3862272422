/** Takes requests from HTTP and MQTT to the queue, as a print spooler does. Each that it accepts gets one outcome. */
import { EventEmitter } from "node:events";
import { childOf } from "../base/abort.js";
import { type Diagnostic, SongError } from "../base/diagnostic.js";
import { quote } from "../base/text.js";
import { SOUNDS } from "../compiler/sounds.js";
import { pollUntil, systemClock, TOO_LATE, within } from "../playback/devices/clock.js";
import { type Device, DeviceError, type DeviceName } from "../playback/devices/device.js";
import { thisMachine } from "../playback/devices/machine.js";
import { OptionError } from "../base/options/option-error.js";
import type { Options } from "../base/options/options.js";
import { heldNoteRule } from "../base/options/rules.js";
import { type Queued, SongQueue, type SongRequest } from "../playback/player/queue.js";
import { type WiredSong, wireSong } from "../playback/player/wire.js";
import { openPlayable } from "../compiler/schedule/playable.js";
import { endlessTone } from "../compiler/timeline/tone.js";
import { displacedBy, queueFull } from "./admission.js";
import { Compiler, type Urgency } from "./compiler.js";
import type { SongFolder } from "./folder.js";
import type { Compiled } from "./compile-messages.js";
import { HttpError } from "./http.js";
import { checkParameters, type Parameters, type PlayRequest } from "./play-request.js";
import type { QuietHours } from "./quiet-hours.js";
import type { Finished, SavedQueue, Unfinished } from "./saved-queue.js";

export interface SpoolerParts {
  readonly folder?: SongFolder;
  readonly saved?: SavedQueue;
  readonly quiet?: QuietHours;
  /** No song may drive these. */
  readonly buttonPins?: readonly number[];
  open(): Promise<Device>;
  warn(message: string): void;
  log(message: string, hint: string | null): void;
}

export interface Accepted {
  readonly id: number;
  readonly warnings: readonly Diagnostic[];
  /** Null if the server stops first, and the song is kept for its next start. */
  readonly ended: Promise<{ finished: Finished; error?: unknown } | null>;
}

export interface Submission {
  /** Stops the song. */
  readonly signal?: AbortSignal;
  /** Once accepted, it ends the songs of the same group that were asked for before it. */
  readonly group?: string;
}

interface Health {
  readonly ok: boolean;
  readonly name: DeviceName | null;
  readonly error: string | null;
  readonly hint: string | null;
  readonly heldBy: "another program" | null;
}

/** A request from its arrival to its end. It has an id once it is accepted. */
interface Job {
  id?: number;
  /** Counts up, in the order in which the requests came. */
  readonly arrival: number;
  readonly priority: number;
  readonly group?: string;
  readonly request: PlayRequest;
  byteCount: number;
  /** Gives up its compile. */
  readonly compiling: AbortController;
  /** Ends it in the queue, or as soon as it gets there. */
  readonly stopping: AbortController;
}

const MOST_OUTCOMES = 1000;
const STOP_REPLY_US = 2.8e6;
/** After a power cut, the daemon may start well after the server. */
const BOOT_PATIENCE_US = 120e6;
const BOOT_POLL_US = 250_000;

/** It emits "sounding" when `isSounding` changes, and "outcome" with a `Finished`. */
export class Spooler extends EventEmitter {
  readonly folder: SongFolder | undefined;
  isSounding = false;
  private readonly queue: SongQueue;
  private readonly uploadCompiler = new Compiler();
  /** Oldest first. */
  private readonly jobs = new Set<Job>();
  private readonly endings = new Map<number, Accepted["ended"]>();
  private lastId = 0;
  private arrivals = 0;
  /** What had arrived when everything was last stopped. */
  private stoppedArrivals = 0;
  private closing: Promise<void> | null = null;

  constructor(
    private readonly options: Options,
    private readonly parts: SpoolerParts,
  ) {
    super();
    this.folder = parts.folder;
    this.queue = new SongQueue(options, parts.open, (isSounding) => {
      if (isSounding === this.isSounding) return;
      this.isSounding = isSounding;
      this.emit("sounding");
    });
  }

  /** Queues what was saved, and compiles the built-in sounds so that none has to wait. */
  async start(): Promise<void> {
    const { entries, ids } = this.parts.saved?.load() ?? { entries: [], ids: [] };
    this.lastId = ids.at(-1) ?? 0;
    for (const id of ids)
      if (id <= this.lastId - MOST_OUTCOMES && !entries.some((entry) => entry.id === id))
        this.parts.saved?.forget(id);
    for (const entry of entries)
      if ("outcome" in entry) this.endings.set(entry.id, Promise.resolve({ finished: entry }));
    const unfinished = entries.filter((entry) => "song" in entry).sort((a, b) => b.priority - a.priority);
    for (const entry of unfinished) this.restore(entry);
    const names = this.folder ? [...SOUNDS.keys()].filter((name) => this.folder?.isBuiltIn(name)) : [];
    for (const name of names) await this.prepare(name);
  }

  /** Compiles a song of the folder before it is asked for. */
  async prepare(name: string): Promise<void> {
    const urgency = { priority: -Infinity, signal: new AbortController().signal };
    await this.compile({ song: { name }, parameters: {} }, urgency);
  }

  /** Only if this server could play it. */
  async toTrack(
    input: Uint8Array,
    parameters: Parameters,
  ): Promise<{ track: string; warnings: readonly Diagnostic[] }> {
    const urgency = { priority: 0, signal: new AbortController().signal };
    const compiled = await this.uploadCompiler.compile(
      { input, options: this.optionsFor(parameters), asTrack: true },
      urgency,
    );
    this.wire(compiled);
    return { track: compiled.track as string, warnings: compiled.warnings };
  }

  device(): Promise<Device> {
    return this.queue.device();
  }

  /** Whether the song of that name is waiting or playing. */
  isQueued(name: string): boolean {
    return [...this.jobs].some(({ request: { song } }) => "name" in song && song.name === name);
  }

  /** Resolves once the song is in the queue, and safe on disk. Its place is taken now, even if it is still being read. */
  async submit(
    arriving: PlayRequest | Promise<PlayRequest>,
    { signal, group }: Submission = {},
  ): Promise<Accepted> {
    const arrival = ++this.arrivals;
    const askedMs = Date.now();
    const askedUs = systemClock.nowUs();
    const request = await arriving;
    const { priority = 0, expires } = checkParameters(request.parameters);
    // Songs in the queue give way only to one that has compiled.
    for (const other of displacedBy(priority, [...this.jobs]))
      if (other.id === undefined) this.refuse(other, queueFull());
    const stopping = signal ? childOf(signal) : new AbortController();
    const job: Job = {
      arrival,
      priority,
      group,
      request,
      byteCount: 0,
      compiling: new AbortController(),
      stopping,
    };
    if (arrival <= this.stoppedArrivals) stopping.abort();
    this.jobs.add(job);
    try {
      const compiled = await this.compile(request, { priority, signal: job.compiling.signal });
      const song = this.wire(compiled);
      const isSilenced = this.isSilenced(priority);
      if (!isSilenced) await this.queue.device();
      job.compiling.signal.throwIfAborted();
      if (!stopping.signal.aborted && !isSilenced) this.makeWayFor(job);
      job.byteCount = compiled.byteCount;
      const title = song.timeline.title ?? ("name" in request.song ? request.song.name : null);
      const queued = { id: ++this.lastId, title, priority };
      const patienceUs = expires && askedUs + expires.lengthUs - systemClock.nowUs();
      const saving = this.save(queued, request, askedMs);
      // It plays at once, however slow the disk.
      const ended = this.enqueue(job, {
        ...queued,
        patienceUs,
        lengthUs: request.lengthUs,
        prepare: () => song,
      });
      return { id: queued.id, warnings: [...compiled.warnings, ...(await saving)], ended };
    } catch (error) {
      this.jobs.delete(job);
      throw (error instanceof SongError && request.mistake) || error;
    }
  }

  status(): ReturnType<SongQueue["status"]> {
    return this.queue.status();
  }

  /** Null for an id that is unknown, or too old. */
  async statusOf(id: number): Promise<object | null> {
    const { playing, waiting } = this.queue.status();
    const queued = [playing, ...waiting].find((each) => each?.id === id);
    if (queued) return { ...queued, state: queued === playing ? "playing" : "waiting", outcome: null };
    const ending = await this.endings.get(id);
    return ending ? { ...ending.finished, state: "ended" } : null;
  }

  async health(): Promise<Health> {
    try {
      const { name } = await this.queue.device();
      const heldBy = (await this.queue.isHeldByAnother()) ? "another program" : null;
      return { ok: true, name, error: null, hint: null, heldBy };
    } catch (error) {
      if (error instanceof DeviceError)
        return { ok: false, name: null, error: error.message, hint: error.hint, heldBy: null };
      throw error;
    }
  }

  /** False if no such song is playing or waiting. */
  async stop(id: number): Promise<boolean> {
    if ((await this.queue.stop(id)) === 0) return false;
    await this.endings.get(id);
    return true;
  }

  /** The queue is emptied even if the device cannot be reached, so that is reported and not thrown. */
  async stopEverything(): Promise<{ stopped: number; silencedOther?: true; deviceError?: string }> {
    const jobs = [...this.jobs];
    this.stoppedArrivals = this.arrivals;
    const { stopped, silenced } = this.queue.stopEverything();
    for (const { stopping } of jobs) stopping.abort();
    const report = silenced.then(
      (wasPlaying) => (wasPlaying ? { silencedOther: true as const } : {}),
      (error: Error) => ({ deviceError: error.message }),
    );
    const saving = Promise.all(jobs.map(({ id = 0 }) => this.endings.get(id)));
    const [result] = await Promise.all([within(STOP_REPLY_US, report), within(STOP_REPLY_US, saving)]);
    // A full queue can take a slow card longer than that, and a crash must not bring its songs back.
    await this.parts.saved?.settled();
    const more = result === TOO_LATE ? { deviceError: "the device does not answer" } : result;
    return { stopped: await stopped, ...more };
  }

  close(): Promise<void> {
    for (const job of this.jobs) job.compiling.abort(new HttpError(503, "the server is stopping"));
    this.uploadCompiler.close();
    this.folder?.compiler.close();
    this.closing ??= this.queue.close().then(async () => {
      await Promise.all(this.endings.values());
    });
    return this.closing;
  }

  private makeWayFor({ arrival, priority, group }: Job): void {
    const accepted = [...this.jobs].filter(({ id }) => id !== undefined);
    for (const other of displacedBy(priority, accepted)) {
      this.jobs.delete(other);
      void this.queue.stop(other.id, "displaced");
    }
    if (group === undefined) return;
    for (const other of this.jobs)
      if (other.group === group && other.arrival < arrival) other.stopping.abort();
  }

  private refuse(job: Job, error: Error): void {
    this.jobs.delete(job);
    job.compiling.abort(error);
  }

  private wire({ song }: Compiled): WiredSong {
    const wired = wireSong(song, this.options, thisMachine);
    const button = wired.pins.find((pin) => this.parts.buttonPins?.includes(pin));
    if (button !== undefined)
      throw new OptionError(`GPIO ${button} is a button, and cannot be a voice of the song`);
    return wired;
  }

  private isSilenced(priority: number): boolean {
    const { quiet } = this.parts;
    return quiet !== undefined && !quiet.volume && quiet.hushes(priority);
  }

  /** Quiet hours may have begun while it waited. */
  private async whenItsTurnComes(job: Job, { prepare }: SongRequest): Promise<WiredSong> {
    const { priority, request, compiling } = job;
    const { quiet } = this.parts;
    const song = await prepare();
    if (this.isSilenced(priority)) void this.queue.stop(job.id, "quiet");
    if (!quiet?.volume || !quiet.hushes(priority)) return song;
    const volume = Math.min(quiet.volume, this.optionsFor(request.parameters).volume ?? 100);
    const softer = { ...request, parameters: { ...request.parameters, volume } };
    return this.wire(await this.compile(softer, { priority, signal: compiling.signal }));
  }

  private optionsFor(parameters: Parameters): Options {
    const { pins, volume, active } = this.options;
    // These are left out, so that a remembered song serves every priority.
    const ofTheQueue = { priority: undefined, expires: undefined, wait: undefined };
    return { pins, volume, active, ...checkParameters(parameters), ...ofTheQueue };
  }

  private async compile({ song, parameters }: PlayRequest, urgency: Urgency): Promise<Compiled> {
    const options = this.optionsFor(parameters);
    if ("input" in song) return this.uploadCompiler.compile({ input: song.input, options }, urgency);
    if ("note" in song) {
      const tone = openPlayable(endlessTone(heldNoteRule(song.note)), { ...options, loop: Infinity });
      return { song: tone, byteCount: 0, warnings: [] };
    }
    if (!this.folder) throw new HttpError(404, "only trkc serve has songs by name");
    return this.folder.song(song.name, options, urgency);
  }

  /** A held note belongs to its connection, and so is never saved. */
  private async save(
    queued: Queued,
    { song, parameters, lengthUs }: PlayRequest,
    askedMs: number,
  ): Promise<Diagnostic[]> {
    const { saved } = this.parts;
    if (!saved) return [];
    const message = await saved.save(
      "note" in song
        ? { ...queued, outcome: "stopped" }
        : {
            ...queued,
            song: "name" in song ? song : { base64: Buffer.from(song.input).toString("base64") },
            parameters,
            lengthUs,
            askedMs,
          },
    );
    const hint = "the song plays, but would be lost in a restart";
    return message === null
      ? []
      : [{ code: "unwritable-file", severity: "warning", message, span: null, hint }];
  }

  private restore({ id, title, priority, song, parameters, lengthUs, askedMs }: Unfinished): void {
    const request = {
      song: "name" in song ? song : { input: Buffer.from(song.base64, "base64") },
      parameters,
    };
    const job: Job = {
      request,
      arrival: ++this.arrivals,
      priority,
      byteCount: 0,
      compiling: new AbortController(),
      stopping: new AbortController(),
    };
    this.jobs.add(job);
    const ready = this.compile(request, { priority, signal: job.compiling.signal }).then(async (compiled) => {
      job.byteCount = compiled.byteCount;
      await this.waitForDevice(job.compiling.signal);
      return this.wire(compiled);
    });
    // Its failure is reported when its turn comes.
    ready.catch(() => undefined);
    const { expires } = checkParameters(parameters);
    // A Pi has no clock of its own. If it has gone back, there is no knowing how late the song is.
    const ageUs = Date.now() < askedMs ? Infinity : 1000 * (Date.now() - askedMs);
    const patienceUs = expires && expires.lengthUs - ageUs;
    void this.enqueue(job, { id, title, priority, patienceUs, lengthUs, prepare: () => ready });
  }

  private async waitForDevice(signal: AbortSignal): Promise<void> {
    const isThere = (): Promise<boolean> => this.queue.device().then(Boolean, () => false);
    await pollUntil(isThere, { patienceUs: BOOT_PATIENCE_US, everyUs: BOOT_POLL_US, signal });
  }

  private enqueue(job: Job, request: SongRequest & Queued): Accepted["ended"] {
    const queued = { id: request.id, title: request.title, priority: request.priority };
    const { warn } = this.parts;
    job.id = queued.id;
    // It is now the newest.
    this.jobs.delete(job);
    this.jobs.add(job);
    const { done } = this.queue.add({
      ...request,
      prepare: () => this.whenItsTurnComes(job, request),
      arrival: job.arrival,
      signal: job.stopping.signal,
      onWarning: warn,
      onNoSound: (reason) => warn(`there is no sound: ${reason}`),
      onUnderrun: () => warn("this computer or the network stalled, and left a gap in a song"),
    });
    if (this.isSilenced(job.priority)) void this.queue.stop(job.id, "quiet");
    const ended = done.then(
      ({ outcome }) => this.finish(job, { ...queued, outcome }),
      (error: Error) => this.finish(job, { ...queued, outcome: "failed", reason: error.message }, error),
    );
    this.endings.set(queued.id, ended);
    return ended;
  }

  /** An outcome is told only once it is saved, so that a crash cannot give the song a second one. */
  private async finish(
    job: Job,
    finished: Finished,
    error?: Error & { hint?: string | null },
  ): Accepted["ended"] {
    const { saved, log } = this.parts;
    const { id, title, outcome, reason } = finished;
    this.refuse(job, new Error("the song has ended"));
    if (saved && this.closing && outcome !== "played" && !job.stopping.signal.aborted) return null;
    await saved?.save(finished);
    const song = `song ${id}${title === null ? "" : `, ${quote(title)}`}`;
    if (outcome !== "played") log(`${song}: ${outcome}${reason ? `: ${reason}` : ""}`, error?.hint ?? null);
    this.emit("outcome", finished);
    this.forgetOldOutcomes();
    return { finished, error };
  }

  private forgetOldOutcomes(): void {
    const unfinished = [...this.jobs].map(({ id }) => id);
    for (const id of this.endings.keys()) {
      if (this.endings.size <= MOST_OUTCOMES + unfinished.length) return;
      if (unfinished.includes(id) || id > this.lastId - MOST_OUTCOMES) continue;
      this.endings.delete(id);
      this.parts.saved?.forget(id);
    }
  }
}
