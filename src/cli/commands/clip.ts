import { OptionError } from "../../base/options/option-error.js";
import type { Options } from "../../base/options/options.js";
import { wholeRule } from "../../base/options/rules.js";
import { lengthText, plural, printable } from "../../base/text.js";
import { clipsOf } from "../../formats/clip.js";
import { TRACK } from "../../formats/import/track.js";
import { checkDestination, checkOverwrite, writeOutput } from "../destination.js";
import { EXIT } from "../failure.js";
import { SongFile } from "../song-file.js";
import { printResult } from "../terminal.js";

interface ClipFlags extends Options {
  readonly output: string;
  readonly pick?: number;
}

export async function clip(path: string, flags: ClipFlags): Promise<number> {
  const { output } = flags;
  const pick = wholeRule(1, 1000)(flags.pick ?? 1, "--pick");
  if (flags.start && pick > 1)
    throw new OptionError("--start says where the passage is, so there is none to --pick");
  if (/\.(midi?|rtttl|wave?|vcd|svg)$/i.test(output))
    throw new OptionError(
      `clip writes a track, and ${output} is named as something else`,
      "end its name in .trk",
    );
  checkDestination(output, [path], false);
  const file = await SongFile.open(path, flags);
  const clips = file.fromSource((source) => clipsOf(source, pick));
  const chosen = clips.at(pick - 1);
  if (!chosen)
    throw new OptionError(`there is no passage ${pick}: the song has ${plural(clips.length, "passage")}`);
  await checkOverwrite(output, TRACK.title);
  file.showWarnings();
  await writeOutput(output, (sink) => sink.write(Buffer.from(chosen.text)));
  if (output !== "-")
    printResult(`${printable(output)}: ${lengthText(chosen.durationUs)}, from ${chosen.origin}\n`);
  return EXIT.done;
}
