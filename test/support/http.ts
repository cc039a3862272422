import { once } from "node:events";
import { request } from "node:http";
import { type Launch, trkc } from "./cli.js";

/** Starts `trkc serve` or `trkc studio` on a free port. `ask` sends the path and the headers exactly as given. */
export async function startServer(args: string[], options: Launch = {}) {
  const server = trkc(args.includes("--listen") ? args : [...args, "--listen", "127.0.0.1:0"], options);
  const url = String((await once(server.child.stdout, "data"))[0]).trim();
  const ask = (line: string, body?: string | Uint8Array, headers = {}) =>
    new Promise((resolve, reject) => {
      const [method, path] = line.split(" ");
      const sent = request(
        { host: "127.0.0.1", port: new URL(url).port, method, path, headers },
        async (response) => {
          const text = Buffer.concat(await response.toArray()).toString();
          resolve({ status: response.statusCode, ...(text[0] === "{" ? JSON.parse(text) : { text }) });
        },
      );
      sent.on("error", reject).end(body);
    });
  return { server, url, ask };
}
