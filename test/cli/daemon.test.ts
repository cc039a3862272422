/** The built program against the test daemon, in real time. */
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { CLOSING_US } from "../../src/playback/devices/pigpio/calls.js";
import { PigpiodDevice } from "../../src/playback/devices/pigpio/daemon.js";
import { folderWith, launch, needs, trkc, until } from "../support/cli.js";
import { edgesOfPin } from "../support/ideal.js";
import { expectAtRest, expectContract, RIGS, stallDma, startDaemon } from "../support/rig.js";
import { build, denseSong, read, track } from "../support/songs.js";

const SONGS = {
  ring: build(denseSong(60)),
  chain: build(track("1hz duty 0.99/stop", "speed 6000/pins 21")),
  short: build(read("fixtures/golden/loop.trk")),
};

async function bench(options = {}) {
  const daemon = await startDaemon(options);
  const cwd = folderWith({
    ...Object.fromEntries(Object.entries(SONGS).map(([name, { bytes }]) => [`${name}.wave`, bytes])),
    "one.trk": track("A4/stop"),
    "two.txt": "x:d=64:a5",
  });
  const run = (args: string) => trkc([...args.split(" "), ...daemon.flags], { cwd });
  const started = (times = 1) => until(() => daemon.engine.startsUs.length >= times);
  return { daemon, run, started, cwd };
}

test("plays on the song's pins, found through the environment", async () => {
  const { daemon, cwd } = await bench();
  const env = { PIGPIO_ADDR: "127.0.0.1", PIGPIO_PORT: String(daemon.port) };
  expect(await trkc("run short.wave --loop 3", { cwd, env })).toMatchObject({
    code: 0,
    stdout: "",
    stderr: "",
  });
  expectContract(daemon, SONGS.short.timeline, 3);
  expect(daemon.drivenMask).toBe((1 << 21) | (1 << 20));
});

test("--pin rewires a schedule, and a spare pin is not driven", async () => {
  const { daemon, run } = await bench({ fragments: true });
  expect((await run("run short.wave --pin BOARD7,gpio5,6")).code).toBe(0);
  expectContract(daemon, SONGS.short.timeline, 1, [4, 5]);
  expect(daemon.drivenMask).toBe((1 << 4) | (1 << 5));
});

test("several files play in turn, a lone voice on GPIO 22", async () => {
  const { daemon, run } = await bench();
  expect((await run("run one.trk two.txt short.wave")).code).toBe(0);
  expect([daemon.engine.startsUs.length, edgesOfPin(daemon.changes, 22, 0).length]).toEqual([3, 28 + 106]);
});

describe.for(["ring", "chain"])("in the middle of a %s", (plan) => {
  test.for([
    ["SIGINT", 130],
    ["SIGTERM", 143],
    ["SIGHUP", 129],
  ])("%s halts the wave, rests the pins and frees the waves", async ([signal, code]) => {
    const { daemon, run, started } = await bench();
    const playing = run(`run ${plan}.wave`);
    await started();
    playing.child.kill(signal);
    expect(await playing).toMatchObject({ code, stderr: "" });
    expectAtRest(daemon.engine);
  });

  test("SIGKILL leaves a sound that ends low by itself, and the next run is not blocked", async () => {
    let skippedUs = 0;
    const { daemon, run, started } = await bench({
      clock: { nowUs: () => performance.now() * 1000 + skippedUs },
    });
    const playing = run(`run ${plan}.wave`);
    await started();
    playing.child.kill("SIGKILL");
    await playing;
    expect(daemon.call({ op: "busy" })).toBe(1);
    skippedUs += plan === "ring" ? 3e6 : 60e6 + CLOSING_US;
    expect([daemon.call({ op: "busy" }), daemon.engine.dma.levels]).toEqual([0, 0]);
    expect((await run("run short.wave")).code).toBe(0);
    expectAtRest(daemon.engine);
  });

  test("a stall is exit 3, with the pins off", async () => {
    const { daemon, run, started } = await bench();
    const playing = run(`run ${plan === "ring" ? "ring.wave" : "one.trk --loop"}`);
    await started();
    await until(() => (daemon.call({ op: "busy" }), daemon.engine.dma.levels !== 0));
    stallDma(daemon.engine);
    expect(await playing).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/has stalled[^]*restart pigpiod/),
    });
    expectAtRest(daemon.engine);
  });

  test("pigs halts it, and that is exit 3 with the pins off", async (context) => {
    needs(context, "pigs", "h");
    const { daemon, run, started } = await bench();
    const playing = run(`run ${plan}.wave`);
    await started();
    await launch("pigs", ["wvhlt"], { env: { PIGPIO_ADDR: "127.0.0.1", PIGPIO_PORT: String(daemon.port) } });
    expect(await playing).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("another program halted"),
    });
    expectAtRest(daemon.engine);
  });

  test("pigpio's Python client builds a wave of its own, and takes over only when it sends it", async (context) => {
    needs(context, "/usr/bin/python3", "-c", "import pigpio");
    const { daemon, run, started } = await bench();
    const playing = run(`run ${plan}.wave`);
    await started();
    const script = `import pigpio, sys
pi = pigpio.pi("127.0.0.1", ${daemon.port})
print(flush=True)
sys.stdin.readline()
pi.wave_add_generic([pigpio.pulse(16, 0, 300), pigpio.pulse(0, 16, 300)])
wave = pi.wave_create()
print(f"{wave} {pi.wave_get_micros()} {pi.wave_get_pulses()}", end="", flush=True)
sys.stdin.readline()
pi.wave_send_repeat(wave)
pi.stop()`;
    const python = launch("/usr/bin/python3", ["-c", script], { input: null }).child;
    await once(python.stdout, "data");
    // A refill throws away what others have added, so the build is made between two, and the next waits for it.
    playing.child.kill("SIGSTOP");
    python.stdin.write("\n");
    const [wave, ...size] = String((await once(python.stdout, "data"))[0])
      .split(" ")
      .map(Number);
    playing.child.kill("SIGCONT");
    let looks = 0;
    daemon.onCommand = (command) => command === 101 && looks++;
    await until(() => looks > 2);
    expect([size, playing.child.exitCode, daemon.engine.startsUs.length]).toEqual([[600, 2], null, 1]);
    // A wave that is sent between a look and its refill gets our segment linked behind it.
    const lastOfBatch = plan === "ring" ? 50 : 16;
    await new Promise((resolve) => {
      daemon.onCommand = (command) => command === lastOfBatch && resolve(playing.child.kill("SIGSTOP"));
    });
    daemon.onCommand = (command) => command === 52 && playing.child.kill("SIGCONT");
    python.stdin.write("\n");
    expect(await playing).toMatchObject({ code: 3, stderr: expect.stringContaining("took over") });
    expect([daemon.call({ op: "at" }), daemon.engine.dma.levels & ~16]).toEqual([wave, 0]);
  });

  test("a dropped connection is made again, and the song plays to its end", async () => {
    const { daemon, run, cwd } = await bench();
    const { bytes, timeline } = build(plan === "ring" ? denseSong(5) : track("A4/stop", "speed 300/pins 21"));
    writeFileSync(join(cwd, "a.wave"), bytes);
    // At the first poll after the start. One that is dropped while waves are being sent cannot be taken up again.
    const [WAVE_CHAIN, WAVE_AT] = [93, 101];
    const awaited = [WAVE_CHAIN, WAVE_AT];
    daemon.onCommand = (command) => {
      if (command === awaited[0] && awaited.shift() === WAVE_AT) daemon.dropConnections();
    };
    const playing = run("run a.wave");
    expect(await playing).toMatchObject({ code: 0, stderr: expect.stringContaining("keeps trying") });
    expectContract(daemon, timeline);
  });

  test("a daemon that is restarted is exit 3", async () => {
    const { daemon, run, started } = await bench();
    const playing = run(`run ${plan}.wave`);
    await started();
    await daemon.stop();
    await startDaemon({ port: daemon.port });
    expect(await playing).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/error: lost the connection/),
    });
  });

  test("a second player is refused; with --force it takes over, and the first leaves its song alone", async () => {
    const { daemon, run, started } = await bench();
    const first = run(`run ${plan}.wave`);
    await started();
    expect(await run("run short.wave")).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/another program is transmitting\n.*--force/),
    });
    expect(daemon.call({ op: "busy" })).toBe(1);
    const second = run("run chain.wave --force --pin 4");
    expect(await first).toMatchObject({ code: 3, stderr: expect.stringContaining("another program") });
    await started(2);
    expect(daemon.call({ op: "busy" })).toBe(1);
    second.child.kill("SIGINT");
    await second;
    expectAtRest(daemon.engine);
  });
});

test("stop silences an endless loop after a crash", async () => {
  const { daemon, run, started } = await bench();
  const playing = run("run chain.wave --loop");
  await started();
  playing.child.kill("SIGKILL");
  expect(await run("stop")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Stopped"),
    stderr: expect.stringContaining("--pin 21"),
  });
  expect(await run("stop --pin 21")).toMatchObject({ code: 0, stderr: "" });
  expectAtRest(daemon.engine);
  expect(daemon.drivenMask).toBe(1 << 21);
});

test("the program resumes after an underrun, and says so", async () => {
  let skippedUs = 0;
  const { run, daemon } = await bench({ clock: { nowUs: () => performance.now() * 1000 + skippedUs } });
  // Time leaps ahead as soon as DMA has started.
  daemon.onCommand = () => (skippedUs = daemon.engine.startsUs.length > 0 ? 10e6 : 0);
  const playing = run("run ring.wave");
  await until(() => playing.stderr().includes("underrun at 0:02."));
  playing.child.kill("SIGINT");
  expect((await playing).code).toBe(130);
});

describe("exit 3 and the cause, for a daemon that", () => {
  test("is absent", async () => {
    const { daemon, run } = await bench();
    await daemon.stop();
    for (const command of ["run short.wave", "beep", "stop"]) {
      expect(await run(command)).toMatchObject({
        code: 3,
        stderr: expect.stringMatching(/connection refused\n.*sudo systemctl enable --now pigpiod/),
      });
    }
    expect(await run("doctor")).toMatchObject({
      code: 3,
      stdout: expect.stringContaining("connection refused"),
    });
  });

  test("is mute", async () => {
    const { daemon, run } = await bench();
    daemon.mute = true;
    expect(await run("run short.wave")).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("does not answer"),
    });
  });

  test("falls mute in mid-song", async () => {
    const { daemon, run, started } = await bench();
    const playing = run("run ring.wave");
    await started();
    daemon.mute = true;
    expect(await playing).toMatchObject({ code: 3, stderr: expect.stringContaining("timed out") });
  });

  test("is slow", async () => {
    const daemon = await startDaemon({ slowMs: 600 });
    const device = await PigpiodDevice.open("127.0.0.1", daemon.port, 1500);
    await expect(device.submit(Array(30).fill({ op: "busy" }))).rejects.toThrow("answers too slowly");
  });

  test("refuses a pin", async () => {
    const { daemon, run } = await bench({ permitted: 1 << 21 });
    expect(await run("run short.wave")).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("refused GPIO 20: not permitted"),
    });
    expect(daemon.engine.startsUs).toEqual([]);
  });

  test("is some other server", async () => {
    const server = createServer((socket) =>
      socket
        .on("error", () => undefined)
        .resume()
        .end("SSH-2.0-OpenSSH_9.2p1\r\n"),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    expect(await trkc(`beep --host 127.0.0.1 --port ${server.address().port}`)).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("does not speak"),
    });
  });
});

test("localhost finds a daemon that listens on ::1 alone", async ({ skip }) => {
  const daemon = await startDaemon({ host: "::1" }).catch(() => skip("this machine has no IPv6 loopback"));
  const device = await PigpiodDevice.open("localhost", daemon.port);
  expect(await device.submit([{ op: "version" }])).toEqual([79]);
  await device.close();
});

test("a ring plays on a lite DMA channel, through replies in fragments", async () => {
  const { schedule, timeline } = build(track("C7|G3/noff|noff sspd 900/E7|0.7hz/stop", "speed 200"), "ring");
  (await (await RIGS.pigpiod({ liteChannel: true, fragments: true })).play(schedule)).expectContract(
    timeline,
  );
});

test("doctor reports the daemon and its timing", async () => {
  const { code, stdout } = await (await bench()).run("doctor");
  expect([code, stdout]).toEqual([0, expect.stringMatching(/version 79\nok +timing/)]);
});

describe("the test daemon satisfies", () => {
  const expectTwoPulses = ({ changes, engine }) =>
    expect(edgesOfPin(changes, 4, engine.startsUs[0] + 20)).toEqual([0, 100, 300, 400]);

  test("pigs", async (context) => {
    needs(context, "pigs");
    const daemon = await startDaemon();
    const env = { PIGPIO_ADDR: "127.0.0.1", PIGPIO_PORT: String(daemon.port) };
    const { stdout } = await launch(
      "pigs",
      "pigpv m 4 w wvclr wvag 16 0 100 0 16 200 wvcre wvcha 255 0 0 255 1 2 0".split(" "),
      { env },
    );
    expect(stdout).toBe("79\n2\n0\n");
    await until(() => daemon.call({ op: "busy" }) === 0);
    expectTwoPulses(daemon);
  });

  test("pigpio's Python client", async (context) => {
    needs(context, "/usr/bin/python3", "-c", "import pigpio");
    const daemon = await startDaemon();
    const script = `import pigpio
pi = pigpio.pi("127.0.0.1", ${daemon.port})
pi.set_mode(4, pigpio.OUTPUT)
pi.wave_add_generic([pigpio.pulse(16, 0, 100), pigpio.pulse(0, 16, 200)] * 2)
print(pi.wave_get_micros(), pi.wave_send_using_mode(pi.wave_create(), pigpio.WAVE_MODE_ONE_SHOT_SYNC))
while pi.wave_tx_busy(): pass
print(pi.wave_tx_at())
pi.stop()`;
    expect(await launch("/usr/bin/python3", ["-c", script])).toMatchObject({
      code: 0,
      stdout: "600 9\n9999\n",
    });
    expectTwoPulses(daemon);
  });
});

test("Ctrl-Z switches the pins off and gives up the turn, and fg carries on from there", async () => {
  const { daemon, run, started, cwd } = await bench();
  writeFileSync(join(cwd, "held.trk"), track("0.1hz/stop", "speed 150/pins 21"));
  const playing = run("run held.trk");
  await started();
  playing.child.kill("SIGTSTP");
  await until(() => /\) T /.test(read(`/proc/${playing.child.pid}/stat`)));
  expectAtRest(daemon.engine);
  expect((await run("run one.trk")).code).toBe(0);
  playing.child.kill("SIGCONT");
  expect(await playing).toMatchObject({ code: 0, stderr: "" });
  const [rise, fall, riseAgain, end] = edgesOfPin(daemon.changes, 21, 0);
  expect(Math.abs(fall - rise + end - riseAgain - 1.5e6)).toBeLessThan(300_000);
});

test("--watch reports a lost daemon, and plays on it again at the next save", async () => {
  const { daemon, run, started, cwd } = await bench();
  const watching = run("run --watch chain.wave");
  await started();
  await daemon.stop();
  writeFileSync(join(cwd, "chain.wave"), SONGS.short.bytes);
  await until(() => watching.stderr().includes("cannot reach"));
  const again = await startDaemon({ port: daemon.port });
  writeFileSync(join(cwd, "chain.wave"), SONGS.chain.bytes);
  await until(() => again.engine.startsUs.length > 0);
  watching.child.kill("SIGINT");
  expect((await watching).code).toBe(130);
  expectAtRest(again.engine);
});
