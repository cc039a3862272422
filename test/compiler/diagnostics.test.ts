import { expect, test } from "vitest";
import { formatDiagnostics } from "../../src/base/report.js";
import { folderWith, trkc } from "../support/cli.js";
import { midiFile, notes } from "../support/midi.js";
import { codesOf, diagnosticsOf, read, track } from "../support/songs.js";

const wide = (count: number, cell = "C4") => Array(count).fill(cell).join("|");

/** By the code that each must give. */
const CASES = {
  "unknown-command": track("E5 gliss 1 5/rest/C4 xyzzy/-- /C4,E4/title x"),
  "bad-note": track("C/H4/c#4/C-4/C10/m128/0hz/20001hz/slid C 4"),
  "missing-value": track("C4 glis 1/C4 slid", "speed"),
  "bad-value": track("C4 duty 1/sspd 1.5/duty 25%/glis −1 5/vibc 20 0/gate half", "dialect ayi/tick 99"),
  "extra-value": track("C4 440/noff 1", "speed 3 4"),
  "ambiguous-number": track("C4 duty 0,25/261,6hz", "tick 10,000"),
  "missing-end": "order 0\npattern\nC4\npattern\nD4",
  "outside-pattern": "order 0 1\nend\nC4\nD4\npattern\nC4\nend\npatern\nD4\nend",
  "missing-order": "title No order\nend",
  "unknown-pattern": "order 0 1\nend\npattern\nC4\nend",
  "tick-and-tempo": track("C4", "tick 5000/tempo 120"),
  "tick-too-short": track("C4 sbpm 90000"),
  "bad-pin": track("C4", "pins BOARD6 J8:2 28 17 BOARD11 WPI17 D4 20,21"),
  "unused-pin": track("C4", "pins 21 20"),
  "bad-jump": track("C4/D4 jump 2"),
  "not-in-dialect": track("C4 duty 0.2/C4|E4", "dialect aiy"),
  "unknown-key": track("C4", "sped 6/composer me"),
  "repeated-key": track("C4", "speed 6/speed 4"),
  "repeated-command": track("C4 E4"),
  "unused-pattern": "order 0 1\nend\npattern\nC4\nstop\nend\npattern\nD4\nend\npattern\nE4\nend",
  "surprising-sharp": track("e4/b4"),
  "effect-before-note": track("vibr 6 1/C4"),
  "out-of-range": track("C4 glis -1 200/C4 spwd 9000/stop"),
  "unsettled-loop": track("C4/glis 1 1 jump 1"),
  "silent-song": track("./stop"),
  "merged-notes": track("E5/E5/./E5/stop"),
  "idle-gate": track("C5 gate 0.9/D5 gate 0.9/stop"),
  "unheard-note": track("C5/D5 stop"),
  "all-lower-case": track("c5/d5/f5/stop"),
  "bad-name": "score C5\nr\nend\nphrase\nend\npattern 1\nend\nscore a-b\nend\nscore x\nend\npattern x\nend",
  "unknown-phrase": "phrase ground\nC4\nend\nscore\ngruond*2 C\nC5 gliss\nend",
  "circular-phrase": "phrase one\nC4 two\nend\nphrase two\n( one )*2\nend\nscore\none\nend",
  "bad-repeat": "score a\nC5 ( D5\nE5\nend\nscore b\nC5 )*2 ( C5 )*0\nend",
  "bad-tie": "C5:2 ~ | D5",
  "not-in-score":
    "phrase p\nC5 voice D5\nend\nscore\nvibc 20 150 C5 sspd 3 c5:8 f#5 C5:0 H5 C5 gate\nD5 8\nend",
  "uneven-bars": "G4 | C5 C5 C5 C5 | D5:8 D5 D5 D5 | E5:1 | C5:2",
  "uneven-voices": "voice C5 D5 E5\nvoice C4:2",
  "too-many-voices": track(wide(29)),
  "song-too-long": track("C4/stop", "speed 720001"),
  "too-many-ticks": track(`${wide(21, "noff")}/stop`, "tick 100/speed 1000000"),
  "too-many-edges": track("20000hz/stop", "speed 130000"),
  "too-dense": track(
    `${Array.from({ length: 28 }, (_, i) => `${19_000 + 31 * i}hz`).join("|")}/stop`,
    "speed 50",
  ),
  "unknown-format": "Dear diary, today I bought a buzzer.",
  "bad-ringtone": "Typo:d=4,o=5,b=0:c,8x5,d,0e",
  "several-ringtones": "One:d=4:c\nTwo:d=4:d",
  "ignored-setting": "Twice:d=4,l=2,x=1:c",
  "uneven-block": "Duet:d=4:c,d|e;g|g",
  "bad-tune": "c4d,#6e100x4",
  "rest-without-length": "c4,d4.",
  "surprising-score": "C5:100 r:4\nC5 arpg E5 G5 F5 A5 C6 |\nC5 E5 sbpm 240 G5",
  "cut-short": "Cut:d=4:c,e,16",
  "bad-tones": "void loop() {\n  tone(8, analogRead(A0) + 400);\n}",
  assumed: "int melody[] = { NOTE_C5, 4, NOTE_E5, -8 };",
  "late-start": midiFile([notes([[60, 9, 1]])]),
  "no-such-part": midiFile([notes([[36, 0, 1]], 10)]),
  "bad-midi": midiFile([notes([[60, 0, 1]])]).subarray(0, 25),
  "dropped-notes": midiFile([
    notes([
      [60, 0, 1],
      [64, 0, 1],
    ]),
  ]),
  "line-too-long": track("C4 ".repeat(400_000)),
  "source-too-large": "#".repeat(16 * 2 ** 20 + 1),
};

/** These are about files, so they need a command. */
const COMMANDS = {
  "unreadable-file": "check missing.trk",
  "unwritable-file": "song.trk -o nowhere/song.wave",
  "bad-wave-file": "check sound.wave",
  "not-in-format": "convert song.trk -o song.mid",
  "not-as-score": "convert song.trk --style score",
};

test.for(Object.entries(COMMANDS))("%s", async ([code, command]) => {
  const { stderr } = await trkc(command, {
    cwd: folderWith({ "song.trk": track("C4"), "sound.wave": "RIFF....WAVEfmt " }),
  });
  await expect(`$ trkc ${command}\n${stderr}`).toMatchFileSnapshot(`../../fixtures/diagnostics/${code}.txt`);
});

test.for(Object.entries(CASES))("%s", async ([code, source]) => {
  expect(codesOf(source)).toContain(code);
  const text = typeof source === "string" ? source : "";
  const shown =
    text === "" ? "(a MIDI file)" : text.length > 1000 ? `(${text.length} characters)` : text.trimEnd();
  const report = formatDiagnostics(diagnosticsOf(source), "song", text);
  expect(report).not.toMatch(/expecting|token|redundant|NaN|undefined/i);
  await expect(`${shown}\n\n${"-".repeat(40)}\n\n${report}`).toMatchFileSnapshot(
    `../../fixtures/diagnostics/${code}.txt`,
  );
});

test("every code has a case", () => {
  const retired = ["too-few-pins"];
  const codes = [
    .../DiagnosticCode =([^;]*)/.exec(read("src/base/diagnostic.ts"))[1].matchAll(/"(.+)"/g),
  ].map(([, code]) => code);
  expect(
    [...Object.keys(CASES), ...Object.keys(COMMANDS), "too-many-errors", "out-of-memory", ...retired].sort(),
  ).toEqual(codes.sort());
});

test("a file of nothing but errors stops after a hundred", async () => {
  const source = track("x/".repeat(5000));
  const found = diagnosticsOf(source);
  expect(found).toHaveLength(101);
  await expect(
    `(5000 rows of "x")\n\n${formatDiagnostics(found.slice(-2), "song", source)}`,
  ).toMatchFileSnapshot("../../fixtures/diagnostics/too-many-errors.txt");
});

test("a diagnostic is data", () => {
  expect(diagnosticsOf("order 0\nend\npattern\nE5 gliss 1 5\nend")).toEqual([
    {
      code: "unknown-command",
      severity: "error",
      message: 'unknown command "gliss"',
      span: { line: 4, column: 4, length: 5 },
      hint: 'did you mean "glis"?',
    },
  ]);
});

test("control characters never reach the terminal raw", () => {
  const source = track("C4 \x1b[2J\x07\x9b\u202e", "\x1b]0;owned\x07 1");
  expect(formatDiagnostics(diagnosticsOf(source), "a\x1b.trk", source).replaceAll("\n", "")).not.toMatch(
    /[\p{Cc}\u202e]/u,
  );
});

test("an effect that is out of range on many ticks and passes warns once", () => {
  expect(codesOf("order 0 0 0\nspeed 30\nend\npattern\nC4 glis -1 100\nend")).toEqual(["out-of-range"]);
});
