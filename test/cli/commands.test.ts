/** The built program on the simulator. */
import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findBoard } from "../../src/playback/devices/board.js";
import { thisMachine } from "../../src/playback/devices/machine.js";
import { folderWith, trkc, until } from "../support/cli.js";
import { midiFile, notes, trackName } from "../support/midi.js";
import { denseSong, read, track } from "../support/songs.js";
import { parseVcd } from "../support/vcd.js";

const BEEP = read("fixtures/golden/beep.trk");
const BAD = track("E5 gliss 1 5");

function project(files = {}) {
  const cwd = folderWith({ "song.trk": BEEP, "bad.trk": BAD, ...files });
  const run = (args, options = {}) => trkc(args, { cwd, ...options });
  return {
    cwd,
    run,
    file: (name: string) => readFileSync(join(cwd, name)),
    json: async (args) => JSON.parse((await run(`${args} --json`)).stdout),
  };
}

test("compiles, and plays the newest schedule, saying which and on what", async ({ skip }) => {
  skip(findBoard(thisMachine) !== null, "on a Pi, this would drive a real pin");
  const { run, cwd } = project({ "old.wave": "stale" });
  utimesSync(join(cwd, "old.wave"), 1, 1);
  expect(await run("song.trk")).toMatchObject({
    code: 0,
    stdout: "song.wave: 0.06 s, 1 voice, 28 edges, plays with no CPU\n",
    stderr: "",
  });
  const { code, stdout, stderr } = await run("run");
  expect([code, stdout]).toEqual([0, ""]);
  expect(stderr).toMatch(/Playing song.wave[^]*simulator[^]*no audio player/);
});

test("bad input gets the place, the line and exit 1, and an earlier output stays", async () => {
  const { run, file, cwd } = project({ "out.wave": "earlier", "out.wav": "earlier" });
  const stderr =
    'error: unknown command "gliss"\n --> bad.trk:5:4\n  |\n5 | E5 gliss 1 5\n  |    ^^^^^ did you mean "glis"?\n';
  for (const command of [
    "bad.trk -o out.wave",
    "render bad.trk -o out.wav",
    "convert bad.trk -o out.wave",
    "run song.trk bad.trk",
    "dump bad.trk",
    "info bad.trk",
  ]) {
    expect(await run(command)).toMatchObject({ code: 1, stdout: "", stderr });
  }
  expect([String(file("out.wave")), String(file("out.wav")), readdirSync(cwd).length]).toEqual([
    "earlier",
    "earlier",
    4,
  ]);
});

test.for([
  ["missing.trk", 1, /cannot read the file: there is no such file.*\n --> missing.trk/],
  ["check .", 1, /it is a folder/],
  ["song.trk -o nowhere/x.wave", 1, /cannot write the file.*\n --> nowhere\/x.wave/],
  ["run", 1, /no .wave file in this folder/],
  ["run sound.wav", 1, /WAV audio file/],
  ["rnu", 2, /did you mean "run"/],
  ["song.trk --frobnicate", 2, /unknown option/],
  ["song.trk -o song.wav", 2, /use trkc render/],
  ["convert song.trk -o song.trk", 2, /overwrite its own source/],
  ["render song.trk -o song.mp3", 2, /must end in .wav or .vcd or .svg/],
  ["song.trk --rate 0", 2, /rate must be/],
  ["song.trk --rate 1,5", 2, /decimal with a point/],
  ["run song.trk --pin BOARD6", 2, /ground pin/],
  ["run song.trk --pin 21,BOARD40", 2, /named twice/],
  ["run song.trk --loop 0", 2, /loop must be/],
  ["run song.trk --loop --backend sim --fast --record x.vcd", 2, /fill the disk/],
  ["run song.trk --button 22", 2, /both the button and a voice/],
  ["run song.trk --backend pwm --fast", 2, /--fast is for the simulator/],
  ["run duet.trk --backend pwm", 2, /2 voices and names no pins.*\n.*--pin/],
  ["run song.trk --volume 101", 2, /--volume must be a number from 0 to 100/],
  ["run song.trk --for 0", 2, /--for must be a time from 1ms to 2:00:00/],
  ["render song.trk -o a.wav --start 1:75", 2, /--start must be a time from 0 to 2:00:00/],
  ["info song.trk --start 1", 2, /past the end: the song lasts 0.06 s/],
  ["info song.trk --start pattern:3", 2, /never plays pattern "3"\n.*it plays 0/],
  ["beep --active --volume 5", 2, /one volume of its own/],
  ["beep H9", 2, /not a note/],
  ["run song.trk --button 17 --backend sim", 3, /cannot read pins/],
])("trkc %s exits %i", async ([args, code, message]) => {
  const result = await project({ "duet.trk": track("C4|E4"), "sound.wav": "RIFF\0\0\0\0WAVEfmt " }).run(args);
  expect(result).toMatchObject({ code, stdout: "", stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test.for("compile run check dump info render convert beep serve stop measure doctor".split(" "))(
  "%s --help has an example",
  async (command) => {
    expect(await trkc([command, "--help"])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Example:\n {2}trkc /),
    });
  },
);

test("with no arguments it shows its usage, and exits 2", async () => {
  expect(await trkc([])).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining("Usage:") });
});

test("check reports on every file, as text or as JSON", async () => {
  const { run, json } = project({ "sharp.trk": track("e4") });
  expect(await run("check song.trk")).toMatchObject({ code: 0, stdout: "", stderr: "" });
  expect(await run("check sharp.trk")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("warning:"),
  });
  expect((await run("check bad.trk song.trk --json")).code).toBe(1);
  expect(await json("check bad.trk gone.trk sharp.trk")).toMatchObject([
    { file: "bad.trk", code: "unknown-command", severity: "error", span: { line: 5, column: 4, length: 5 } },
    { file: "gone.trk", code: "unreadable-file", span: null },
    { file: "sharp.trk", severity: "warning" },
  ]);
});

test("dump prints the same timeline for a source and its schedule", async () => {
  const { run, json } = project();
  await run("song.trk");
  const events = [
    { atUs: 0, hz: 440, pulseUs: 1136.3636363636363, attack: true },
    { atUs: 30_000, hz: 0, pulseUs: 0, attack: false },
  ];
  for (const name of ["song.trk", "song.wave"])
    expect(await json(`dump ${name}`)).toEqual({
      title: "Beep",
      durationUs: 60_000,
      loopStartUs: null,
      voices: [{ events }],
    });
  expect((await run("dump song.trk")).stdout).toMatch(
    /0.000 +1 +A4 +440.00 +1136.36 +attack\n +30.000 +1 +off\n +60.000 +end\n$/,
  );
});

test("info gives the plan, what ran out and the stall", async () => {
  const { run, json } = project({ "long.trk": denseSong(6) });
  expect(await json("info song.trk")).toMatchObject({
    plan: "chain",
    edges: 28,
    durationUs: 60_000,
    stallUs: null,
  });
  expect(await json("info long.trk")).toMatchObject({ plan: "ring", voices: 4, ranOutOf: "control blocks" });
  expect((await run("info long.trk")).stdout).toMatch(/ran out of control blocks[^]*a stall of 2\.\d\d s/);
});

test("standard input and output work for every notation", async () => {
  const { run } = project();
  for (const input of [BEEP, "x:d=32,o=4:a", "a1.", midiFile([notes([[69, 0, 0.1]])])]) {
    const { bytes } = await run("-", { input });
    expect(JSON.parse((await run("dump - --json", { input: bytes })).stdout).voices[0].events[0].hz).toBe(
      440,
    );
  }
});

test("a large schedule plays from its file", async () => {
  const { run, file } = project({ "long.trk": denseSong(130) });
  await run("long.trk");
  expect(file("long.wave").length).toBeGreaterThan(2 ** 20);
  await Promise.all([
    run("run long.wave --backend sim --fast --record a.vcd"),
    run("render long.trk -o b.vcd"),
  ]);
  expect(file("a.vcd").equals(file("b.vcd"))).toBe(true);
});

test("an output that is a link stays a link", async () => {
  const { run, cwd, file } = project({ "real.wave": "" });
  symlinkSync("real.wave", join(cwd, "link.wave"));
  await run("song.trk -o link.wave");
  expect([lstatSync(join(cwd, "link.wave")).isSymbolicLink(), file("real.wave").length > 0]).toEqual([
    true,
    true,
  ]);
});

test("several ringtones and a MIDI file's parts are listed", async () => {
  const midi = midiFile([[trackName("Flute\x1b[2J"), ...notes([[72, 0, 1]])], notes([[48, 0, 1]], 2)]);
  const { run, json } = project({ "many.txt": "One::a\nTwo::b\n", "a.mid": midi });
  expect(await run("many.txt")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/1 +One\n2 +Two\n[^]*--song N/),
  });
  expect(await run("info many.txt")).toMatchObject({ code: 0, stdout: "song  name\n1     One\n2     Two\n" });
  expect(await json("dump many.txt --song 2 --transpose -14 --rate 2")).toMatchObject({
    title: "Two",
    durationUs: 476_190,
    voices: [{ events: [{ hz: 880 }] }],
  });
  expect((await run("info a.mid")).stdout).toMatch(
    /1 +1 +1 +C5 to C5 +Flute␛\[2J +piano +--track 1 +<- melody\n2 +2 +1 +C3 to C3/,
  );
  expect((await json("dump a.mid --voices 2")).voices).toHaveLength(2);
  expect((await json("dump a.mid --track 2")).voices[0].events[0].hz).toBeCloseTo(130.81);
});

test("a converted .track keeps its dialect and its timeline", async () => {
  const { run, json, file } = project({ "old.track": read("fixtures/golden/aiy.track") });
  await run("convert old.track -o new.trk");
  expect(String(file("new.trk"))).toContain("dialect aiy");
  expect(await json("dump new.trk")).toEqual(await json("dump old.track"));
});

describe("the recorded pins of", () => {
  async function recorded(args: string) {
    const { run, file } = project({ "loop.trk": track("100hz/50hz jump 1", "speed 2") });
    expect((await run(`${args} --backend sim --fast --record out.vcd`)).code).toBe(0);
    const { wires, endUs } = parseVcd(String(file("out.vcd")));
    return [...wires[0], endUs].map((atUs) => atUs / 1000);
  }

  test.for([
    ["run loop.trk", [0, 5, 10, 15, 20, 30, 40]],
    ["run --loop 2 loop.trk", [0, 5, 10, 15, 20, 30, 40, 50, 60]],
    ["beep 100hz 50 --ms 20 --times 2", [0, 5, 10, 15, 20, 30, 60, 65, 70, 75, 80, 90, 100]],
    ["run loop.trk --start 15ms", [0, 15, 25]],
    ["run loop.trk --loop --for 0.065", [0, 5, 10, 15, 20, 30, 40, 50, 60, 65, 65]],
    ["beep 100hz --ms 10 --volume 50", [0, 1.667, 10]],
    ["beep --active --ms 150 --times 2", [0, 150, 300, 450, 450]],
  ])("trkc %s", async ([args, timesMs]) => expect(await recorded(args)).toEqual(timesMs));
});

describe("the simulator's sound", () => {
  const keep = (name: string, source: string) => `#!/bin/sh\n/bin/cat ${source} >> ${name}.got\n`;

  test.for([
    ["aplay", "-"],
    ["afplay", '"$1"'],
  ])("goes to %s, after a player that fails", async ([name, source]) => {
    const { run, cwd, file } = project({ "pw-play": "#!/bin/sh\nexit 1\n", [name]: keep(name, source) });
    const { code, stderr } = await run("run song.trk --backend sim", { env: { PATH: cwd } });
    expect([code, stderr]).toEqual([0, ""]);
    expect(file(`${name}.got`).equals((await run("render song.trk -o -")).bytes)).toBe(true);
  });

  test("of an endless loop ends with the program", async () => {
    const { run, cwd } = project({ aplay: "#!/bin/sh\necho $$ > pid\nexec /bin/sleep 600\n" });
    const playing = run("run --loop song.trk --backend sim", { env: { PATH: cwd } });
    await until(() => readdirSync(cwd).includes("pid") && read(join(cwd, "pid")));
    playing.child.kill("SIGINT");
    expect((await playing).code).toBe(130);
    expect(() => process.kill(Number(read(join(cwd, "pid"))), 0)).toThrow("ESRCH");
  });
});

test("--watch plays at each save, by renaming too, and goes on after an error", async () => {
  const { run, cwd } = project({ "song.trk": track("e1/stop") });
  const watching = run("run --watch song.trk --backend sim");
  const saw = (text: string) => until(() => watching.stderr().includes(text));
  await saw('"e1" sounds as');
  writeFileSync(join(cwd, "song.trk"), BAD);
  await saw("unknown command");
  for (const note of ["e2", "e3"]) {
    writeFileSync(join(cwd, "song.new"), track(`${note} sspd 90000/stop`));
    renameSync(join(cwd, "song.new"), join(cwd, "song.trk"));
    await saw(`"${note}" sounds as`);
  }
  watching.child.kill("SIGTERM");
  expect((await watching).code).toBe(143);
});

test("a reader that goes away is no error", async () => {
  const dumping = project({ "long.trk": track("A4 vibc 9 77/stop", "speed 90000") }).run("dump long.trk");
  dumping.child.stdout.once("data", () => dumping.child.stdout.destroy());
  expect(await dumping).toMatchObject({ code: 0, stderr: "" });
});

test("a mix that is baked in, one planned again from a .wave and one from the source have the same pins", async () => {
  const { run, file, json } = project({ "trio.trk": track("C5|E5|G5/noff/stop") });
  const mix = "--pin 4,22 --volume 40";
  await run(`trio.trk -o baked.wave ${mix}`);
  await run("trio.trk");
  await run("run baked.wave --backend sim --fast --record a.vcd");
  await run(`run trio.wave ${mix} --backend sim --fast --record b.vcd`);
  await run(`render trio.trk ${mix} -o c.vcd`);
  expect([String(file("b.vcd")), String(file("c.vcd"))]).toEqual([
    String(file("a.vcd")),
    String(file("a.vcd")),
  ]);
  expect(String(file("a.vcd")).match(/(?<=wire 1 . )\w+/g)).toEqual(["voice1", "voices2to3"]);
  expect(await json("info baked.wave")).toMatchObject({ voices: 3, pins: [4, 22], volume: 40 });
  expect(await json("info baked.wave --pin 4,5,6 --volume 100")).toEqual(
    await json("info trio.trk --pin 4,5,6"),
  );
});

test("a tune or a built-in sound needs no file, a file of that name wins, and a mistyped name gets a suggestion", async () => {
  const { run, json } = project({ alarm: "Mine::a" });
  expect(
    await run("run Ding:d=4,o=6,b=120:e,2c e4d4. chime success error warning doorbell --backend sim --fast"),
  ).toMatchObject({ code: 0, stderr: "" });
  expect([(await json("info alarm")).title, (await json("info chime")).title]).toEqual(["Mine", "Chime"]);
  for (const [name, meant] of [
    ["snog.trk", "song.trk"],
    ["song", "song.trk"],
    ["dorbell", "doorbell"],
  ])
    expect(await run(`run ${name}`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`did you mean "${meant}"?`),
    });
});

test("notes are a song, a stale schedule is named, and no song is written over by another kind of file", async () => {
  const midi = midiFile([notes([[60, 0, 1]])]);
  const { run, file, cwd } = project({ "tune.mid": midi, "ring.txt": "x:d=4:c", "locked.wave": "" });
  expect(await run(["run", "C5 E5 G5:2", "--backend", "sim", "--fast"])).toMatchObject({
    code: 0,
    stderr: "",
  });
  await run("song.trk");
  expect((await run("run song.wave --backend sim --fast")).stderr).toBe("");
  utimesSync(join(cwd, "song.wave"), 1, 1);
  expect((await run("run song.wave --backend sim --fast")).stderr).toContain(
    "song.trk has changed since song.wave",
  );
  for (const args of [
    "song.trk -o tune.mid",
    "convert song.trk -o ring.txt",
    "convert ring.txt -o song.wave",
    "render song.trk --format svg -o bad.trk",
  ])
    expect(await run(args)).toMatchObject({ code: 2, stderr: expect.stringContaining("would be replaced") });
  chmodSync(join(cwd, "locked.wave"), 0o444);
  expect(await run("song.trk -o locked.wave")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("read-only"),
  });
  expect([file("tune.mid").equals(midi), file("locked.wave").length]).toEqual([true, 0]);
  expect([
    (await run("song.trk")).code,
    (await run("convert ring.txt -o bad.trk --style score")).code,
  ]).toEqual([0, 0]);
});
