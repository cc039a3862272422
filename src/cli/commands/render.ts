import { OptionError } from "../../base/options/option-error.js";
import type { Options } from "../../base/options/options.js";
import { renderPlayed } from "../../playback/player/record.js";
import { renderSvg } from "../../formats/render/svg.js";
import { excerpt } from "../../compiler/timeline/excerpt.js";
import { checkDestination, checkOverwrite, formatOf, writeOutput } from "../destination.js";
import { about, EXIT } from "../failure.js";
import { interruptible } from "../signals.js";
import { SongFile } from "../song-file.js";

export interface RenderFlags extends Options {
  readonly output: string;
  readonly format?: "wav" | "vcd" | "svg";
}

export async function render(path: string, flags: RenderFlags): Promise<number> {
  const destination = flags.output;
  // Sound is what a pipe most likely wants.
  const format =
    flags.format ??
    (destination === "-"
      ? "wav"
      : formatOf(destination, ["wav", "vcd", "svg"] as const, "or choose with --format"));
  if (flags.hear && format !== "wav")
    throw new OptionError(`--hear is for sound, and this writes a .${format} file`);
  checkDestination(destination, [path], format === "wav");
  await checkOverwrite(destination, `a .${format} file`);
  const file = await SongFile.open(path, flags);
  if (format === "svg") {
    const svg = renderSvg(about(file.name, () => excerpt(file.timeline(), flags).timeline));
    file.showWarnings();
    await writeOutput(destination, (output) => output.write(Buffer.from(svg)));
    return EXIT.done;
  }
  const song = file.playable(flags);
  file.showWarnings();
  return interruptible((signal) =>
    writeOutput(destination, async (output) => {
      await renderPlayed(song, signal, { format, hear: flags.hear }, output);
      return !signal.aborted;
    }),
  );
}
