import { setTimeout as delay } from "node:timers/promises";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { compile, openPlayer, play } from "../../src/index.js";
import { launch, trkc, until } from "../support/cli.js";
import { edgesOfPin } from "../support/ideal.js";
import { expectAtRest, startDaemon } from "../support/rig.js";
import { track } from "../support/songs.js";

/** It holds its own pin high from start to end, so the pin tells how much of it has played. */
const held = (pin: number, ms: number) => compile(track("0.01hz/stop", `tick 1000/speed ${ms}/pins ${pin}`));
const highMs = (changes, pin: number) =>
  edgesOfPin(changes, pin, 0).reduce((sum, atUs, i) => sum + (i % 2 ? atUs : -atUs), 0) / 1000;
const story = (changes) => changes.filter(([, levels]) => levels).map(([, levels]) => Math.log2(levels));

async function bench() {
  const daemon = await startDaemon();
  const player = await openPlayer({ host: "127.0.0.1", port: daemon.port });
  onTestFinished(() => player.close());
  return { daemon, player, started: (times = 1) => until(() => daemon.engine.startsUs.length >= times) };
}

test("equal priorities play in order, a higher one interrupts, and the song carries on where it was", async () => {
  const { daemon, player, started } = await bench();
  const notes = [];
  const first = player.play(held(4, 1500), { onNote: ({ atUs }) => notes.push(atUs) });
  const others = [
    player.play(held(5, 20)),
    player.play(held(6, 20), { priority: -1 }),
    player.play(held(7, 20)),
  ];
  await started();
  await delay(200);
  await Promise.all([first, ...others, player.play(held(8, 20), { priority: 1 })]);
  expect(story(daemon.changes)).toEqual([4, 8, 4, 5, 7, 6]);
  const [, , riseAgain, end] = edgesOfPin(daemon.changes, 4, 0);
  expect([notes[1] >= 190_000, notes[1] + end - riseAgain]).toEqual([true, 1.5e6]);
  expect(await first).toEqual({ device: "pigpiod", outcome: "played", stopped: false, underruns: 0 });
  expectAtRest(daemon.engine);
});

test("a tone sounds until the next or until stop, and the transmitter is free in between", async () => {
  const { daemon, player, started } = await bench();
  const tones = [];
  for (const [index, [note, hz]] of [
    ["a4", 440],
    [81, 880],
    [1000.5, 1000.5],
  ].entries()) {
    tones.push(player.tone(note));
    await started(index + 1);
    await delay(30);
    daemon.call({ op: "busy" });
    const [[fromUs], , [toUs]] = daemon.changes.slice(-3);
    expect(Math.abs(toUs - fromUs - 1e6 / hz)).toBeLessThanOrEqual(1);
  }
  await player.stop();
  expect((await Promise.all(tones)).map(({ stopped }) => stopped)).toEqual([true, true, true]);
  expectAtRest(daemon.engine);
  expect((await trkc(["beep", "--ms", "5", ...daemon.flags])).code).toBe(0);
  await expect(player.tone("H9")).rejects.toThrow("not a note");
  await player.close();
  await expect(player.play("chime")).rejects.toThrow("closed");
});

test("a song that has not begun in time never plays, and one that has begun is not cut short", async () => {
  const { daemon, player, started } = await bench();
  const songs = [player.play(held(4, 600), { expires: 0.4 }), player.play(held(5, 20), { expires: 0.1 })];
  await started();
  songs.push(play(held(6, 20), { host: "127.0.0.1", port: daemon.port, wait: true, expires: 0.05 }));
  expect((await Promise.all(songs)).map(({ outcome }) => outcome)).toEqual(["played", "expired", "expired"]);
  expect([story(daemon.changes), highMs(daemon.changes, 4)]).toEqual([[4], 600]);
});

test("a song that is asked for while the daemon restarts is not lost", async () => {
  const { daemon, player } = await bench();
  await daemon.stop();
  const playing = player.play(held(4, 10));
  await delay(200);
  const again = await startDaemon({ port: daemon.port });
  await playing;
  expect(highMs(again.changes, 4)).toBe(10);
});

test("through random plays, stops and restarts, each song plays whole, is stopped or fails, alone, and the pins end off", async () => {
  const step = fc.oneof(
    { weight: 6, arbitrary: fc.record({ ms: fc.integer({ min: 1, max: 30 }), priority: fc.nat(2) }) },
    fc.record({ abort: fc.nat(11) }),
    fc.constantFrom("stop", "restart", "restart"),
  );
  const outcomes = new Set();
  const property = fc.asyncProperty(
    fc.array(fc.tuple(step, fc.nat(12)), { minLength: 4, maxLength: 12 }),
    async (steps) => {
      const daemons = [await startDaemon()];
      const player = await openPlayer({ host: "127.0.0.1", port: daemons[0].port });
      const songs = [];
      for (const [action, pauseMs] of steps) {
        if (action === "stop") void player.stop();
        else if (action === "restart") {
          await daemons.at(-1).stop();
          // A daemon that ends takes DMA with it.
          for (const call of [{ op: "stop" }, { op: "clear" }]) daemons.at(-1).call(call);
          daemons.at(-1).engine.dma.setLevels(0);
          daemons.push(await startDaemon({ port: daemons[0].port }));
        } else if ("abort" in action) songs[action.abort]?.stop.abort();
        else {
          const song = { ...action, pin: songs.length + 2, stop: new AbortController(), outcome: null };
          song.outcome = player
            .play(held(song.pin, song.ms), { priority: song.priority, signal: song.stop.signal })
            .then(
              ({ stopped }) => (stopped ? "stopped" : "played"),
              ({ name }) => name,
            );
          songs.push(song);
        }
        if (pauseMs > 2) await delay(pauseMs);
      }
      for (const { outcome } of songs) outcomes.add(await outcome);
      await player.close();
      const changes = daemons.flatMap((daemon) => daemon.changes);
      expect(story(changes).filter((pin) => !Number.isInteger(pin))).toEqual([]);
      for (const { pin, ms, outcome } of songs)
        if ((await outcome) === "played") expect(highMs(changes, pin)).toBeGreaterThanOrEqual(ms - 0.1);
      expectAtRest(daemons.at(-1).engine);
    },
  );
  await fc.assert(property, { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 3), endOnFailure: true });
  expect([...outcomes].sort()).toEqual(["DeviceError", "played", "stopped"]);
});

test.for([
  ["process.exit()", "process.exit(5)", 5],
  ["an uncaught error", "setTimeout(() => JSON.parse('{'))", 1],
  ["Ctrl-C", "process.kill(process.pid, 'SIGINT')", null],
  [
    "SIGTERM to a handler that raises it again",
    "(process.once('SIGTERM', () => process.kill(process.pid)), process.kill(process.pid))",
    null,
  ],
  [
    "Ctrl-C to a handler of its own",
    "(process.once('SIGINT', () => setTimeout(() => process.exit(6), 50)), process.kill(process.pid, 'SIGINT'))",
    6,
  ],
])("a looping song is silent after %s", async ([, action, code]) => {
  const daemon = await startDaemon();
  const script = `require(".").openPlayer({ host: "127.0.0.1", port: ${daemon.port} })
    .then((player) => player.tone(0.5, { onNote: () => ${action} }));`;
  expect((await launch(process.execPath, ["-e", script])).code).toBe(code);
  await until(() => daemon.call({ op: "busy" }) === 0);
  expect(daemon.engine.startsUs).toHaveLength(1);
  expectAtRest(daemon.engine);
});
