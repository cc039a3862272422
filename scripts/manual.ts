/** The man page and the bash completion, from the command definitions. */
import type { Command } from "commander";
import { SOUNDS } from "../src/compiler/sounds.js";

function roff(text: string): string {
  return text
    .replaceAll("\\", "\\e")
    .replaceAll("-", "\\-")
    .replaceAll("'", "\\(aq")
    .replace(/^\./gm, "\\&.");
}

export function manPage(program: Command): string {
  const commands = program.commands.flatMap((command) => [
    `.SS trkc ${roff(`${command.name()} ${command.usage()}`)}`,
    roff(command.description()),
    ...command.options.flatMap(({ flags, description }) => [
      ".TP",
      `\\fB${roff(flags)}\\fR`,
      roff(description),
    ]),
  ]);
  return [
    `.TH TRKC 1 "" "trkc ${program.version()}"`,
    ".SH NAME",
    "trkc \\- play tunes on a Raspberry Pi's buzzer",
    ".SH SYNOPSIS",
    ".nf",
    roff("sudo trkc setup\ntrkc run 'C5 E5 G5:2'\ntrkc song.trk -o song.wave"),
    ".fi",
    ".SH DESCRIPTION",
    roff(program.description()),
    ".SH COMMANDS",
    ...commands,
    ".SH FILES",
    "The wiring is kept in /etc/trkc.conf and ~/.config/trkc.conf. The manual is in /usr/share/doc/trkc.",
    "",
  ].join("\n");
}

export function bashCompletion({ commands }: Command): string {
  const flagsOf = ({ options }: Command): string =>
    [...options.map(({ long, short }) => long ?? short), "--help"].join(" ");
  const choices = new Map(
    commands
      .flatMap(({ options }) => options)
      .flatMap(({ long, argChoices }) => (argChoices ? [[long, argChoices]] : [])),
  );
  return `_trkc() {
  local word=\${COMP_WORDS[COMP_CWORD]} flags words=
  case \${COMP_WORDS[1]} in
${commands.map((command) => `    ${command.name()}) flags='${flagsOf(command)}' ;;`).join("\n")}
    *) flags='${flagsOf(commands[0])}' ;;
  esac
  [[ \${COMP_WORDS[1]} == run && -n $word ]] && words='${[...SOUNDS.keys()].join(" ")}'
  ((COMP_CWORD == 1)) && words='${commands.map((command) => command.name()).join(" ")}'
  [[ $word == -* ]] && words=$flags
  case \${COMP_WORDS[COMP_CWORD - 1]} in
${[...choices].map(([flag, values]) => `    ${flag}) words='${values.join(" ")}' ;;`).join("\n")}
  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _trkc trkc
`;
}
