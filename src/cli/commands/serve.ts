import { OptionError } from "../../base/options/option-error.js";
import { numberRule, pinsRule, refuse } from "../../base/options/rules.js";
import { DEFAULT_PIN } from "../../base/pins.js";
import { thisMachine } from "../../playback/devices/machine.js";
import { brokerOf } from "../../server/broker.js";
import { type Button, Buttons } from "../../server/buttons.js";
import { SongFolder } from "../../server/folder.js";
import { dailyHoursRule, QuietHours } from "../../server/quiet-hours.js";
import { SavedQueue } from "../../server/saved-queue.js";
import { Siren } from "../../server/siren.js";
import { report } from "../failure.js";
import { type ListenFlags, serveRoutes, warn } from "../serving.js";

interface ServeFlags extends ListenFlags {
  readonly state?: string;
  readonly mqtt?: string;
  readonly button?: readonly string[];
  readonly quietHours?: string;
  readonly quietVolume?: number;
  readonly uploads?: boolean;
}

export async function serve(path: string | undefined, flags: ServeFlags): Promise<number> {
  const broker = flags.mqtt === undefined ? undefined : brokerOf(flags.mqtt, thisMachine);
  const buttons = flags.button && new Buttons(buttonsOf(flags), { warn, onBug: report });
  const quiet = quietHoursOf(flags);
  const folder = new SongFolder(path ?? ".");
  const saved = flags.state === undefined ? undefined : new SavedQueue(flags.state, warn);
  await saved?.lock();
  await quiet?.checkClock(thisMachine);
  return serveRoutes(flags, {
    ...{ folder, saved, buttons, quiet, takesUploads: flags.uploads },
    onListening: async (_, spooler) =>
      broker && Siren.open(broker, { spooler, folder, buttons, warn, onBug: report }),
  });
}

function buttonsOf({ button = [], pins }: ServeFlags): Button[] {
  const buttons = button.map((text): Button => {
    const [, pin, song] =
      /^([^=]+)=(.+)$/.exec(text) ?? refuse("--button", "a pin and a song, as in 17=doorbell", text);
    return { pin: pinsRule([pin], "--button")[0], song };
  });
  buttons.forEach(({ pin }, index) => {
    if ((pins ?? [DEFAULT_PIN]).includes(pin))
      throw new OptionError(`GPIO ${pin} cannot be both a button and the buzzer`);
    if (buttons.findIndex((other) => other.pin === pin) < index)
      throw new OptionError(`GPIO ${pin} has two --button flags`);
  });
  return buttons;
}

function quietHoursOf({ quietHours, quietVolume, active }: ServeFlags): QuietHours | undefined {
  if (quietVolume !== undefined) {
    numberRule(0, 100)(quietVolume, "--quiet-volume");
    if (quietHours === undefined) throw new OptionError("--quiet-volume goes with --quiet-hours");
    if (active)
      throw new OptionError("an active buzzer has one volume of its own, so it takes no --quiet-volume");
  }
  if (quietHours === undefined) return undefined;
  return new QuietHours(dailyHoursRule(quietHours, "--quiet-hours"), quietVolume, warn);
}
