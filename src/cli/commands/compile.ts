import { existsSync } from "node:fs";
import { extname } from "node:path";
import { printable, quote } from "../../base/text.js";
import { SpillingStore } from "../../files/spill.js";
import { OptionError } from "../../base/options/option-error.js";
import type { Options } from "../../base/options/options.js";
import { piecesOf } from "../../compiler/schedule/file/bytes.js";
import { SCHEDULE_KIND } from "../../compiler/schedule/file/format.js";
import { summaryOf } from "../../compiler/schedule/summary.js";
import { checkDestination, checkOverwrite, writeOutput } from "../destination.js";
import { EXIT } from "../failure.js";
import { SongFile } from "../song-file.js";
import { printResult, say } from "../terminal.js";

export async function compile(path: string, flags: Options & { output?: string }): Promise<number> {
  const destination =
    flags.output ?? (path === "-" ? "-" : `${path.slice(0, path.length - extname(path).length)}.wave`);
  if (/\.(wav|vcd|svg|trk|track)$/i.test(destination)) {
    const hint = /k$/i.test(destination)
      ? "for a track, use trkc convert"
      : "for sound or a picture, use trkc render";
    throw new OptionError(
      `compiling makes a .wave schedule, and ${destination} is named as something else`,
      hint,
    );
  }
  const file = await SongFile.open(path, flags);
  if (flags.output === undefined && path !== "-" && !existsSync(path))
    throw new OptionError(
      `${quote(path)} is not a file, so the output needs a name`,
      "name it with -o, or play it with trkc run",
    );
  const planned = file.fromSource((source) => source.planned(new SpillingStore()));
  const { facts } = planned;
  checkDestination(destination, [path], true);
  await checkOverwrite(destination, SCHEDULE_KIND);
  file.showWarnings();
  await writeOutput(destination, (output) => {
    for (const piece of piecesOf(planned.file)) output.write(piece);
  });
  if (destination === "-") say(summaryOf(facts));
  else printResult(`${printable(destination)}: ${summaryOf(facts)}\n`);
  return EXIT.done;
}
