import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { printable } from "../../base/text.js";
import { SOUNDS } from "../../compiler/sounds.js";
import { findBoard } from "../../playback/devices/board.js";
import { thisMachine } from "../../playback/devices/machine.js";
import { bundledFile } from "../../files/bundled.js";
import { MACHINE_SETTINGS, readSettingsText } from "../../files/settings.js";
import { OptionError } from "../../base/options/option-error.js";
import type { Options } from "../../base/options/options.js";
import { wireSong } from "../../playback/player/wire.js";
import { takeStep } from "../../setup/admin.js";
import type { Answers } from "../../setup/questions.js";
import { Setup } from "../../setup/setup.js";
import { EXIT } from "../failure.js";
import { openAndSay, playAndShow } from "../playing.js";
import { SongFile } from "../song-file.js";
import { isTerminal, printResult } from "../terminal.js";

interface SetupFlags extends Options {
  readonly yes?: boolean;
  readonly dryRun?: boolean;
}

export async function setup(flags: SetupFlags): Promise<number> {
  const { yes = false, dryRun = false, pins, active, activeLow } = flags;
  const isPi = findBoard(thisMachine) !== null;
  const needsSudo = isPi && !thisMachine.isRoot;
  const onlyShows = dryRun || needsSudo || !(yes || isTerminal(0));
  const path = process.env.TRKC_CONFIG || MACHINE_SETTINGS;
  const say = (text: string): void => printResult(`${text.split("\n").map(printable).join("\n")}\n`);
  const isReady = await new Setup({
    machine: thisMachine,
    dialogue: { say, ask: yes || onlyShows ? null : ask },
    admin: onlyShows ? null : takeStep,
    settings: { path, text: readSettingsText(path) },
    unit: readFileSync(bundledFile("trkc-serve.service"), "utf8"),
    chime: (answers) => chime(isPi ? { volume: flags.volume, ...answers } : { backend: "sim" }),
  }).run({ pins, active, activeLow });
  if (onlyShows && isPi)
    say(
      `\nNothing was changed. To go ahead: ${needsSudo ? "sudo " : ""}trkc setup${isTerminal(0) ? "" : " --yes"}`,
    );
  if (needsSudo && yes && !dryRun) return EXIT.deviceTrouble;
  return isReady ? EXIT.done : EXIT.deviceTrouble;
}

/** The terminal stays in its own line mode, so that Ctrl-C ends the program as usual. */
function ask(question: string): Promise<string> {
  printResult(question);
  const lines = createInterface({ input: process.stdin, terminal: false });
  return new Promise<string>((resolve, reject) => {
    lines.once("line", resolve);
    lines.once("close", () => reject(new OptionError("setup was left unanswered, and changes nothing more")));
  }).finally(() => lines.close());
}

async function chime(options: Options & Answers): Promise<void> {
  const file = await SongFile.ofText(SOUNDS.get("chime") as string, {});
  const song = wireSong(file.playable(options), options, thisMachine);
  const device = await openAndSay(options);
  await playAndShow(song, "chime", device, options, new AbortController().signal).finally(() =>
    device.close(),
  );
}
