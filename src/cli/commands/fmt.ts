import { decodeText } from "../../base/decode.js";
import { SongError, songError } from "../../base/diagnostic.js";
import { printable } from "../../base/text.js";
import { readInput } from "../../files/input.js";
import { formatFile } from "../../formats/format.js";
import { writeOutput } from "../destination.js";
import { about, EXIT, FileFailure, report } from "../failure.js";
import { displayName } from "../song-file.js";
import { printResult } from "../terminal.js";

/** One file with a mistake does not hold up the others. */
export async function fmt(paths: string[], { check = false }: { readonly check?: boolean }): Promise<number> {
  let exitCode: number = EXIT.done;
  for (const path of paths) {
    try {
      const isTidy = await formatOne(path, check);
      if (check && !isTidy) exitCode = EXIT.badInput;
    } catch (error) {
      exitCode = report(error);
    }
  }
  return exitCode;
}

/** True if it was tidy already. */
async function formatOne(path: string, onlyChecks: boolean): Promise<boolean> {
  const name = displayName(path);
  const input = about(name, () => readInput(path, null));
  if ("schedule" in input)
    throw new FileFailure(songError("unknown-format", "it is compiled, and has no text"), name);
  let bytes: Uint8Array;
  try {
    bytes = formatFile(input.source, path);
  } catch (error) {
    throw error instanceof SongError ? new FileFailure(error, name, decodeText(input.source)) : error;
  }
  const isTidy = Buffer.compare(bytes, input.source) === 0;
  if (!onlyChecks && (path === "-" || !isTidy)) await writeOutput(path, (sink) => sink.write(bytes));
  if (!isTidy && (onlyChecks || path !== "-")) printResult(`${printable(name)}\n`);
  return isTidy;
}
