/** Command lines of Linux's `beep`, with `sleep` between them. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { checkVoiceTicks } from "../../base/limits.js";
import { withoutComments } from "./code.js";
import type { Notation } from "./notation.js";
import { Places } from "./places.js";
import type { TimedNotes } from "../../compiler/timeline/notes.js";
import { ToneList } from "./tone-list.js";

const COMMAND =
  /(?:^|[;&|(`])[^\S\n]*(?:\$ +)?(?:sudo +)?(?:\/[\w/]*\/)?(beep|sleep)(?=[\s;&]|$)([^;&|)`\n]*)/dgm;
const LOGIC = /(?:^|[;&])[^\S\n]*(for|while|until|if|case|function)\s.*|\w\(\) *\{/m;
const DEFAULTS = { f: 440, l: 200, r: 1, d: 100 };
const SLEEP_UNITS_MS: Record<string, number> = { "": 1000, s: 1000, m: 60_000, h: 3_600_000 };

export const BEEP: Notation = {
  names: ["beep"],
  title: "a list of beep commands",
  find: (text) =>
    /(?<![\w.-])beep[\s\\]+-[flrdDn]/.test(text)
      ? [{ name: "", read: (_, diagnostics) => read(text, diagnostics) }]
      : [],
};

function read(text: string, diagnostics: Diagnostics): TimedNotes {
  const tones = new ToneList(new Places(text), diagnostics);
  const code = withoutComments(text, "script").replace(/\\[^\S\n]*\n/g, (joint) => " ".repeat(joint.length));
  const logic = LOGIC.exec(code);
  if (logic) tones.cannotFollow(logic.index, logic.index + logic[0].length);
  for (const match of code.matchAll(COMMAND)) {
    const [from, to] = match.indices?.[2] as [number, number];
    if (match[2].includes("$")) tones.cannotFollow(from, to);
    const [, seconds, unit] = /^\s*([\d.]+)([smh]?)\s*$/.exec(match[2]) ?? [];
    if (match[1] === "sleep") tones.wait(Number(seconds) * SLEEP_UNITS_MS[unit], from, to);
    else beep(match[2], from, tones);
  }
  return tones.finish();
}

function beep(words: string, from: number, tones: ToneList): void {
  let tone = { ...DEFAULTS, pausesAfter: false };
  for (const { 0: word, 1: flag, 2: value, index } of `${words} -n`.matchAll(
    /-([flrdD])[\s=]*(\S*)|(?:-e|--device)[\s=]*\S+|\S+/g,
  )) {
    const place = [from + Math.min(index, words.length - 1), from + index + word.length] as const;
    if (flag && !/^\d*\.?\d+$/.test(value)) tones.refuse(...place, `-${flag} takes a number`);
    if (flag)
      tone = {
        ...tone,
        [flag.toLowerCase()]: Number(value),
        pausesAfter: flag === "D" || (flag !== "d" && tone.pausesAfter),
      };
    else if (word === "-n" || word === "--new") {
      checkVoiceTicks(tone.r);
      for (let repeat = 1; repeat <= tone.r; repeat++) {
        tones.start(tone.f, tone.l, from, from + words.length);
        tones.wait(tone.l + (repeat < tone.r || tone.pausesAfter ? tone.d : 0), ...place);
      }
      tone = { ...DEFAULTS, pausesAfter: false };
    } else if (!/^(-e|--device|--verbose|--debug|\d?>|\/dev\/)/.test(word))
      tones.refuse(...place, "trkc reads -f, -l, -n, -r, -d and -D");
  }
}
