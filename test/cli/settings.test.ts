import { join } from "node:path";
import { expect, test } from "vitest";
import { SOUNDS } from "../../src/compiler/sounds.js";
import { withSettings } from "../../src/files/settings.js";
import { folderWith, launch, trkc } from "../support/cli.js";
import { startServer } from "../support/http.js";
import { edgesOfPin } from "../support/ideal.js";
import { startDaemon } from "../support/rig.js";
import { read } from "../support/songs.js";

async function bench(text: string | Uint8Array) {
  const cwd = folderWith({ "trkc.conf": text });
  const daemon = await startDaemon();
  const env = {
    TRKC_CONFIG: "",
    XDG_CONFIG_HOME: cwd,
    TRKC_HOST: "127.0.0.1",
    TRKC_PORT: String(daemon.port),
  };
  return { cwd, daemon, env };
}

test.for([
  [[], {}, 4, true],
  [[], { TRKC_PIN: "BOARD11" }, 17, true],
  [["--pin", "5", "--no-active"], { TRKC_PIN: "17" }, 5, false],
  [["--no-pin"], { TRKC_ACTIVE: "no" }, 22, false],
])("with %j and %j over a file from Windows, GPIO %i plays", async ([flags, variables, pin, isActive]) => {
  const { daemon, env } = await bench(
    Buffer.from("\ufeffversion = 1\r\n# mine\r\nPin = GPIO4 # left\r\nactive: yes\r\n", "utf16le"),
  );
  expect((await trkc(["run", "C6:32", ...flags], { env: { ...env, ...variables } })).code).toBe(0);
  expect([daemon.drivenMask, edgesOfPin(daemon.changes, pin, 0).length === 2]).toEqual([1 << pin, isActive]);
});

test("settings reach the server and the library, and never a compiled file", async () => {
  const { cwd, daemon, env } = await bench("pin = 4\nactive = yes\nvolume = 20\n");
  const { ask } = await startServer(["serve", cwd], { env });
  await ask("POST /play?wait", "C6:32");
  const script =
    'const t = require("."); t.play(t.compile("C6:32")).then(() => t.play(t.compile("C6:32"), { pin: null }))';
  await launch(process.execPath, ["-e", script], { env });
  expect([4, 22].map((pin) => edgesOfPin(daemon.changes, pin, 0).length)).toEqual([4, 2]);
  const compile = async (options) => (await trkc("- -o -", { input: "C5", ...options })).bytes;
  expect(await compile({ env })).toEqual(await compile({}));
  expect((await trkc("doctor", { env })).stdout).toMatch(
    /pin = 4, from \S+trkc.conf:1\n[^]*host = 127.0.0.1, from TRKC_HOST/,
  );
});

test.for([
  ["\npins = 4", /trkc.conf:2: there is no setting "pins"\n.*did you mean "pin"/],
  ["pin = BOARD6", /trkc.conf:1: "BOARD6" is a ground pin/],
  ["volume = loud", /trkc.conf:1: volume must be a number/],
  ["version = 2", /trkc.conf:1: .*version 1, not "2"/],
])("%j names the file and the line", async ([text, message]) => {
  const { env } = await bench(text);
  expect(await trkc("beep", { env })).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

test("saving keeps comments and other settings", () =>
  expect(withSettings("# mine\npin 4  # left\nvolume = 5", { pin: "5", active: "no" })).toBe(
    "# mine\npin = 5  # left\nvolume = 5\nactive = no\n",
  ));

async function edgesMs(...args: string[]) {
  const cwd = folderWith();
  expect((await trkc([...args, "--backend", "sim", "--fast", "--record", "a.vcd"], { cwd })).code).toBe(0);
  return [...read(join(cwd, "a.vcd")).matchAll(/^#(\d+)\n(?:\$dumpvars\n)?[01]/gm)].map(
    ([, us]) => Number(us) / 1000,
  );
}

test.for([
  [["C6:8 r C6"], [0, 250, 500, 750]],
  [["C6:8 E6 slid C7 9"], [0, 220, 250, 500]],
  [
    ["C6:8", "--loop", "2"],
    [0, 220, 250, 470],
  ],
  [
    ["voice C6:4 voice r:8 E6:4", "--pin", "4"],
    [0, 220, 250, 750],
  ],
  [
    ["C6:8 r C6", "--start", "0.1", "--for", "0.5"],
    [0, 150, 400, 500],
  ],
])("%j on an active buzzer has edges at %j ms", async ([args, expected]) =>
  expect(await edgesMs("run", ...args, "--active")).toEqual(expected),
);

test("on an active buzzer, any two built-in sounds differ in their count of beeps, or in one that is 1.8 times as long", async () => {
  const rhythms = await Promise.all(
    [...SOUNDS.keys()].map(async (name) => [name, await edgesMs("run", name, "--active")]),
  );
  const beepsMs = (edges) => edges.flatMap((atMs, index) => (index % 2 ? atMs - edges[index - 1] : []));
  const isAlike = (a, b) =>
    a.length === b.length &&
    beepsMs(a).every((lengthMs, index) => Math.abs(Math.log(lengthMs / beepsMs(b)[index])) < Math.log(1.8));
  expect(
    rhythms.flatMap(([name, a], index) =>
      rhythms.slice(index + 1).flatMap(([other, b]) => (isAlike(a, b) ? `${name} ${other}` : [])),
    ),
  ).toEqual([]);
});

test.for([
  ["-f 1000 -l 100 -n -f 2000 -l 50", 2 * (100 + 100), 149.75],
  ["-f100 -r 2", 2 * 40, 495],
  ["-r2 -l 10 -D 20 --new -f 500 -l 2", 2 * (5 + 5 + 1), 61],
])("beep %s plays as Linux's does", async ([words, count, lastMs]) => {
  const edges = await edgesMs("beep", ...words.split(" "));
  expect([edges.length, edges.at(-1)]).toEqual([count, lastMs]);
});
