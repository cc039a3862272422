import { readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { displacedBy } from "../../src/server/admission.js";
import { folderWith, until } from "../support/cli.js";
import { startServer } from "../support/http.js";
import { edgesOfPin } from "../support/ideal.js";
import { expectAtRest, startDaemon } from "../support/rig.js";
import { track } from "../support/songs.js";

/** It holds its own pin high from start to end, so the pins tell what has played. */
const held = (pin: number, ms: number) => track("0.01hz/stop", `tick 1000/speed ${ms}/pins ${pin}`);
const story = (changes) => changes.filter(([, levels]) => levels).map(([, levels]) => Math.log2(levels));
const SLOW = "tempo 2000\nend\nscore\n( ( C4:64 D4 )*1000 )*1500\nend\n";
const JSON_TYPE = { "Content-Type": "application/json; charset=utf-8" };

async function bench(files = {}) {
  const daemon = await startDaemon();
  const folder = folderWith({ "long.trk": held(4, 60_000), "short.trk": held(5, 10), ...files });
  const state = join(folder, "a", "queue");
  const start = () => startServer(["serve", folder, "--state", state, ...daemon.flags]);
  const started = (times = 1) => until(() => daemon.engine.startsUs.length >= times);
  const kill = async ({ server }, signal = "SIGKILL") => {
    server.child.kill(signal);
    await server;
    // As after a power cut.
    daemon.call({ op: "stop" });
    daemon.engine.dma.setLevels(0);
  };
  return { daemon, folder, state, start, started, kill, ...(await start()) };
}

async function outcomeOf(ask, id: number) {
  for (; ; await delay(10)) {
    const { outcome } = await ask(`GET /status/${id}`);
    if (outcome !== null) return outcome;
  }
}

test("a full queue gives way to an urgent song, but not to one that is broken or no more urgent", async () => {
  const { ask, server } = await bench();
  for (let count = 0; count < 101; count++)
    await ask(`POST /play/long?priority=${count === 50 || count === 60 ? -1 : 0}`);
  expect((await ask("POST /play/short?priority=-1")).status).toBe(429);
  expect((await ask("POST /play?priority=9", "no song")).status).toBe(400);
  expect((await ask("GET /status")).waiting).toHaveLength(100);
  expect(await ask("POST /play/short?priority=9&wait")).toMatchObject({ id: 102, outcome: "played" });
  expect(await ask("GET /status/61")).toMatchObject({ state: "ended", outcome: "displaced", title: "long" });
  expect(await ask("GET /status/51")).toMatchObject({ state: "waiting", outcome: null });
  expect((await ask("GET /status/999")).status).toBe(404);
  await until(() => server.stderr().includes('song 61, "long": displaced\n'));
});

test("a queue that is full by bytes displaces as many as it must", () => {
  const places = [5, 0, 1, 0].map((priority) => ({ priority, byteCount: 30 * 2 ** 20 }));
  expect(displacedBy(2, places).map((place) => places.indexOf(place))).toEqual([3, 1]);
  expect(() => displacedBy(0, places)).toThrow("full");
});

test("no song waits for the compile of one that is less urgent", async () => {
  const { ask } = await bench({ "slow.trk": SLOW });
  const answered = [];
  for (const line of ["POST /play/slow", "POST /play"])
    ask(line, SLOW).then(() => answered.push(line), String);
  await delay(300);
  const urgent = [
    "POST /play/short?priority=1",
    "POST /play?priority=1",
    "POST /play/chime?priority=-1&volume=7",
  ];
  for (const line of urgent) expect((await ask(line, held(6, 10))).status).toBe(202);
  expect(answered).toEqual([]);
});

test("a doorbell that cannot ring in time never does", async () => {
  const { ask, daemon } = await bench();
  await ask("POST /play", held(4, 500));
  expect(await ask("POST /play/short?expires=0.1&wait")).toMatchObject({
    status: 200,
    outcome: "expired",
    stopped: true,
  });
  expect(await ask("POST /play?expires=20&wait", held(6, 10))).toMatchObject({ outcome: "played" });
  expect(story(daemon.changes)).toEqual([4, 6]);
});

test("a song that fails says why, in the answer and later", async () => {
  const { ask, daemon, started } = await bench();
  const answer = ask("POST /play/long?wait");
  await started();
  await daemon.stop();
  await startDaemon({ port: daemon.port });
  const failure = { id: 1, outcome: "failed", reason: expect.stringContaining("lost the connection") };
  expect(await answer).toMatchObject({ status: 503, ...failure });
  expect(await ask("GET /status/1")).toMatchObject(failure);
});

test.for([
  ["/play/long", { priority: 7 }, 7],
  ["/play/long?priority=2", { priority: "7", volume: null }, 2],
  ["/play", { name: "long", priority: 7, loop: true }, 7],
  ["/play", { text: "C5:1", name: "Mine", priority: 7 }, 7],
  ["/play", { name: "Tune", rtttl: "x:d=1:a", priority: 7, from: "Bob" }, 7],
  ["/play", { song: "x:d=1:a" }, 0],
  ["/play/long", { status: "firing", start: "2026-01-01", priority: 7 }, 7],
  ["/play/long", { state: "on" }, 0],
  ["/play", { name: "long", priorty: 7 }, 'did you mean "priority"?'],
  ["/play/long", { priorty: 7 }, 'did you mean "priority"?'],
  ["/play", { nmae: "long" }, 'did you mean "name"?'],
  ["/play", { priority: 7 }, 'give "name" or "text"'],
])("JSON to %s: %j", async ([path, body, expected]) => {
  const { ask } = await bench();
  const { status, hint } = await ask(`POST ${path}`, JSON.stringify(body), JSON_TYPE);
  if (typeof expected === "string") expect([status, hint]).toEqual([400, expected]);
  else expect([status, (await ask("GET /status")).playing.priority]).toEqual([202, expected]);
});

test.for(["SIGKILL", "SIGTERM"])(
  "after %s the songs play in order, but for the damaged and the expired",
  async (signal) => {
    const { ask, daemon, state, start, started, kill, server } = await bench();
    await ask("POST /play/short?wait");
    await ask("POST /play?priority=3", held(6, 1500));
    for (const [query, pin] of [
      ["", 7],
      ["priority=1", 8],
      ["expires=0.9", 9],
      ["", 10],
      ["expires=60", 11],
    ])
      await ask(`POST /play?${query}`, held(pin, 10));
    await started(2);
    await kill({ server }, signal);
    const damaged = join(state, "6.json");
    writeFileSync(damaged, readFileSync(damaged, "utf8").replace('"priority":0', '"priority":8'));
    const again = await start();
    expect(await again.ask("POST /play/short?wait")).toMatchObject({ id: 8, outcome: "played" });
    expect(story(daemon.changes)).toEqual([5, 6, 6, 8, 7, 11, 5]);
    const outcomes = await Promise.all([1, 2, 3, 4, 5, 6, 7].map((id) => outcomeOf(again.ask, id)));
    expect(outcomes.join(" ")).toBe("played played played played expired failed played");
    expect([again.server.stderr(), readdirSync(state)]).toEqual([
      expect.stringContaining("6.damaged"),
      expect.arrayContaining(["6.damaged"]),
    ]);
    const changedMs = statSync(state).mtimeMs;
    await delay(300);
    expect(statSync(state).mtimeMs).toBe(changedMs);
  },
);

test("a queue of version 1 plays, though the daemon starts after the server", async () => {
  const { daemon, state, start, kill, server } = await bench();
  await kill({ server });
  await daemon.stop();
  for (const name of readdirSync("fixtures/queue-1"))
    writeFileSync(join(state, name), readFileSync(join("fixtures/queue-1", name)));
  const { ask } = await start();
  await delay(3500);
  const again = await startDaemon({ port: daemon.port });
  expect([await outcomeOf(ask, 1), await outcomeOf(ask, 2), await outcomeOf(ask, 3)]).toEqual([
    "stopped",
    "played",
    "played",
  ]);
  expect(story(again.changes)).toEqual([5, 6]);
});

test("when the queue cannot be saved, the alarm sounds all the same, with a warning", async () => {
  const { ask, state, daemon, server } = await bench();
  // Every write to this device fails as on a full disk.
  symlinkSync("/dev/full", join(state, "1.tmp"));
  const { outcome, warnings } = await ask("POST /play/short?wait");
  expect([outcome, warnings[0].message, story(daemon.changes)]).toEqual([
    "played",
    expect.stringContaining("the disk is full"),
    [5],
  ]);
  expect(server.stderr()).toContain("the disk is full");
});

test("through floods, expiry, stops and kills, each accepted request has one outcome, and the most urgent plays", async () => {
  const song = fc.record({
    ms: fc.integer({ min: 5, max: 60 }),
    priority: fc.nat(2),
    expires: fc.constantFrom("", "", 0.02, 0.2),
  });
  const step = fc.oneof({ weight: 4, arbitrary: song }, fc.constantFrom("kill", "flood", "stop"));
  const seen = new Set();
  const property = fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 12 }), async (steps) => {
    const rig = await bench();
    let live = rig;
    const [accepted, told] = [new Map(), new Map()];
    const note = (id, outcome) => {
      expect(told.get(id) ?? outcome).toBe(outcome);
      told.set(id, outcome);
    };
    const post = async (line, body, facts = {}) => {
      const { status, id } = await live.ask(line, body);
      expect([status === 202 || status === 429, accepted.has(id)]).toEqual([true, false]);
      if (id) accepted.set(id, facts);
      return status;
    };
    for (const [index, action] of steps.entries()) {
      if (action === "kill") {
        await rig.kill(live);
        live = await rig.start();
      } else if (action === "stop") await live.ask("POST /stop");
      else if (action === "flood") while ((await post("POST /play/long?priority=-1")) === 202);
      else
        await post(
          `POST /play?priority=${action.priority}&expires=${action.expires}`,
          held(index + 6, action.ms),
          { ...action, pin: index + 6 },
        );
      // An interrupted song takes a moment to fall silent.
      for (let tries = 0; ; tries++) {
        const { playing, waiting } = await live.ask("GET /status");
        if (waiting.every(({ priority }) => playing && priority <= playing.priority)) break;
        expect(tries).toBeLessThan(50);
        await delay(10);
      }
      for (const id of [...accepted.keys()].slice(-5)) {
        const { outcome } = await live.ask(`GET /status/${id}`);
        if (outcome !== null) note(id, outcome);
      }
    }
    for (const [id, { pin }] of accepted) if (pin) note(id, await outcomeOf(live.ask, id));
    await live.ask("POST /stop");
    expectAtRest(rig.daemon.engine);
    await rig.kill(live);
    live = await rig.start();
    for (const [id, { pin, ms }] of accepted) {
      const { outcome } = await live.ask(`GET /status/${id}`);
      expect(outcome).toMatch(/^(played|stopped|expired|displaced)$/);
      note(id, outcome);
      seen.add(outcome);
      const highUs = edgesOfPin(rig.daemon.changes, pin, 0).reduce(
        (sum, atUs, i) => sum + (i % 2 ? atUs : -atUs),
        0,
      );
      if (pin && outcome === "played") expect(highUs).toBeGreaterThanOrEqual(1000 * ms - 100);
    }
    expect(story(rig.daemon.changes).filter((pin) => !Number.isInteger(pin))).toEqual([]);
    await rig.kill(live);
  });
  await fc.assert(property, {
    numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 20),
    endOnFailure: true,
  });
  expect([...seen].sort()).toEqual(["displaced", "expired", "played", "stopped"]);
}, 240_000);
