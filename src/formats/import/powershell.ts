/** PowerShell's `[console]::beep`, with `Start-Sleep` and plain variables. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { Calculator } from "../../interpreter/calculator.js";
import { lowerPython } from "../../interpreter/python/lower.js";
import { withoutComments } from "./code.js";
import { blank, type Notation } from "./notation.js";
import { Places } from "./places.js";
import type { TimedNotes } from "../../compiler/timeline/notes.js";
import { ToneList } from "./tone-list.js";

const BEEP = /\[(?:system\.)?console\]::beep *\(((?:[^()\n]|\([^()\n]{0,80}\)){0,200})\)/i;
const SLEEP = /\b(?:start-)?sleep +(?:-(m|s)\w* +)?([^;}\n]{1,200})/i;
/** A variable, or an entry of a table. */
const ASSIGNMENT = /(?<=^|[;{])[^\S\n]{0,200}\$?(\w+) *= *([^;{}\n]{1,200})/i;
const STATEMENT = new RegExp(`${BEEP.source}|${SLEEP.source}|${ASSIGNMENT.source}`, "gim");
const LOGIC =
  /(?:^|[;|{])[^\S\n]*(?:(?:for|foreach|while|if|switch) *\(|(?:do|foreach-object|%) *\{|function +\w)/im;

export const POWERSHELL: Notation = {
  names: ["powershell"],
  title: "a PowerShell script",
  find: (text) => (BEEP.test(text) ? [{ name: "", read: (_, diagnostics) => read(text, diagnostics) }] : []),
};

function read(text: string, diagnostics: Diagnostics): TimedNotes {
  const tones = new ToneList(new Places(text), diagnostics);
  const code = withoutComments(text.replace(/<#[^]*?(#>|$)/g, blank), "script");
  const logic = LOGIC.exec(code);
  if (logic) tones.cannotFollow(logic.index, logic.index + logic[0].length);
  // Its sums are as Python's.
  const calculator = new Calculator(lowerPython("", () => null));
  const valueOf = (sum: string): number =>
    calculator.number(
      sum
        .replace(/\$(\w+\.)?/g, "v_")
        .toLowerCase()
        .trim(),
    );
  for (const { 0: whole, 1: values, 2: unit, 3: length, 4: name, 5: sum, index } of code.matchAll(
    STATEMENT,
  )) {
    const place = [index, index + whole.length] as const;
    if (name) calculator.define(`v_${name.toLowerCase()}`, valueOf(sum));
    else if (length) tones.wait(valueOf(length) * (/m/i.test(unit ?? "") ? 1 : 1000), ...place);
    else {
      const [hz, lengthMs] =
        values.trim() === "" ? [800, 200] : values.split(",").map((each) => Math.round(valueOf(each)));
      tones.start(hz, lengthMs, ...place);
      tones.wait(lengthMs, ...place);
    }
  }
  return tones.finish();
}
