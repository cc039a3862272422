/** The buzzer as a Home Assistant siren, its buttons as doorbells, and the queue behind two MQTT topics. */
import { hostname } from "node:os";
import type { MqttClient } from "mqtt";
import { version } from "../../package.json";
import { printableJson } from "../base/text.js";
import { within } from "../playback/devices/clock.js";
import { OptionError } from "../base/options/option-error.js";
import { choiceRule, numberRule } from "../base/options/rules.js";
import { type Broker, connectTo } from "./broker.js";
import type { Button, Buttons } from "./buttons.js";
import type { SongFolder } from "./folder.js";
import { failure } from "./http.js";
import { jsonObject, MOST_BODY_BYTES, postedRequest } from "./play-request.js";
import type { Spooler } from "./spooler.js";

interface SirenParts {
  readonly spooler: Spooler;
  readonly folder: SongFolder;
  readonly buttons?: Buttons;
  warn(message: string, hint?: string | null): void;
  onBug(error: unknown): void;
}

const BIRTH_TOPIC = "homeassistant/status";
const RETAINED = { qos: 1, retain: true } as const;
/** Home Assistant requires this type of a doorbell. */
const RING = "ring";
const DEFAULT_TONE = "alarm";
/** A siren interrupts ordinary songs. */
const SIREN_PRIORITY = 1;
/** A longer duration is timed by the CPU, since written out it could pass a song's limits. */
const LONGEST_WRITTEN_OUT_SECONDS = 60;
/** What Python's `int` takes, such as "007". Home Assistant makes a number of it, and then finds no such tone. */
const WHOLE_NUMBER = /^\s*[+-]?\p{Nd}+(_\p{Nd}+)*\s*$/u;
const FOLDER_POLL_MS = 2000;
const MOST_UNSENT = 1000;
const GOODBYE_US = 1e6;

/** A name that Home Assistant could not send keeps its extension. */
function tonesOf(folder: SongFolder): string[] {
  return folder.names().map((name) => (WHOLE_NUMBER.test(name) ? folder.fileNameOf(name) : name));
}

export class Siren {
  private tones = "";
  /** Outcomes from while the broker was away. */
  private readonly unsent: string[] = [];
  private readonly poll: NodeJS.Timeout;

  static async open(broker: Broker, parts: SirenParts): Promise<Siren> {
    const will = { topic: `trkc/${broker.id}/availability`, payload: Buffer.from("offline"), ...RETAINED };
    return new Siren(await connectTo(broker, will, parts.warn), broker.id, parts);
  }

  private constructor(
    private readonly client: MqttClient,
    private readonly id: string,
    private readonly parts: SirenParts,
  ) {
    const { spooler, folder } = parts;
    client.on("connect", () => this.onConnect());
    client.on("message", (topic, payload, { retain }) => {
      this.onMessage(topic, payload, retain).catch((error: unknown) => this.refuse(topic, error));
    });
    spooler.on("sounding", () => this.publishState());
    spooler.on("outcome", (finished: object) => this.publishOutcome(finished));
    folder.on("stored", () => this.announce());
    // One that the broker misses is not sent later, when it would call someone to an empty door.
    parts.buttons?.on("press", ({ pin, song }: Button) =>
      this.publish(this.topic(`button/${pin}`), JSON.stringify({ event_type: RING, song }), false),
    );
    let changedMs = folder.changedMs();
    this.poll = setInterval(() => {
      const before = changedMs;
      changedMs = folder.changedMs();
      if (changedMs !== before && String(tonesOf(folder)) !== this.tones) this.announce();
    }, FOLDER_POLL_MS);
  }

  async close(): Promise<void> {
    const { client } = this;
    clearInterval(this.poll);
    const goodbye = async (): Promise<void> => {
      await this.parts.spooler.close();
      if (!client.connected) return;
      await client.publishAsync(this.topic("availability"), "offline", RETAINED);
      await client.endAsync();
    };
    await within(
      GOODBYE_US,
      goodbye().catch(() => undefined),
    );
    client.end(true);
  }

  private topic(name: string): string {
    return `trkc/${this.id}/${name}`;
  }

  private buttonConfigTopic(pin: number): string {
    return `homeassistant/event/${this.id}/button_${pin}/config`;
  }

  private onConnect(): void {
    const topics = [this.topic("set"), this.topic("play"), BIRTH_TOPIC];
    // "rap" keeps the retain flag on a message that is passed straight on.
    this.client.subscribe(topics, { qos: 1, rap: true }, (error) => {
      if (error) this.parts.warn(`the MQTT broker will not pass on commands: ${error.message}`);
      else this.announce();
    });
    for (const text of this.unsent.splice(0)) this.publish(this.topic("outcome"), text, false);
  }

  private announce(): void {
    const { id } = this;
    const tones = tonesOf(this.parts.folder);
    this.tones = String(tones);
    const config = {
      name: null,
      unique_id: id,
      command_topic: this.topic("set"),
      state_topic: this.topic("state"),
      availability_topic: this.topic("availability"),
      available_tones: tones,
      qos: 1,
      device: { identifiers: [id], name: `Buzzer on ${hostname()}`, model: "trkc", sw_version: version },
    };
    this.publish(`homeassistant/siren/${id}/config`, JSON.stringify(config), true);
    const buttons = this.parts.buttons?.all ?? [];
    for (const { pin } of buttons) {
      const { availability_topic, device } = config;
      const event = {
        name: buttons.length > 1 ? `Doorbell ${pin}` : "Doorbell",
        unique_id: `${id}_button_${pin}`,
        state_topic: this.topic(`button/${pin}`),
        device_class: "doorbell",
        event_types: [RING],
      };
      this.publish(
        this.buttonConfigTopic(pin),
        JSON.stringify({ ...event, availability_topic, qos: 1, device }),
        true,
      );
    }
    this.publishState();
    this.publish(this.topic("availability"), "online", true);
  }

  private publishState(): void {
    this.publish(this.topic("state"), this.parts.spooler.isSounding ? "ON" : "OFF", true);
  }

  private publishOutcome(outcome: object): void {
    const text = printableJson(outcome);
    if (this.client.connected) this.publish(this.topic("outcome"), text, false);
    else if (this.unsent.push(text) > MOST_UNSENT) this.unsent.shift();
  }

  /** What is missed while the broker is away is announced when it is back. */
  private publish(topic: string, text: string, retain: boolean): void {
    if (this.client.connected) this.client.publish(topic, text, { qos: 1, retain }, () => undefined);
  }

  private async onMessage(topic: string, payload: Buffer, isRetained: boolean): Promise<void> {
    if (topic === BIRTH_TOPIC) return String(payload) === "online" ? this.announce() : undefined;
    // An empty message is how a retained one is cleared.
    if (payload.length === 0) return;
    if (isRetained)
      throw new OptionError("it is retained, and would ring again at every start", "send it without retain");
    if (payload.length > MOST_BODY_BYTES)
      throw new OptionError(`it is over ${MOST_BODY_BYTES / 2 ** 20} MiB`);
    return topic === this.topic("set") ? this.command(payload) : this.play(payload);
  }

  private async command(payload: Buffer): Promise<void> {
    const { spooler } = this.parts;
    const {
      state,
      tone,
      duration,
      volume_level: level,
      priority,
      expires,
    } = jsonObject(payload) ?? { state: String(payload) };
    if (choiceRule(["ON", "OFF"])(state, "state") === "OFF") {
      await spooler.stopEverything();
      return;
    }
    const lengthUs = Number(duration) > LONGEST_WRITTEN_OUT_SECONDS ? 1e6 * Number(duration) : undefined;
    const parameters = {
      priority: priority ?? SIREN_PRIORITY,
      expires,
      volume: (level ?? null) === null ? undefined : 100 * numberRule(0, 1)(level, "volume_level"),
      loop: Boolean(duration) || undefined,
      for: (lengthUs === undefined && duration) || undefined,
    };
    const name = typeof tone === "string" || typeof tone === "number" ? String(tone) : DEFAULT_TONE;
    await spooler.submit({ song: { name }, parameters, lengthUs }, { group: "siren" });
  }

  /** A message has no address, so a song's name may be the whole of it. */
  private async play(payload: Buffer): Promise<void> {
    const name = String(payload).trim();
    const isName = this.parts.folder.names().includes(name);
    await this.parts.spooler.submit(
      isName ? { song: { name }, parameters: {} } : postedRequest(payload, jsonObject(payload), {}),
    );
  }

  private refuse(topic: string, error: unknown): void {
    const { error: reason, hint = null } = failure(error, this.parts.onBug).json;
    this.parts.warn(`a message on ${topic} is refused: ${reason}`, hint);
    this.publishOutcome({ id: null, outcome: "failed", reason, hint });
  }
}
