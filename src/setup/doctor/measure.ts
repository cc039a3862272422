/** `trkc measure`: plays a song through pigpiod while the daemon watches the same pins. */
import { type Device, DeviceError } from "../../playback/devices/device.js";
import { checkedSubmit } from "../../playback/devices/pigpio/calls.js";
import { PigpiodDevice } from "../../playback/devices/pigpio/daemon.js";
import type { PinReport } from "../../playback/devices/pigpio/daemon/reports.js";
import { mixedVoices, pinEdges } from "../../compiler/edges/mix.js";
import { edgesBetween } from "../../compiler/edges/signal.js";
import type { DeviceOptions } from "../../base/options/options.js";
import { playSong } from "../../playback/player/play.js";
import type { WiredSong } from "../../playback/player/wire.js";
import type { SeenEdge } from "./match-edges.js";
import { type TimingErrors, timingErrors } from "./timing-errors.js";

export interface Measurement extends TimingErrors {
  readonly device: string;
  /** How often the daemon looks at the pins, as far as its reports show. */
  readonly samplingUs: number;
  /** Reports that the daemon numbered and never delivered. */
  readonly lostReports: number;
  readonly underruns: number;
}

/** The daemon sends its reports in batches, a little after the changes. */
const SETTLE_US = 200_000;
/** What `pigpiod -s` allows, longest first. */
const SAMPLING_US = [10, 8, 5, 4, 2];

/** `onChange` is given what was seen, timed from the first edge. Bit n of its levels is the song's nth pin. */
export async function measure(
  song: WiredSong,
  device: Device,
  options: DeviceOptions,
  signal: AbortSignal,
  onChange: (atUs: number, levels: number) => void,
): Promise<Measurement | null> {
  if (!(device instanceof PigpiodDevice)) {
    const hint = "only pigpiod can watch its own pins; start it on a Pi 4 or older, or name one with --host";
    throw new DeviceError("unsupported", `${device.label} cannot be measured`, hint);
  }
  const reports: PinReport[] = [];
  let underruns = 0;
  const [before] = await checkedSubmit(device, [{ op: "levels" }]);
  const stopWatching = await device.watch(song.pins, (report) => reports.push(report));
  try {
    await playSong(song, device, options, { signal, onUnderrun: () => underruns++ });
    await device.clock.sleep(SETTLE_US, signal);
  } finally {
    await stopWatching();
  }
  if (signal.aborted) return null;

  const changes = reports.filter(({ isChange }) => isChange);
  const levelsOf = (gpios: number): number =>
    song.pins.reduce(
      (levels, pin, bit) => levels | ((((gpios >> pin) & 1) ^ Number(options.activeLow ?? false)) << bit),
      0,
    );
  const seen = song.pins.map((): SeenEdge[] => []);
  const missing = missingReports(reports);
  let lostBefore = 0;
  let last = levelsOf(before);
  let atUs = 0;
  let started = false;
  for (const [index, change] of changes.entries()) {
    const { tickUs, levels } = change;
    lostBefore = missing.get(change) ?? lostBefore;
    if (started) atUs += (tickUs - changes[index - 1].tickUs) | 0;
    const now = levelsOf(levels);
    // Pins that were on before the song are switched off first.
    started ||= (now & ~last) !== 0;
    last = now;
    if (!started) continue;
    for (const [pin, edges] of seen.entries())
      if (((now >> pin) & 1) !== edges.length % 2) edges.push({ atUs, lostBefore });
    onChange(atUs, now);
  }
  const stepUs = samplingUs(changes);
  const errors = timingErrors(idealEdgesUs(song), seen, stepUs);
  if (!errors)
    throw new DeviceError(
      "refused",
      `too few edges were seen on GPIO ${song.pins.join(", ")} to measure`,
      "check that the song sounds, and that pigpiod runs without -m",
    );
  const lostReports = missing.get(reports[reports.length - 1]) ?? 0;
  return { device: device.label, ...errors, samplingUs: stepUs, lostReports, underruns };
}

/** For each report, how many had been lost by the time that it came. */
function missingReports(reports: readonly PinReport[]): Map<PinReport, number> {
  const missing = new Map<PinReport, number>();
  let lost = 0;
  for (const [index, report] of reports.entries()) {
    if (index > 0) lost += (report.sequence - reports[index - 1].sequence - 1) & 0xffff;
    missing.set(report, lost);
  }
  return missing;
}

function idealEdgesUs({ timeline, volume, pinCount }: WiredSong): number[][] {
  const { durationUs } = timeline;
  const voices = mixedVoices(timeline, volume).map((events) => edgesBetween(events, 0, durationUs));
  return pinEdges(voices, pinCount).map((edgesUs) =>
    edgesUs.length % 2 === 1 ? [...edgesUs, durationUs] : edgesUs,
  );
}

/** The daemon works a sample's time out between readings of the timer, so a few are 1 µs off its grid. */
function samplingUs(changes: readonly PinReport[]): number {
  const gapsUs = changes.slice(1).map(({ tickUs }, index) => (tickUs - changes[index].tickUs) | 0);
  return (
    SAMPLING_US.find(
      (stepUs) => gapsUs.filter((gapUs) => gapUs % stepUs === 0).length > 0.75 * gapsUs.length,
    ) ?? 1
  );
}
