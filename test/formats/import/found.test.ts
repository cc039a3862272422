/** Tunes as people find them. */
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatDiagnostics } from "../../../src/base/report.js";
import { readerBeside } from "../../../src/files/beside.js";
import { Compilation } from "../../../src/formats/compilation.js";
import { damaged } from "../../support/arbitraries.js";
import { codesOf, diagnosticsOf, notesOf, plain, read, timelineOf } from "../../support/songs.js";

const CASES = JSON.parse(read("fixtures/found/cases.json"));
const bytesIn = (file: string) => readFileSync(`fixtures/found/${file}`);

/** `[hz, startMs, lengthMs]` for each note. */
function tonesOf(source, options = {}) {
  const timeline = plain(new Compilation(source, options, readerBeside("fixtures/found/any")).timeline());
  const pitches = timeline.voices[0].events.filter(({ attack }) => attack);
  return notesOf(timeline).map(([startMs, , endMs], index) => [pitches[index].hz, startMs, endMs - startMs]);
}

test.for(CASES)("$file", ({ file, flags = [], notes, message, durationMs }) => {
  const options = {
    name: file,
    ...{ "--song": { song: Number(flags[1]) }, "--track": { tracks: [Number(flags[1])] } }[flags[0]],
  };
  if (durationMs) expect(timelineOf(bytesIn(file), options).durationUs).toBe(1000 * durationMs);
  if (message)
    expect(formatDiagnostics(diagnosticsOf(bytesIn(file), options), "")).toMatch(new RegExp(message, "i"));
  if (!notes) return;
  const tones = tonesOf(bytesIn(file), options);
  expect(tones).toHaveLength(notes.length);
  notes.forEach(([hz, startMs, lengthMs], index) => {
    expect(Math.abs(tones[index][0] / hz - 1)).toBeLessThan(0.002);
    expect(
      Math.max(Math.abs(tones[index][1] - startMs), Math.abs(tones[index][2] - lengthMs)),
    ).toBeLessThanOrEqual(3);
  });
});

const TUNE = "Porch:d=8,o=6,b=120:c,e,g#,4a";

test.for([
  `{ "url": "http://x/y", "bell": "${TUNE}", "pin": 4 }`,
  `play '${TUNE}' && echo "done: yes"`,
  `song = ("Porch:d=8,o=6,b=120:"  # settings\n  "c,e,g" +\n  "#,4a")`,
  `F("Porch:d=8,o=6,b=120:c,e,\\\ng#,4a\\n");\nstd::cout << a::b;`,
  `// "Old:d=4:c"\nchar *s = "${TUNE}"; // it's loud`,
  `on_press:\n  - rtttl.play: ${TUNE}\n  - delay: 1s`,
  `C3 ${TUNE}`,
  `<p>Try <code>${TUNE}</code></p>`,
  `Here it is: \`${TUNE}\`. Enjoy!`,
  `def ring\n  play("${TUNE}")\nend`,
  `Porch:d=8,o=6,b=120:c,e,g#,4\na\n\nNote: a bit loud`,
])("the ringtone in %j", (source) => expect(tonesOf(source)).toEqual(tonesOf(TUNE)));

test("several songs are listed, and an error points into the user's own file", () => {
  const yaml = Array.from(
    { length: 13 },
    (_, i) => `- name: Bell ${i}\n  then:\n    - rtttl.play: "B${i}:d=4:c,${i === 12 ? "x" : "e"}"`,
  ).join("\n");
  expect(new Compilation(yaml).source.songs.map(({ name }) => name)).toEqual(
    Array.from({ length: 13 }, (_, i) => `B${i}`),
  );
  expect(diagnosticsOf(yaml, { song: 13 })).toMatchObject([{ span: { line: 39, column: 30, length: 1 } }]);
  const page = "# Two\n```\nC5 E5\n```\nand\n```trk\nscore\nC5 H5\nend\n```";
  expect([codesOf(page), diagnosticsOf(page, { song: 2 })[0].span.line]).toEqual([["several-ringtones"], 8]);
});

test.for([
  [
    "#define T 60\nint tempo = T;\nconst int melody[] PROGMEM = { NOTE_A4,4, /* x */ NOTE_A5,-8, };\nint wholenote = (60000 * 2) / tempo;",
    [
      [440, 0, 450],
      [880, 500, 337],
    ],
  ],
  [
    "int melody[] = {440, 880, 660};\nint durations[] = {4, 2};",
    [
      [440, 0, 250],
      [880, 325, 500],
    ],
  ],
  [
    '10 PLAY "MB T120 O2 L8 A MS A4" \' ok\n20 PLAY "ML P8 > A. N34"',
    [
      [440, 0, 218.75],
      [440, 250, 375],
      [880, 1000, 375],
      [440, 1375, 250],
    ],
  ],
  ['#define TUNE "MFT240L8 O3a"', [[880, 0, 109.375]]],
  [
    "t60 l4 o4 a r8 >a8",
    [
      [440, 0, 1000],
      [880, 1500, 500],
    ],
  ],
  [
    '#include <PololuBuzzer.h>\nvoid setup() { buzzer.play("!L8 >a MS a"); }',
    [
      [880, 0, 250],
      [440, 250, 125],
    ],
  ],
  [
    "tune = ['a4:2', 'r', 'A5:1']",
    [
      [440, 0, 240],
      [880, 500, 115],
    ],
  ],
  [
    "import music\nmusic.set_tempo(bpm=60)\nmusic.play(['a', 'a5:1'])",
    [
      [440, 0, 990],
      [880, 1000, 240],
    ],
  ],
  [
    "Tempo = 240\n4a1 8- 8.a2",
    [
      [880, 0, 250],
      [1760, 375, 187.5],
    ],
  ],
  [
    "Online Sequencer:12:0 A4 2 0;3 A5 1 0;:",
    [
      [440, 0, 240],
      [880, 360, 120],
    ],
  ],
  [
    "$a = 440; $t = @{ Q = 50 }\n[Console]::Beep($A * 2, $t.Q); sleep 1 # s\n[console]::beep($a, 9)",
    [
      [880, 0, 50],
      [440, 1050, 9],
    ],
  ],
  [
    "using System;\nnamespace A { class B { static int[,] n = { {440, 5}, {880, 7} };\nstatic void Main(string[] a) { foreach (var i in new int[] {1, 0}) Console.Beep(n[i, 0], n[i, 1] * n.GetLength(0)); } } }",
    [
      [880, 0, 14],
      [440, 14, 10],
    ],
  ],
  [
    "const int Q = 100;\nvoid loop() { tone(PIN, NOTE_A4, 2 * Q); delay(Q); tone(PIN, 880); delay(Q / 3); noTone(PIN); }",
    [
      [440, 0, 100],
      [880, 100, 33],
    ],
  ],
  [
    "beep -f440 -l 50 -r 2 -d 10; sleep 0.1 && beep -f 880 # end",
    [
      [440, 0, 50],
      [440, 60, 50],
      [880, 210, 200],
    ],
  ],
  [
    "G28\nm300 p50 s440\nG4 P25\nM300 S880 P10",
    [
      [440, 0, 50],
      [880, 75, 10],
    ],
  ],
  [
    'char a[] = "a2"\n  "A2.";',
    [
      [440, 0, 100],
      [880, 125, 100],
    ],
  ],
])("%j", ([source, tones]) =>
  expect(tonesOf(source)).toEqual(
    tones.map(([hz, ...times]) => [
      hz,
      ...times.map((ms) =>
        expect.toSatisfy((found) => Math.abs(found - ms) <= (Number.isInteger(ms) ? 0 : 1)),
      ),
    ]),
  ),
);

test.for([
  ["for i in 1 2; do beep -f 440; done", "logic that trkc cannot follow"],
  ["foreach ($i in 1..3) { [console]::beep(440, 9) }", "logic that trkc cannot follow"],
  ["[gcode_macro A]\ngcode:\n  {% for i in range(3) %}\n  M300 S440 P9", "logic that trkc cannot follow"],
  [":beep frequency=660 length=100ms;", "MikroTik"],
  ['GRUB_INIT_TUNE="480 440 1"', "GRUB"],
  ["#define SONG Q__NOTE(_E6), H__NOTE(_A6)", "QMK"],
  ["e|--0--3--5--|", "tablature"],
])("%j is refused by name", ([source, words]) => expect(diagnosticsOf(source)[0].message).toContain(words));

test.for([
  ["\xcf\xe5\xf1\xed\xff", ["assumed"]],
  ["Wlaz\xb3 kotek", ["assumed"]],
  ["F\xfcr Gr\xf6\xdfe", []],
  [Buffer.from("Песня").toString("latin1"), []],
])("a title of the bytes %j gives %j", ([title, codes]) =>
  expect(codesOf(Buffer.from(`${title}:d=4:c,e`, "latin1"))).toEqual(codes),
);

test("damaged text gives a song or a diagnostic from every reader", () => {
  const files = fc.constantFrom(...CASES.map(({ file }) => bytesIn(file)));
  const from = fc.option(
    fc.constantFrom("rtttl", "tune", "sketch", "beep", "gcode", "flipper", "trk", "mml", "powershell"),
    {
      freq: 2,
      nil: undefined,
    },
  );
  const property = fc.property(damaged(files), from, (bytes, notation) => {
    for (const { message } of diagnosticsOf(bytes, { from: notation }))
      expect(message).not.toMatch(/NaN|undefined/);
  });
  fc.assert(property, { numRuns: 8 * fc.readConfigureGlobal().numRuns });
});

test.for([":", "a=", "d=4,", '"', " ", "\n", "c4", "/*", "(", "x[]={", "tone(", "#", "e\n", "1"])(
  "a long run of %j is no hang",
  (piece) => {
    for (const start of [
      "",
      "x:d=4:",
      "int melody[] = {",
      "beep -f ",
      "M300 ",
      "void loop() {",
      "import a\n",
      'PLAY "',
      "[console]::beep(1,1)",
    ])
      expect(codesOf(start + piece.repeat(40_000)).length).toBeLessThan(202);
  },
);
