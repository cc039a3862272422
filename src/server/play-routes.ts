/** The queue behind HTTP. */
import { didYouMean } from "../common/suggest.js";
import { quote } from "../common/text.js";
import { TOO_LATE, within } from "../devices/clock.js";
import { type Device, DeviceError, type DeviceName } from "../devices/device.js";
import { thisMachine } from "../devices/machine.js";
import { checkOptions } from "../options/check.js";
import { OptionError } from "../options/option-error.js";
import type { Options } from "../options/options.js";
import { switchRule } from "../options/rules.js";
import { SongQueue } from "../player/queue.js";
import { wireSong } from "../player/wire.js";
import { type Compiled, Compiler } from "./compiler.js";
import { HttpError, type HttpRequest, type Reply, type Routes } from "./http.js";

export const MOST_BODY_BYTES = 2 ** 20;
const STOP_REPLY_US = 2.8e6;
const MOST_WAITING = 100;
const MOST_WAITING_BYTES = 64 * 2 ** 20;
const PARAMETERS = [
  "priority",
  "volume",
  "loop",
  "start",
  "for",
  "from",
  "transpose",
  "rate",
  "song",
  "voices",
] as const;

export class PlayRoutes {
  /** Uploads have a thread of their own, so that a heavy one cannot hold up the folder's songs. */
  readonly ownCompiler = new Compiler();
  private readonly uploadCompiler = new Compiler();
  private readonly queue: SongQueue;
  /** Songs that are being compiled, waiting or playing. */
  private taken = { songs: 0, bytes: 0 };

  constructor(
    private readonly options: Options,
    open: () => Promise<Device>,
    /** For what goes wrong after a request has been answered. */
    private readonly onTrouble: (trouble: unknown) => void,
  ) {
    this.queue = new SongQueue(options, open);
  }

  routes(): Routes {
    return {
      "POST /play": (request) =>
        this.play(request, async (options) =>
          this.uploadCompiler.compile({ input: await request.body(MOST_BODY_BYTES), options }),
        ),
      "POST /stop": () => this.stop(),
      "POST /stop/*": async ({ name }): Promise<Reply> => {
        const stopped = await this.queue.stop(/^\d+$/.test(name) ? Number(name) : 0);
        if (stopped === 0)
          throw new HttpError(404, `no song with the id ${quote(name)} is playing or waiting`);
        return { json: { stopped } };
      },
      "GET /status": async () => ({ json: { device: await this.health(), ...this.queue.status() } }),
    };
  }

  async play({ query, name }: HttpRequest, compile: (options: Options) => Promise<Compiled>): Promise<Reply> {
    const { wait, priority = 0, ...asked } = readQuery(query);
    const { taken, queue } = this;
    // One of them is playing.
    if (taken.songs > MOST_WAITING || taken.bytes > MOST_WAITING_BYTES)
      throw new HttpError(
        429,
        `the queue is full: it holds ${MOST_WAITING} songs`,
        "try again later, or POST /stop",
      );
    let bytes = 0;
    const leave = (): void => void ((taken.songs -= 1), (taken.bytes -= bytes));
    taken.songs++;
    try {
      const compiled = await compile({ pins: this.options.pins, volume: this.options.volume, ...asked });
      const song = wireSong(compiled.song, this.options, thisMachine);
      await queue.device();
      const { id, done } = queue.add({
        title: song.timeline.title ?? (name || null),
        priority,
        prepare: () => song,
        onWarning: this.onTrouble,
        onNoSound: (reason) => this.onTrouble(`there is no sound: ${reason}`),
        onUnderrun: () => this.onTrouble("this computer or the network stalled, and left a gap in a song"),
      });
      taken.bytes += bytes = compiled.byteCount;
      void done.catch(this.onTrouble).finally(leave);
      const { warnings } = compiled;
      if (wait) return done.then(({ stopped }) => ({ json: { id, stopped, warnings } }));
      return { status: 202, json: { id, warnings } };
    } catch (error) {
      leave();
      throw error;
    }
  }

  async health(): Promise<{
    ok: boolean;
    name: DeviceName | null;
    error: string | null;
    hint: string | null;
    heldBy: "another program" | null;
  }> {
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

  async close(): Promise<void> {
    await this.queue.close();
    this.ownCompiler.close();
    this.uploadCompiler.close();
  }

  /** The queue is emptied even if the device cannot be reached, so that is no failure of the request. */
  private async stop(): Promise<Reply> {
    const { stopped, silenced } = this.queue.stopEverything();
    const report = silenced.then(
      (wasPlaying) => (wasPlaying ? { silencedOther: true } : {}),
      (error: Error) => ({ deviceError: error.message }),
    );
    const result = await within(STOP_REPLY_US, report);
    const more = result === TOO_LATE ? { deviceError: "the device does not answer" } : result;
    return { json: { stopped: await stopped, ...more } };
  }
}

/** A query holds only text, so numbers and switches are read first. An empty value is a switch that is on. */
function readQuery(query: URLSearchParams): Pick<Options, (typeof PARAMETERS)[number]> & { wait: boolean } {
  const known = [...PARAMETERS, "wait"];
  const values: Record<string, unknown> = {};
  for (const [name, text] of query) {
    if (!known.includes(name))
      throw new OptionError(
        `unknown parameter ${quote(name)}`,
        didYouMean(name, known) ?? `there are ${known.join(", ")}`,
      );
    if (text === "" && name !== "loop" && name !== "wait") continue;
    if (/^(true|false|)$/i.test(text)) values[name] = !/^f/i.test(text);
    else values[name] = /^[+-]?(\d+\.?\d*|\.\d+)$/.test(text.trim()) ? Number(text) : text;
  }
  return { ...checkOptions(values, PARAMETERS), wait: switchRule(values.wait ?? false, "wait") };
}
