import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Jukebox } from "../../src/cli/jukebox.js";
import { statusText } from "../../src/cli/status.js";
import { playhead } from "../../src/playback/player/playhead.js";
import { folderWith, launch, needs, PROGRAM, trkc, until } from "../support/cli.js";
import { expectAtRest, startDaemon } from "../support/rig.js";
import { build, track } from "../support/songs.js";

/** Each step is a request, or "end" for the song's own end. */
async function story(steps: string, rules = {}) {
  const log: string[] = [];
  let endSong;
  const play = (index: number, signal: AbortSignal) =>
    new Promise<void>((resolve) => {
      log.push(`play ${index}`);
      signal.addEventListener("abort", (endSong = resolve));
    });
  const jukebox = new Jukebox({
    songCount: 3,
    waits: false,
    repeats: false,
    play,
    onWaiting: (index) => log.push(`wait ${index}`),
    ...rules,
  });
  void jukebox.run(new AbortController().signal).then(() => log.push("done"));
  for (const step of steps.split(" ")) {
    if (step === "end") endSong();
    else jukebox.request(step);
    await new Promise(setImmediate);
  }
  return log.join(", ");
}

test.for([
  ["end end end", {}, "play 0, play 1, play 2, done"],
  ["end end end", { repeats: true }, "play 0, play 1, play 2, play 0"],
  ["previous next next quit", {}, "play 0, play 2, play 0, play 1, done"],
  ["toggle next toggle", {}, "play 0, wait 0, wait 1, play 1"],
  [
    "toggle end toggle toggle toggle end",
    { waits: true },
    "wait 0, play 0, wait 1, play 1, wait 2, play 2, wait 0",
  ],
])("%s with %o", async ([steps, rules, expected]) => expect(await story(steps, rules)).toBe(expected));

test("the status line shows time, a bar, pattern, row and notes, and never wraps", () => {
  const at = playhead(build(track("C4|./D#4|G5/E4 jump 1|noff", "speed 100")).schedule);
  expect(statusText("Tune", 1.5e6, 3e6, at(1.5e6), 80)).toBe(
    "0:01.5 / 0:03.0 [############------------] pattern 0 row 1   D#4 G5   Tune",
  );
  expect([at(2.5e6), at(3.5e6)].map(({ row, hz }) => [row, ...hz.map(Math.round)])).toEqual([
    [2, 330, 0],
    [1, 311, 784],
  ]);
  expect(statusText("\x1b".repeat(99), 0, 1, at(0), 70)).toMatch(/^[^\p{Cc}]{69}$/u);
});

describe("on a terminal", () => {
  async function onTerminal(context, args = "a.trk b.trk") {
    needs(context, "script", "--version");
    const daemon = await startDaemon();
    const cwd = folderWith({
      "a.trk": track("C4", "title First/speed 9000"),
      "b.trk": track("E4", "title Second/speed 9000"),
    });
    const command = `stty -g; sh -c 'echo "pid $$"; exec "$NODE" "$TRKC" run ${args} ${daemon.flags.join(" ")}'; echo "exit $?"; stty -g`;
    const env = { NODE: process.execPath, TRKC: PROGRAM, TERM: "xterm", SHELL: "/bin/sh" };
    const session = launch("script", ["-qec", command, "/dev/null"], { cwd, env, input: null });
    let screen = "";
    session.child.stdout.on("data", (chunk) => (screen += chunk));
    const saw = (pattern: RegExp) => until(() => pattern.test(screen));
    const expectEnd = async (code: number) => {
      const lines = (await session).stdout.trim().split("\r\n");
      expect(lines.slice(-2)).toEqual([expect.stringContaining(`exit ${code}`), lines[0]]);
      expectAtRest(daemon.engine);
    };
    await saw(/C4 +(1\/2 )?First/);
    return {
      daemon,
      cwd,
      saw,
      expectEnd,
      type: (keys: string) => session.child.stdin.write(keys),
      pid: Number(/pid (\d+)/.exec(screen)[1]),
    };
  }

  test("arrows choose, Enter stops, and q quits", async (context) => {
    const { type, saw, expectEnd } = await onTerminal(context);
    type("\x1b[B");
    await saw(/E4 +2\/2 Second/);
    type("\r");
    await saw(/stopped: 2\/2 Second/);
    type("q");
    await expectEnd(0);
  });

  test("under --watch a fixed error leaves the screen, and q quits", async (context) => {
    const { cwd, type, saw, expectEnd } = await onTerminal(context, "--watch a.trk");
    writeFileSync(join(cwd, "a.trk"), track("gliss"));
    await saw(/unknown command/);
    writeFileSync(join(cwd, "a.trk"), track("G4", "title Fixed/speed 9000"));
    await saw(/unknown command[^]*\[2JWatching[^]*Fixed/);
    type("q");
    await expectEnd(0);
  });

  test.for([
    ["Ctrl-C", 130, ({ type }) => type("\x03")],
    ["SIGTERM", 143, ({ pid }) => process.kill(pid, "SIGTERM")],
    ["a halt by another program", 3, ({ daemon }) => daemon.call({ op: "stop" })],
  ])("its settings are restored after %s", async ([, code, act], context) => {
    const terminal = await onTerminal(context);
    act(terminal);
    await terminal.expectEnd(code);
  });
});

test("--button with --play-out ignores a second press, and lives through a takeover and a restart of the daemon", async () => {
  let daemon = await startDaemon();
  const ringing = trkc([
    ..."run C4 --loop --button 17 --play-out --wait --pin 22".split(" "),
    ...daemon.flags,
  ]);
  const said = (text, times) => until(() => ringing.stderr().split(text).length > times);
  async function press() {
    let reads = 0;
    daemon.onCommand = (command) => (reads += Number(command === 3));
    for (const level of [1, 0]) {
      // It is read until it is steady, and then only every few seconds.
      reads = 0;
      daemon.inputs.set(17, level);
      await until(() => reads >= 3);
    }
  }
  const started = (times: number) => until(() => daemon.engine.startsUs.length === times);
  await said("Waiting for the button", 1);
  await press();
  await started(1);
  await press();
  expect([daemon.call({ op: "busy" }), daemon.engine.startsUs.length]).toEqual([1, 1]);
  await trkc(["stop", ...daemon.flags]);
  await said("took over", 1);
  await press();
  await started(2);
  await daemon.stop();
  daemon = await startDaemon({ port: daemon.port });
  await said("Waiting for the button", 2);
  await said("error:", 3);
  await press();
  await started(1);
  ringing.child.kill("SIGTERM");
  expect([(await ringing).code, daemon.drivenMask, daemon.engine.dma.levels]).toEqual([
    143,
    1 << 22,
    1 << 17,
  ]);
});
