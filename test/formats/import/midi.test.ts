import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Compilation } from "../../../src/formats/compilation.js";
import { midiParts } from "../../../src/formats/import/midi.js";
import { printSong } from "../../../src/compiler/language/print.js";
import { damaged } from "../../support/arbitraries.js";
import { BEAT, bend, chunk, control, midiFile, notes, tempo, trackName } from "../../support/midi.js";
import { codesOf, diagnosticsOf, notesOf, timelineOf } from "../../support/songs.js";

/** Each voice's notes, to the nearest ms. A beat is 500 ms. */
function played(file: Uint8Array, options = {}) {
  const timeline = timelineOf(file, options);
  return timeline.voices.map((_, voice) => notesOf(timeline, voice).map((note) => note.map(Math.round)));
}
const keys = (file: Uint8Array, options = {}) =>
  played(file, options).map((line) => line.map(([, key]) => key));
const one = (...events) => midiFile([events.flatMap((event) => (Array.isArray(event[0]) ? event : [event]))]);

test("tempo changes, on the grid and inside a note", () => {
  const file = midiFile([
    [tempo(1, 250_000), tempo(2.3, 1_000_000)],
    notes([
      [60, 0, 1],
      [62, 1, 1],
      [64, 2, 1],
      [65, 3, 1],
    ]),
  ]);
  expect(played(file)).toEqual([
    [
      [0, 60, 500],
      [500, 62, 750],
      [750, 64, 1525],
      [1525, 65, 2525],
    ],
  ]);
});

test("SMPTE time ignores the tempo", () => {
  const file = midiFile([[tempo(0, 100_000), [250, 0x90, 69, 90], [1000, 0x80, 69, 0]]], {
    division: ((256 - 25) << 8) | 40,
  });
  expect(played(file)).toEqual([[[250, 69, 1000]]]);
});

test("running status, and note-on with velocity 0", () => {
  expect(
    played(
      midiFile([
        [
          [0, 0x90, 60, 90],
          [BEAT, 60, 0],
          [BEAT, 62, 90],
          [2 * BEAT, 62, 0],
        ],
      ]),
    ),
  ).toEqual([
    [
      [0, 60, 500],
      [500, 62, 1000],
    ],
  ]);
});

test("repeated notes stay distinct, even when the next begins before the last has ended", () => {
  const expected = [
    [
      [0, 60, 490],
      [500, 60, 1000],
    ],
  ];
  expect(
    played(
      one(
        notes([
          [60, 0, 1],
          [60, 1, 1],
        ]),
      ),
    ),
  ).toEqual(expected);
  expect(
    played(
      one(
        notes([
          [60, 0, 1.1],
          [60, 1, 1],
        ]),
      ),
    ),
  ).toEqual(expected);
});

test("pitch bend changes the pitch without an attack, within the range that the file sets", () => {
  const hzOf = (file) =>
    timelineOf(file).voices[0].events.map(({ atUs, hz, attack }) => [atUs / 1000, Math.round(hz), attack]);
  expect(hzOf(one(bend(0, -8192), notes([[69, 0, 2]]), bend(1, 2048)))).toEqual([
    [0, 392, true],
    [500, 453, false],
  ]);
  expect(
    hzOf(one(control(0, 101, 0), control(0, 100, 0), control(0, 6, 12), bend(0, -8192), notes([[69, 0, 1]]))),
  ).toEqual([[0, 220, true]]);
});

test("the pedal holds a note, and the next note of the tune still cuts in", () => {
  const file = one(
    control(0, 64, 127),
    notes([
      [72, 0, 0.5],
      [67, 2, 0.5],
    ]),
    control(4, 64, 0),
  );
  expect(played(file)).toEqual([
    [
      [0, 72, 1000],
      [1000, 67, 2000],
    ],
  ]);
});

test("drums are left out, with a word, unless their channel is named", () => {
  const file = one(
    notes([[60, 0, 1]]),
    notes(
      [
        [81, 0, 1],
        [80, 1, 1],
      ],
      10,
    ),
  );
  expect([keys(file), keys(file, { channels: [10] })]).toEqual([[[60]], [[81, 80]]]);
  expect(diagnosticsOf(file)).toMatchObject([
    { severity: "warning", message: "left out 2 drum notes on channel 10" },
  ]);
});

describe("on one buzzer", () => {
  const melody = notes([
    [72, 0, 4],
    [71, 4, 2],
  ]);
  const accompaniment = [
    [48, 0, 1],
    [55, 1, 1],
    [52, 2, 1],
    [55, 3, 1],
    [43, 4, 2],
    [48, 6, 2],
  ];

  test.for([
    ["in one part", one(melody, notes(accompaniment))],
    ["in two tracks", midiFile([notes(accompaniment, 2), melody])],
  ])("accompaniment does not break into a held melody note, and fills its rests: %s", ([, file]) => {
    expect(played(file)).toEqual([
      [
        [0, 72, 2000],
        [2000, 71, 3000],
        [3000, 48, 4000],
      ],
    ]);
    expect(diagnosticsOf(file)[0].message).toBe("dropped 5 of 8 notes to fit 1 voice");
  });

  test("not even where it rises above the melody", () => {
    expect(
      keys(
        midiFile([
          melody,
          notes(
            [
              [48, 0, 1],
              [79, 1, 1],
              [48, 2, 1],
            ],
            2,
          ),
        ]),
      ),
    ).toEqual([[72, 71]]);
  });

  test("a falling line of overlapping notes loses none", () => {
    expect(
      played(
        one(
          notes([
            [72, 0, 1.2],
            [71, 1, 1.2],
            [69, 2, 1],
          ]),
        ),
      ),
    ).toEqual([
      [
        [0, 72, 500],
        [500, 71, 1000],
        [1000, 69, 1500],
      ],
    ]);
  });

  test("a part named as the melody wins over a higher one", () => {
    expect(keys(midiFile([notes([[84, 0, 2]], 2), [trackName("Melody"), ...notes([[60, 0, 2]])]]))).toEqual([
      [60],
    ]);
  });
});

describe("with more voices", () => {
  const chords = one(
    notes([
      [72, 0, 1],
      [64, 0, 1],
      [48, 0, 1],
      [50, 1, 1],
      [74, 2, 1],
      [65, 2, 1],
      [53, 2, 1],
    ]),
  );

  test("the melody and the bass come first, and a bass note that sounds alone stays in the bass", () => {
    expect(keys(chords, { voices: 2 })).toEqual([
      [72, 74],
      [48, 50, 53],
    ]);
    expect(keys(chords, { voices: 3 })).toEqual([
      [72, 74],
      [48, 50, 53],
      [64, 65],
    ]);
    expect([codesOf(chords, { voices: 3 }), keys(chords, { voices: 8 }).length]).toEqual([[], 3]);
  });

  test("parts that cross keep their voices", () => {
    const lines = [
      [76, 74, 64, 76],
      [48, 50, 52, 48],
      [67, 69, 72, 60],
      [60, 62, 55, 64],
    ];
    const file = midiFile(
      lines.map((line, part) =>
        notes(
          line.map((key, beat) => [key, beat, 1]),
          part + 1,
        ),
      ),
    );
    expect(keys(file, { voices: 4 })).toEqual(lines);
  });
});

test("parts are listed, and chosen by track or channel", () => {
  const file = midiFile([
    [trackName("Süite")],
    [trackName("Flute"), ...notes([[72, 0, 1]], 3)],
    notes(
      [
        [48, 0, 1],
        [50, 1, 1],
      ],
      5,
    ),
  ]);
  expect(midiParts(file)).toMatchObject([
    { track: 2, channel: 3, name: "Flute", notes: 1, lowest: "C5", highest: "C5" },
    { track: 3, channel: 5, name: "", notes: 2, lowest: "C3", highest: "D3" },
  ]);
  expect([keys(file, { tracks: [3] }), keys(file, { channels: [3] }), timelineOf(file).title]).toEqual([
    [[48, 50]],
    [[72]],
    "Süite",
  ]);
  expect([codesOf(file, { tracks: [1] }), codesOf(file, { tracks: [2], channels: [5] })]).toEqual([
    ["no-such-part"],
    ["no-such-part"],
  ]);
});

describe("the container", () => {
  const file = midiFile([notes([[60, 0, 1]]), notes([[48, 0, 1]], 2)]);

  test("may have foreign chunks, a RIFF wrapper or bytes after its end", () => {
    const foreign = Uint8Array.from([
      ...file.subarray(0, 14),
      ...chunk("XFIH", [1, 2, 3]),
      ...file.subarray(14),
      0,
      0,
    ]);
    for (const bytes of [foreign, Buffer.concat([Buffer.from("RIFF....RMIDdata...."), file])])
      expect(keys(bytes)).toEqual([[60]]);
  });

  test("is refused, or plays with a warning, when cut at any byte", () => {
    for (let length = 4; length < file.length; length++)
      expect(diagnosticsOf(file.subarray(0, length))[0].message).toMatch(/truncated/);
  });

  test("is refused in format 2, and past the limits", () => {
    expect(codesOf(midiFile([notes([[60, 0, 1]])], { format: 2 }))).toEqual(["bad-midi"]);
    expect(codesOf(one(notes([[60, 0, 14_401]])))).toEqual(["song-too-long"]);
  });
});

const performance = fc.tuple(
  fc.array(
    fc.tuple(
      fc.integer({ min: 40, max: 90 }),
      fc.nat(3),
      fc.integer({ min: 1, max: 40 }),
      fc.constantFrom(60, 120, 160, 7),
    ),
    { minLength: 1, maxLength: 60, size: "max" },
  ),
  fc.array(fc.tuple(fc.nat(20_000), fc.integer({ min: 200_000, max: 1_500_000 })), { maxLength: 6 }),
);

function oneLine([written, changes]) {
  let tick = 0;
  const list = written.map(([key, rest, length, unit]) => [
    key,
    (tick += rest * unit) / BEAT,
    ((tick += length * unit), length * unit) / BEAT,
  ]);
  return { list, file: midiFile([changes.map(([at, beatUs]) => tempo(at / BEAT, beatUs)), notes(list)]) };
}

test("under any tempo map, onsets lie within 1 ms of exact, and the converted track gives the same timeline", () => {
  fc.assert(
    fc.property(performance, (given) => {
      const { list, file } = oneLine(given);
      const map = [[0, 500_000], ...given[1].toSorted((a, b) => a[0] - b[0])];
      const msAt = (beat: number) =>
        map.reduce(
          (ms, [at, beatUs], i) =>
            ms +
            (Math.max(0, Math.min(beat * BEAT, map[i + 1]?.[0] ?? Infinity) - at) * beatUs) / BEAT / 1000,
          0,
        );
      const timeline = timelineOf(file);
      const heard = notesOf(timeline);
      expect(heard.map(([, key]) => key)).toEqual(list.map(([key]) => key));
      list.forEach(([, beat], index) =>
        expect(Math.abs(heard[index][0] - msAt(beat))).toBeLessThanOrEqual(1),
      );
      expect(timelineOf(printSong(new Compilation(file).song()))).toEqual(timeline);
    }),
  );
});

test("a late start is not mentioned to someone who has chosen where to start", () => {
  const file = midiFile([notes([[60, 10, 1]])]);
  expect([codesOf(file), codesOf(file, { start: { atUs: 5e6 } })]).toEqual([["late-start"], []]);
});

test("a file too large for one batch loses no note", () => {
  const count = 210_000;
  const events = Buffer.alloc(6 * count);
  for (let note = 0; note < count; note++)
    events.set([0, 60 + (note % 2), 64, 10, 60 + (note % 2), 0], 6 * note);
  const file = Buffer.concat([
    Buffer.from("MThd\0\0\0\x06\0\0\0\x01\x03\xe8MTrk\0\0\0\0\0\x90\x3c\0", "latin1"),
    events,
    Buffer.of(0, 255, 47, 0),
  ]);
  file.writeUInt32BE(file.length - 22, 18);
  const compilation = new Compilation(file);
  const attacks = [...compilation.timeline().voices[0]].filter(({ attack }) => attack);
  expect([attacks.length, attacks.at(-1).atUs, compilation.warnings]).toEqual([
    count,
    5000 * (count - 1),
    [],
  ]);
});

test("every note is either played or counted as dropped", () => {
  const note = fc.tuple(
    fc.integer({ min: 40, max: 80 }),
    fc.nat(60).map((n) => n / 12),
    fc.nat(30).map((n) => n / 12 + 0.01),
  );
  fc.assert(
    fc.property(
      fc.array(fc.array(note, { minLength: 1, maxLength: 15 }), { minLength: 1, maxLength: 4 }),
      fc.integer({ min: 1, max: 5 }),
      (parts, voices) => {
        const file = midiFile(parts.map((list, part) => notes(list, part + 1)));
        const dropped = diagnosticsOf(file, { voices }).reduce(
          (sum, { message }) => sum + Number(/^dropped (\d+)/.exec(message)?.[1] ?? 0),
          0,
        );
        expect(keys(file, { voices }).flat().length + dropped).toBe(parts.flat().length);
      },
    ),
  );
});

test("a damaged file never crashes the importer", () => {
  const file = one(
    tempo(0, 400_000),
    trackName("x"),
    control(0, 64, 127),
    bend(0.5, 99),
    notes([
      [60, 0, 1],
      [64, 0.5, 1],
      [67, 2, 1],
    ]),
  );
  const flipped = fc
    .array(fc.tuple(fc.nat(file.length - 1), fc.nat(255)), { maxLength: 3 })
    .map((flips) => flips.reduce((bytes, [at, byte]) => bytes.with(at, byte), file));
  const property = fc.property(
    fc.oneof(damaged(fc.constant(file)), flipped),
    fc.integer({ min: 1, max: 3 }),
    (bytes, voices) => {
      for (const { message } of diagnosticsOf(bytes, { from: "midi", voices }))
        expect(message).not.toMatch(/NaN|undefined/);
    },
  );
  fc.assert(property, { numRuns: 6 * fc.readConfigureGlobal().numRuns });
});

test.for([
  ["Lead Guitar", "Melody"],
  ["Backing Vocals", "Lead Vocal"],
  ["Countermelody", "Flute"],
])("%s loses to %s, whichever is higher", ([loser, winner]) => {
  const part = (name: string, key: number, channel: number) => [
    trackName(name),
    ...notes(
      [
        [key, 0, 1],
        [key + 2, 1, 1],
      ],
      channel,
    ),
  ];
  for (const [low, high] of [
    [60, 72],
    [72, 60],
  ])
    expect(keys(midiFile([part(loser, low, 1), part(winner, high, 2)]))).toEqual([[high, high + 2]]);
});

test("parts show their instrument and the flags that choose them, which in format 0 is the channel", () => {
  const file = one(
    [0, 0xc1, 73],
    notes([[40, 0, 2]]),
    notes(
      [
        [72, 0, 1],
        [74, 1, 1],
      ],
      2,
    ),
  );
  expect(midiParts(file)).toMatchObject([
    { instrument: "piano", melody: false, flags: "--channel 1" },
    { instrument: "flute", melody: true, flags: "--channel 2" },
  ]);
});

test.for([
  ["too short", 21, -3],
  ["too long", 21, 5],
  ["a track count that is too high", 11, 1],
])("a file with a length %s plays all that it has, with a warning", ([, at, change]) => {
  const file = midiFile([notes([[72, 0, 1]]), notes([[48, 0, 1]], 2)]);
  const wrong = file.with(at, file[at] + change);
  expect([keys(wrong, { voices: 2 }), codesOf(wrong, { voices: 2 })]).toEqual([[[72], [48]], ["cut-short"]]);
});
