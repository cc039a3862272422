/** What `serve` and `studio` share. */
import { once } from "node:events";
import type { Options } from "../base/options/options.js";
import { listen, type Routes } from "../server/http.js";
import { playRoutes } from "../server/play-routes.js";
import { Spooler, type SpoolerParts } from "../server/spooler.js";
import { report } from "./failure.js";
import { openAndSay } from "./playing.js";
import { interruptible } from "./signals.js";
import { printResult, say } from "./terminal.js";

export interface ListenFlags extends Options {
  readonly listen: { readonly host: string; readonly port: number };
}

interface Service extends Pick<SpoolerParts, "folder" | "saved"> {
  readonly routes?: Routes;
  readonly forBrowsers?: boolean;
  /** It may return what must be closed at the end. */
  onListening(url: string, spooler: Spooler): Promise<{ close(): Promise<void> } | undefined> | void;
}

let lastWarning = "";

/** A warning that comes again and again is given once. */
export function warn(message: string, hint: string | null = null): void {
  if (message !== lastWarning) say(`warning: ${message}`, hint);
  lastWarning = message;
}

/** Listens until a signal comes. */
export function serveRoutes(flags: ListenFlags, service: Service): Promise<number> {
  const { routes, forBrowsers, folder, saved } = service;
  return interruptible(async (signal) => {
    const spooler = new Spooler(flags, { folder, saved, open: () => openAndSay(flags), warn, log: say });
    const token = process.env.TRKC_TOKEN || undefined;
    const server = await listen(
      { ...playRoutes(spooler), ...routes },
      { ...flags.listen, token, forBrowsers, onBug: report },
    );
    try {
      // Not before the port is ours: a second server that is started by mistake must not play the first one's songs.
      await spooler.start();
      // At boot the daemon may not be up yet, so each request tries again.
      const { error, hint } = await spooler.health();
      if (error) warn(error, hint);
      const url = forBrowsers && token ? `${server.url}/?token=${encodeURIComponent(token)}` : server.url;
      printResult(`${url}\n`);
      const extra = await service.onListening(url, spooler);
      if (!signal.aborted) await once(signal, "abort");
      await Promise.all([spooler.close(), extra?.close()]);
    } finally {
      await spooler.close();
      server.close();
    }
  });
}
