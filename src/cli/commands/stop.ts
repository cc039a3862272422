import { openDevice } from "../../playback/devices/choose.js";
import { thisMachine } from "../../playback/devices/machine.js";
import type { Options } from "../../base/options/options.js";
import { stopAll } from "../../playback/player/turn.js";
import { EXIT } from "../failure.js";
import { printResult, say } from "../terminal.js";

export async function stop(flags: Options): Promise<number> {
  const device = await openDevice(flags, thisMachine);
  if (device.name === "sim") {
    say("There is nothing to stop: the simulator ends with its process. To stop a Pi, add --host.");
    return EXIT.done;
  }
  const activeLow = flags.activeLow ?? false;
  const { wasPlaying, rested, stillActive } = await stopAll(device, flags.pins ?? null, activeLow).finally(
    () => device.close(),
  );
  const pins = rested.length > 0 ? `; GPIO ${rested.join(", ")} off` : "";
  printResult(
    `${wasPlaying ? "Stopped what was playing" : "Nothing was playing"} on ${device.label}${pins}.\n`,
  );
  if (stillActive.length > 0) {
    const hint = `if a buzzer is on one of them, run this again with --pin, as in --pin ${stillActive[0]}`;
    say(
      `warning: still ${activeLow ? "low" : "high"}, and left alone because nobody named it: GPIO ${stillActive.join(", ")}`,
      hint,
    );
  }
  return EXIT.done;
}
