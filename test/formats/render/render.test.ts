import { describe, expect, test } from "vitest";
import { Compilation } from "../../../src/formats/compilation.js";
import { printSong } from "../../../src/compiler/language/print.js";
import { renderPlayed } from "../../../src/playback/player/record.js";
import { openPlayable } from "../../../src/compiler/schedule/playable.js";
import { renderSvg } from "../../../src/formats/render/svg.js";
import { folderWith, launch, needs } from "../../support/cli.js";
import { edgeErrors, idealEdges } from "../../support/ideal.js";
import { midiFile, notes, trackName } from "../../support/midi.js";
import { build, read, timelineOf, track } from "../../support/songs.js";
import { parseVcd } from "../../support/vcd.js";

async function rendered(source: string, format: "wav" | "vcd") {
  const pieces: Uint8Array[] = [];
  await renderPlayed(
    openPlayable(build(source).schedule, {}),
    new AbortController().signal,
    { format },
    {
      write: (bytes) => pieces.push(bytes),
    },
  );
  return Buffer.concat(pieces);
}

async function samplesOf(source: string) {
  const wav = await rendered(source, "wav");
  expect([wav.readUInt32LE(4), wav.readUInt32LE(40)]).toEqual([wav.length - 8, wav.length - 44]);
  return Array.from({ length: wav.length / 2 - 22 }, (_, i) => wav.readInt16LE(44 + 2 * i) / 32_768);
}

function strengthAt(samples: number[], hz: number) {
  const sum = (wave) =>
    samples.reduce(
      (total, value, i) =>
        total + value * wave((2 * Math.PI * hz * i) / 48_000) * Math.sin((Math.PI * i) / samples.length) ** 2,
      0,
    );
  return Math.hypot(sum(Math.sin), sum(Math.cos));
}

describe("WAV", () => {
  test("is as long as the song, loud, unclipped and free of DC, however narrow the pulse", async () => {
    for (const rows of ["A4", "A4 duty 0.05", "A4 duty 0.95", "C2", "C4|E4|G4"]) {
      const samples = await samplesOf(track(`${rows}/stop`, "speed 50"));
      const peak = samples.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
      expect(samples).toHaveLength(24_000);
      expect(Math.abs(samples.reduce((sum, value) => sum + value) / samples.length)).toBeLessThan(0.003);
      expect([peak > 0.3, peak < 0.95]).toEqual([true, true]);
    }
  });

  test("has no aliases of a high note's harmonics", async () => {
    // A period of 160 µs is exact, so all that is not a harmonic is the renderer's. Sampled bare, these would be at -14 to -19 dB.
    const samples = await samplesOf(track("6250hz/stop", "speed 50"));
    for (const aliasHz of [48_000 - 5 * 6250, 48_000 - 7 * 6250, 9 * 6250 - 48_000]) {
      expect(20 * Math.log10(strengthAt(samples, aliasHz) / strengthAt(samples, 6250))).toBeLessThan(-70);
    }
  });

  test("puts a note where it belongs in time", async () => {
    const samples = await samplesOf(track("noff/A4/stop", "speed 10"));
    expect(Math.abs(samples.findIndex((value) => value > 0.35) - 4800)).toBeLessThanOrEqual(1);
  });

  test("is read by sox, which finds the pitch", async (context) => {
    needs(context, "sox", "--version");
    const cwd = folderWith({ "a.wav": await rendered(track("A5/stop", "speed 100"), "wav") });
    const { stderr } = await launch("sox", "a.wav -n rate 8000 stat -freq".split(" "), { cwd });
    const bins = [...stderr.matchAll(/^([\d.]+) +([\d.]+)$/gm)].map(([, hz, power]) => [
      Number(hz),
      Number(power),
    ]);
    expect(Math.abs(bins.sort((a, b) => b[1] - a[1])[0][0] - 880)).toBeLessThan(2);
  });
});

describe("VCD", () => {
  const source = read("examples/showcase.trk").replace("Small fanfare", "$end $var wire 1 x é\x1b");

  test("has one wire for each voice, within 1 µs of ideal, whatever the title says", async () => {
    const text = String(await rendered(source, "vcd"));
    const { wires, endUs } = parseVcd(text);
    expect([wires.length, endUs, text.includes("$timescale 1 us $end"), text.includes("\x1b")]).toEqual([
      3,
      timelineOf(source).durationUs,
      true,
      false,
    ]);
    wires.forEach((edges, voice) => edgeErrors(idealEdges(timelineOf(source), voice), edges));
  });

  test("is read by sigrok-cli, which finds the same edges", async (context) => {
    needs(context, "sigrok-cli", "--version");
    const vcd = await rendered(source, "vcd");
    const { stdout } = await launch("sigrok-cli", "-I vcd -i a.vcd -O vcd".split(" "), {
      cwd: folderWith({ "a.vcd": vcd }),
    });
    expect(parseVcd(stdout).wires).toEqual(parseVcd(String(vcd)).wires);
  });
});

test("a title stays text in a picture and in a converted track", () => {
  const compilation = new Compilation(
    midiFile([[trackName('</title><script>&"\x01\nend\npattern'), ...notes([[60, 0, 1]])]]),
  );
  const svg = renderSvg(compilation.timeline());
  expect(svg).not.toMatch(/<script|&[^#]|[^\P{Cc}\n]/u);
  expect(svg).toContain("&#60;/title&#62;&#60;script&#62;&#38;&#34;");
  expect(timelineOf(printSong(compilation.song()))).toMatchObject({
    title: '</title><script>&"␁␊end␊pattern',
    durationUs: 500_000,
  });
});

test("a long song is wrapped at page width, and a note runs on into the next line", () => {
  const svg = renderSvg(
    new Compilation("tempo 12\nend\nscore verse\nA4:1\nend\nscore last\nA5:2\nend").timeline(),
  );
  const [, line] = /class="voice".*?d="([^"]*)"/.exec(svg);
  expect(line.replace(/ [\d.]+/g, " ")).toBe("M0 H860M0 H286.7M286.7 H860");
  expect(svg).toMatch(/^<svg[^>]* width="932"[^]*>verse<[^]*>last</);
});

test("a picture has a colour for each of 28 voices, and copes with silence and with no length", () => {
  const svgOf = (rows: string) => renderSvg(new Compilation(track(rows)).timeline());
  const colours = [
    ...svgOf(Array(28).fill("C4").join("|")).matchAll(/class="voice"[^>]* stroke="([^"]+)"/g),
  ].map(([, colour]) => colour);
  expect(new Set(colours).size).toBe(28);
  for (const rows of ["stop", ".", "0.001hz|20000hz"]) expect(svgOf(rows)).not.toMatch(/NaN|Infinity/);
});
