import { existsSync } from "node:fs";
import { type Command, CommanderError } from "commander";
import { didYouMean } from "../base/suggest.js";
import { quote } from "../base/text.js";
import { OptionError } from "../base/options/option-error.js";
import { EXIT, report } from "./failure.js";
import { ENDLESS } from "./flags.js";
import { createProgram } from "./program.js";

/** Returns the exit code. */
async function main(args: string[]): Promise<number> {
  let exitCode: number = EXIT.done;
  try {
    const program = createProgram((code) => {
      exitCode = code;
    });
    await program.parseAsync(withCommand(args, program).map(settleOptional), { from: "user" });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badUsage;
    return report(error);
  }
}

/** Anything that names no command is compiled, unless it looks like a command misspelt. */
function withCommand(args: string[], program: Command): string[] {
  const names = program.commands.map((command) => command.name());
  const [first = "help"] = args;
  if ([...names, "help", "-h", "--help", "-V", "--version"].includes(first)) return args;
  const hint =
    /^[a-z]+$/i.test(first) &&
    !existsSync(first) &&
    (first === "play" ? 'did you mean "run"?' : didYouMean(first, names));
  if (hint) throw new OptionError(`${quote(first)} is neither a command nor a file`, hint);
  return ["compile", ...args];
}

/** In `run --loop song.trk`, the file is not the flag's number. */
function settleOptional(arg: string, index: number, args: string[]): string {
  const isBare = /^--(loop|wait)$/.test(arg) && !/^[+-]?[\d.:]+(m?s)?$/.test(args[index + 1] ?? "");
  return isBare ? `${arg}=${ENDLESS}` : arg;
}

void main(process.argv.slice(2)).then((exitCode) => {
  process.exitCode = exitCode;
});
