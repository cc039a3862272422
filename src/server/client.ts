/** Asks another trkc server. No redirect is followed, so the token goes to the one address that was named. */
import { once } from "node:events";
import { type IncomingMessage, request as httpRequest } from "node:http";
import { request as httpsRequest } from "node:https";
import { attempt } from "../base/attempt.js";
import type { Diagnostic } from "../base/diagnostic.js";
import { OptionError } from "../base/options/option-error.js";
import { DeviceError } from "../playback/devices/device.js";

export interface Answer {
  readonly status: number;
  readonly json: {
    readonly error?: string;
    readonly hint?: string | null;
    readonly id?: number;
    readonly state?: string;
    readonly outcome?: string | null;
    readonly reason?: string;
    readonly replaced?: boolean;
    readonly warnings?: readonly Diagnostic[];
  };
}

export const USUAL_SERVER = "http://127.0.0.1:8462";
/** A Pi Zero may take this long to compile. */
const PATIENCE_MS = 60_000;
const MOST_ANSWER_BYTES = 2 ** 20;

export class ServerClient {
  readonly address: string;

  constructor(
    address: string,
    private readonly token: string | undefined,
  ) {
    const hasScheme = address.includes("://");
    const url = attempt(() => new URL(hasScheme ? address : `http://${address}`));
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
      throw new OptionError("the server must be named as in http://raspberrypi.local:8462");
    if (!hasScheme && !/:\d+(\/|$)/.test(address)) url.port = new URL(USUAL_SERVER).port;
    if (token && /[^ -~]/.test(token))
      throw new OptionError("TRKC_TOKEN has a character that cannot be sent");
    this.address = url.origin + url.pathname.replace(/\/$/, "");
  }

  /** `route` is a method and a path, as in "POST /play?volume=50". */
  async ask(route: string, body?: Uint8Array): Promise<Answer> {
    const [method, path] = route.split(" ");
    const headers = this.token ? { Authorization: `Bearer ${this.token}` } : {};
    const send = this.address.startsWith("https:") ? httpsRequest : httpRequest;
    const request = send(this.address + path, { method, headers, signal: AbortSignal.timeout(PATIENCE_MS) });
    try {
      request.end(body);
      const [response] = (await once(request, "response")) as [IncomingMessage];
      request.on("error", () => undefined);
      return await this.read(response);
    } catch (error) {
      if (error instanceof DeviceError) throw error;
      const { code, name } = error as NodeJS.ErrnoException;
      const cause = name === "AbortError" ? "it does not answer" : code;
      const hint = 'start "trkc serve" there, and check --server or TRKC_URL';
      throw new DeviceError("unreachable", `cannot reach ${this.address}: ${cause}`, hint);
    } finally {
      request.destroy();
    }
  }

  private async read(response: IncomingMessage): Promise<Answer> {
    const { statusCode: status = 0 } = response;
    if (status >= 300 && status < 400)
      throw new DeviceError(
        "refused",
        `${this.address} points to another address`,
        "if that is right, name it instead",
      );
    let bytes = Buffer.alloc(0);
    for await (const chunk of response) {
      bytes = Buffer.concat([bytes, chunk as Buffer]);
      if (bytes.length > MOST_ANSWER_BYTES) break;
    }
    const json = attempt(() => JSON.parse(String(bytes)) as Answer["json"] | null);
    if (!json || typeof json !== "object")
      throw new DeviceError("refused", `${this.address} is not a trkc server`);
    return { status, json };
  }
}
