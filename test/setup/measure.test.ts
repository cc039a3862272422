/** `trkc measure` on a test daemon whose faults are known. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, launch, needs, trkc } from "../support/cli.js";
import { edgeErrors, idealEdges } from "../support/ideal.js";
import { startDaemon } from "../support/rig.js";
import { build, read, timelineOf, track } from "../support/songs.js";
import { parseVcd } from "../support/vcd.js";

const TUNE = track("C6|G4/E6|./noff|D5/stop", "speed 25/pins 21 20");

async function measured(options, more = "") {
  const daemon = await startDaemon(options);
  const cwd = folderWith({ "a.trk": TUNE });
  const { code, stdout, stderr } = await trkc(
    [...`measure a.trk --json ${more}`.trim().split(" "), ...daemon.flags],
    { cwd },
  );
  expect([code, stderr]).toEqual([0, ""]);
  return { ...JSON.parse(stdout), cwd };
}

test("a perfect board shows only the sampling, across a tick that wraps, and the recording has its edges", async () => {
  // The counter wraps 300 ms after the waves are loaded.
  const options = { firstTickUs: 0, lateUs: () => 0 };
  const daemon = await startDaemon(options);
  daemon.onCommand = (command) =>
    command === 28 && (options.firstTickUs = 2 ** 32 - daemon.engine.dma.nowUs - 300_000);
  const cwd = folderWith({ "a.trk": TUNE });
  const { stdout } = await trkc([..."measure a.trk --json --record a.vcd".split(" "), ...daemon.flags], {
    cwd,
  });
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({
    edges: build(TUNE).schedule.edges,
    lostEdges: 0,
    lostReports: 0,
    samplingUs: 5,
  });
  expect(result.edgeErrorUs.worst).toBeLessThan(3.2);
  expect(Math.abs(result.driftUs)).toBeLessThan(1);
  expect(Math.abs(result.pitchErrorCents.worst)).toBeLessThan(0.1);
  parseVcd(read(join(cwd, "a.vcd"))).wires.forEach((edges, voice) =>
    edgeErrors(idealEdges(timelineOf(TUNE), voice), edges, 5.5),
  );
});

test("known jitter is found, with the pins active low", async () => {
  const lateUs = (index: number) => (index === 900 ? 40 : index % 25 === 24 ? 12 : 0);
  const { edgeErrorUs, samplingUs, lostEdges } = await measured({ samplingUs: 1, lateUs }, "--active-low");
  expect([samplingUs, lostEdges]).toEqual([1, 0]);
  expect(edgeErrorUs.median).toBeLessThan(1);
  expect(Math.abs(edgeErrorUs.p99 - 12)).toBeLessThan(1.2);
  expect(Math.abs(edgeErrorUs.worst - 40)).toBeLessThan(1.2);
});

test("a half-speed clock is an octave flat, and loses no edge", async () => {
  const { pitchErrorCents, driftUs, lostEdges, edgeErrorUs } = await measured({ dmaSpeed: 0.5 });
  expect([Math.round(pitchErrorCents.median), lostEdges]).toEqual([-1200, 0]);
  expect(Math.abs(driftUs - idealEdges(timelineOf(TUNE), 1).at(-1))).toBeLessThan(5);
  expect(edgeErrorUs.worst).toBeLessThan(4);
});

test("a dropout is counted, and spoils nothing after it", async () => {
  const result = await measured({ loses: (sequence) => sequence >= 200 && sequence < 300 }, "--pin 4");
  expect(result).toMatchObject({
    lostReports: 100,
    // A pulse in the dropout that is also too short to see is counted as short.
    lostEdges: expect.toSatisfy((lost) => lost + result.shortEdges >= 100 && lost < 115),
  });
  expect(result.edgeErrorUs.worst).toBeLessThan(3.2);
});

test.for([3000, 955.5, 40_000])(
  "a stall of %f µs is one gap, in a song that is otherwise true",
  async (stallUs) => {
    const result = await measured({ lateUs: (index) => (index >= 700 ? stallUs : 0) });
    // Edges fall on whole µs, and each is seen at the next sample, so half a µs looks like one.
    expect(result).toMatchObject({
      lostEdges: 0,
      gaps: [{ lengthUs: expect.closeTo(Math.ceil(stallUs), 0) }],
    });
    expect(result.edgeErrorUs.worst).toBeLessThan(3.5);
    expect(Math.abs(result.driftPpm)).toBeLessThan(2);
    expect(Math.abs(result.pitchErrorCents.worst)).toBeLessThan(0.1);
  },
);

test("pulses that fit between two samples are counted apart, and are not lost", async () => {
  const daemon = await startDaemon();
  const { stdout } = await trkc([
    ..."measure examples/canon.trk --pin 22 --start 60 --for 8 --json".split(" "),
    ...daemon.flags,
  ]);
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({
    lostEdges: 0,
    gaps: [],
    shortEdges: expect.toSatisfy((count) => count > 10),
  });
  expect(result.edgeErrorUs.p99).toBeLessThan(3.2);
});

test("with no file it plays its own tune on GPIO 22, and the simulator cannot be measured", async () => {
  const daemon = await startDaemon();
  const { stdout } = await trkc(["measure", "--for", "0.5", ...daemon.flags]);
  expect([stdout, daemon.drivenMask]).toEqual([
    expect.stringMatching(/edge error +1.\d µs median[^]*lost edges +0 of[^]*every 5 µs/),
    1 << 22,
  ]);
  expect(await trkc("measure --backend sim")).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("cannot be measured"),
  });
});

test("pigpio's Python client reads the test daemon's reports", async (context) => {
  needs(context, "/usr/bin/python3", "-c", "import pigpio");
  const daemon = await startDaemon();
  const script = `import pigpio, time
pi = pigpio.pi("127.0.0.1", ${daemon.port})
seen = []
pi.callback(4, pigpio.EITHER_EDGE, lambda pin, level, tick: seen.append((level, tick)))
pi.wave_add_generic([pigpio.pulse(16, 0, 100), pigpio.pulse(0, 16, 200)] * 2)
pi.wave_send_once(pi.wave_create())
while len(seen) < 4: time.sleep(0.01)
print([(level, pigpio.tickDiff(seen[0][1], tick)) for level, tick in seen])
pi.stop()`;
  expect((await launch("/usr/bin/python3", ["-c", script])).stdout).toBe(
    "[(1, 0), (0, 100), (1, 300), (0, 400)]\n",
  );
});
