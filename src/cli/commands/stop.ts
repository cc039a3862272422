import { openDevice } from "../../devices/choose.js";
import { thisMachine } from "../../devices/machine.js";
import { silenceDevice } from "../../player/silence.js";
import { EXIT } from "../failure.js";
import type { WiringFlags } from "../flags.js";
import { printResult, say } from "../terminal.js";

export async function stop(flags: WiringFlags): Promise<number> {
  const device = await openDevice(flags, thisMachine);
  if (device.name === "sim") {
    say("There is nothing to stop: the simulator ends with its process. To stop a Pi, add --host.");
    return EXIT.done;
  }
  const activeLow = flags.activeLow ?? false;
  const { wasPlaying, rested, stillActive } = await silenceDevice(
    device,
    flags.pin ?? null,
    activeLow,
  ).finally(() => device.close());
  const pins = rested.length > 0 ? `; GPIO ${rested.join(", ")} at rest` : "";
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
