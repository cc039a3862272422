import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SongError } from "../../../src/base/diagnostic.js";
import { Compilation } from "../../../src/formats/compilation.js";
import { bytesOf, memorySource } from "../../../src/compiler/schedule/file/bytes.js";
import { openSchedule } from "../../../src/compiler/schedule/file/read.js";
import { packWave } from "../../../src/compiler/schedule/file/wave-codec.js";
import { ScheduleWriter } from "../../../src/compiler/schedule/file/write.js";
import { anyTrack } from "../../support/arbitraries.js";
import { simRig } from "../../support/rig.js";
import { build, filesIn, plain, read, track } from "../../support/songs.js";

const open = (bytes: Uint8Array) => openSchedule(memorySource(bytes));
const { bytes } = build(read("fixtures/golden/loop.trk"));

/** Mends the size and the checksum, as a forger would. gzip's trailer is the same CRC-32. */
function sealed(file: Uint8Array) {
  const copy = Buffer.from(file);
  copy.writeUInt32LE(copy.length, 16);
  copy.set(gzipSync(copy.subarray(16)).subarray(-8, -4), 12);
  return copy;
}

function forged(waves: number[][], facts = {}, events = []) {
  const writer = new ScheduleWriter();
  for (const wave of waves) writer.addWave(packWave(Uint32Array.from(wave), 1));
  const plan = { kind: "chain", intro: [], loop: [0] };
  return bytesOf(
    writer.finish(
      { title: null, voiceCount: 1, pins: null, durationUs: 10, loopStartUs: null, edges: 2, plan, ...facts },
      { rows: [], voices: [events] },
    ),
  );
}

test("a schedule survives writing and reading, and the same input gives the same bytes", () => {
  fc.assert(
    fc.property(anyTrack, (source) => {
      const compilation = new Compilation(source);
      const [{ facts, file }, timeline] = [compilation.planned(), compilation.timeline()];
      const bytes = bytesOf(file);
      const schedule = open(bytes);
      expect(schedule).toMatchObject(facts);
      expect([plain(schedule), [...schedule.rows]]).toEqual([plain(timeline), [...timeline.rows]]);
      expect(sealed(build(source).bytes).equals(bytes)).toBe(true);
    }),
  );
});

// These files are never regenerated: every later release must play them.
test.for(filesIn("fixtures/v1", /\.wave$/))("%s still plays", async (file) => {
  const schedule = open(readFileSync(file));
  const timeline = JSON.parse(read(file.replace(".wave", ".json")));
  expect(file).toContain(schedule.plan.kind);
  expect(plain(schedule)).toEqual(timeline);
  for (const liteChannel of [false, true])
    (await simRig(liteChannel).play(schedule, { passes: 2 })).expectContract(timeline, 2);
});

describe("is refused by name:", () => {
  const PULSE = [1, 0, 5, 0, 1, 5];
  const chain = (loop) => ({ plan: { kind: "chain", intro: [], loop } });
  const nested = (depth: number) => (depth === 0 ? 0 : { count: 2, steps: [nested(depth - 1)] });
  const parkedHigh = [{ atUs: 0, hz: 1000, pulseUs: 1000, attack: true }];

  test("but not the forger's honest file", () => expect(open(forged([PULSE])).durationUs).toBe(10));

  test.for([
    ["an empty file", new Uint8Array(0), /truncated/],
    ["a WAV file", Buffer.from("RIFF\0\0\0\0WAVEfmt ............"), /WAV audio/],
    ["text", Buffer.from(track("C4")), /not a trkc schedule/],
    ["a newer version", bytes.with(8, 3), /newer trkc.*version 3/],
    [
      "a copy in text mode",
      Buffer.from(Buffer.from(bytes).toString("latin1").replaceAll("\r\n", "\n"), "latin1"),
      /as text/,
    ],
    ["bytes after the end", Buffer.concat([bytes, Buffer.of(0)]), /checksum/],
    ["an oversized table of contents", forged([PULSE], { title: "x".repeat(9e6) }), /oversized/],
    ["a write to a pin with no voice", forged([[1 | (1 << 17), 0, 10]]), /not one of the song's voices/],
    ["a pin off the header", forged([PULSE], { pins: [47] }), /"pins"/],
    ["251 waves", forged(Array(251).fill(PULSE)), /limit on wave ids/],
    [
      "too many control blocks",
      forged(Array(3).fill(Array(2500).fill(PULSE).flat())),
      /limit on control blocks/,
    ],
    ["too many pulses for a message", forged([Array(2800).fill(PULSE).flat()]), /pulses/],
    ["too many entries", forged([PULSE], chain(Array(600).fill(0))), /limit on chain entries/],
    ["too many counters", forged([PULSE], chain(Array(21).fill(nested(1)))), /limit on loop counters/],
    ["loops nested too deep", forged([PULSE], chain([nested(11)])), /limit on loop nesting/],
    ["a missing wave", forged([PULSE], chain([1])), /names a wave that it lacks/],
    ["a wave that takes no time", forged([[1, 0, 0]]), /takes no time/],
    ["a chain longer than it says", forged([PULSE], chain([nested(2)])), /not as long as the song/],
    [
      "a segment of the wrong size",
      forged([PULSE], { plan: { kind: "ring", cycleFrom: 0, reason: "" } }),
      /does not fit its slot/,
    ],
    ["an event that parks a pin high", forged([PULSE], {}, parkedHigh), /impossible/],
  ])("%s", ([, file, message]) => expect(() => open(file)).toThrow(message));

  test("a file that unpacks to more events than a song can have", () => {
    const rowBytes = 20_000_001;
    const contents = Buffer.from(
      JSON.stringify({ ...open(forged([PULSE])), waveSizes: undefined, sectionBytes: [6, rowBytes, 0] }),
    );
    const header = Buffer.from(bytes.subarray(0, 24));
    header.writeUInt32LE(contents.length, 20);
    expect(() =>
      open(sealed(Buffer.concat([header, contents, forged([PULSE]).subarray(-6), Buffer.alloc(rowBytes)]))),
    ).toThrow(/oversized: it unpacks/);
  });

  test("a file cut or altered at any byte", () => {
    for (let at = 2; at < bytes.length; at++) {
      expect(() => open(bytes.subarray(0, at))).toThrow(/truncated/);
      expect(() => open(bytes.with(at, bytes[at] ^ 16))).toThrow(SongError);
    }
  });
});

test("a forgery with a good checksum is refused, or plays on its own pins alone and ends low", async () => {
  const originals = fc.constantFrom(bytes, build(read("fixtures/golden/loop.trk"), "ring").bytes);
  let playable = 0;
  const property = fc.asyncProperty(originals, fc.nat(), fc.nat(7), async (original, place, bit) => {
    const at = 20 + (place % (original.length - 20));
    const rig = simRig();
    try {
      await rig.play(open(sealed(original.with(at, original[at] ^ (1 << bit)))), { passes: 2 });
    } catch (error) {
      return void expect([error.name, rig.changes]).toEqual(["SongError", []]);
    }
    playable++;
    expect(rig.changes.filter(([, levels]) => levels & ~(3 << 20))).toEqual([]);
    rig.expectAtRest();
  });
  await fc.assert(property, { numRuns: 4 * fc.readConfigureGlobal().numRuns });
  expect(playable).toBeGreaterThan(0);
});
