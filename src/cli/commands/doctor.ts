import { thisMachine } from "../../playback/devices/machine.js";
import { diagnose } from "../../setup/doctor/diagnose.js";
import { ok } from "../../setup/doctor/finding.js";
import type { SavedSetting } from "../../files/settings.js";
import type { Options } from "../../base/options/options.js";
import { EXIT } from "../failure.js";
import { printJson, printResult, table } from "../terminal.js";

export async function doctor(
  flags: Options & { json?: boolean; settings: readonly SavedSetting[] },
): Promise<number> {
  const found = await diagnose(flags, thisMachine);
  const settings = flags.settings.map(({ name, text, source }) =>
    ok("setting", `${name} = ${text}, from ${source}`),
  );
  const diagnosis = {
    ...found,
    findings: [...found.findings.slice(0, -1), ...settings, ...found.findings.slice(-1)],
  };
  const rows = diagnosis.findings.flatMap(({ status, topic, text, fix }) => [
    [status, topic, text],
    ...(fix === null ? [] : [["", "", `fix: ${fix}`]]),
  ]);
  if (flags.json) printJson(diagnosis);
  else printResult(table(rows));
  return diagnosis.canPlay ? EXIT.done : EXIT.deviceTrouble;
}
