import { Compilation } from "../../formats/compilation.js";
import { convertSong, exportSong, snapSong, type Style } from "../../formats/convert.js";
import { MIDI } from "../../formats/import/notations.js";
import { RINGTONE } from "../../formats/import/ringtone.js";
import { TRACK } from "../../formats/import/track.js";
import { OptionError } from "../../base/options/option-error.js";
import type { Options } from "../../base/options/options.js";
import { checkDestination, checkOverwrite, writeOutput } from "../destination.js";
import { EXIT } from "../failure.js";
import { SongFile } from "../song-file.js";
import { say } from "../terminal.js";

const KINDS = { trk: TRACK.title, midi: MIDI.title, rtttl: RINGTONE.title };

interface ConvertFlags extends Options {
  readonly output: string;
  readonly style?: Style;
  readonly snap?: boolean;
  readonly to?: keyof typeof KINDS;
}

export async function convert(path: string, flags: ConvertFlags): Promise<number> {
  const { output, style } = flags;
  const format = flags.to ?? formatOf(output);
  if (style && format !== "trk")
    throw new OptionError(`--style is for a track, and this writes ${KINDS[format]}`);
  if (flags.snap && style === "rows")
    throw new OptionError("--snap writes a score, so it cannot go with --style rows");
  checkDestination(output, [path], format === "midi");
  const file = await SongFile.open(path, flags);
  const snapped = flags.snap ? file.fromSource(snapSong) : null;
  const bytes = file.fromSource((source) => {
    if (format === "trk") return Buffer.from(snapped?.text ?? convertSong(source, style));
    if (!snapped) return exportSong(source, format);
    return exportSong(new Compilation(snapped.text, { from: "trk" }), format, source.diagnostics);
  });
  await checkOverwrite(output, KINDS[format]);
  file.showWarnings();
  if (snapped) say(snapped.report);
  else if (format === "trk" && !style && file.source?.notation === MIDI)
    say("These rows keep every time exactly. For a score that is easier to read, add --snap.");
  await writeOutput(output, (sink) => sink.write(bytes));
  return EXIT.done;
}

function formatOf(path: string): "midi" | "rtttl" | "trk" {
  if (/\.midi?$/i.test(path)) return "midi";
  return /\.rtttl$/i.test(path) ? "rtttl" : "trk";
}
