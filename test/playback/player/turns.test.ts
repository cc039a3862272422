/** Players that start together. */
import { once } from "node:events";
import { createInterface } from "node:readline";
import { expect, test } from "vitest";
import { systemClock } from "../../../src/playback/devices/clock.js";
import { compile, play } from "../../../src/index.js";
import { addressOf, takeTurn } from "../../../src/playback/player/turn.js";
import { folderWith, launch, trkc, until } from "../../support/cli.js";
import { expectContract, simRig, startDaemon } from "../../support/rig.js";
import { build, timelineOf, track } from "../../support/songs.js";

const SONG = track("A5/E6/stop", "speed 2");
const EDGES = build(SONG).schedule.edges;

test("of two processes that race, 100 times, one always plays whole and the other is busy", async () => {
  // DMA is held still until the loser has answered, so that the winner cannot be over before it has tried.
  let nowUs = 0;
  const daemon = await startDaemon({ clock: { nowUs: () => nowUs } });
  const script = `const { compile, play } = require(".");
    const song = compile(${JSON.stringify(SONG)});
    process.stdin.on("data", () => play(song, { host: "127.0.0.1", port: ${daemon.port} }).then(() => "played", ({ code }) => code).then(console.log));
    console.log("ready");`;
  const racers = [0, 1].map(() => launch(process.execPath, ["-e", script], { input: null }).child);
  const lines = racers.map(({ stdout }) => createInterface(stdout)[Symbol.asyncIterator]());
  const answers = () => lines.map(async (line) => (await line.next()).value);
  await Promise.all(answers());
  for (let race = 0; race < 100; race++) {
    for (const { stdin } of race % 2 ? racers : racers.toReversed()) stdin.write("go");
    const results = answers();
    expect(await Promise.race(results)).toBe("busy");
    await until(() => daemon.engine.startsUs.length > 0);
    nowUs += 1e6;
    expect((await Promise.all(results)).sort()).toEqual(["busy", "played"]);
    expectContract(daemon, timelineOf(SONG), 1, [22]);
    daemon.changes.length = daemon.engine.startsUs.length = 0;
  }
});

test("ten players with --wait all play, by whichever name they know the daemon", async () => {
  const daemon = await startDaemon();
  const cwd = folderWith({ "a.wave": build(SONG).bytes });
  const players = Array.from({ length: 10 }, (_, index) =>
    trkc(`run --wait a.wave --port ${daemon.port} --host ${index % 2 ? "localhost" : "127.0.0.1"}`, { cwd }),
  );
  expect((await Promise.all(players)).map(({ code }) => code)).toEqual(Array(10).fill(0));
  expect([daemon.engine.startsUs.length, daemon.changes.length]).toEqual([10, 10 * EDGES]);
});

test("a wait runs out, holds across users, and ends at once when the holder is killed", async () => {
  const claims = [`test ${process.pid}`];
  const { address, port } = addressOf(claims[0]);
  const script = `if (process.getuid() === 0) process.setuid(65534);
    require("dgram").createSocket("udp4").bind(${port}, "${address}", () => console.log("held"));`;
  const { child } = launch(process.execPath, ["-e", script]);
  await once(child.stdout, "data");
  expect(await takeTurn({ claims, force: false, deadlineUs: systemClock.nowUs() + 50_000 })).toBeNull();
  const waiting = takeTurn({ claims, force: false, deadlineUs: Infinity });
  child.kill("SIGKILL");
  (await waiting).release();
});

test("it waits for a program that is not trkc, too", async () => {
  const daemon = await startDaemon();
  for (const call of [
    { op: "add", pulses: Uint32Array.of(0, 16, 500) },
    { op: "create" },
    { op: "send", wave: 0, mode: 1 },
  ])
    daemon.call(call);
  const options = { host: "127.0.0.1", port: daemon.port };
  await expect(play(compile(SONG), { ...options, wait: 0.15 })).rejects.toMatchObject({ code: "busy" });
  const playing = play(compile(SONG), { ...options, wait: true });
  setTimeout(() => daemon.call({ op: "stop" }), 150);
  await playing;
  expect(daemon.changes).toHaveLength(EDGES);
});

test("of two machines that start together, with no lock to share, one plays whole", async () => {
  const { schedule, timeline } = build(track("A5/stop", "speed 90"));
  for (let lagUs = 0; lagUs < 60_000; lagUs += 1700) {
    const rig = simRig().intercept(async (calls, submit) => {
      await rig.clock.sleep(3000);
      return submit(calls).finally(() => rig.clock.sleep(3000));
    });
    const results = await Promise.allSettled([
      rig.play(schedule),
      rig.clock.sleep(lagUs).then(() => rig.play(schedule)),
    ]);
    expect(results.map(({ reason }) => reason?.code ?? "played").sort()).toEqual(["busy", "played"]);
    rig.expectContract(timeline);
  }
});
