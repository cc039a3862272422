import { spawn } from "node:child_process";
import { ServerClient } from "../../server/client.js";
import { piRoutes } from "../../server/pi-routes.js";
import { studioRoutes } from "../../server/studio-routes.js";
import { about } from "../failure.js";
import { type ListenFlags, serveRoutes } from "../serving.js";
import { say } from "../terminal.js";

const OPENERS: Record<string, string> = { darwin: "open", win32: "explorer" };

export function studio(
  path: string | undefined,
  flags: ListenFlags & { readonly open: boolean; readonly server?: string },
): Promise<number> {
  const address = flags.server ?? process.env.TRKC_URL;
  const client = address ? new ServerClient(address, process.env.TRKC_TOKEN) : null;
  const routes = {
    ...about(path ?? "", () => studioRoutes(path, client !== null)),
    ...(client && piRoutes(client)),
  };
  const onListening = (url: string): void => {
    if (flags.open) openBrowser(url);
    say("The studio is at that address. Ctrl-C closes it.");
  };
  return serveRoutes(flags, { routes, forBrowsers: true, hidesToken: client !== null, onListening });
}

function openBrowser(url: string): void {
  const { BROWSER, DISPLAY, WAYLAND_DISPLAY } = process.env;
  const opener = BROWSER || OPENERS[process.platform] || ((DISPLAY || WAYLAND_DISPLAY) && "xdg-open");
  const { port } = new URL(url);
  const cannot = (): void =>
    say(
      "No browser could be opened here.",
      `from another computer, run "ssh -L ${port}:localhost:${port} THIS-MACHINE", and open the address there`,
    );
  if (opener) spawn(opener, [url], { stdio: "ignore", detached: true }).on("error", cannot).unref();
  else cannot();
}
