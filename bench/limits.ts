/** The largest legal inputs, and those just past a limit, on the heap of a 512 MB board. */
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { exact, type Figure, timed } from "./figure.js";
import { probe, PROGRAM, start } from "./processes.js";

const MIB = 2 ** 20;

interface Case {
  readonly name: string;
  readonly source: () => string | Uint8Array;
  readonly flags?: string;
  /** What the refusal must name. A legal input has none. */
  readonly refusal?: RegExp;
  /** It is legal, and too large for this heap. */
  readonly mayLackMemory?: boolean;
}

function times(count: number, piece: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => piece(index)).join("");
}

function rows(header: string, body: string): string {
  return `${header}\norder 0\nend\npattern\n${body}stop\nend\n`;
}

/** 16 MiB of notes, `ticks` apart at 0.5 ms a tick, in chords of `together`. */
function midi(ticks: number, together: number = 1): Uint8Array {
  const count = Math.floor((16 * MIB - 64) / 6 / together) * together;
  const file = Buffer.alloc(26 + 6 * count + 4);
  file.write("MThd\0\0\0\x06\0\0\0\x01\x03\xe8MTrk\0\0\0\0\0\x90\x3c\0", "latin1");
  file.writeUInt32BE(file.length - 22, 18);
  for (let note = 0; note < count; note++) {
    const [place, key] = [note % together, 36 + ((note * 7) % 36)];
    const chordAt = 26 + 6 * (note - place);
    file.set([0, key, 64], chordAt + 3 * place);
    file.set([place === 0 ? ticks : 0, key, 0], chordAt + 3 * (together + place));
  }
  file.set([0, 0xff, 0x2f, 0], file.length - 4);
  return file;
}

const vibrato = (count: number): string =>
  rows("tick 100\nspeed 1000", "A4 vibr 30 7\n" + "vibr 30 7\n".repeat(count));

const CASES: readonly Case[] = [
  { name: "19,900 rows of vibrato", source: () => vibrato(19_900) },
  {
    name: "1.4 million frequencies",
    source: () =>
      rows(
        "tick 1000\nspeed 1",
        times(1.4e6, (row) => `${(200 + row / 1e4).toFixed(4)}hz\n`),
      ),
  },
  { name: "16 million blank rows", source: () => rows("tick 400\nspeed 1", "A4" + "\n".repeat(16e6)) },
  {
    name: "a million patterns",
    source: () => `speed 1\ntick 1000\nend\n${"pattern\nA4\nend\n".repeat(1e6)}`,
  },
  {
    name: "a score of 5 million notes",
    source: () => `tempo 2000\nend\nscore\nC4:128\n${"D4 E4 F4 G4 C4\n".repeat(1e6)}end\n`,
  },
  {
    name: "repeats of 19 million notes",
    source: () => "tempo 6000\nend\nscore\n( ( C4:128 D4 )*1000 )*9500\nend\n",
  },
  {
    name: "28 voices on one pin, 2 hours",
    source: () =>
      rows(
        "speed 700",
        times(
          1000,
          (row) => `${times(28, (voice) => `m${24 + ((row + voice) % 24)} vibc 20 150|`).slice(0, -1)}\n`,
        ),
      ),
    flags: "--pin 22 --volume 50",
  },
  { name: "a ringtone of 8 million notes", source: () => `x:d=64,o=4,b=5000:${"c,e,".repeat(4e6)}c` },
  { name: "a ringtone of 800,000 notes", source: () => `x:d=32,o=4,b=900:${"c,e,".repeat(4e5)}c` },
  {
    name: "900,000 scores",
    source: () => `tempo 2000\nend\n${"score\nC4:16\nend\n".repeat(9e5)}`,
    mayLackMemory: true,
  },
  { name: "a tune string of 4 million notes", source: () => `${"c1e1".repeat(2e6)}.`, flags: "--unit 1" },
  {
    name: "a sketch of 1.2 million notes",
    source: () => `int tempo = 900; int melody[] = {${"NOTE_C4,64, NOTE_E4,64,\n".repeat(6e5)}};`,
  },
  { name: "G-code of 1.2 million notes", source: () => "M300 S440 P5\nM300 S550 P5\n".repeat(6e5) },
  { name: "a MIDI file of 2.8 million notes", source: () => midi(4) },
  { name: "a MIDI file of chords, in 4 voices", source: () => midi(20, 4), flags: "--voices 4" },
  { name: "too many voice-ticks", source: () => vibrato(21_000), refusal: /20,000,000|20 million/ },
  {
    name: "too many edges",
    source: () => rows("speed 700000", "20000hz\n"),
    refusal: /50,000,000|50 million/,
  },
  {
    name: "rows past 2 hours",
    source: () =>
      rows(
        "speed 1",
        times(1.4e6, (row) => `${(200 + row / 1e4).toFixed(4)}hz\n`),
      ),
    refusal: /2 hours/,
  },
  { name: "repeats past 2 hours", source: () => "( ( ( C4 )*9999 )*9999 )*9999", refusal: /2 hours/ },
  { name: "a score past 2 hours", source: () => "D4 E4 F4 G4 C4\n".repeat(1e6), refusal: /2 hours/ },
  { name: "a ringtone past 2 hours", source: () => `x:d=4:${"c,e,".repeat(4e6)}c`, refusal: /2 hours/ },
  {
    name: "a sketch past 2 hours",
    source: () => `int tempo = 90; int melody[] = {${"NOTE_C4,4, NOTE_E4,4,\n".repeat(7e5)}};`,
    refusal: /2 hours/,
  },
  { name: "a MIDI file past 2 hours", source: () => midi(100), refusal: /2 hours/ },
  { name: "a source past 16 MiB", source: () => "#".repeat(17 * MIB), refusal: /16 MiB/ },
];

export async function measureLimits(folder: string, short: boolean, only: RegExp = /./): Promise<Figure[]> {
  const [input, output] = ["limit.txt", "limit.wave"].map((name) => join(folder, name));
  const figures: Figure[] = [];
  for (const { name, source, flags, refusal, mayLackMemory } of CASES) {
    if (!only.test(name) || (short && !refusal) || mayLackMemory) continue;
    writeFileSync(input, source());
    const args = ["--max-old-space-size=256", PROGRAM, input, "-o", output, ...(flags?.split(" ") ?? [])];
    const { peakMiB, wallMs } = await probe(args, [], refusal).catch((error: Error) => {
      console.error(`${name}: ${error.message.slice(0, 300)}`);
      return { peakMiB: NaN, wallMs: NaN };
    });
    figures.push(
      timed(`${name}: memory`, peakMiB, "MiB", 350),
      timed(`${name}: ${refusal ? "refused" : "compiled"} in`, wallMs / 1000, "s", refusal ? 2 : null),
    );
  }
  return figures;
}

/** Sound is rendered for a minute: it is streamed, and two hours of it would fill the disk. */
const COMMANDS = [
  "check",
  "info",
  "dump",
  "convert -o FOLDER/out.trk",
  "convert -o FOLDER/out.trk --style score",
  "render -o FOLDER/out.svg",
  "render -o FOLDER/out.wav --for 60",
  "run --backend sim --fast --pin 22 --for 60",
];

/** Every other command on every input. Each must finish, or refuse with exit code 1. */
export async function measureAborts(folder: string, only: RegExp): Promise<Figure[]> {
  const input = join(folder, "limit.txt");
  const figures: Figure[] = [];
  for (const { name, source, flags = "" } of CASES.filter((each) => only.test(each.name))) {
    writeFileSync(input, source());
    const sourceFlags = flags.startsWith("--pin") ? "" : flags;
    let aborts = 0;
    for (const command of COMMANDS) {
      const args = `${command} ${sourceFlags}`
        .trim()
        .split(" ")
        .map((arg) => arg.replace("FOLDER", folder));
      const child = start(["--max-old-space-size=256", PROGRAM, ...args, input]);
      child.stdout?.resume();
      let stderr = "";
      child.stderr?.on("data", (chunk) => (stderr = (stderr + String(chunk)).slice(-2000)));
      const [code] = (await once(child, "close")) as [number | null];
      if (stderr.includes("not enough memory"))
        console.error(`${name}: ${command} refuses, for lack of memory`);
      if (code === 0 || code === 1) continue;
      console.error(`${name}: ${command} ends with ${code ?? "a signal"}`);
      aborts++;
    }
    figures.push(exact(`${name}: commands that abort`, aborts, `of ${COMMANDS.length}`, 0));
  }
  return figures;
}
