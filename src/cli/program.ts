/** The commands and their options. Each command's code is loaded only when it runs. */
import { Command, Option } from "commander";
import { version } from "../../package.json";
import { printable } from "../language/text.js";
import { parsePins } from "../library/options.js";
import { number, withAddressFlags, withDeviceFlags, withSourceFlags, withWiringFlags } from "./flags.js";
import { printAside, printResult } from "./terminal.js";

export const ENDLESS = "forever";

/** `done` is given the exit code. */
export function createProgram(done: (exitCode: number) => void): Command {
  const program = new Command("trkc")
    .description("Compiles songs to DMA-timed schedules, and plays them on a Raspberry Pi's buzzer.")
    .usage("[command] [options] <file>")
    .version(version)
    .exitOverride()
    .configureOutput({
      writeOut: printResult,
      writeErr: printAside,
      outputError: (message, write) => write(message.split("\n").map(printable).join("\n")),
    })
    .addHelpText("after", "\nExample:\n  trkc song.trk -o song.wave && trkc run");
  const add = (usage: string, description: string, example: string): Command =>
    program.command(usage).description(description).addHelpText("after", `\nExample:\n  ${example}`);
  const lazily =
    <Args extends unknown[]>(load: () => Promise<(...args: Args) => Promise<number>>) =>
    async (...args: Args): Promise<void> =>
      done(await (await load())(...args));
  const json = "print JSON";

  withSourceFlags(
    add(
      "compile <file>",
      "compile a song to a .wave schedule (the default command)",
      "trkc song.trk -o song.wave",
    ).option("-o, --output <file>", "where to write (default: beside the source)"),
  ).action(lazily(async () => (await import("./commands/compile.js")).compile));

  withSourceFlags(
    withDeviceFlags(
      add(
        "run [files...]",
        "play songs or schedules in turn; with none, the newest .wave here",
        "trkc run song.wave --pin 21 --loop 2",
      ),
    )
      .option("--loop [n]", "play n passes, or for ever", (text) => text === ENDLESS || number(text))
      .option("--watch", "play again each time the file is saved")
      .option(
        "--button <pin>",
        "start and stop with a button between this pin and ground",
        (text) => parsePins([text])[0],
      ),
  ).action(lazily(async () => (await import("./commands/run.js")).run));

  withSourceFlags(
    add("check <files...>", "report errors and warnings, and write nothing", "trkc check *.trk").option(
      "--json",
      json,
    ),
  ).action(lazily(async () => (await import("./commands/check.js")).check));

  withSourceFlags(
    add("dump <file>", "print the timeline", "trkc dump song.trk --json").option("--json", json),
  ).action(lazily(async () => (await import("./commands/dump.js")).dump));

  withSourceFlags(
    add(
      "info <file>",
      "show length, plan and wave memory, and list a file's songs or parts",
      "trkc info song.mid",
    ).option("--json", json),
  ).action(lazily(async () => (await import("./commands/info.js")).info));

  withSourceFlags(
    add(
      "render <file>",
      "write the sound (.wav), the pins (.vcd) or a picture (.svg)",
      "trkc render song.trk -o song.wav",
    )
      .requiredOption("-o, --output <file>", "where to write; its extension chooses the format")
      .addOption(
        new Option("--format <format>", "the format, whatever the name").choices(["wav", "vcd", "svg"]),
      ),
  ).action(lazily(async () => (await import("./commands/render.js")).render));

  withSourceFlags(
    add(
      "convert <file>",
      "write any song as an editable track",
      "trkc convert ringtone.txt -o song.trk",
    ).option("-o, --output <file>", "where to write", "-"),
  ).action(lazily(async () => (await import("./commands/convert.js")).convert));

  withDeviceFlags(
    add(
      "beep [notes...]",
      "play a quick tone, C7 unless notes are given",
      "trkc beep C6 E6 G6 --ms 120 --times 2 --pin 21",
    )
      .option("--ms <n>", "the length of each note", number, 200)
      .option("--times <n>", "how often to play them", number, 1)
      .option("--active", "hold the pin on, for a buzzer that makes its own tone"),
  ).action(lazily(async () => (await import("./commands/beep.js")).beep));

  withWiringFlags(add("stop", "silence the buzzer after a crash", "trkc stop --pin 21")).action(
    lazily(async () => (await import("./commands/stop.js")).stop),
  );

  withAddressFlags(
    add("doctor", "check the set-up, and say what mends it", "trkc doctor --host raspberrypi.local"),
  )
    .option("--json", json)
    .action(lazily(async () => (await import("./commands/doctor.js")).doctor));

  return program;
}
