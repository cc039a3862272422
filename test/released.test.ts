/** What commits 4cb80ba, 4413035 and e9745bc promised. Later releases add to this, and never change it. */
import { cpSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { folderWith, launch, needs, trkc, until } from "./support/cli.js";
import { startServer } from "./support/http.js";
import { edgeErrors, edgesOfPin, idealEdges, idealPins } from "./support/ideal.js";
import { typeChecked } from "./support/installed.js";
import { midiFile, notes } from "./support/midi.js";
import { mosquitto, PASSWORD } from "./support/mosquitto.js";
import { startDaemon } from "./support/rig.js";
import { denseSong, filesIn, read, track } from "./support/songs.js";
import { parseVcd } from "./support/vcd.js";

const project = () =>
  folderWith({
    "song.trk": track("A4/stop", "title T/pins 4"),
    "long.trk": denseSong(4),
    "bad.trk": track("gliss"),
    "two.txt": "One::a\nTwo::b",
    "a.mid": midiFile([notes([[60, 0, 1]])]),
  });

test("a program that uses every export type-checks and prints what it did", async () => {
  const { node } = await typeChecked({ "program.mts": read("fixtures/released/4cb80ba.program.ts") });
  const { stdout, stderr } = await node("program.mjs");
  expect([...stdout.split("\n"), stderr]).toEqual([
    '["T",2,[21,20],20000,null,30,"chain"] T 476190',
    "true bad-note error 11 1 2",
    "DeviceError busy h OptionError h SongError",
    "sim false 0 0:0:523:C5 0:10000:659:E5 1:10000:262:C4 0:20000:523:C5 1:20000 0:30000:659:E5 1:30000:262:C4 0:40000 1:40000",
    "",
    "",
  ]);
});

test("so does one that uses the queue, mixing and parts of a song", async () => {
  const { node } = await typeChecked({ "program.mts": read("fixtures/released/4413035.program.ts") });
  const { stdout, stderr } = await node("program.mjs");
  expect([...stdout.split("\n"), stderr]).toEqual([
    "2 [ 22 ] 1000000 [ 5 ]",
    "false C5@0 C4@0 E5@250000",
    "sim A4@0 A4@250000 sim:false:0 sim:false:0 sim:false:0 sim:true:0 sim:true:0 sim:true:0",
    "",
    "",
  ]);
});

test.for(
  filesIn("fixtures/released", /flags\.json$/).flatMap((file) => Object.entries(JSON.parse(read(file)))),
)("%s has its flags, and each takes a value if it did", async ([command, flags]) => {
  const { stdout } = await trkc([command, "--help"]);
  const now = [...stdout.matchAll(/^ {2}((?:-\w, )?--[a-z-]+(?: [<[])?)/gm)].map(([, flag]) => flag);
  expect(now).toEqual(expect.arrayContaining(flags));
});

test.for([
  ["song.trk", 0],
  ["bad.trk", 1],
  ["song.trk --rate 0", 2],
  ["beep --backend pwm", 3],
])("trkc %s exits %i", async ([args, code]) =>
  expect((await trkc(args, { cwd: project() })).code).toBe(code),
);

const [number, text] = [expect.any(Number), expect.any(String)];
const USAGE = {
  controlBlocks: number,
  dataWords: number,
  waves: number,
  chainEntries: number,
  loopCounters: number,
};
const FACTS = { title: "T", durationUs: 30_000, loopStartUs: null };

test.for([
  [
    "check bad.trk",
    [
      {
        file: "bad.trk",
        code: "unknown-command",
        severity: "error",
        message: text,
        hint: text,
        span: { line: 5, column: 1, length: 5 },
      },
    ],
  ],
  [
    "dump song.trk",
    { ...FACTS, voices: [{ events: [{ atUs: 0, hz: 440, pulseUs: number, attack: true }] }] },
  ],
  [
    "info song.trk",
    { ...FACTS, ...USAGE, voices: 1, pins: [4], edges: 28, plan: "chain", ranOutOf: null, stallUs: null },
  ],
  [
    "info song.trk --pin 5 --volume 40 --start 10ms --for 15ms",
    { pins: [5], volume: 40, durationUs: 15_000 },
  ],
  ["info a.mid", { parts: [{ instrument: text, melody: true, flags: text }] }],
  ["info long.trk", { ...USAGE, plan: "ring", ranOutOf: "control blocks", stallUs: number }],
  [
    "info two.txt",
    {
      songs: [
        { song: 1, name: "One" },
        { song: 2, name: "Two" },
      ],
    },
  ],
  ["info a.mid", { parts: [{ track: 1, channel: 1, name: "", notes: 1, lowest: "C4", highest: "C4" }] }],
  [
    "doctor --backend sim",
    {
      device: "sim",
      canPlay: true,
      findings: expect.arrayContaining([{ status: "ok", topic: "device", text, fix: null }]),
    },
  ],
])("trkc %s --json has its fields", async ([args, fields]) => {
  expect(JSON.parse((await trkc(`${args} --json`, { cwd: project() })).stdout)).toMatchObject(fields);
});

test.for(filesIn("fixtures/v1", /\.wave$/))("%s dumps and plays as it did", async (file) => {
  const cwd = folderWith();
  const timeline = JSON.parse(read(file.replace(".wave", ".json")));
  expect(JSON.parse((await trkc(["dump", file, "--json"])).stdout)).toMatchObject(timeline);
  await trkc(["run", resolve(file), ..."--backend sim --fast --loop 2 --record a.vcd".split(" ")], { cwd });
  const { wires } = parseVcd(readFileSync(join(cwd, "a.vcd"), "utf8"));
  expect(wires).toHaveLength(timeline.voices.length);
  wires.forEach((edges, voice) => edgeErrors(idealEdges(timeline, voice, 2), edges));
});

test.for(["v2", "e9745bc"].flatMap((folder) => filesIn(`fixtures/${folder}`, /\.(trk|wave)$/)))(
  "%s dumps and plays as it did",
  async (file) => {
    const cwd = folderWith();
    const timeline = JSON.parse(read(file.replace(/\.\w+$/, ".json")));
    expect(JSON.parse((await trkc(["dump", file, "--json"])).stdout)).toMatchObject(timeline);
    const pins = file.includes("e9745bc") ? ["--pin", "4,5,6"] : [];
    await trkc(["run", resolve(file), ...pins, ..."--backend sim --fast --record a.vcd".split(" ")], { cwd });
    const { wires } = parseVcd(readFileSync(join(cwd, "a.vcd"), "utf8"));
    // ring.wave has three voices on two pins, at half volume.
    const ideal = file.endsWith("ring.wave")
      ? idealPins(timeline, 2, 50)
      : idealPins(timeline, timeline.voices.length);
    expect(wires).toHaveLength(ideal.length);
    wires.forEach((edges, pin) => edgeErrors(ideal[pin], edges));
  },
);

test("measure --json has its fields", async () => {
  const { stdout } = await trkc([..."measure --for 0.3 --json".split(" "), ...(await startDaemon()).flags]);
  expect(JSON.parse(stdout)).toMatchObject({
    device: text,
    edges: number,
    lostEdges: 0,
    edgeErrorUs: { median: number, p99: number, worst: number },
    pitchErrorCents: { median: number, worst: number },
    ...{ driftUs: number, driftPpm: number, samplingUs: 5, lostReports: 0, underruns: 0 },
  });
});

test("the server's routes have their JSON and status codes", async () => {
  const daemon = await startDaemon();
  const { ask } = await startServer(["serve", project(), "--pin", "4", ...daemon.flags]);
  const parameters =
    "priority=0&volume=50&loop=2&start=0&for=0.02&transpose=1&rate=2&from=trk&song=1&voices=1";
  const warnings = expect.any(Array);
  const queued = (id: number) => ({ id, title: "T", priority: 0 });
  const device = { ok: true, name: "pigpiod", error: null, hint: null };
  for (const [line, reply, body, headers] of [
    [`POST /play?wait&${parameters}`, { status: 200, id: 1, stopped: false, warnings }, "C5:32"],
    ["POST /play/song?loop", { status: 202, id: 2, warnings }],
    ["POST /play/song.trk", { status: 202, id: 3, warnings }],
    ["GET /status", { status: 200, device, playing: queued(2), waiting: [queued(3)] }],
    ["POST /stop/3", { status: 200, stopped: 1 }],
    ["POST /stop/3", { status: 404, error: text }],
    ["POST /stop", { status: 200, stopped: 1 }],
    ["POST /stop", { status: 200, stopped: 0 }],
    ["GET /status", { status: 200, playing: null, waiting: [] }],
    [
      "POST /play?wait&for=0.01",
      { status: 200 },
      '{"tune":"x:d=4,o=5,b=100:c,e,g"}',
      { "Content-Type": "application/json" },
    ],
    ["GET /songs", { status: 200, songs: ["a.mid", "bad.trk", "long.trk", "song.trk", "two.txt"] }],
    [
      "GET /songs",
      { builtIn: expect.arrayContaining("chime success error warning doorbell alarm".split(" ")) },
    ],
    ["POST /play/bad", { status: 400, error: text, diagnostics: [{ code: "unknown-command" }] }],
    ["POST /play/song?volume=101", { status: 400, error: text }],
    ["POST /play/song", { status: 403, error: text }, "", { Origin: "https://example.com" }],
    ["POST /play/nothing", { status: 404, error: text, hint: text }],
    ["GET /play", { status: 405, error: text }],
    ["POST /play", { status: 413, error: text }, "#".repeat(2 ** 20 + 1)],
  ])
    expect(await ask(line, body, headers), line).toMatchObject(reply);

  for (let count = 0; count <= 100; count++) await ask("POST /play/song?loop");
  expect(await ask("POST /play/song")).toMatchObject({ status: 429, error: text, hint: text });
  await ask("POST /stop");
  await daemon.stop();
  while ((await ask("GET /status")).device.ok) continue;
  expect(await ask("POST /play/song")).toMatchObject({ status: 503, error: text, code: "unreachable" });
});

test("the studio's routes have theirs, and a token is asked for", async () => {
  const env = { TRKC_TOKEN: "secret" };
  const { ask } = await startServer("studio song.trk --no-open --backend sim".split(" "), {
    cwd: project(),
    env,
  });
  const token = { Authorization: "Bearer secret" };
  expect(await ask("GET /file")).toMatchObject({ status: 401, error: text });
  expect(await ask("GET /studio.json", "", token)).toMatchObject({
    file: { name: "song.trk", path: text, isTrack: true },
    isServed: true,
  });
  const { version } = await ask("GET /file", "", token);
  const save = () => ask("PUT /file", "C5", { ...token, "If-Match": version });
  expect([await save(), await save()]).toMatchObject([{ status: 200, version: text }, { status: 409 }]);
  expect(await ask("GET /file", "", token)).toMatchObject({ status: 200, text: "C5" });
});

test("so does one that uses outcomes, expiry and an active buzzer", async () => {
  const { node } = await typeChecked({ "program.mts": read("fixtures/released/e9745bc.program.ts") });
  const { stdout } = await node("program.mjs");
  expect(stdout).toBe("1500000 played expired stopped\n");
});

test("a Python program prints what it did", async (context) => {
  needs(context, "/usr/bin/python3", "--version");
  const cwd = project();
  const { url } = await startServer(["serve", cwd, ...(await startDaemon()).flags]);
  const env = { PYTHONPATH: resolve("python"), TRKC_URL: url };
  const program = resolve("fixtures/released/e9745bc.program.py");
  const { stdout, stderr } = await launch("/usr/bin/python3", ["-B", program], { cwd, env });
  expect([...stdout.split("\n"), stderr]).toEqual([
    "played 1 []",
    "played played",
    expect.stringMatching(/^queued \[.*'device', 'playing', 'waiting'\]$/),
    "stopped",
    "404 True True True",
    "",
    "",
  ]);
});

test("the routes for outcomes, tones and JSON have theirs, and a saved queue plays", async () => {
  const cwd = project();
  const state = join(cwd, "queue");
  cpSync("fixtures/queue-1", state, { recursive: true });
  const { ask, url } = await startServer(["serve", cwd, "--state", state, ...(await startDaemon()).flags]);
  const json = { "Content-Type": "application/json" };
  for (const [line, reply, body, headers] of [
    ["GET /status/1", { status: 200, id: 1, state: "ended", outcome: "stopped" }],
    ["POST /play?wait", { id: 4, outcome: "played" }, '{"text":"C6:32","priority":-1}', json],
    ["GET /status/3", { state: "ended", outcome: "played" }],
    ["POST /play", { status: 202, id: 5 }, '{"name":"alarm","loop":true}', json],
    ["GET /status/5", { state: "playing", outcome: null, title: text, priority: 0 }],
    ["POST /play/ping?wait&expires=0.01", { status: 200, stopped: true, outcome: "expired" }],
    ["POST /play/ping?wait", { outcome: "played" }, '{"event":"ring","priority":3}', json],
    ["GET /status", { device: { heldBy: null } }],
    ["GET /status/99", { status: 404, error: text }],
    ["GET /songs", { builtIn: expect.arrayContaining(["bell", "ping", "harp", "drumroll"]) }],
  ])
    expect(await ask(line, body, headers), line).toMatchObject(reply);
  const tone = await fetch(new URL("/tone/A4", url), { method: "POST" });
  expect(tone.status).toBe(202);
  await tone.body.cancel();
});

test("the MQTT topics carry what they did", async (context) => {
  const { port, start, send, all } = await mosquitto(context);
  await start();
  const broker = ["--mqtt", `mqtt://home@127.0.0.1:${port}`];
  const env = { TRKC_MQTT_PASSWORD: PASSWORD, TRKC_MQTT_ID: "hall" };
  await startServer(["serve", project(), ...broker, ...(await startDaemon()).flags], { env });
  await until(() => all("trkc/hall/availability").includes("online"));
  expect(JSON.parse(all("homeassistant/siren/hall/config")[0])).toMatchObject({
    unique_id: "hall",
    command_topic: "trkc/hall/set",
    state_topic: "trkc/hall/state",
    availability_topic: "trkc/hall/availability",
    available_tones: expect.arrayContaining(["alarm", "song"]),
    device: { identifiers: ["hall"] },
  });
  const messages = [
    ["set", '{"state":"ON","tone":"song","duration":0.1,"volume_level":0.5,"priority":4,"expires":9}'],
    ["play", "song"],
    ["play", '{"text":"C6:32"}'],
    ["play", "no song"],
  ];
  for (const [index, [topic, message]] of messages.entries()) {
    await send(`trkc/hall/${topic}`, message);
    await until(() => all("trkc/hall/outcome").length > index);
  }
  await send("trkc/hall/set", '{"state":"ON","duration":60}');
  await until(() => all("trkc/hall/state").filter((state) => state === "ON").length === 4);
  await send("trkc/hall/set", "OFF");
  await until(() => all("trkc/hall/outcome").length === 5);
  expect(all("trkc/hall/outcome").map((outcome) => JSON.parse(outcome))).toMatchObject([
    { id: 1, title: "T", priority: 4, outcome: "played" },
    { id: 2, priority: 0, outcome: "played" },
    { id: 3, outcome: "played" },
    { id: null, outcome: "failed", reason: text },
    { id: 4, priority: 1, outcome: "stopped" },
  ]);
});

test("saved settings, and their variables, still wire a song", async () => {
  const daemon = await startDaemon();
  const env = { TRKC_CONFIG: resolve("fixtures/e9745bc/trkc.conf"), TRKC_BACKEND: "pigpiod" };
  await trkc(["run", "A4:32", ...daemon.flags], { env });
  // It is active-low, and at volume 40 a pulse is 13% of the period.
  const [, fallUs, riseUs] = edgesOfPin(daemon.changes, 17, 0);
  expect([daemon.drivenMask, riseUs - fallUs]).toEqual([1 << 17, 298]);
  await trkc(["run", "A4:32", ...daemon.flags], { env: { ...env, TRKC_PIN: "5" } });
  expect(daemon.drivenMask).toBe((1 << 17) | (1 << 5));
});

test("a link still holds its song, and a draft is still listed", async () => {
  const { stdout } = await trkc(["dump", read("fixtures/e9745bc/link.txt").trim(), "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({ durationUs: 2e6 });

  const home = folderWith();
  cpSync("fixtures/e9745bc/draft.json", join(home, "trkc/drafts/a1.json"));
  const env = { XDG_STATE_HOME: home };
  const { ask } = await startServer("studio --no-open --backend sim".split(" "), { env });
  const { draft } = JSON.parse(read("fixtures/e9745bc/draft.json"));
  expect(await ask("GET /drafts")).toMatchObject({ drafts: [draft], unreadable: [] });
  expect(await ask("POST /drafts", JSON.stringify({ ...draft, id: "b" }))).toMatchObject({ status: 200 });
  expect(await ask("DELETE /drafts/a1")).toMatchObject({ status: 200 });
  expect(await ask("GET /drafts")).toMatchObject({ drafts: [{ id: "b" }] });
});

const MIB = 2 ** 20;
const filledTo = (bytes: number, line: string) => line.repeat(Math.floor(bytes / line.length));
const sketchOf = (tones: number) =>
  `#define P 8\nvoid setup() {\n${"  tone(P, 440, 9);\n  delay(10);\n  tone(P, 220, 9);\n  delay(10);\n".repeat(tones / 2)}}\nvoid loop() {}\n`;
const listsOf = (
  notes: number,
) => `int melody[] = {${Array.from({ length: notes }, (_, i) => 200 + Math.floor(99 * Math.sin(i * i)))}};
int durations[] = {${"100, ".repeat(notes)}};
void setup() {
  for (long i = 0; i < ${notes}; i++) { tone(8, melody[i], 1000 / durations[i]); delay(1000 / durations[i]); }
}`;

test.for([
  ["a source of 16 MiB", () => track("A4/stop") + filledTo(16 * MIB - 99, `#${"-".repeat(98)}\n`), 30_000],
  ["a line of a million characters", () => track(`${"A4".padEnd(1e6)}/stop`), 30_000],
  ["2 hours", () => track("20hz/stop", "tick 1000000/speed 7200"), 7200e6],
  ["28 voices", () => track(`${Array(28).fill("A2").join("|")}/stop`), 30_000],
  ["20 million voice-ticks", () => track("20hz/stop", "tick 100/speed 20000000"), 2000e6],
  ["phrases and repeats 100 deep", () => `${"( ".repeat(100)}C5${" )*1".repeat(100)}`, 500_000],
  ["a sketch of 24,000 tones", () => sketchOf(24_000), 24_000 * 10_000],
  ["a sketch of 16 MiB", () => sketchOf(520_000), 520_000 * 10_000],
  ["a sketch whose lists hold 300,000 notes", () => listsOf(300_000), 300_000 * 10_000],
  ["100,000 ringtones in a file", () => "a:d=4,o=5,b=60:c\n".repeat(100_000), 1e6, "--song", "100000"],
])("%s is within the limits", async ([, source, durationUs, ...flags]) => {
  const cwd = folderWith({ song: source() });
  const { stdout, stderr } = await trkc(["info", "song", "--json", ...flags], { cwd });
  expect([stderr, JSON.parse(stdout).durationUs]).toEqual(["", durationUs]);
});
