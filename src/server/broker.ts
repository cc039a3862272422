/** The connection to an MQTT broker, which mends itself. */
import { createHash } from "node:crypto";
import { hostname } from "node:os";
import { unescape } from "node:querystring";
import type { IClientOptions, MqttClient } from "mqtt";
import type { Machine } from "../playback/devices/machine.js";
import { OptionError } from "../base/options/option-error.js";
import { MOST_BODY_BYTES } from "./play-request.js";

export interface Broker {
  /** With no password in it. */
  readonly address: string;
  /** This buzzer's name in topics. */
  readonly id: string;
  readonly options: IClientOptions;
}

const RETRY_MS = 2000;
/** How MQTT 3 and MQTT 5 refuse a version. */
const WRONG_VERSION = [1, 132];
const BAD_LOGIN = [4, 5, 134, 135];

/** No error quotes the text, which may hold a password. */
export function brokerOf(text: string, machine: Machine): Broker {
  const url = parsed(text.includes("://") ? text : `mqtt://${text}`);
  if (!url?.hostname || !/^mqtts?:$/.test(url.protocol))
    throw new OptionError("--mqtt must be mqtt://HOST[:PORT] or mqtts://HOST[:PORT]");
  if (url.password)
    throw new OptionError(
      "a password on the command line is shown to every user",
      "take it out of --mqtt, and set TRKC_MQTT_PASSWORD",
    );
  const { TRKC_MQTT_USERNAME, TRKC_MQTT_PASSWORD, TRKC_MQTT_ID } = machine.env;
  const id = TRKC_MQTT_ID || idOf(machine);
  if (!/^[\w-]+$/.test(id)) throw new OptionError("TRKC_MQTT_ID must be letters, digits, _ and -");
  const isSecure = url.protocol === "mqtts:";
  const options: IClientOptions = {
    protocol: isSecure ? "mqtts" : "mqtt",
    host: url.hostname.replace(/^\[(.*)\]$/, "$1"),
    port: Number(url.port || (isSecure ? 8883 : 1883)),
    username: unescape(url.username) || TRKC_MQTT_USERNAME || undefined,
    password: TRKC_MQTT_PASSWORD || undefined,
  };
  if (options.password && !options.username)
    throw new OptionError(
      "the MQTT password needs a user",
      "write mqtt://USER@HOST, or set TRKC_MQTT_USERNAME",
    );
  return { address: `${url.protocol}//${url.host}`, id, options };
}

function parsed(text: string): URL | null {
  try {
    return new URL(text);
  } catch {
    return null;
  }
}

/** Pis that were flashed from one card's image share a machine id, but not a serial number. */
function idOf({ read }: Machine): string {
  const identity = read("/proc/device-tree/serial-number") || read("/etc/machine-id") || hostname();
  return `trkc_${createHash("sha256").update(`trkc ${identity}`).digest("hex").slice(0, 12)}`;
}

export async function connectTo(
  { address, id, options }: Broker,
  will: IClientOptions["will"],
  warn: (message: string, hint?: string) => void,
): Promise<MqttClient> {
  const { connect } = await import("mqtt");
  const client = connect({
    ...options,
    will,
    clientId: id,
    // Only MQTT 5 tells a message that is retained as it is sent, and lets the broker hold back a huge one.
    protocolVersion: 5,
    properties: { maximumPacketSize: 8 * MOST_BODY_BYTES },
    keepalive: 30,
    connectTimeout: 10_000,
    reconnectPeriod: RETRY_MS,
    reconnectOnConnackError: true,
    resubscribe: false,
    queueQoSZero: false,
  });
  let lastProblem = "";
  client.on("connect", () => {
    lastProblem = "";
  });
  client.on("error", ({ message, code }: Error & { code?: number | string }) => {
    if (WRONG_VERSION.includes(Number(code)) && client.options.protocolVersion === 5) {
      client.options.protocolVersion = 4;
      return;
    }
    const problem = `cannot reach the MQTT broker at ${address}: ${message || code}`;
    const hint = BAD_LOGIN.includes(Number(code))
      ? "check the user, and TRKC_MQTT_PASSWORD"
      : "HTTP still works, and trkc keeps trying";
    if (problem !== lastProblem) warn(problem, hint);
    lastProblem = problem;
  });
  return client;
}
