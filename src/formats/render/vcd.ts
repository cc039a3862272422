/** Pin changes as a Value Change Dump, for PulseView or GTKWave. */
import { printable } from "../../base/text.js";
import type { Output, Recording, RecordingFacts } from "./recording.js";

const WIRE_IDS = "abcdefghijklmnopqrstuvwxyzAB";
const FLUSH_LENGTH = 2 ** 16;

export class VcdRecording implements Recording {
  private text: string;
  private levels: number;
  private lastUs = 0;

  constructor(
    { title, voiceCount, pinCount, restLevels }: RecordingFacts,
    private readonly output: Output,
  ) {
    const ids = [...WIRE_IDS.slice(0, pinCount)];
    const nameOf = (pin: number): string =>
      pin === pinCount - 1 && pinCount < voiceCount ? `voices${pinCount}to${voiceCount}` : `voice${pin + 1}`;
    this.levels = restLevels;
    this.text = [
      "$version trkc $end",
      // A comment has no escapes and ends at "$end", so a dollar sign becomes its full-width twin.
      ...(title ? [`$comment ${printable(title).replaceAll("$", "\uff04")} $end`] : []),
      "$timescale 1 us $end",
      "$scope module song $end",
      ...ids.map((id, pin) => `$var wire 1 ${id} ${nameOf(pin)} $end`),
      "$upscope $end",
      "$enddefinitions $end",
      "#0",
      "$dumpvars",
      ...ids.map((id, voice) => `${(restLevels >> voice) & 1}${id}`),
      "$end\n",
    ].join("\n");
  }

  change(atUs: number, levels: number): void {
    const changed = levels ^ this.levels;
    if (changed === 0) return;
    this.stamp(atUs);
    for (let voice = 0; changed >> voice !== 0; voice++) {
      if ((changed >> voice) & 1) this.text += `${(levels >> voice) & 1}${WIRE_IDS[voice]}\n`;
    }
    this.levels = levels;
    if (this.text.length > FLUSH_LENGTH) this.advance();
  }

  advance(): void {
    this.output.write(new TextEncoder().encode(this.text));
    this.text = "";
  }

  finish(endUs: number): void {
    this.stamp(endUs);
    this.advance();
  }

  private stamp(atUs: number): void {
    if (atUs <= this.lastUs) return;
    this.text += `#${atUs}\n`;
    this.lastUs = atUs;
  }
}
