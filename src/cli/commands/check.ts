import type { Diagnostic } from "../../base/diagnostic.js";
import type { Options } from "../../base/options/options.js";
import { EXIT, FileFailure, report } from "../failure.js";
import { displayName, SongFile } from "../song-file.js";
import { printJson } from "../terminal.js";

export async function check(paths: string[], flags: Options & { json?: boolean }): Promise<number> {
  const found: (Diagnostic & { file: string })[] = [];
  let exitCode: number = EXIT.done;
  for (const path of paths) {
    const note = (diagnostics: readonly Diagnostic[]): number =>
      found.push(...diagnostics.map((each) => ({ file: displayName(path), ...each })));
    try {
      const file = await SongFile.open(path, flags);
      file.playable(flags);
      if (flags.json) note(file.warnings);
      else file.showWarnings();
    } catch (error) {
      if (!(error instanceof FileFailure)) throw error;
      if (flags.json) note(error.error.diagnostics);
      else report(error);
      exitCode = EXIT.badInput;
    }
  }
  if (flags.json) printJson(found);
  return exitCode;
}
