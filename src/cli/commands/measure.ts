import { clockTime, grouped, plural } from "../../base/text.js";
import { openDevice } from "../../playback/devices/choose.js";
import { thisMachine } from "../../playback/devices/machine.js";
import { measure, type Measurement } from "../../setup/doctor/measure.js";
import { wireSong } from "../../playback/player/wire.js";
import type { Output } from "../../formats/render/recording.js";
import { VcdRecording } from "../../formats/render/vcd.js";
import { checkDestination, checkOverwrite, formatOf, writeOutput } from "../destination.js";
import type { DeviceFlags } from "../flags.js";
import { interruptible } from "../signals.js";
import { SongFile } from "../song-file.js";
import { printJson, printResult, table } from "../terminal.js";

export interface MeasureFlags extends DeviceFlags {
  readonly json?: boolean;
}

/** Periods that are no multiple of any sampling rate, from low to high. */
const TEST_TUNE = "Test:d=4,o=5,b=150:c,e,g,c6,e6,g6,c7,e7";
/** Every edge is kept until the end. */
const LONGEST_US = 120e6;
const MOST_GAPS_SHOWN = 5;

export async function measureCommand(path: string | undefined, flags: MeasureFlags): Promise<number> {
  const { record } = flags;
  if (record !== undefined) {
    formatOf(record, ["vcd"]);
    checkDestination(record, path === undefined ? [] : [path], false);
    await checkOverwrite(record, "a recording");
  }
  const file = await (path === undefined ? SongFile.ofText(TEST_TUNE, flags) : SongFile.open(path, flags));
  const song = wireSong(file.playable({ for: { lengthUs: LONGEST_US }, ...flags }), flags, thisMachine);
  file.showWarnings();
  return interruptible(async (signal) => {
    const device = await openDevice(flags, thisMachine);
    const run = async (output: Output | null): Promise<boolean> => {
      const recording =
        output &&
        new VcdRecording(
          {
            ...song.timeline,
            pinCount: song.pinCount,
            voiceCount: song.timeline.voices.length,
            restLevels: 0,
            expectedUs: Infinity,
          },
          output,
        );
      const result = await measure(song, device, flags, signal, (atUs, levels) =>
        recording?.change(atUs, levels),
      );
      recording?.finish(0);
      if (result && flags.json) printJson(result);
      else if (result) printResult(resultTable(result));
      return result !== null;
    };
    await (record === undefined ? run(null) : writeOutput(record, run)).finally(() => device.close());
  });
}

function resultTable(result: Measurement): string {
  const { edgeErrorUs: edge, pitchErrorCents: pitch, samplingUs, driftPpm } = result;
  const us = (timeUs: number): string => `${timeUs.toFixed(1)} µs`;
  const halfSpeed = driftPpm > 700_000 ? ': the clock runs at half speed; "trkc doctor" has the fix' : "";
  return table([
    ["device", result.device],
    ["edge error", `${us(edge.median)} median, ${us(edge.p99)} 99th percentile, ${us(edge.worst)} worst`],
    [
      "pitch error",
      pitch
        ? `${pitch.median.toFixed(2)} cents median, ${pitch.worst.toFixed(2)} worst`
        : "no note is long enough",
    ],
    ["drift", `${us(result.driftUs)} over the song (${driftPpm.toFixed(1)} ppm)${halfSpeed}`],
    [
      "lost edges",
      `${grouped(result.lostEdges)} of ${grouped(result.edges)}; ${plural(result.lostReports, "report")} never arrived`,
    ],
    ...(result.shortEdges > 0
      ? [["too short", `${grouped(result.shortEdges)} more edges are of pulses that fit between two samples`]]
      : []),
    ["sampling", `every ${samplingUs} µs, which alone adds up to ${us(samplingUs / 2)} of edge error`],
    ["gaps", gapsText(result)],
  ]);
}

function gapsText({ gaps, underruns }: Measurement): string {
  const shown = gaps
    .slice(0, MOST_GAPS_SHOWN)
    .map(({ atUs, lengthUs }) => `${(lengthUs / 1000).toFixed(1)} ms at ${clockTime(atUs, 2)}`);
  if (gaps.length > shown.length) shown.push("and more");
  const cause = underruns > 0 ? `; this computer stalled ${plural(underruns, "time")}` : "";
  return (gaps.length === 0 ? "none" : `${plural(gaps.length, "gap")}: ${shown.join(", ")}`) + cause;
}
