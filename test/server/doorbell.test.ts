import { mkdirSync, readdirSync, readFileSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { dailyHoursRule, isWithin } from "../../src/server/quiet-hours.js";
import { folderWith, needs, trkc, until } from "../support/cli.js";
import { startServer } from "../support/http.js";
import { popSong } from "../support/midi.js";
import { listening, mosquitto, PASSWORD } from "../support/mosquitto.js";
import { startPi5 } from "../support/pi5/board.js";
import { startDaemon } from "../support/rig.js";

const TOKEN = { TRKC_TOKEN: "open-sesame" };
const BEARER = { Authorization: "Bearer open-sesame" };
const SIM = ["--backend", "sim", "--fast"];

const BOARDS = {
  async pigpiod(_, options?) {
    const daemon = await startDaemon(options);
    return { flags: daemon.flags, env: {}, inputs: daemon.inputs, changes: daemon.changes, daemon };
  },
  async "Pi 5"(context) {
    needs(context, "gcc", "--version");
    const { rp1, env, stop } = await startPi5();
    onTestFinished(stop);
    return { flags: [], env, inputs: rp1.inputs, changes: rp1.changes };
  },
};

/** Levels, each held for so many ms. */
async function hold(inputs, ...steps) {
  for (const [level, lengthMs] of steps) {
    inputs.set(17, level);
    await delay(lengthMs);
  }
}

async function serving(board, cwd, args, env = {}) {
  const server = await startServer(
    ["serve", "songs", "--pin", "22", "--button", "17=doorbell", ...board.flags, ...args],
    { cwd, env: { ...board.env, ...TOKEN, ...env } },
  );
  const get = (path) => server.ask(`GET ${path}`, undefined, BEARER);
  const button = async () => (await get("/status")).buttons[0];
  const press = async () => {
    await expect.poll(async () => (await button()).ready, { timeout: 30_000 }).toBe(true);
    const { lastPress } = await button();
    await hold(board.inputs, [1, 300], [0, 1], [1, 1], [0, 0]);
    await expect.poll(async () => (await button()).lastPress, { timeout: 30_000 }).not.toBe(lastPress);
  };
  return { ...server, get, press };
}

function withSongs(files = {}) {
  const cwd = folderWith(files);
  mkdirSync(join(cwd, "songs"));
  return cwd;
}

const risesUs = (changes) =>
  changes
    .filter(([, levels], index) => levels & (1 << 22) && !(changes[index - 1]?.[1] & (1 << 22)))
    .map(([atUs]) => atUs);

test.for(Object.keys(BOARDS))(
  "on %s: clip, send, press, hear, see the event; and in quiet hours hear only the siren",
  async (name, context) => {
    const [board, broker] = [await BOARDS[name](context), await mosquitto(context)];
    await broker.start();
    const cwd = withSongs({ "pop.mid": popSong() });
    const mqtt = ["--mqtt", `mqtt://home@127.0.0.1:${broker.port}`];
    const env = { TRKC_MQTT_PASSWORD: PASSWORD, TRKC_MQTT_ID: "hall" };
    const outcomes = () => broker.all("/outcome").map((text) => JSON.parse(text).outcome);
    const day = await serving(board, cwd, [...mqtt, "--uploads"], env);
    await until(() => broker.all("/button_17/config").length > 0);
    const siren = JSON.parse(broker.all("siren/hall/config")[0]);
    expect(JSON.parse(broker.all("homeassistant/event/hall/button_17/config")[0])).toMatchObject({
      ...{
        device_class: "doorbell",
        event_types: ["ring"],
        state_topic: "trkc/hall/button/17",
        device: siren.device,
      },
    });

    await trkc("clip pop.mid -o bell.trk", { cwd });
    const laptop = { cwd, env: { ...TOKEN, TRKC_URL: day.url } };
    expect(await trkc("send bell.trk --as doorbell", laptop)).toMatchObject({ code: 0, stderr: "" });
    expect(readFileSync(join(cwd, "songs/doorbell.trk"), "utf8")).toBe(
      readFileSync(join(cwd, "bell.trk"), "utf8"),
    );
    await trkc("send bell.trk --as back", laptop);
    await until(() => broker.all("siren/hall/config").at(-1).includes('"back"'));
    await day.press();
    await day.press();
    await until(() => outcomes().length > 0);
    expect([outcomes(), (await day.get("/status/2")).status]).toEqual([["played"], 404]);
    expect(broker.all("/button/17").map(JSON.parse)).toEqual(
      Array(2).fill({ event_type: "ring", song: "doorbell" }),
    );
    const heard = risesUs(board.changes);
    expect(100e6 / (heard[110] - heard[10])).toBeCloseTo(2093, 0);
    day.server.child.kill();
    await day.server;

    const night = await serving(board, cwd, [...mqtt, "--quiet-hours", "00:00-24:00"], env);
    await until(() => broker.all("/availability").at(-1) === "online");
    await night.press();
    await until(() => outcomes().length === 2 && broker.all("/button/17").length === 3);
    expect([outcomes()[1], risesUs(board.changes).length]).toEqual(["quiet", heard.length]);
    await broker.send("trkc/hall/set", '{"state": "ON", "tone": "chime"}');
    await until(() => outcomes().length === 3);
    expect([outcomes()[2], risesUs(board.changes).length > heard.length]).toEqual(["played", true]);
  },
);

test.for([false, true])(
  "a button that is stuck rings once, and works after a restart of pigpiod (-m: %s)",
  async (noAlerts, context) => {
    const board = await BOARDS.pigpiod(context, { noAlerts });
    const cwd = withSongs();
    writeFileSync(join(cwd, "songs/doorbell.trk"), "C7:32");
    const { press, get } = await serving(board, cwd, []);
    await press();
    await expect.poll(async () => (await get("/status/1")).outcome, { timeout: 30_000 }).toBe("played");
    await delay(600);
    expect((await get("/status/2")).status).toBe(404);
    await board.daemon.stop();
    await expect.poll(async () => (await get("/status")).buttons[0].ready).toBe(false);
    Object.assign(board, await BOARDS.pigpiod(context, { port: board.daemon.port, noAlerts }));
    await press();
    await until(() => board.daemon.engine.startsUs.length === 1);
  },
);

test("--quiet-volume plays softly", async (context) => {
  const board = await BOARDS.pigpiod(context);
  const { ask } = await startServer(
    ["serve", ...board.flags, "--quiet-hours", "0-24", "--quiet-volume", "10"],
    { cwd: folderWith() },
  );
  expect((await ask("POST /play?wait", "A4:16")).outcome).toBe("played");
  const rise = board.changes.findIndex(([, levels]) => levels & (1 << 22));
  expect(board.changes[rise + 1][0] - board.changes[rise][0]).toBeLessThan(1e6 / 440 / 8);
});

test.for([
  ["22:00-07:00", "2026-06-01T20:59:59Z", false],
  ["22:00-07:00", "2026-06-01T21:00:00Z", true],
  ["22:00-07:00", "2026-06-01T23:00:00Z", true],
  ["22:00-07:00", "2026-03-28T06:30:00Z", true],
  ["22:00-07:00", "2026-03-29T06:00:00Z", false],
  ["01:00-02:00", "2026-10-25T00:30:00Z", true],
  ["01:00-02:00", "2026-10-25T01:30:00Z", true],
  ["13:00-15:00", "2026-01-01T15:00:00Z", false],
])("%s in London at %s: %s", ([hours, time, isQuiet]) => {
  vi.stubEnv("TZ", "Europe/London");
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(isWithin(dailyHoursRule(hours, ""), new Date(time))).toBe(isQuiet);
});

test("a Pi whose clock has not been set rings", async (context) => {
  const board = await BOARDS["Pi 5"](context);
  const cwd = withSongs({ timedatectl: "#!/bin/sh\necho no\n" });
  const { press, get, server } = await serving(board, cwd, ["--quiet-hours", "0-24"], { PATH: cwd });
  await press();
  await expect.poll(async () => (await get("/status/1")).outcome, { timeout: 30_000 }).toBe("played");
  expect(server.stderr()).toContain("the clock has not been set");
});

test.for([
  ["--button 22=a", "both a button and the buzzer"],
  ["--button 17", "17=doorbell"],
  ["--quiet-hours 22:00", "22:00-07:00"],
  ["--quiet-volume 5", "goes with --quiet-hours"],
])("serve %s is refused", async ([flags, message]) => {
  expect(await trkc(`serve --backend sim --listen 0 ${flags}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test("an upload must compile, stays in the folder, and replaces only when told to", async () => {
  const cwd = withSongs({ "outside.trk": "C4" });
  writeFileSync(join(cwd, "songs/old.txt"), "C4");
  utimesSync(join(cwd, "songs/old.txt"), 4e9, 4e9);
  symlinkSync("../outside.trk", join(cwd, "songs/link.trk"));
  const { ask } = await startServer(["serve", "songs", "--uploads", "--button", "17=old", ...SIM], { cwd });
  const put = async (path, body = "title New\nend\nscore\nC5\nend") =>
    (await ask(`PUT /songs/${path}`, body)).status;
  for (const name of ["..%2Fa", ".hidden", "a%00", "a%5Cb", "a".repeat(61)])
    expect(await put(name)).toBe(400);
  expect([
    await put("a", "score\nH9"),
    await put("a", "pins 17\nend\nscore\nC5\nend"),
    await put("old"),
    await put("link"),
  ]).toEqual([400, 400, 409, 409]);
  expect([await put("old?replace"), await put("link?replace"), await put("pop", popSong())]).toEqual([
    200, 200, 201,
  ]);
  expect(readFileSync(join(cwd, "outside.trk"), "utf8")).toBe("C4");
  expect((await ask(`GET /status/${(await ask("POST /play/old")).id}`)).title).toBe("New");
  expect(readdirSync(join(cwd, "songs")).sort()).toEqual(["link.trk", "old.trk", "old.txt", "pop.trk"]);
  for (let index = 4; index < 200; index++) writeFileSync(join(cwd, `songs/${index}.trk`), "C5");
  expect([await put("more"), await put("pop?replace")]).toEqual([507, 200]);
});

test("a second server on one --state is refused, and a kill in an upload loses nothing and leaves no lock", async (context) => {
  const board = await BOARDS.pigpiod(context, { dmaSpeed: 0.001 });
  const cwd = withSongs();
  writeFileSync(join(cwd, "songs/bell.trk"), "C5:1");
  const args = ["serve", "songs", "--uploads", "--state", "queue", ...board.flags];
  const first = await startServer(args, { cwd });
  await first.ask("POST /play/bell");
  await first.ask("POST /play/bell");
  const second = await trkc([...args, "--listen", "0"], { cwd });
  expect(second).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("another trkc server keeps its queue in queue"),
  });
  const upload = request(`${first.url}/songs/bell?replace`, { method: "PUT" }).on("error", () => undefined);
  await new Promise((resolve) => upload.write("D5 E5 ", resolve));
  await first.ask("GET /status");
  first.server.child.kill("SIGKILL");
  await first.server;
  writeFileSync(join(cwd, "songs/.upload-1"), "D5 E");
  const { ask } = await startServer(args, { cwd });
  expect([readdirSync(join(cwd, "songs")), readFileSync(join(cwd, "songs/bell.trk"), "utf8")]).toEqual([
    ["bell.trk"],
    "C5:1",
  ]);
  expect((await ask("GET /status/2")).outcome).toBe(null);
});

test("send plays a sketch with its header, and its exit code tells the outcome", async () => {
  const sketch =
    '#include "notes.h"\nvoid setup() { tone(8, BELL); delay(100); noTone(8); }\nvoid loop() {}\n';
  const cwd = folderWith({ "a.ino": sketch, "notes.h": "#define BELL 880\n" });
  const { url } = await startServer(["serve", "--quiet-hours", "0-24", ...SIM], {
    cwd: folderWith(),
    env: TOKEN,
  });
  const send = (flags, env = TOKEN) => trkc(`send a.ino --server ${url} ${flags}`.trim(), { cwd, env });
  expect(await send("--priority 1 --volume 50 --loop 2 --for 0.15")).toMatchObject({
    code: 0,
    stdout: "played\n",
  });
  expect(await send("")).toMatchObject({ code: 4, stdout: "quiet\n" });
  expect(await send("--as bell")).toMatchObject({ code: 3, stderr: expect.stringContaining("--uploads") });
  expect(await send("", {})).toMatchObject({ code: 3, stderr: expect.stringContaining("TRKC_TOKEN") });
});

test("send follows no redirect", async () => {
  const paths = [];
  const server = createServer(
    ({ url }, response) => paths.push(url) && response.writeHead(307, { Location: "/elsewhere" }).end(),
  );
  onTestFinished(() => void server.close());
  const { code } = await trkc(`send C5 --server 127.0.0.1:${await listening(server)}`, { env: TOKEN });
  expect([code, paths]).toEqual([3, ["/play"]]);
});
