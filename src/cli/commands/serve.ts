import { thisMachine } from "../../playback/devices/machine.js";
import { brokerOf } from "../../server/broker.js";
import { SongFolder } from "../../server/folder.js";
import { SavedQueue } from "../../server/saved-queue.js";
import { Siren } from "../../server/siren.js";
import { report } from "../failure.js";
import { type ListenFlags, serveRoutes, warn } from "../serving.js";

interface ServeFlags extends ListenFlags {
  readonly state?: string;
  readonly mqtt?: string;
}

export function serve(path: string | undefined, flags: ServeFlags): Promise<number> {
  const broker = flags.mqtt === undefined ? undefined : brokerOf(flags.mqtt, thisMachine);
  const saved = flags.state === undefined ? undefined : new SavedQueue(flags.state, warn);
  const folder = new SongFolder(path ?? ".");
  return serveRoutes(flags, {
    folder,
    saved,
    onListening: async (_, spooler) => broker && Siren.open(broker, { spooler, folder, warn, onBug: report }),
  });
}
