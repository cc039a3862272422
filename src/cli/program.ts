/** The commands and their options. Each command's code is loaded only when it runs. */
import { Command, Option } from "commander";
import { version } from "../../package.json";
import { printable } from "../base/text.js";
import { readSettings } from "../files/settings.js";
import { pinsRule } from "../base/options/rules.js";
import {
  checkFlags,
  ENDLESS,
  listenFlag,
  number,
  withActiveFlag,
  withAddressFlags,
  withBuzzerFlags,
  withDeviceFlags,
  withHearFlag,
  withPartFlags,
  withPinFlag,
  withPlayerFlags,
  withSourceFlags,
  withVolumeFlag,
  withWiringFlags,
} from "./flags.js";
import { printAside, printResult } from "./terminal.js";

/** Gives a command's arguments and options to its code, and returns the exit code. */
type Action = (...args: never[]) => Promise<number>;

interface CommandSpec {
  readonly usage: string;
  readonly summary: string;
  readonly example: string;
  readonly options: readonly ((command: Command) => Command)[];
  readonly load: () => Promise<Action>;
}

const COMMANDS: readonly CommandSpec[] = [
  {
    usage: "compile <file>",
    summary: "compile a song to a .wave file, which starts at once (the default command)",
    example: "trkc song.trk -o song.wave",
    options: [
      (command) => command.option("-o, --output <file>", "where to write (default: beside the source)"),
      withPinFlag,
      withVolumeFlag,
      withPartFlags,
      withSourceFlags,
    ],
    load: async () => (await import("./commands/compile.js")).compile,
  },
  {
    usage: "clip <file>",
    summary: "make a doorbell of a song's most repeated passage, as a short score",
    example: "trkc clip song.mid -o doorbell.trk",
    options: [
      (command) =>
        command
          .option("-o, --output <file>", "where to write", "-")
          .option("--pick <n>", "take the nth best passage (default: 1)", number)
          .option("--start <place>", "begin at 90, 1:30 or bar:17, and do not search")
          .option("--for <time>", "the most that it may last (default: 8)"),
      withSourceFlags,
    ],
    load: async () => (await import("./commands/clip.js")).clip,
  },
  {
    usage: "run [files...]",
    summary: "play files, tunes or built-in sounds in turn; with none, the newest .wave here",
    example: "trkc run song.wave --pin 21 --loop 2",
    options: [withRunFlags, withPartFlags, withDeviceFlags, withSourceFlags],
    load: async () => (await import("./commands/run.js")).run,
  },
  {
    usage: "check <files...>",
    summary: "report errors and warnings, and write nothing",
    example: "trkc check *.trk",
    options: [withJson, withSourceFlags],
    load: async () => (await import("./commands/check.js")).check,
  },
  {
    usage: "fmt <files...>",
    summary: "tidy tracks in place: line up their columns and bars",
    example: "trkc fmt *.trk",
    options: [
      (command) => command.option("--check", "change nothing, and exit with 1 if a file would change"),
    ],
    load: async () => (await import("./commands/fmt.js")).fmt,
  },
  {
    usage: "lsp",
    summary: "be your editor's language server",
    example: "trkc lsp",
    // Some editors always give this.
    options: [
      (command) => command.option("--stdio", "speak on standard input and output, as it does anyway"),
    ],
    load: async () => (await import("./commands/lsp.js")).lsp,
  },
  {
    usage: "dump <file>",
    summary: "print every change of pitch, with its time",
    example: "trkc dump song.trk --json",
    options: [withJson, withSourceFlags],
    load: async () => (await import("./commands/dump.js")).dump,
  },
  {
    usage: "info <file>",
    summary: "show a song's length and whether it needs the CPU, and list its songs or parts",
    example: "trkc info song.mid",
    options: [withJson, withPinFlag, withVolumeFlag, withPartFlags, withSourceFlags],
    load: async () => (await import("./commands/info.js")).info,
  },
  {
    usage: "render <file>",
    summary: "write the sound (.wav), the pins (.vcd) or a picture (.svg)",
    example: "trkc render song.trk -o song.wav",
    options: [
      withRenderFlags,
      withHearFlag,
      withPinFlag,
      withActiveFlag,
      withVolumeFlag,
      withPartFlags,
      withSourceFlags,
    ],
    load: async () => (await import("./commands/render.js")).render,
  },
  {
    usage: "convert <file>",
    summary: "write any song as an editable track, a MIDI file or a ringtone",
    example: "trkc convert ringtone.txt -o song.trk",
    options: [
      (command) => command.option("-o, --output <file>", "where to write", "-"),
      (command) =>
        command.addOption(
          new Option("--style <style>", "rows, or notes with bars and lengths").choices(["rows", "score"]),
        ),
      (command) =>
        command.addOption(
          new Option("--to <format>", "the format (default: by the output's name, or trk)").choices([
            "trk",
            "midi",
            "rtttl",
          ]),
        ),
      (command) => command.option("--snap", "write a score, moving the notes to the beat and to the keys"),
      withPartFlags,
      withSourceFlags,
    ],
    load: async () => (await import("./commands/convert.js")).convert,
  },
  {
    usage: "beep [notes...]",
    summary: "play a quick tone, C7 unless notes are given",
    example: "trkc beep C6 E6 G6 --ms 120 --times 2 --pin 21",
    options: [withBeepFlags, withDeviceFlags],
    load: async () => (await import("./commands/beep.js")).beep,
  },
  {
    usage: "serve [folder]",
    summary: "play what comes over HTTP or MQTT, in turn, with the folder's songs by name",
    example: "trkc serve ~/songs --pin 22 & curl -X POST localhost:8462/play/doorbell",
    options: [listenFlag("127.0.0.1:8462"), withServeFlags, withPlayerFlags],
    load: async () => (await import("./commands/serve.js")).serve,
  },
  {
    usage: "send <file>",
    summary: "play a song on a Pi that runs trkc serve, or store it there",
    example: "trkc send doorbell.trk --as doorbell --server raspberrypi.local",
    options: [withServerFlag, withSendFlags, withVolumeFlag, withPartFlags, withSourceFlags],
    load: async () => (await import("./commands/send.js")).send,
  },
  {
    usage: "studio [file]",
    summary: "write, see and hear a song in the browser",
    example: "trkc studio song.trk",
    options: [
      listenFlag("127.0.0.1:8463"),
      (command) => command.option("--no-open", "print the address, and open no browser"),
      withServerFlag,
      withPlayerFlags,
    ],
    load: async () => (await import("./commands/studio.js")).studio,
  },
  {
    usage: "stop",
    summary: "silence the buzzer after a crash",
    example: "trkc stop --pin 21",
    options: [withWiringFlags],
    load: async () => (await import("./commands/stop.js")).stop,
  },
  {
    usage: "measure [file]",
    summary: "play through pigpiod, and report how well the real board kept time",
    example: "trkc measure --pin 22",
    options: [
      (command) => command.option("--record <file>", "write the edges that were seen to a .vcd file"),
      withJson,
      withPartFlags,
      withWiringFlags,
      withSourceFlags,
    ],
    load: async () => (await import("./commands/measure.js")).measureCommand,
  },
  {
    usage: "setup",
    summary: "get this Pi ready to play, and save how the buzzer is wired",
    example: "sudo trkc setup",
    options: [
      (command) =>
        command.option("-y, --yes", "ask nothing").option("--dry-run", "only show what would change"),
      withBuzzerFlags,
    ],
    load: async () => (await import("./commands/setup.js")).setup,
  },
  {
    usage: "doctor",
    summary: "check the set-up, and say how to fix it",
    example: "trkc doctor --host raspberrypi.local",
    options: [withAddressFlags, withJson],
    load: async () => (await import("./commands/doctor.js")).doctor,
  },
];

const EXAMPLES = `  trkc run 'C5 E5 G5:2'
  trkc clip song.mid -o doorbell.trk
  trkc song.trk -o song.wave && trkc run
  trkc clip --help`;

/** As `--help` lists them. */
const GROUPS: Record<string, readonly string[]> = {
  "Every day": ["run", "clip", "studio", "send", "beep"],
  "On the Pi": ["setup", "serve", "stop", "doctor", "measure"],
  "Song files": ["compile", "convert", "render", "info", "dump"],
  "Writing songs": ["check", "fmt", "lsp"],
};

function groupedCommands(program: Command): string {
  const help = program.createHelp();
  help.prepareContext({ helpWidth: process.stdout.columns });
  const lineOf = (name: string): string => {
    const command = program.commands.find((each) => each.name() === name) as Command;
    return help.formatItem(name, "compile".length, command.description(), help);
  };
  return Object.entries(GROUPS)
    .map(([title, names]) => `\n${title}:\n${names.map(lineOf).join("\n")}`)
    .join("\n");
}

function withJson(command: Command): Command {
  return command.option("--json", "print JSON");
}

function withRunFlags(command: Command): Command {
  return withLoopFlag(command)
    .option("--watch", "play again each time the file is saved")
    .option(
      "--button <pin>",
      "start and stop with a button from this pin to ground",
      (text) => pinsRule([text], "--button")[0],
    )
    .option("--play-out", "with --button: ignore a press while the song plays");
}

function withLoopFlag(command: Command): Command {
  return command.option(
    "--loop [n]",
    "play n passes, or for ever",
    (text) => text === ENDLESS || number(text),
  );
}

function withServerFlag(command: Command): Command {
  return command.option(
    "--server <url>",
    "the Pi's server (default: TRKC_URL), whose token is in TRKC_TOKEN",
  );
}

function withSendFlags(command: Command): Command {
  return withLoopFlag(command)
    .option("--as <name>", "store it under this name, and do not play it")
    .option("--replace", "with --as: replace a song of that name")
    .option("--priority <n>", "interrupt songs of a lower priority (default: 0)", number)
    .option("--expires <time>", "give up if it has not begun by then");
}

function withServeFlags(command: Command): Command {
  return command
    .option(
      "--button <pin=song>",
      "play a song at each press, as in 17=doorbell; give it once for each button",
      (text, earlier: string[] = []) => [...earlier, text],
    )
    .option("--quiet-hours <hours>", "when only urgent songs sound, as in 22:00-07:00")
    .option("--quiet-volume <0..100>", "in quiet hours, play the others this softly", number)
    .option("--uploads", "let trkc send store songs in the folder")
    .option("--state <folder>", "keep the queue here, so that it outlasts a crash or a power cut")
    .option("--mqtt <url>", "appear in Home Assistant as a siren, through mqtt://HOST[:PORT]");
}

function withRenderFlags(command: Command): Command {
  return command
    .requiredOption("-o, --output <file>", "where to write; its extension chooses the format")
    .addOption(
      new Option("--format <format>", "the format, whatever the name").choices(["wav", "vcd", "svg"]),
    );
}

const LINUX_BEEP_FLAGS = {
  "-f <hz>": "the pitch (default: 440)",
  "-l <ms>": "the length (default: 200)",
  "-r <n>": "how often (default: 1)",
  "-d <ms>": "the pause between repeats (default: 100)",
  "-D <ms>": "the same, and after the last too",
  "-n, --new": "begin another tone",
};

function withBeepFlags(command: Command): Command {
  command
    .option("--ms <n>", "the length of each note (default: 200)", number)
    .option("--times <n>", "how often to play them (default: 1)", number);
  // Their order matters, so they are kept as they were written.
  for (const [flags, help] of Object.entries(LINUX_BEEP_FLAGS)) {
    const option = new Option(flags, `as in Linux's beep: ${help}`);
    command.addOption(option.required ? option.argParser(number) : option);
    command.on(`option:${option.name()}`, (value: string = "") => {
      const earlier = (command.getOptionValue("beepWords") as string | undefined) ?? "beep";
      command.setOptionValue("beepWords", `${earlier} ${option.short} ${value ?? ""}`.trimEnd());
    });
  }
  return command;
}

/** `done` is given the exit code. */
export function createProgram(done: (exitCode: number) => void): Command {
  const program = new Command("trkc")
    .description("Plays tunes on a Raspberry Pi's buzzer, in tune however busy the Pi is.")
    .usage("[command] [options] <file>")
    .version(version)
    .exitOverride()
    .configureOutput({
      writeOut: printResult,
      writeErr: printAside,
      outputError: (message, write) => write(message.split("\n").map(printable).join("\n")),
    })
    .configureHelp({ visibleCommands: () => [] })
    .addHelpText("after", ({ command }) => `${groupedCommands(command)}\n\nExamples:\n${EXAMPLES}`);
  for (const { usage, summary, example, options, load } of COMMANDS) {
    const command = program
      .command(usage)
      .description(summary)
      .addHelpText("after", `\nExample:\n  ${example}`);
    for (const addOptions of options) addOptions(command);
    command.action(async () => {
      // Settings are for playing, and never change what is written to a file.
      const plays = command.options.some(({ long }) => long === "--backend" || long === "--active-low");
      const settings = plays ? readSettings(process.env) : [];
      const args = [...(command.processedArgs as unknown[]), checkFlags(command.opts(), settings)];
      done(await (await load())(...(args as never[])));
    });
  }
  return program;
}
