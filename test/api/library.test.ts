import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import * as trkc from "../../src/index.js";
import { folderWith } from "../support/cli.js";
import { expectAtRest, expectContract, startDaemon } from "../support/rig.js";
import { timelineOf, track } from "../support/songs.js";

const { compile, DeviceError, OptionError, play, readSchedule, SongBuilder, SongError, writeSchedule } = trkc;
const FAST = { backend: "sim", fast: true };
const TUNE = track("C5|./E5 arpg G5|C4/noff jump 1|noff", "title Tune/pins 21 20");

test("the exports are these, and each is a promise", () => {
  expect(Object.keys(trkc).sort().join(" ")).toBe(
    "DeviceError OptionError SongBuilder SongError compile openPlayer play readSchedule writeSchedule",
  );
});

test("compiles text or bytes, and writes and reads the schedule", () => {
  const schedule = compile(TUNE);
  expect(schedule).toMatchObject({
    title: "Tune",
    voiceCount: 2,
    pins: [21, 20],
    durationUs: 90_000,
    loopStartUs: 30_000,
    plan: "chain",
    warnings: [],
  });
  expect(compile(Buffer.from(`\ufeff${TUNE}`, "utf16le"))).toEqual(schedule);
  const path = join(folderWith(), "a.wave");
  writeSchedule(path, schedule);
  expect([readSchedule(path), readSchedule(schedule.bytes)]).toEqual([schedule, schedule]);
  expect(compile("x::a", { rate: 2 }).durationUs).toBe(476_190);
});

test("errors are typed, and carry diagnostics", async () => {
  const thrown = (attempt) => (async () => attempt())().catch((error) => error);
  const daemon = await startDaemon({ permitted: 0 });
  const bad = await thrown(() => compile(track("e4 gliss")));
  expect(bad).toBeInstanceOf(SongError);
  expect(bad.diagnostics.map(({ code }) => code)).toEqual(["surprising-sharp", "unknown-command"]);
  expect(await thrown(() => readSchedule(Buffer.from("x")))).toBeInstanceOf(SongError);
  expect(await thrown(() => compile(TUNE, { rate: NaN }))).toBeInstanceOf(OptionError);
  for (const options of [
    { loop: 0.5 },
    { volume: -1 },
    { start: 5 },
    { pins: [21, 99] },
    { backend: "alsa" },
  ]) {
    expect(await thrown(() => play(compile(TUNE), { ...FAST, ...options }))).toBeInstanceOf(OptionError);
  }
  const refused = await thrown(() => play(compile(TUNE), { host: "127.0.0.1", port: daemon.port }));
  expect([refused instanceof DeviceError, refused.code]).toEqual([true, "pin-refused"]);
});

test("a song built in code is the song written as text", () => {
  const song = new SongBuilder({ title: "Built\nend", bpm: 100, speed: 2, pins: ["BOARD40", 20] });
  const [verse, ending] = [
    song.addPattern([["C5", "C4"], "", "# rest", "E5 gate 0.5 | noff"]),
    song.addPattern(["stop"]),
  ];
  song.addOrder(verse, verse).addOrder(ending);
  const text =
    "title Built␊end\ntempo 100\nspeed 2\npins 21 20\norder 0 0 1\nend\npattern\nC5|C4\n.\n.\nE5 gate 0.5|noff\nend\npattern\nstop\nend";
  expect([song.compile(), compile(String(song))]).toEqual([compile(text), compile(text)]);
  expect(() => song.addPattern(["end"])).toThrow(OptionError);
  expect(() => new SongBuilder().compile()).toThrow('no "order"');
});

test("calls back for each note and rest, through every pass", async () => {
  const heard: string[] = [];
  const onNote = ({ voice, atUs, name }) => heard.push(`${atUs / 1000}:${voice}:${name}`);
  const result = await play(compile(TUNE), {
    ...FAST,
    loop: 2,
    onNote,
    onRest: (rest) => onNote({ ...rest, name: "-" }),
  });
  expect(result).toEqual({ device: "sim", outcome: "played", stopped: false, underruns: 0 });
  expect(heard.join(" ")).toBe("0:0:C5 30:0:E5 30:1:C4 60:0:- 60:1:- 90:0:E5 90:1:C4 120:0:- 120:1:-");
});

test("plays through pigpiod, and leaves no signal handler behind", async () => {
  const daemon = await startDaemon();
  const listeners = () => ["SIGINT", "SIGTERM", "SIGHUP"].map((name) => process.listenerCount(name));
  const before = listeners();
  let during;
  await play(compile(TUNE), {
    host: "127.0.0.1",
    port: daemon.port,
    loop: 2,
    onNote: () => (during = listeners()),
  });
  expectContract(daemon, timelineOf(TUNE), 2);
  expect([during, listeners()]).toEqual([before.map((count) => count + 1), before]);
});

test("an abort, or a callback that throws, ends an endless loop with the pins at rest", async () => {
  const daemon = await startDaemon();
  const options = { host: "127.0.0.1", port: daemon.port, loop: true };
  const stop = new AbortController();
  expect(
    await play(compile(TUNE), { ...options, signal: stop.signal, onRest: () => stop.abort() }),
  ).toMatchObject({ device: "pigpiod", stopped: true });
  expectAtRest(daemon.engine);
  await expect(play(compile(TUNE), { ...options, onNote: () => JSON.parse("{") })).rejects.toThrow(
    SyntaxError,
  );
  expectAtRest(daemon.engine);
  await play(compile(TUNE), { ...options, signal: stop.signal });
  expect(daemon.engine.startsUs).toHaveLength(2);
});

test.for([{ pins: "18" }, { pins: 18 }, { pin: "BOARD12" }, { pin: [18] }, { pins: "18,19" }])(
  "%o drives GPIO 18",
  async (options) => {
    const daemon = await startDaemon();
    await play(compile(track("A4/stop")), { host: "127.0.0.1", port: daemon.port, ...options });
    expect(daemon.drivenMask).toBe(1 << 18);
  },
);

test("an option of the wrong type is an OptionError that names it", async () => {
  for (const options of [{ tracks: 2 }, { channels: "1" }, { transpose: "12" }, { name: 5 }, { from: [] }])
    expect(() => compile(TUNE, options)).toThrow(
      expect.objectContaining({
        name: "OptionError",
        message: expect.stringContaining(Object.keys(options)[0]),
      }),
    );
  for (const options of [
    { pins: {} },
    { pins: [] },
    { host: 1 },
    { activeLow: "no" },
    { signal: 1 },
    { onNote: 1 },
  ])
    await expect(play(compile(TUNE), { ...FAST, ...options })).rejects.toThrow(OptionError);
  expect(() => compile(TUNE, null)).toThrow(OptionError);
});

test("an unknown option is a process warning with the near spelling", async () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => undefined);
  onTestFinished(() => warn.mockRestore());
  expect(compile(TUNE, { tranpose: 12 })).toEqual(compile(TUNE));
  await play(compile(TUNE), { ...FAST, activelow: true, pins: null });
  expect(warn.mock.calls.map(([text]) => text)).toEqual([
    'trkc ignores the option "tranpose"; did you mean "transpose"?',
    'trkc ignores the option "activelow"; did you mean "activeLow"?',
  ]);
});
