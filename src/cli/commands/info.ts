import { grouped, lengthText } from "../../base/text.js";
import { FULL_VOLUME } from "../../compiler/edges/mix.js";
import { SpillingStore } from "../../files/spill.js";
import { DRUM_CHANNEL, midiParts, type PartSummary } from "../../formats/import/midi.js";
import type { Options } from "../../base/options/options.js";
import { openSchedule } from "../../compiler/schedule/file/read.js";
import {
  MAX_CHAIN_ENTRIES,
  MAX_LOOP_COUNTERS,
  MAX_WAVES,
  WAVE_MEMORY,
} from "../../compiler/schedule/pigpio/limits.js";
import { type Usage, usageOf } from "../../compiler/schedule/pigpio/usage.js";
import { planSchedule } from "../../compiler/schedule/plan.js";
import { withPins } from "../../compiler/schedule/playable.js";
import type { ScheduleFile, StoredSong } from "../../compiler/schedule/schedule.js";
import { planText } from "../../compiler/schedule/summary.js";
import { excerpt } from "../../compiler/timeline/excerpt.js";
import type { Timeline } from "../../compiler/timeline/timeline.js";
import { about, EXIT } from "../failure.js";
import { SongFile, songTable } from "../song-file.js";
import { printAside, printJson, printResult, say, table } from "../terminal.js";

export async function info(path: string, flags: Options & { json?: boolean }): Promise<number> {
  const file = await SongFile.open(path, flags);
  const names = file.songNames();
  if (names.length > 1 && flags.song === undefined) {
    if (flags.json) printJson({ songs: names.map((name, index) => ({ song: index + 1, name })) });
    else printResult(songTable(names));
    say("Choose one with --song N.");
    return EXIT.done;
  }
  const midi = file.source?.bytes;
  const parts = midi ? about(file.name, () => midiParts(midi, flags)) : undefined;
  let schedule: ScheduleFile;
  try {
    schedule = file.use((song) => scheduleOf(song, flags));
  } catch (error) {
    // The list is what helps most when the choice of parts is wrong.
    if (parts?.length) printAside(partTable(parts));
    throw error;
  }
  file.showWarnings();
  const usage = usageOf(schedule);
  const { title, durationUs, loopStartUs, voiceCount, pins, volume, edges, plan } = schedule;
  const ranOutOf = plan.kind === "ring" ? plan.reason : null;
  if (flags.json)
    printJson({
      title,
      durationUs,
      loopStartUs,
      voices: voiceCount,
      pins,
      volume,
      edges,
      plan: plan.kind,
      ranOutOf,
      ...usage,
      parts,
    });
  else printResult(factTable(schedule, usage) + (parts ? `\n${partTable(parts)}` : ""));
  return EXIT.done;
}

/** The file that the song is, or would compile to with these flags. */
function scheduleOf(given: Timeline | StoredSong, flags: Options): ScheduleFile {
  const song = withPins(given, flags);
  const volume = flags.volume ?? ("plan" in song ? song.volume : undefined);
  const { file } = planSchedule(excerpt(song, flags).timeline, { volume, store: new SpillingStore() });
  return { ...openSchedule(file), pins: song.pins };
}

function factTable(
  { title, durationUs, loopStartUs, voiceCount, pins, volume, edges, plan }: ScheduleFile,
  usage: Usage,
): string {
  const of = (used: number, most: number, what: string): string =>
    `${grouped(used)} of ${grouped(most)} ${what}`;
  const memory = [
    of(usage.controlBlocks, WAVE_MEMORY.controlBlocks, "control blocks"),
    of(usage.dataWords, WAVE_MEMORY.dataWords, "data words"),
    of(usage.waves, MAX_WAVES, "waves"),
  ];
  const chain = [
    of(usage.chainEntries, MAX_CHAIN_ENTRIES, "steps"),
    of(usage.loopCounters, MAX_LOOP_COUNTERS, "loop counters"),
  ];
  // Rounded down, so that the figure is never more than the truth.
  const stall =
    usage.stallUs === null
      ? "a stall of any length"
      : `a stall of ${(Math.floor(usage.stallUs / 1e4) / 100).toFixed(2)} s`;
  return table([
    ...(title === null ? [] : [["title", title]]),
    [
      "length",
      lengthText(durationUs) + (loopStartUs === null ? "" : `, looping from ${lengthText(loopStartUs)}`),
    ],
    [
      "voices",
      voiceCount + (pins ? `, ${pins.length < voiceCount ? "mixed " : ""}on GPIO ${pins.join(", ")}` : ""),
    ],
    ...(volume < FULL_VOLUME ? [["volume", String(volume)]] : []),
    ["edges", grouped(edges)],
    [
      "with pigpio",
      plan.kind === "chain"
        ? planText({ plan })
        : `${planText({ plan })}: loaded whole, it ran out of ${plan.reason.replace("chain entries", "steps")}`,
    ],
    ["wave memory", [...memory, ...(plan.kind === "chain" ? chain : [])].join(", ")],
    ["survives", stall],
  ]);
}

function partTable(parts: readonly PartSummary[]): string {
  const rows = parts.map(({ track, channel, notes, lowest, highest, name, instrument, melody, flags }) => {
    const range = channel === DRUM_CHANNEL ? "" : `${lowest} to ${highest}`;
    return [
      String(track),
      String(channel),
      grouped(notes),
      range,
      name,
      instrument,
      flags,
      melody ? "<- melody" : "",
    ];
  });
  return table([
    ["track", "channel", "notes", "range", "name", "instrument", "to play it alone", ""],
    ...rows,
  ]);
}
