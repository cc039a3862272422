import { convertSong, exportSong, type Style } from "../../formats/convert.js";
import { MIDI } from "../../formats/import/notations.js";
import { RINGTONE } from "../../formats/import/ringtone.js";
import { TRACK } from "../../formats/import/track.js";
import { OptionError } from "../../base/options/option-error.js";
import type { Options } from "../../base/options/options.js";
import { checkDestination, checkOverwrite, writeOutput } from "../destination.js";
import { EXIT } from "../failure.js";
import { SongFile } from "../song-file.js";

const KINDS = { trk: TRACK.title, midi: MIDI.title, rtttl: RINGTONE.title };

interface ConvertFlags extends Options {
  readonly output: string;
  readonly style?: Style;
  readonly to?: keyof typeof KINDS;
}

export async function convert(path: string, flags: ConvertFlags): Promise<number> {
  const { output, style } = flags;
  const format = flags.to ?? formatOf(output);
  if (style && format !== "trk")
    throw new OptionError(`--style is for a track, and this writes ${KINDS[format]}`);
  checkDestination(output, [path], format === "midi");
  const file = await SongFile.open(path, flags);
  const bytes = file.fromSource((source) =>
    format === "trk" ? Buffer.from(convertSong(source, style)) : exportSong(source, format),
  );
  await checkOverwrite(output, KINDS[format]);
  file.showWarnings();
  await writeOutput(output, (sink) => sink.write(bytes));
  return EXIT.done;
}

function formatOf(path: string): "midi" | "rtttl" | "trk" {
  if (/\.midi?$/i.test(path)) return "midi";
  return /\.rtttl$/i.test(path) ? "rtttl" : "trk";
}
