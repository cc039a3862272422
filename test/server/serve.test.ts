import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, trkc, until } from "../support/cli.js";
import { startServer } from "../support/http.js";
import { midiFile, notes } from "../support/midi.js";
import { expectAtRest, expectContract, startDaemon } from "../support/rig.js";
import { build, denseSong, timelineOf, track } from "../support/songs.js";

const SHORT = track("A5/stop", "title Short");
const LONG = track("0.01hz/stop", "title Long/speed 4000");

async function bench(args: string[] = [], env = {}) {
  const daemon = await startDaemon();
  const outside = folderWith({ "secret.trk": SHORT });
  const folder = join(outside, "songs");
  mkdirSync(folder);
  for (const [name, text] of Object.entries({
    "short.trk": SHORT,
    "long.trk": LONG,
    "notes.md": SHORT,
    "a b.txt": "x:d=64:a",
  }))
    writeFileSync(join(folder, name), text);
  symlinkSync(join(outside, "secret.trk"), join(folder, "link.trk"));
  const started = (times = 1) => until(() => daemon.engine.startsUs.length >= times);
  return {
    daemon,
    folder,
    started,
    ...(await startServer(["serve", folder, ...daemon.flags, ...args], { env })),
  };
}

test("plays a body in any notation, whatever its content type", async () => {
  const { ask, daemon } = await bench(["--pin", "4"]);
  expect(
    await ask("POST /play?wait", SHORT, { "Content-Type": "application/x-www-form-urlencoded" }),
  ).toEqual({ status: 200, id: 1, stopped: false, outcome: "played", warnings: [] });
  expectContract(daemon, timelineOf(SHORT), 1, [4]);
  for (const body of [
    "x:d=64:a",
    midiFile([notes([[69, 0, 0.1]])]),
    build(track("C5|E5/stop", "pins 5 6")).bytes,
  ])
    expect(await ask("POST /play", body)).toMatchObject({ status: 202, id: expect.any(Number) });
  await ask("POST /play/success?wait=true&volume=50&loop&for=0.05");
  expect([daemon.engine.startsUs.length, daemon.drivenMask]).toEqual([5, 1 << 4]);
});

test("plays the folder's songs by name, and a changed one as it is now", async () => {
  const { ask, daemon, folder } = await bench();
  const edgesOf = async (path: string) => {
    daemon.changes.length = 0;
    expect((await ask(`POST ${path}`)).status).toBe(200);
    return daemon.changes.length;
  };
  expect([await edgesOf("/play/short?wait"), await edgesOf("/play/short.trk?wait&loop=2")]).toEqual([
    54, 106,
  ]);
  writeFileSync(join(folder, "short.trk"), SHORT.replace("A5", "A4"));
  expect([await edgesOf("/play/short?wait"), await edgesOf("/play/a%20b?wait&volume=0")]).toEqual([28, 0]);
  expect(await ask("GET /songs")).toMatchObject({
    songs: ["a b.txt", "long.trk", "short.trk"],
    builtIn: expect.arrayContaining(["chime"]),
  });
});

test("a higher priority interrupts, status shows the queue, and stop ends one song or all", async () => {
  const { ask, daemon, started, server } = await bench();
  const waiting = ask("POST /play/long?wait");
  await started();
  const { id } = await ask("POST /play/long?priority=-1");
  await ask("POST /play/short?priority=5&wait");
  await started(3);
  expect(await ask("GET /status")).toMatchObject({
    device: { ok: true, name: "pigpiod" },
    playing: { id: 1, title: "Long", priority: 0 },
    waiting: [{ id, priority: -1 }],
  });
  expect([await ask(`POST /stop/${id}`), (await ask(`POST /stop/${id}`)).status]).toEqual([
    { status: 200, stopped: 1 },
    404,
  ]);
  expect(daemon.call({ op: "busy" })).toBe(1);
  await ask("POST /stop");
  expect(await waiting).toMatchObject({ status: 200, stopped: true });
  expectAtRest(daemon.engine);
  await ask("POST /play/long");
  await started(4);
  server.child.kill("SIGTERM");
  expect((await server).code).toBe(143);
  expectAtRest(daemon.engine);
});

test("refuses what is wrong, each with its status, and plays none of it", async () => {
  const { ask, daemon } = await bench();
  expect(await ask("POST /play", track("gliss"))).toMatchObject({
    status: 400,
    diagnostics: [{ code: "unknown-command", span: { line: 5 } }],
  });
  for (const [line, status, body, headers] of [
    ["POST /play/short?volume=101", 400],
    ["POST /play/short?volum=1", 400],
    ["POST /play/%zz", 400],
    ["POST /play", 400, track("C4|E4")],
    ["POST /play", 400, ""],
    ...[
      "nothing",
      "../secret",
      "..%2Fsecret.trk",
      "%2e%2e/secret",
      "link",
      "notes.md",
      "constructor",
      "short%00",
    ].map((name) => [`POST /play/${name}`, 404]),
    ["GET /play/short", 405],
    ["POST /play", 413, "#".repeat(2 ** 20 + 1)],
    ["POST /play", 413, "#".repeat(3 * 2 ** 20), { "Transfer-Encoding": "chunked" }],
    ["POST /play/short", 403, "", { Origin: "https://example.com" }],
    ["POST /play/short", 403, "", { Origin: "null" }],
    ["POST /play/short", 403, "", { Origin: "http://127.0.0.1:1" }],
    ["POST /play/short", 403, "", { Host: "rebound.example", Origin: "http://rebound.example" }],
    ["GET /songs", 403, "", { Host: "127.0.0.1.example" }],
  ])
    expect([line, (await ask(line, body, headers)).status]).toEqual([line, status]);
  expect(daemon.engine.startsUs).toEqual([]);
});

test("a loop that a killed server left is shown, and stop silences it", async () => {
  const { server, ask, daemon, folder, started } = await bench();
  await ask("POST /play/short?loop");
  await started();
  expect((await ask("GET /status")).device.heldBy).toBeNull();
  server.child.kill("SIGKILL");
  await server;
  const again = await startServer(["serve", folder, ...daemon.flags]);
  expect((await again.ask("GET /status")).device.heldBy).toBe("another program");
  expect(await again.ask("POST /stop")).toEqual({ status: 200, stopped: 0, silencedOther: true });
  expectAtRest(daemon.engine);
  expect((await again.ask("GET /status")).device.heldBy).toBeNull();
  expect(await again.ask("POST /play/short?wait")).toMatchObject({ stopped: false });
});

test("a queue of 100 is full", async () => {
  const { ask } = await bench();
  const statuses = [];
  for (let i = 0; i < 102; i++) statuses.push((await ask("POST /play/long")).status);
  expect(statuses).toEqual([...Array(101).fill(202), 429]);
  expect((await ask("POST /stop")).stopped).toBe(101);
  expect((await ask("POST /play/short")).status).toBe(202);
});

test("a lost device is 503, until it is back", async () => {
  const { ask, daemon } = await bench();
  await daemon.stop();
  while ((await ask("GET /status")).device.ok) continue;
  expect(await ask("POST /play/short")).toMatchObject({ status: 503, code: "unreachable" });
  const again = await startDaemon({ port: daemon.port });
  await ask("POST /play/short?wait");
  expectContract(again, timelineOf(SHORT), 1, [22]);
});

test("a heavy upload is refused, while a streamed song plays on exactly", async () => {
  const { ask, daemon, started } = await bench();
  const playing = ask("POST /play?wait", denseSong(4));
  await started();
  const heavy = await ask("POST /play", track("300hz vibc 90 777.7/stop", "tick 1000/speed 7000000"));
  expect([heavy.status, heavy.error, (await playing).status]).toEqual([
    400,
    expect.stringContaining("more than the server"),
    200,
  ]);
  expectContract(daemon, timelineOf(denseSong(4)));
});

test("with a token every request needs it, and without one it will not listen beyond loopback", async () => {
  const { ask } = await bench([], { TRKC_TOKEN: "s3cret" });
  const statusWith = async (headers) => (await ask("GET /status", "", headers)).status;
  expect([
    await statusWith({}),
    await statusWith({ Authorization: "Bearer s3cre" }),
    (await ask("GET /status?token=s3cret")).status,
    await statusWith({ Authorization: "Bearer s3cret", Host: "raspberrypi.local" }),
  ]).toEqual([401, 401, 401, 200]);
  expect(await trkc("serve --backend sim --listen 0.0.0.0:0")).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining("TRKC_TOKEN"),
  });
});
