import { describePitch } from "../../base/pitch.js";
import { printable, printableJson } from "../../base/text.js";
import type { Options } from "../../base/options/options.js";
import { inTimeOrder } from "../../compiler/timeline/playing-order.js";
import type { Timeline } from "../../compiler/timeline/timeline.js";
import { EXIT } from "../failure.js";
import { SongFile } from "../song-file.js";
import { printResult } from "../terminal.js";

const FLUSH_LENGTH = 2 ** 16;

export async function dump(path: string, flags: Options & { json?: boolean }): Promise<number> {
  const file = await SongFile.open(path, flags);
  const timeline = file.timeline();
  file.showWarnings();
  // In pieces, because a long song's text is more than one string can hold.
  let text = "";
  for (const piece of flags.json ? timelineJson(timeline) : timelineTable(timeline)) {
    text += piece;
    if (text.length < FLUSH_LENGTH) continue;
    printResult(text);
    text = "";
  }
  printResult(text);
  return EXIT.done;
}

export function* timelineJson({ title, durationUs, loopStartUs, voices }: Timeline): Generator<string> {
  yield `${printableJson({ title, durationUs, loopStartUs }).slice(0, -1)},"voices":[`;
  for (const [voice, events] of voices.entries()) {
    yield `${voice > 0 ? "," : ""}\n {"events":[`;
    let separator = "";
    for (const event of events) {
      yield `${separator}\n  ${JSON.stringify(event)}`;
      separator = ",";
    }
    yield "]}";
  }
  yield "]}\n";
}

export function* timelineTable({ title, durationUs, loopStartUs, voices }: Timeline): Generator<string> {
  const line = (
    time: string,
    voice: string,
    note: string,
    hz: string = "",
    pulse: string = "",
    attack: string = "",
  ): string =>
    `${`${time.padStart(12)}  ${voice.padStart(5)}  ${note.padEnd(7)} ${hz.padStart(9)} ${pulse.padStart(9)}  ${attack}`.trimEnd()}\n`;
  const ms = (atUs: number): string => (atUs / 1000).toFixed(3);
  if (title !== null) yield `${printable(title)}\n`;
  yield line("time ms", "voice", "note", "Hz", "pulse µs");
  let loopUs = loopStartUs ?? Infinity;
  for (const { atUs, voice, hz, pulseUs, attack } of inTimeOrder(voices)) {
    if (loopUs <= atUs) {
      yield line(ms(loopUs), "", "loop");
      loopUs = Infinity;
    }
    const sound = hz === 0 ? [] : [hz.toFixed(2), pulseUs.toFixed(2), attack ? "attack" : ""];
    yield line(ms(atUs), String(voice + 1), hz === 0 ? "off" : describePitch(hz), ...sound);
  }
  if (loopUs < Infinity) yield line(ms(loopUs), "", "loop");
  yield line(ms(durationUs), "", "end");
}
