/** The built program on a stand-in Pi 5, in real time, through koffi. */
import { setTimeout as delay } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { folderWith, launch, needs, PROGRAM, trkc, until } from "../../../support/cli.js";
import { edgesOfPin } from "../../../support/ideal.js";
import { startPi5 } from "../../../support/pi5/board.js";
import { songStartUs } from "../../../support/pi5/kernel.js";
import { expectPioAtRest, expectPioContract } from "../../../support/rig.js";
import { build, denseSong, read, timelineOf, track } from "../../../support/songs.js";

const SONGS = { short: build(denseSong(1)), long: build(denseSong(70)) };

async function pi5(context, options = {}) {
  needs(context, "cc", "--version");
  const { rp1, env, stop } = await startPi5(options);
  onTestFinished(stop);
  const cwd = folderWith({
    "short.wave": SONGS.short.bytes,
    "long.wave": SONGS.long.bytes,
    "high.trk": track("1hz duty 0.99/stop", "speed 6000/pins 21"),
    "four.trk": denseSong(4),
  });
  const run = (args: string, more = {}) => trkc(args, { cwd, env: { ...env, ...more } });
  const sounding = () => until(() => (rp1.advance(), rp1.levels !== 0));
  return { rp1, env, run, sounding };
}

describe.for(["old", "new"])("under the %s driver", (driver) => {
  test("a song plays exactly through a 2 s SIGSTOP", async (context) => {
    const { rp1, run, sounding } = await pi5(context, { driver });
    const playing = run("run four.trk");
    await sounding();
    await until(() => rp1.calls[0].buffersUs.length >= 5);
    playing.child.kill("SIGSTOP");
    await delay(2000);
    playing.child.kill("SIGCONT");
    expect(await playing).toMatchObject({ code: 0, stderr: "" });
    expectPioContract(rp1, timelineOf(denseSong(4)));
  });

  test("SIGINT in a long call switches the pins off, drains and closes", async (context) => {
    const { rp1, run, sounding } = await pi5(context, { driver });
    const playing = run("run long.wave --loop");
    await sounding();
    playing.child.kill("SIGINT");
    expect(await playing).toMatchObject({ code: 130, stderr: "" });
    await until(() => rp1.openFiles === 0);
    expectPioAtRest(rp1);
  });

  test.for(["dma", "machine"])(
    "a stalled %s is exit 3, though the feeder never returns",
    async (part, context) => {
      const { rp1, run, sounding } = await pi5(context, { driver });
      const playing = run("run four.trk");
      await sounding();
      rp1.stalled = part;
      expect(await playing).toMatchObject({ code: 3, stderr: expect.stringContaining("PIO has stalled") });
      expect(rp1.levels).toBe(0);
    },
  );

  test("a program that exits in mid-song leaves silence, and nothing in the driver", async (context) => {
    const { rp1, env, sounding } = await pi5(context, { driver });
    const script = `const { compile, play } = require(".");
      play(compile("x:d=1,b=10:c"), { loop: true });
      process.stdin.on("data", () => process.exit(7));`;
    const playing = launch(process.execPath, ["-e", script], { env, input: null });
    await sounding();
    playing.child.stdin.write("exit");
    expect(await playing).toMatchObject({ code: 7, stderr: "" });
    await until(() => rp1.openFiles === 0);
    expectPioAtRest(rp1);
  });
});

test("EINTR after every buffer loses nothing", async (context) => {
  const { rp1, run } = await pi5(context, { interrupts: true });
  expect((await run("run short.wave --loop 2")).code).toBe(0);
  expectPioContract(rp1, SONGS.short.timeline, 2);
});

test("after SIGKILL the kernel switches the pin off", async (context) => {
  const { rp1, run, sounding } = await pi5(context);
  const playing = run("run high.trk");
  await sounding();
  playing.child.kill("SIGKILL");
  await until(() => rp1.openFiles === 0);
  expect(rp1.levels).toBe(0);
});

test("a second player is refused, --force takes over, and stop ends it, even when it is frozen", async (context) => {
  const { rp1, run, sounding } = await pi5(context);
  const first = run("run high.trk");
  await sounding();
  expect(await run("beep --pin 21")).toMatchObject({ code: 3, stderr: expect.stringContaining("busy") });
  const second = run("run high.trk --force");
  expect(await first).toMatchObject({ code: 3, stderr: expect.stringContaining("took over") });
  await until(() => (rp1.advance(), rp1.startsUs.length === 2 && rp1.levels !== 0));
  expect(await run("stop")).toMatchObject({ code: 0, stdout: expect.stringContaining("Stopped") });
  await second;
  expectPioAtRest(rp1);

  const third = run("run high.trk");
  await sounding();
  third.child.kill("SIGSTOP");
  expect((await run("stop")).stdout).toMatch(/Stopped.*GPIO 21/);
  const { length } = rp1.changes;
  await delay(50);
  rp1.advance();
  expect([rp1.levels, rp1.changes.length]).toEqual([0, length]);
});

test("a button starts a song", async (context) => {
  const { rp1, run } = await pi5(context);
  const waiting = run("run short.wave --button 17");
  await until(() => waiting.stderr().includes("Waiting for the button"));
  for (let level = 0; rp1.startsUs.length === 0; level ^= 1, rp1.advance()) {
    rp1.inputs.set(17, level);
    await delay(150);
  }
  waiting.child.kill("SIGTERM");
  expect([(await waiting).code, rp1.faults]).toEqual([143, []]);
});

test("beep and doctor use it, measure says that it cannot, and a bad kernel is named", async (context) => {
  const { rp1, run } = await pi5(context);
  expect(await run("beep 100hz --ms 20 --active-low")).toMatchObject({ code: 0, stderr: "" });
  expect(edgesOfPin(rp1.changes, 22, songStartUs(rp1)).slice(1)).toEqual([0, 5000, 10_000, 15_000]);
  expect(JSON.parse((await run("doctor --json")).stdout)).toMatchObject({ device: "pio", canPlay: true });
  expect(await run("measure")).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("PIO cannot be measured"),
  });
  expect(await run("beep", { PI5_KERNEL: "6.18.45" })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("kernel 6.18.45"),
  });
});

// It takes as long as the canon does, so it is left to `.ci/run`, which names the Nodes to try.
test.runIf(process.env.TRKC_NODES)(
  "the canon plays exactly through a 2 s SIGSTOP, on each driver and Node",
  { timeout: 600_000 },
  async () => {
    const timeline = timelineOf(read("examples/canon.trk"));
    const cases = process.env.TRKC_NODES.split(":").flatMap((node) =>
      ["old", "new"].map((driver) => ({ node, driver })),
    );
    const boards = await Promise.all(
      cases.map(async ({ node, driver }) => {
        const { rp1, env, stop } = await startPi5({ driver });
        onTestFinished(stop);
        const cwd = folderWith({ "song.trk": read("examples/canon.trk") });
        await launch(node, [PROGRAM, "song.trk", "-o", "song.wave"], { cwd, env });
        const playing = launch(node, [PROGRAM, "run"], { cwd, env });
        await delay(30_000);
        playing.child.kill("SIGSTOP");
        await delay(2000);
        playing.child.kill("SIGCONT");
        const { code, stderr } = await playing;
        // The player rightly reports a driver that answers late, and a stand-in on a busy machine can be one.
        expect([code, rp1.slowestAnswerUs > 10_000 || !stderr.includes("warning")]).toEqual([0, true]);
        return rp1;
      }),
    );
    for (const rp1 of boards) expectPioContract(rp1, timeline);
  },
);
