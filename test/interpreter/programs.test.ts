/** Following sketches and Python programs. */
import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readerBeside } from "../../src/files/beside.js";
import { Compilation } from "../../src/formats/compilation.js";
import { convertSong } from "../../src/formats/convert.js";
import { folderWith, launch, needs, PROGRAM, trkc } from "../support/cli.js";
import { startServer } from "../support/http.js";
import { cProgram, pythonProgram } from "../support/programs.js";
import { diagnosticsOf, notesOf, timelineOf } from "../support/songs.js";

/** As "hz@startMs+lengthMs". */
function heard(source, options = {}, voice = 0) {
  const timeline = timelineOf(source, options);
  const pitches = timeline.voices[voice].events.filter(({ attack }) => attack);
  return notesOf(timeline, voice).map(
    ([startMs, , endMs], index) =>
      `${Math.round(pitches[index].hz)}@${Math.round(startMs)}+${Math.round(endMs - startMs)}`,
  );
}

const BEEP = "void beep(int hz, int ms) { tone(8, hz, ms); delay(ms); }\n";
const PWM = "import RPi.GPIO as GPIO\nfrom time import sleep\np = GPIO.PWM(4, 100)\np.start(50)\n";
const CASES = [
  [`${BEEP}void setup() { int ms = 1 ? (int)7.9 / 2 * 10 : 0; beep((byte)300 + 400, ms); }`, "444@0+30"],
  [
    `#define TWICE(x) x; x\n#define N(a) HZ_##a\n#define HZ_A 440\n#ifdef NO\n#error\n#else\n${BEEP}#endif\nvoid setup() { TWICE(beep(N(A), 20)); }`,
    "440@0+20 440@20+20",
  ],
  [
    `${BEEP}typedef struct { int hz; byte ms; } Note; enum { A = 440, B };\nNote song[] = { {A, 10}, {.hz = B, .ms = 20} };\nvoid play(const Note *n, int &left) { while (left--) { beep(n->hz, n->ms); n++; } }\nvoid setup() { int left = sizeof song / sizeof(Note); play(song, left); beep(500 + left, 5); }`,
    "440@0+10 441@10+20 499@30+5",
  ],
  [
    `${BEEP}void setup() { for (const char *p = "ab"; *p; ++p) switch (*p) { case 'a': beep(400, 9); default: beep(500, 9); } }`,
    "400@0+9 500@9+9 500@18+9",
  ],
  [
    `${BEEP}void loop() { static int i; beep(400 + 100 * i, 50); i = (i + 1) % 3; }`,
    "400@0+50 500@50+50 600@100+50",
  ],
  [
    `${BEEP}long count;\nvoid loop() { beep(400, 500); beep(600, 250); delay(250); count++; }`,
    "400@0+500 600@500+250",
  ],
  [
    "unsigned long last; int i;\nvoid loop() { if (millis() - last >= 100 && i < 2) { last += 100; tone(8, 400 + i++, 50); } }",
    "400@0+50 401@100+50",
  ],
  [
    "void setup() { for (int i = 0; i < 50; i++) { digitalWrite(8, HIGH); delayMicroseconds(500); digitalWrite(8, LOW); delayMicroseconds(500); } }",
    "1000@0+50",
  ],
  [
    "void setup() { ledcSetup(1, 5000, 8); ledcWrite(1, 9); ledcWriteNote(0, NOTE_A, 4); delay(20); ledcWriteTone(0, 880); delay(9); ledcWrite(0, 0); delay(5); }",
    "440@0+20 880@20+9",
  ],
  [
    `${BEEP}void loop() { if (digitalRead(2) == HIGH) return; beep(440, 20); }`,
    "440@0+20",
    /input "digitalRead\(\)"/,
  ],
  [
    `${BEEP}bool on; int song;\nvoid loop() { if (digitalRead(2)) song++; if (digitalRead(3)) on = !on; if (on) beep(440 + song, 20); song %= 2; }`,
    "440@0+20",
    /input/,
  ],
  [
    `${BEEP}bool on;\nvoid press() { on = true; }\nvoid setup() { attachInterrupt(0, press, RISING); }\nvoid loop() { if (on) beep(440, 20); on = false; }`,
    "440@0+20",
    /pressed/,
  ],
  [
    `${BEEP}int d[] = {50};\nvoid setup() { for (int i = 0; i < 2; i++) beep(440, 1000 / d[i]); }`,
    "440@0+20",
    /past the end/,
  ],
  [
    `${PWM}while True:\n    for hz in [n * 110 for n in range(6, 3, -1) if n != 5][::-1]:\n        p.ChangeFrequency(hz); sleep(7 // 2 / 100)`,
    "440@0+30 660@30+30",
  ],
  [
    "from machine import Pin, PWM\nimport utime\nclass Horn:\n    def __init__(self, pin): self.pwm = PWM(Pin(pin))\n    def beep(self, hz, ms=20):\n        self.pwm.freq(hz); self.pwm.duty_u16(9000)\n        utime.sleep_ms(ms); self.pwm.duty_u16(0)\nhorn = Horn(4)\nfor word in 'a:1 b:2'.split():\n    name, n = word.split(':')\n    horn.beep({'a': 440, 'b': 494}[f'{name}'], ms=10 * int(n))",
    "440@0+10 494@10+20",
  ],
  [
    "from gpiozero import TonalBuzzer\nfrom time import sleep\nb = TonalBuzzer(4)\nfor t in ('A4', 81, 500.0):\n    b.play(t)\n    sleep(.01)\nb.stop()",
    "440@0+10 880@10+10 500@20+10",
  ],
  [
    "import pigpio, time\npi = pigpio.pi()\npi.hardware_PWM(18, 440, 500000)\ntime.sleep(.02)\npi.hardware_PWM(18, 0, 0)\ntime.sleep(1)",
    "440@0+20",
  ],
  [
    "import winsound\ndef main():\n    global hz\n    hz += 40\n    winsound.Beep(hz, 30)\nhz = 400\nif __name__ == '__main__':\n    main()",
    "440@0+30",
  ],
];

test.for(CASES)("%j", ([source, notes, warning]) => {
  expect(heard(source).join(" ")).toBe(notes);
  expect(
    diagnosticsOf(source)
      .map(({ message }) => message)
      .join(),
  ).toMatch(warning ?? /^$/);
});

test("each pin is a voice, and functions that nothing calls are songs", () => {
  const duet = "void setup() { tone(8, 440, 20); tone(9, 220); delay(30); }";
  expect([heard(duet), heard(duet, {}, 1)]).toEqual([["440@0+20"], ["220@0+30"]]);
  const two = `${BEEP}void win() { beep(880, 9); }\nvoid lose() { beep(220, 9); }`;
  expect([new Compilation(two).source.songs.map(({ name }) => name), heard(two, { song: 2 })]).toEqual([
    ["win", "lose"],
    ["220@0+9"],
  ]);
});

test("--song picks a function of a sketch that plays whole, by the numbers of 4413035", () => {
  const sketch = `${BEEP}void setup() { tone(8, 900, 30); delay(40); }\nvoid loop() { tone(8, 500, 20); delay(25); }`;
  expect(heard(sketch)).toEqual(["900@0+30", "500@40+20"]);
  expect([heard(sketch, { song: 2 }), heard(sketch, { song: 3 })]).toEqual([["900@0+30"], ["500@0+20"]]);
  expect(diagnosticsOf(sketch, { song: 3 })).toMatchObject([{ message: 'only "loop" plays' }]);
  expect(diagnosticsOf(sketch, { song: 1 })).toContainEqual(
    expect.objectContaining({ severity: "error", message: '"beep" makes no sound by itself' }),
  );
  expect(diagnosticsOf(sketch, { song: 4 })).toMatchObject([{ code: "no-such-part" }]);
  expect(diagnosticsOf(`${BEEP}void setup() { beep(440, 9); }`, { song: 1 })).toEqual([]);
});

test("--song picks a list, as the sketch times it or else by its layout", () => {
  const sketch = `int melody1[] = {262, 330}; int durations1[] = {4, 8};
    int melody2[] = {440, 494}; int durations2[] = {8, 4};
    int melody3[] = {523, 587}; int durations3[] = {10, 10};
    void play(int *m, int *d) { for (int i = 0; i < 2; i++) { tone(8, m[i], 800 / d[i]); delay(1600 / d[i]); } }
    void setup() { play(melody1, durations1); play(melody2, durations2); }`;
  expect([1, 2, 3].map((song) => heard(sketch, { song }).join(" "))).toEqual([
    "262@0+200 330@400+100",
    "440@0+100 494@200+200",
    "523@0+100 587@130+100",
  ]);
  expect(diagnosticsOf(sketch, { song: 3 })[1].message).toMatch(/does not play this list.*1000\/n ms/);
});

test("a piece is refused, and warned of, as the whole program would be", () => {
  const deep = `void a() { tone(8, 1${"+1".repeat(20_000)}, 9); }\nvoid setup() { tone(8, 440, 9); }`;
  expect(diagnosticsOf(deep, { song: 1 })).toContainEqual(
    expect.objectContaining({ severity: "error", message: "the program is nested past trkc's limit" }),
  );
  const button = `${BEEP}int melody1[] = {262}, times1[] = {90}, melody2[] = {440}, times2[] = {80};
    void setup() { if (digitalRead(2)) { beep(melody1[0], times1[0]); beep(melody2[0], times2[0]); } }`;
  const [pressed] = diagnosticsOf(button);
  expect(pressed.code).toBe("assumed");
  expect(diagnosticsOf(button, { song: 2 })).toContainEqual(pressed);
});

test.for([
  ["void loop() {\n  tone(8, 2 * sensor.read()); delay(5); }", /depends on "sensor.read\(\)"/, 2],
  ["void loop() { tone(8, 440); delay(5);\n goto x; }", /cannot follow goto/, 2],
  [`${PWM}def f():\n    yield 1\nf()`, /cannot follow "yield"/, 6],
  [`${PWM}p.ChangeFrequency([].constructor.name)`, /method "constructor"/, 5],
  [`${PWM}p.ChangeFrequency("".__proto__)`, /method "__proto__"/, 5],
  ["void loop() { tone(8, toString() + constructor.length); }", /depends on "toString\(\)"/, 1],
])("%j is refused at its place", ([source, message, line]) =>
  expect(diagnosticsOf(source)).toMatchObject([
    { severity: "error", message: expect.stringMatching(message), span: { line } },
  ]),
);

test.for([
  ["void loop() { for (long n = 0; n >= 0; n += 0) {} tone(8, 9); }", /never ends/],
  ["void f() { f(); }\nvoid setup() { f(); }", /limit of 200 deep/],
  ["int a[9999][9999];\nvoid setup() {}", /limit/],
  ["import time\na = [0] * 10 ** 9", /limit of a million/],
  ["import time\na = []\nwhile True: a.append([1] * 9999)", /limit/],
  ["import time\na = 'x'\nwhile True: a += a", /limit/],
  ["import time\na = {}\nfor i in range(999):\n  for k in range(99999): a[i, k] = {}", /limit/],
  [`#define A(x) x x x x x x x x\nvoid setup() { A(A(A(A(A(A(A(A(A(1))))))))); }`, /limit/],
  [`void setup() { tone(8, ${"(".repeat(50_000)}`, /limit|cannot follow/],
  [`void loop() { ${"tone(".repeat(40_000)}`, /brackets are nested past the limit of 200/],
])("a runaway program is refused by name, on a small heap: %#", async ([source, message]) => {
  const result = await launch(process.execPath, ["--max-old-space-size=256", PROGRAM, "check", "-"], {
    input: source,
  });
  expect([result.code, result.stderr]).toEqual([1, expect.stringMatching(message)]);
});

test("a header or a module is read from beside a file, but not from elsewhere or for a posted body", async () => {
  const sketch = (header: string) => `#include "${header}"\nvoid setup() { tone(8, HZ, 9); }`;
  const outside = folderWith({ "far.h": "#define HZ 440" });
  const cwd = folderWith({
    "hz.h": "#define HZ 440",
    "notes.py": "HZ = 440",
    "a.ino": sketch("hz.h"),
    "b.py": "import winsound\nfrom notes import *\nwinsound.Beep(HZ, 9)",
    "c.ino": sketch(join(outside, "far.h")),
    "d.ino": sketch("link.h"),
  });
  symlinkSync(join(outside, "far.h"), join(cwd, "link.h"));
  const codes = await Promise.all(
    ["a.ino", "b.py", "c.ino", "d.ino"].map(async (name) => (await trkc(["check", name], { cwd })).code),
  );
  const { ask } = await startServer(["serve", "--backend", "sim", "--fast"], { cwd });
  expect([
    ...codes,
    (await ask("POST /play/a")).status,
    (await ask("POST /play", sketch("hz.h"))).status,
  ]).toEqual([0, 0, 1, 1, 202, 400]);
});

const { numRuns, seed } = fc.readConfigureGlobal();

test("made-up sketches play what a real compiler makes of them", (context) => {
  needs(context, "gcc", "--version");
  const bodies = fc.sample(cProgram, { numRuns, seed });
  const stubs = `#include <stdio.h>\n#include <stdint.h>\n#include <stdlib.h>\nlong now;
    void tone(int pin, unsigned hz, unsigned long ms) { printf("%u@%ld+%lu ", hz, now, ms); }
    void delay(unsigned long ms) { now += ms; }\n`;
  const functions = bodies.map((body, index) => `void song${index}(void) ${body}\n`).join("");
  const main = `int main(void) { ${bodies.map((_, index) => `now = 0; song${index}(); puts("");`).join(" ")} }`;
  const cwd = folderWith({ "a.c": stubs + functions + main });
  execFileSync("gcc", ["-w", "-fwrapv", "-fsigned-char", "-ffp-contract=off", "a.c"], { cwd });
  const lines = execFileSync("./a.out", { cwd, encoding: "utf8" }).split("\n");
  bodies.forEach((body, index) =>
    expect(heard(`void setup() ${body}`).join(" "), body).toBe(lines[index].trim()),
  );
});

test("made-up Python programs play what Python makes of them", (context) => {
  needs(context, "/usr/bin/python3", "--version");
  const programs = fc.sample(pythonProgram, { numRuns, seed });
  const cwd = folderWith({
    "winsound.py":
      'now = 0\ndef Beep(hz, ms):\n    global now\n    print(f"{hz}@{now}+{ms}", end=" ")\n    now += ms\n',
  });
  const runner =
    "import json, sys, winsound\nfor text in json.load(sys.stdin):\n    winsound.now = 0\n    exec(text, {})\n    print()";
  const lines = execFileSync("/usr/bin/python3", ["-c", runner], {
    cwd,
    input: JSON.stringify(programs),
    encoding: "utf8",
  }).split("\n");
  programs.forEach((text, index) => expect(heard(text).join(" "), text).toBe(lines[index].trim()));
});

test("a program with words changed, moved or left out gives a song or a diagnostic", () => {
  const sources = fc.oneof(fc.constantFrom(...CASES.map(([source]) => source)), pythonProgram);
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(2)), { minLength: 1, maxLength: 3 });
  const property = fc.property(sources, edits, (source, changes) => {
    const words = source.match(/\w+|\s+|./g);
    for (const [at, from, kind] of changes)
      words.splice(at % words.length, Math.min(kind, 1), ...(kind < 2 ? [words[from % words.length]] : []));
    for (const { message } of diagnosticsOf(words.join(""))) expect(message).not.toMatch(/NaN|undefined/);
  });
  fc.assert(property, { numRuns: 10 * numRuns, endOnFailure: true });
});

const warningsOf = (source) =>
  diagnosticsOf(source)
    .map(({ message }) => message)
    .join("\n");

test.for([
  [
    "// ESP32\nvoid setup() { tone(4, 500, 100); tone(4, 600, 50); }\nvoid loop() {}",
    "500@0+100 600@100+50",
    /as on an ESP32/,
  ],
  [
    "// ESP32\nvoid loop() { tone(4, 500, 100); tone(4, 600, 50); }",
    "500@0+100 600@100+50",
    /as on an ESP32/,
  ],
  ["void setup() { tone(4, 500, 100); tone(4, 600, 50); }\nvoid loop() {}", "600@0+50", /as on an Uno/],
  ["void loop() { tone(4, 500, 50); delay(100); tone(4, 600, 50); }", "500@0+50", /as on an Uno/],
  ["void loop() { delay(100); tone(4, 500, 50); }", "500@0+50", /^$/],
  [
    "#include <Tone32.h>\nvoid setup() { tone(4, 500, 100); tone(4, 600, 50); }",
    "500@0+100 600@100+50",
    /^$/,
  ],
  [
    `${PWM}import threading\ndef blink():\n  while True: sleep(1)\nthreading.Thread(target=blink).start()\nsleep(0.1)\np.stop()`,
    "100@0+100",
    /^$/,
  ],
  [
    `${PWM}import threading\ndef f():\n  for hz in 300, 400: p.ChangeFrequency(hz); sleep(0.1)\nfor _ in 1, 2: threading.Thread(target=f).start()`,
    "300@0+100 300@100+100 400@200+100",
    /two threads/,
  ],
  [
    "void f(void *p) { for (;;) { tone(4, 500, 50); delay(80); } }\nvoid setup() { xTaskCreate(f, 0, 9, NULL, 1, NULL); }\nvoid loop() {}",
    "500@0+50",
    /played once/,
  ],
])("%j keeps a board's time", ([source, notes, warning]) => {
  expect(heard(source).join(" ")).toBe(notes);
  expect(warningsOf(source)).toMatch(warning);
});

test.for([
  "import threading, winsound\nwhile True: threading.Thread(target=lambda: winsound.Beep(440, 100)).start()",
  "import threading\ndef f(): threading.Thread(target=f).start()\nf()",
  "import threading\nn = 0\nwhile n >= 0:\n  n += 1\n  threading.Thread(target=print).start()",
])("threads without end are refused, on a small heap: %#", async (input) => {
  const result = await launch(process.execPath, ["--max-old-space-size=256", PROGRAM, "check", "-"], {
    input,
  });
  expect([result.code, result.stderr]).toEqual([1, expect.stringMatching(/without end|limit/)]);
});

const BELL_H = `class Voice { protected: int pin; static int count; public: Voice(int pin); void note(int hz, int ms = 30); virtual int up(int hz) { return hz; } };
class Bell : public Voice { int step = 7; const int *tune; public: enum { LOW_HZ = 300 }; static const int GAP = 5;
  Bell(int pin, const int *t) : Voice(pin), tune(t) {} Bell() : Voice(8), step(9) { note(LOW_HZ); }
  int up(int hz) { return hz + step * count; } void ring(int n); void tone(int hz) { ::tone(pin, hz, 40); } };`;
const BELL_CPP = `#include "bell.h"
int Voice::count = 2;
Voice::Voice(int pin) : pin(pin) { count++; }
void Voice::note(int hz, int ms) { tone(this->pin, up(hz), ms); delay(ms + Bell::GAP); }
void Bell::ring(int n) { for (int i = 0; i < n; i++) note(tune[i], 20 + step); }`;

test("classes, and a timed tone at the end, play what g++ makes of them", async (context) => {
  needs(context, "g++", "--version");
  const anyCall = fc.constantFrom(
    "a.ring(2);",
    "p->note(500);",
    "{ Bell b; b.note(400, 25); }",
    "a.note(Bell::LOW_HZ, 50);",
    "p = new Bell(8, tune + 1);",
    "{ Bell c = a; c.ring(1); }",
  );
  const bodies = fc
    .sample(fc.array(anyCall, { minLength: 1, maxLength: 6 }), { numRuns: 12, seed })
    .map((calls) => `${calls.join(" ")} a.tone(900);`);
  const sketch = (body) =>
    `#include "bell.h"\nconst int PIN = 8, tune[] = {440, 550, 660};\nBell a(PIN, tune);\nVoice *p = &a;\nvoid setup() { ${body} }\nvoid loop() {}\n`;
  const cases = bodies.map((body, index) => `if (which == ${index}) { ${body} }`).join("\n");
  const cwd = folderWith({
    "bell.h": `#pragma once\n${BELL_H}`,
    "bell.cpp": BELL_CPP,
    "stubs.h":
      '#include <cstdio>\n#include <cstdlib>\ninline long now;\ninline int which;\ninline void delay(long ms) { now += ms; }\ninline void tone(int, int hz, long ms) { printf("%d@%ld+%ld ", hz, now, ms); }',
    "main.cpp": `${sketch(cases)}int main(int, char **v) { which = atoi(v[1]); setup(); }`,
  });
  execFileSync("g++", ["-std=c++17", "-include", "stubs.h", "bell.cpp", "main.cpp"], { cwd });
  bodies.forEach((body, index) => {
    const track = convertSong(new Compilation(sketch(body), {}, readerBeside(join(cwd, "a.ino"))));
    expect(heard(track).join(" "), body).toBe(
      execFileSync("./a.out", [String(index)], { cwd, encoding: "utf8" }).trim(),
    );
  });
});

test("tasks that are gathered, started and awaited play when Python's own event loop has them play", (context) => {
  needs(context, "/usr/bin/python3", "--version");
  const opening = `import asyncio
from machine import PWM
async def part(pin, lengths):
    out = PWM(pin)
    for index, ms in enumerate(lengths):
        out.freq(100 * pin + 10 * index)
        await asyncio.sleep(ms / 1000)
    out.deinit()
async def main():\n`;
  const anyStep = fc.constantFrom(
    "await part(P, L)",
    "await asyncio.gather(part(P, L), part(P, L))",
    "later.append(asyncio.create_task(part(P, L)))",
    "await asyncio.gather(*later)",
  );
  const programs = fc
    .sample(fc.array(anyStep, { minLength: 1, maxLength: 3 }), { numRuns: 20, seed })
    .map((steps) => {
      let pin = 2;
      const lines = ["later = []", "await part(2, [20, 20])", ...steps, "await asyncio.gather(*later)"];
      const filled = lines.map((line) => line.replace(/P, L/g, () => `${++pin}, [${10 * pin}, 30]`));
      return `${opening}    ${filled.join("\n    ")}\nasyncio.run(main())\n`;
    });
  // The loop's clock jumps to whatever it would wait for.
  const machine = `import asyncio, selectors
now = 0
def select(self, timeout):
    global now
    now += timeout or 0
    return []
selectors.DefaultSelector.select = select
asyncio.BaseEventLoop.time = lambda self: now
class PWM:
    def __init__(self, pin): pass
    def freq(self, hz): print(f"{hz}@{round(1000 * now)}", end=" ")
    def deinit(self): pass\n`;
  const runner =
    "import json, sys, machine\nfor text in json.load(sys.stdin):\n    machine.now = 0\n    exec(text, {})\n    print()";
  const options = {
    cwd: folderWith({ "machine.py": machine }),
    input: JSON.stringify(programs),
    encoding: "utf8",
  };
  const lines = execFileSync("/usr/bin/python3", ["-c", runner], options).split("\n");
  programs.forEach((text, index) => {
    const starts = timelineOf(text).voices.flatMap((_, voice) =>
      heard(text, {}, voice).map((note) => note.split("+")[0]),
    );
    expect(starts.sort(), text).toEqual(lines[index].trim().split(" ").sort());
  });
});
