/** What `serve` and `studio` share. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import type { Options } from "../base/options/options.js";
import type { Buttons } from "../server/buttons.js";
import { listen, type Routes } from "../server/http.js";
import { playRoutes } from "../server/play-routes.js";
import { Spooler, type SpoolerParts } from "../server/spooler.js";
import { uploadRoutes } from "../server/uploads.js";
import { report } from "./failure.js";
import { openAndSay } from "./playing.js";
import { interruptible } from "./signals.js";
import { printResult, say } from "./terminal.js";

export interface ListenFlags extends Options {
  readonly listen: { readonly host: string; readonly port: number };
}

interface Service extends Pick<SpoolerParts, "folder" | "saved" | "quiet"> {
  readonly routes?: Routes;
  readonly buttons?: Buttons;
  readonly takesUploads?: boolean;
  readonly forBrowsers?: boolean;
  /** The token is another server's too, so the page gets one of its own. */
  readonly hidesToken?: boolean;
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
  const { routes, forBrowsers, folder, saved, quiet, buttons } = service;
  const buttonPins = buttons?.all.map(({ pin }) => pin);
  return interruptible(async (signal) => {
    const spooler = new Spooler(flags, {
      folder,
      saved,
      quiet,
      buttonPins,
      open: () => openAndSay(flags),
      warn,
      log: say,
    });
    const token = process.env.TRKC_TOKEN || undefined;
    const pageToken = token && service.hidesToken ? randomBytes(18).toString("base64url") : token;
    const uploads = folder && service.takesUploads ? uploadRoutes(spooler, folder) : {};
    const server = await listen(
      { ...playRoutes(spooler, buttons), ...uploads, ...routes },
      { ...flags.listen, token, pageToken, forBrowsers, onBug: report },
    );
    try {
      // Not before the port is ours: a second server that is started by mistake must not play the first one's songs.
      await spooler.start();
      // At boot the daemon may not be up yet, so each request tries again.
      const { error, hint } = await spooler.health();
      if (error) warn(error, hint);
      const url =
        forBrowsers && pageToken ? `${server.url}/?token=${encodeURIComponent(pageToken)}` : server.url;
      printResult(`${url}\n`);
      const watching = buttons?.watch(spooler, signal).catch(report);
      const extra = await service.onListening(url, spooler);
      if (!signal.aborted) await once(signal, "abort");
      await Promise.all([spooler.close(), extra?.close(), watching]);
    } finally {
      await spooler.close();
      server.close();
    }
  });
}
