/** How soon a song is heard: at launch, and again after an alarm. */
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { library, medians } from "./compile.js";
import { type Figure, median, timed } from "./figure.js";
import { firstEdgeMs, PROGRAM, wallMs, WAVE_CHAIN, withDaemon } from "./processes.js";
import { buildRelease, RELEASE } from "./release.js";
import { fourVoices } from "./songs.js";

/** Someone else's song, so it is measured only where it has been put beside the checkout. */
export const BAND = "../shared/samples/melody/band-03.mid";
const WAVE_SEND_MODE = 100;

export async function measureStarting(
  rounds: number,
  longSeconds: number,
  folder: string,
): Promise<Figure[]> {
  const [track, long] = ["ten.trk", "hour.trk"].map((name) => join(folder, name));
  writeFileSync(track, fourVoices(600));
  writeFileSync(long, fourVoices(longSeconds));
  await wallMs([PROGRAM, long]);
  const changes = ["--pin", "22", "--volume", "50", "--start", String(longSeconds / 2)];
  const cases = [
    { name: "band-03.mid in 3 voices", args: [BAND, "--voices", "3", "--pin", "22"], target: 2 },
    { name: "a track of 10 min", args: [track], target: 2.5 },
    {
      name: `a changed .wave of ${longSeconds / 60} min`,
      args: [join(folder, "hour.wave"), ...changes],
      target: 1.8,
    },
  ].filter(({ args }) => existsSync(args[0]));
  const launches = [["C5 E5 G5"], ...cases.map(({ args }) => args)].map((args) => () => firstEdgeMs(args));
  const [shortMs, ...timesMs] = await medians(rounds, launches);
  return [
    timed("launch to first edge, C5 E5 G5", shortMs, "ms"),
    ...(await againstRelease(rounds, folder)),
    ...cases.map(({ name, target }, index) =>
      timed(`launch to first edge, ${name}`, timesMs[index] / shortMs, "× that", target),
    ),
    timed("silence before a song of 10 min resumes", await resumeMs(rounds), "ms", 30),
  ];
}

async function againstRelease(rounds: number, folder: string): Promise<Figure[]> {
  const release = buildRelease(folder);
  if (!release) return [];
  const launches = [PROGRAM, join(release, "trkc.cjs")].map(
    (program) => () => firstEdgeMs(["C5 E5 G5"], program),
  );
  const [nowMs, earlierMs] = await medians(rounds, launches);
  return [timed(`the same, against ${RELEASE}`, nowMs / earlierMs, "×", 1.1)];
}

/** From the alarm's last edge to the song's first. */
function resumeMs(rounds: number): Promise<number> {
  const ALARM_MS = 100;
  return withDaemon(async (daemon) => {
    const player = await library.openPlayer({
      backend: "pigpiod",
      host: "127.0.0.1",
      port: daemon.port,
      pins: [22],
    });
    const song = player.play(fourVoices(600));
    const silencesMs: number[] = [];
    for (let round = 0; round < rounds; round++) {
      await new Promise((resolve) => setTimeout(resolve, 1000));
      const startsMs: number[] = [];
      daemon.onCommand = (command): void => {
        if (command === WAVE_CHAIN || command === WAVE_SEND_MODE) startsMs.push(performance.now());
      };
      await player.play(`tempo ${60_000 / ALARM_MS}\nend\nscore\nC7\nend\n`, { priority: 9 });
      await new Promise((resolve) => setTimeout(resolve, 500));
      const alarmEndMs = startsMs[0] + ALARM_MS;
      silencesMs.push((startsMs.find((atMs) => atMs > alarmEndMs) ?? NaN) - alarmEndMs);
    }
    await player.close();
    await song;
    return median(silencesMs);
  });
}
