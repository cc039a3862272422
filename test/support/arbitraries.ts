/** Random tracks, as text. */
import fc from "fast-check";

const int = (min: number, max: number) => fc.integer({ min, max });
const hundredths = (min: number, max: number) => int(min, max).map((value) => value / 100);
const words = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part)))
    .map((all) => all.join(" "));
const list = (part, minLength: number, maxLength: number, separator = " ") =>
  fc.array(part, { minLength, maxLength }).map((all) => all.join(separator));

const note = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(fc.constantFrom(..."C D E F G A B c f g C# Eb B♭".split(" ")), int(1, 7))
      .map((parts) => parts.join("")),
  },
  { weight: 1, arbitrary: hundredths(1000, 900_000).map((hz) => `${hz}hz`) },
  { weight: 1, arbitrary: int(0, 120).map((midi) => `m${midi}`) },
);
const direction = fc.constantFrom(1, -1, 2);

const drum = fc.constantFrom("kick", "snare", "hat", "tom");
const mark = fc.oneof(
  words("vol", int(0, 100)),
  words("use", fc.constantFrom("bell", "pluck", "organ", "flute", "staccato", "plain")),
);

const AIY_EFFECTS = [
  words("glis", direction, int(0, 60)),
  words("puls", direction, int(0, 90)),
  words("spwd", int(1, 900)),
  words("arpg", list(note, 1, 3)),
  words("vibr", int(1, 30), hundredths(50, 400)),
  words("retg", int(0, 3)),
  words("noff"),
  words("sspd", int(1, 7)),
];
const TRK_EFFECTS = [
  ...AIY_EFFECTS,
  words("gate", hundredths(0, 100)),
  words("duty", hundredths(1, 99)),
  words("slid", note, int(1, 14), int(0, 4)),
  words("dsld", hundredths(1, 99), int(1, 14), int(0, 4)),
  fc.oneof(words("vibc", int(1, 200), int(31, 200)), words("vibc 0 0")),
  fc.oneof(words("trem", hundredths(1, 40), int(31, 200)), words("trem 0 0")),
  fc.oneof(words("fade", int(3, 90), fc.constantFrom("", 0, 40)), words("fade 0"), words("noise")),
  fc.oneof(mark, drum),
  fc.oneof(words("tick", hundredths(10_000, 3_000_000)), words("sbpm", int(60, 400))),
];

function pattern(effects, voices: number) {
  const cell = list(fc.oneof(note, fc.oneof(...effects), fc.oneof(...effects)), 0, 3);
  const turn = fc.oneof(
    { weight: 14, arbitrary: fc.constant(null) },
    { weight: 1, arbitrary: int(0, 9) },
    { weight: 1, arbitrary: fc.constant("stop") },
  );
  return fc
    .array(fc.tuple(list(cell, 1, voices, " | "), turn), { minLength: 1, maxLength: 7 })
    .map((rows) => {
      const lines = rows.map(([row, to]) =>
        to === null ? row : to === "stop" ? `${row} stop` : `${row} jump ${to % rows.length}`,
      );
      return ["pattern", ...lines, "end"].join("\n");
    });
}

function trackOf(dialect: string, effects, voices: number) {
  const timing = fc.oneof(
    fc.constant(""),
    words("tick", hundredths(10_000, 4_000_000)),
    words("tempo", int(50, 240), int(1, 8)),
  );
  return fc
    .tuple(
      int(1, 8),
      timing,
      fc.array(int(0, 5), { minLength: 1, maxLength: 5 }),
      fc.array(pattern(effects, voices), { minLength: 1, maxLength: 3 }),
    )
    .map(([speed, time, order, patterns]) =>
      [
        `dialect ${dialect}`,
        `speed ${speed}`,
        time,
        `order ${order.map((n) => n % patterns.length).join(" ")}`,
        "end",
        ...patterns,
      ].join("\n"),
    );
}

const length = fc.constantFrom("", "", ":8", ":16", ":16.", ":32", ":24", ":7", ":64..", ":128", ":37ms");
const SCORE_EFFECTS = [
  fc
    .oneof(...TRK_EFFECTS)
    .filter((text) => !/^(arpg|slid|noff|sspd|tick|vol|use|kick|snare|hat|tom)/.test(text)),
  fc.oneof(
    words("arpg E4 G4"),
    words("arpg [E4]"),
    words("slid A4", int(1, 14), int(0, 4)),
    words("gate", hundredths(0, 100)),
  ),
];
const scoreNote = fc
  .tuple(
    fc.constantFrom(
      "C5",
      "C5",
      "E5",
      "F#4",
      "Bb5",
      "m60",
      "432.1hz",
      "r",
      "[C5 E5]",
      "[G4 C5 E5]",
      "kick",
      "hat",
    ),
    length,
    length,
    int(0, 5),
    list(fc.oneof(...SCORE_EFFECTS), 0, 2),
    list(fc.oneof(...SCORE_EFFECTS), 0, 1),
  )
  .map(
    ([pitch, first, second, tie, effects, more]) =>
      `${pitch}${first || ":16"} ${effects}${tie === 0 ? ` ~ ${pitch}${second || (/^[kh]/.test(pitch) ? ":16" : "")} ${more}` : ""} .`,
  );
const use = fc.constantFrom("", "*2", "*3", "+7", "-5*2");

function passage(phrases: string[], depth: number) {
  const items = [
    scoreNote,
    scoreNote,
    scoreNote,
    fc.constantFrom("|", "\n", "E5:32*2"),
    fc
      .oneof(mark, words("use mine"), words("use snare"), words("tempo", int(90, 300)))
      .map((text) => `${text} C5:32`),
  ];
  if (phrases.length > 0)
    items.push(fc.tuple(fc.constantFrom(...phrases), use).map((parts) => parts.join("")));
  if (depth > 0)
    items.push(fc.tuple(passage(phrases, depth - 1), use).map(([inner, times]) => `(${inner})${times}`));
  return list(fc.oneof(...items), 1, 3);
}

/** Names that hide the built-in ones. */
const OWN_SOUNDS = [
  "instrument bell\nfade 30 20 vibc 20 50\nend",
  "phrase kick\nC3:16 fade 9\nend",
  "phrase hat\nA6:64 B6\nend",
];

/** Scores with phrases, nested repeats, ties and effects, and patterns of rows among them. */
export const anyScores = fc
  .tuple(
    fc.constantFrom("", "tempo 200", "tempo 133 2"),
    passage([], 1),
    passage(["low"], 0),
    fc.array(
      fc.oneof(
        {
          weight: 3,
          arbitrary: list(passage(["low", "riff_2"], 2), 1, 3, "\nvoice ").map(
            (voices) => `score\n${voices} r:32\nend`,
          ),
        },
        pattern(TRK_EFFECTS, 2),
      ),
      { minLength: 1, maxLength: 3 },
    ),
    fc.subarray(OWN_SOUNDS),
    fc.array(fc.tuple(int(0, 2), fc.boolean()), { maxLength: 4 }),
    fc.boolean(),
  )
  .map(([tempo, low, riff, patterns, own, order, hasEnd]) => {
    const nameOf = (number: number) => ["title", "speed", "a"][number];
    const entries = order.map(([number, byName]) => (byName ? nameOf : String)(number % patterns.length));
    const named = patterns.map((text, number) => text.replace(/^\w+/, `$& ${nameOf(number)}`));
    return [
      tempo,
      entries.length > 0 ? `order ${entries.join(" ")}` : "",
      hasEnd ? "end" : "",
      ...named,
      "instrument mine\nslid -5 3 arpg 4 7\nfade 20 10\nend",
      "instrument snare\nduty 0.4\nend",
      `phrase low\n${low}\nend`,
      `phrase riff_2\n${riff}\nend`,
      ...own,
    ].join("\n");
  });

/** `--transpose` and `--rate`, or neither. */
export const anyChange = fc.record({
  transpose: fc.constantFrom(0, 0, -5, -0.5),
  rate: fc.constantFrom(1, 1, 0.7, 0.5),
});

export const anyTrack = fc.oneof(
  anyScores,
  trackOf("trk", TRK_EFFECTS, 1),
  trackOf("trk", TRK_EFFECTS, 4),
  trackOf("aiy", AIY_EFFECTS, 1),
);

/** Long plain notes, which are what the chain planner compresses. */
export const plainTune = fc
  .tuple(int(1, 2), fc.array(note, { minLength: 1, maxLength: 8 }), int(5, 90), fc.boolean())
  .chain(([voices, scale, speed, stops]) => {
    const cell = fc.constantFrom(
      ...scale,
      ...scale,
      "noff",
      ".",
      `${scale[0]} duty 0.2`,
      `${scale[0]} gate 0.5`,
    );
    const rows = fc.array(list(cell, voices, voices, "|"), { minLength: 2, maxLength: 24, size: "max" });
    return rows.map(
      (lines) =>
        `speed ${speed}\norder 0 0 1\nend\npattern\n${lines.join("\n")}\nend\npattern\n${stops ? "stop" : "."}\nend`,
    );
  });

/** The same bytes with a few pieces cut out, replaced or put in. */
export function damaged(original: fc.Arbitrary<Uint8Array>) {
  const junk = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc
      .constantFrom(...'| # . , : ; = - 0 9e9 99999 \n end pattern " \0 \xff'.split(" "))
      .map((text) => Buffer.from(text)),
  );
  return fc
    .tuple(original, fc.array(fc.tuple(fc.nat(), int(0, 6), junk), { minLength: 1, maxLength: 4 }))
    .map(([bytes, edits]) =>
      edits.reduce((now, [place, cut, added]) => {
        const at = place % (now.length + 1);
        return Buffer.concat([now.subarray(0, at), added, now.subarray(at + cut)]);
      }, bytes),
    );
}
