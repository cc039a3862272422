import { history, undo } from "@codemirror/commands";
import { EditorState } from "@codemirror/state";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Compilation } from "../../../src/formats/compilation.js";
import { edit } from "../../../src/editor/gestures/edit.js";
import { sheetOf } from "../../../src/editor/gestures/layout.js";
import { CannotEdit, tempoMapOf } from "../../../src/editor/gestures/sheet.js";
import { stepBetween } from "../../../src/editor/studio/editor.js";
import { codesOf, midiOf, read, track } from "../../support/songs.js";

const [C5, D5] = [72, 74];
/** Its times are in beats. */
const note = (pitch, from, length = 1, voice = 0) => ({
  voice,
  pitch,
  from: from / 4,
  to: (from + length) / 4,
});
const add = (...args) => ({ kind: "add", note: note(...args) });
const remove = (...args) => ({ kind: "remove", note: note(...args) });
const change = (from, into) => ({ kind: "change", note: note(...from), into: note(...into) });
const edited = (text, gesture) => edit(new Compilation(text, { name: "a.trk" }), gesture).source.text;
const score = (notes) => `score\n${notes}\nend\n`;

test.for([
  ["r:1 |", add(C5, 1), "r C5 r:2 |"],
  ["r:2 E5 # two", add(C5, 0, 0.5), "C5:8 r:4. E5:2 # two"],
  ["r:8 r r r E5", add(C5, 0, 1.5), "C5:4. r:8 E5"],
  ["E5:2. r:4 | r E5:2.", add(C5, 3, 2), "E5:2. C5:4 ~ | C5 E5:2."],
  ["r E5", add(C5, 0, 4), "C5 E5"],
  ["r:1", add(C5, 0, 1 / 3), "C5:12 r:2. r:6"],
  ["r:300ms E5", add(C5, 0, 0.5), "C5:250ms r:50ms E5:300ms"],
  ["Bb4:8 gate 0.5", add(D5, 0), "[Bb4 D5]:8 gate 0.5"],
  ["kick:8 hat", add("snare", 0.5), "kick:8 snare"],
  ["E5 arpg G5 r", add(C5, 1), "E5 arpg G5 C5:4"],
  ["r:2*2", add(C5, 0), "( C5 r )*2"],
  ["( r E5 )*2+2", add(D5, 2), "( C5 E5 )*2+2"],
  ["E5", add(C5, 2), "E5 r C5"],
  ["voice E5:1 |\nvoice r:1 |", add(C5, 4), "voice E5:1 | C5:4 r:2. |\nvoice r:1 | r |"],
  ["C5:2 ~ C5:8 E5", remove(C5, 0), "r:2 r:8 E5"],
  ["C5 duty 0.3 gate 0.9 # soft\nE5", remove(C5, 0), "r duty 0.3 # soft\nE5"],
  ["[C5 E5]:2", remove(C5, 0), "E5:2"],
  ["C5:2 gate 0.5 E5", change([C5, 0, 2], [D5, 0, 2]), "D5:2 gate 0.5 E5"],
  ["C5:2 gate 0.5 E5", change([C5, 0, 2], [C5, 0, 1]), "C5 gate 0.5 r E5:2"],
  ["523hz gate 0.5 E5 r", change([C5, 0], [C5, 2]), "r E5 523hz gate 0.5"],
  ["C5 r E5", change([C5, 0], [C5, 0, 4]), "C5:2 E5:4"],
  ["C5 # tune", { kind: "voice" }, "C5 # tune\nvoice r:4"],
  ["C5 use bell E5", { kind: "instrument", voice: 0, name: "flute" }, "use flute C5 use bell E5"],
  ["vol 50 use bell C5", { kind: "instrument", voice: 0, name: "flute" }, "vol 50 use flute C5"],
  ["tempo 90 C5", { kind: "tempo", bpm: 140 }, "tempo 140 C5"],
])("%j with %j becomes %j", ([before, gesture, after]) => {
  expect(edited(score(before), gesture)).toBe(score(after));
  expect(edited(before, gesture)).toBe(after);
});

test.for([
  ["# mine\ntitle A\nend\nscore\nC5\nend", "# mine\ntitle A\ntempo 99\nend\nscore\nC5\nend"],
  [
    "title tempo 5\n  Tempo 60 # slow\nend\nscore\nC5\nend",
    "title tempo 5\n  Tempo 99 # slow\nend\nscore\nC5\nend",
  ],
  ["C5 E5", "tempo 99\nC5 E5"],
])("the tempo of %j is set in its header", ([before, after]) =>
  expect(edited(before, { kind: "tempo", bpm: 99 })).toBe(after),
);

test("an empty score can be drawn in, and a drum is not taken for the song's phrase of that name", () => {
  expect(edited("score # new\nend", add(C5, 0))).toBe("score # new\nvoice C5:4\nend");
  expect(edited("phrase kick\nC3\nend\nscore\nr r\nend", add("kick", 1))).toContain("r kick:4\n");
});

test.for([
  [track("C5/E5"), remove(C5, 0), "in rows", true],
  ["x:d=4,o=5,b=90:c,e", remove(C5, 0), "not a score", true],
  ["C5 E5", change([C5, 0], [C5, 1]), "in the way", false],
  ["C5 E5", change([C5, 0], [C5, 0, 2]), "no room", false],
  ["C5 E5", add("kick", 0), "another voice", false],
  ["( C5 ) ~ C5", remove(C5, 0), "tied across", false],
  ["C5 ~ C5 gate 0.5 r", change([C5, 0, 2], [C5, 1, 2]), "part of the way", false],
  ["order a a\nend\nscore a\nC5\nend", add(C5, 2), "also plays earlier", false],
  ["C5 gliss", add(C5, 2), "mend the mistake", false],
  ["( C5 )*99999", add(C5, 2), "mend the mistake", false],
  ["( C5:128 )*99999", add(C5, 2), "too long", false],
])("%j refuses %j: %s", ([text, gesture, why, needsScore]) =>
  expect(() => edited(text, gesture)).toThrow(
    expect.objectContaining({ message: expect.stringContaining(why), needsScore }),
  ),
);

test("drawing on past the end, in each voice, gives no warning", () => {
  let text = read("examples/ode-to-joy.trk");
  for (const gesture of [{ kind: "voice" }, add(C5, 70), add("kick", 83, 2, 2), add(48, 64, 4, 1)])
    text = edited(text, gesture);
  expect(codesOf(text)).toEqual([]);
});

const of = (...values) => fc.constantFrom(...values);
const gap = of(" ", " ", " ", " ", " | ", "\n  ", " # a remark, with C5 ~ r in it\n");
function anyPassage(lengths, names, depth) {
  const length = of("", "", ...lengths);
  const pitch = of("C5", "E5", "Bb4", "G6", "[C5 G5]", "[D4 F#4 A4]", "441hz");
  const effect = of(
    "",
    "",
    "",
    "",
    " duty 0.3",
    " duty 0.5 gate 0.5",
    " arpg [C6]",
    " arpg C7 .",
    " vibc 10 90",
  );
  const join = (...parts) => fc.tuple(...parts).map((all) => all.join(""));
  const rest = join(of("r"), length, of("", "", "", "*2", " duty 0.2"));
  const items = [
    rest,
    rest,
    rest,
    join(pitch, length, of("", "", "", "*2"), effect),
    join(pitch, length, effect),
    join(of("kick", "hat"), length),
    fc
      .tuple(pitch, length, gap, length)
      .map(([name, first, between, second]) => `${name}${first} ~${between}${name}${second}`),
    join(of("vol 60 ", "use flute ", "use plain "), rest),
    ...names.map((name) => of(name, `${name}*2`, `${name}+5`)),
    ...(depth > 0
      ? [join(of("( ", "("), anyPassage(lengths, names, depth - 1), of(" )*2", ")", ")*2-3"))]
      : []),
  ];
  return fc
    .array(join(fc.oneof(...items), gap), { minLength: 1, maxLength: depth > 0 ? 7 : 3 })
    .map((all) => all.join(""));
}
const FRACTIONS = [":1", ":2", ":4", ":8", ":4.", ":16", ":12"];
const anyScore = of([FRACTIONS, ""], [FRACTIONS, "tempo 150 "], [[...FRACTIONS, ":130ms"], ""]).chain(
  ([lengths, mark]) => {
    const voices = fc
      .array(anyPassage(lengths, ["riff"], 1), { minLength: 1, maxLength: 3 })
      .map((all) => `voice ${all.join("\nvoice ")}`);
    return fc
      .tuple(of("", "tempo 100\n", "order a b a b\n"), anyPassage(lengths, [], 0), voices, voices)
      .map(
        ([header, riff, a, b]) =>
          `# mine\n${header}end\nphrase riff\n${riff}\nend\nscore a\n${a}\nend\n\nscore b\n${b} ${mark}r\nend\n`,
      );
  },
);
const anyGesture = fc.record({
  kind: of("add", "add", "add", "remove", "pitch", "move", "move", "length", "voice"),
  pick: fc.nat(),
  pitch: of(60, 65, 72, 83, 72, "snare"),
  steps: fc.integer({ min: -6, max: 9 }),
  step: of(1 / 8, 1 / 16, 1 / 12),
});

function gestureFor(sheet, { kind, pick, pitch, steps, step }) {
  const notes = sheet.notes.filter((each) => each.pitch !== null);
  const note = notes[pick % notes.length];
  if (kind === "voice") return { kind };
  if (kind === "add" || !note) {
    const from = step * (pick % Math.ceil((sheet.scores.at(-1).to + 1) / step));
    return {
      kind: "add",
      note: { voice: pick % sheet.instruments.length, pitch, from, to: from + step * (1 + Math.abs(steps)) },
    };
  }
  const by = steps * step;
  const into = {
    pitch: { pitch },
    move: { from: note.from + by, to: note.to + by },
    length: { to: note.to + by },
  }[kind];
  return into ? { kind: "change", note, into: { ...note, ...into } } : { kind, note };
}

/** What the timeline sounds, by written voice. It owes nothing to the sheet. */
function heardIn(compilation) {
  const [song, timeline] = [compilation.song(), compilation.timeline()];
  const written = [
    ...Array(song.voiceCount - song.chordVoices.length).keys(),
    ...song.chordVoices.map(({ voice }) => voice),
  ];
  return written.flatMap((voice, index) => {
    const struck = [];
    const cell = (atUs, items) => {
      const pitch =
        items.find(({ kind }) => /kick|hat|snare/.test(kind))?.kind ??
        midiOf(items.find(({ kind }) => kind === "note")?.hz);
      if (pitch) struck.push({ voice, pitch, fromUs: atUs });
    };
    const events = [...timeline.replay(index, { cell })];
    return struck.map((each) => {
      const at = events.findIndex(({ atUs }) => atUs === each.fromUs);
      const toUs =
        events.slice(at + 1).find(({ hz, attack }) => hz === 0 || attack)?.atUs ?? timeline.durationUs;
      return { ...each, toUs, duty: (events[at].hz * events[at].pulseUs) / 1e6 };
    });
  });
}

const near = (a, b, within = 1e-5) => Math.abs(a - b) <= within;
const moved = (pitch, semitones) => (typeof pitch === "string" ? pitch : pitch + semitones);

/** The notes that a gesture takes away, and those that it puts in, in every use. */
function effectOf({ kind, note, into }, { notes }, newNotes) {
  if (kind === "voice") return { gone: [], come: [] };
  const under = ({ voice, from }) =>
    notes.filter((each) => each.voice === voice && each.from < from + 1e-7 && each.to > from + 1e-7);
  const usesOf = (slot) =>
    notes.filter(
      (each) =>
        each.span === slot.span &&
        moved(each.pitch ?? "", -each.semitones) === moved(slot.pitch ?? "", -slot.semitones),
    );
  const inEachUse = (put) => {
    const [slot] = under(put);
    const shift = (use) => ({
      voice: use.voice,
      pitch: moved(put.pitch, use.semitones - slot.semitones),
      from: put.from + use.from - slot.from,
      to: put.to + use.from - slot.from,
    });
    if (slot) return usesOf(slot).map(shift);
    // Past the end of a short voice, only the score itself can play more than once.
    const { span } = newNotes.find(
      (each) => each.voice === put.voice && near(each.from, put.from) && each.pitch !== null,
    );
    return newNotes
      .filter((each) => each.span === span && each.pitch === put.pitch)
      .map(({ from }) => ({ ...put, from, to: from + put.to - put.from }));
  };
  const [there] = under(note);
  if (kind === "remove") return { gone: usesOf(note), come: [] };
  if (kind === "add" && there && there.pitch !== null)
    return {
      gone: typeof there.pitch === "string" ? usesOf(there) : [],
      come: inEachUse({ ...there, pitch: note.pitch }),
    };
  if (kind === "change" && into.from === note.from && into.to === note.to)
    return { gone: usesOf(note), come: inEachUse(into) };
  // A note that is added or lengthened may stop short, but only where something written ends.
  const wanted = into ?? note;
  const { to } = newNotes.find(
    (each) => each.voice === wanted.voice && near(each.from, wanted.from) && each.pitch !== null,
  );
  const ends = [...notes, ...newNotes.filter((each) => each.voice !== wanted.voice)].map((each) => each.to);
  if (!near(to, wanted.to))
    expect([to < wanted.to, wanted.from === note.from, ends.some((end) => near(end, to))]).toEqual([
      true,
      true,
      true,
    ]);
  if (kind === "add") return { gone: [], come: inEachUse({ ...note, to }) };
  return {
    gone: under(note).flatMap(usesOf),
    come: under(note).flatMap(({ pitch }) => inEachUse({ ...into, pitch, to })),
  };
}

test("a random gesture on a random score changes just what it points at, keeps every comment, and is undone exactly", () => {
  const made = new Map();
  const property = fc.property(
    anyScore,
    fc.array(anyGesture, { minLength: 4, maxLength: 8 }),
    (first, choices) => {
      let state = EditorState.create({ doc: first, extensions: history() });
      const texts = [];
      for (const choice of choices) {
        const text = state.doc.toString();
        const before = new Compilation(text);
        const sheet = sheetOf(before);
        const gesture = gestureFor(sheet, choice);
        let after;
        try {
          after = new Compilation(edit(before, gesture).source.text);
        } catch (error) {
          if (!(error instanceof CannotEdit)) throw error;
          expect(error.message).not.toMatch(/mistake in the text/);
          made.set("refused", (made.get("refused") ?? 0) + 1);
          continue;
        }
        made.set(choice.kind, (made.get(choice.kind) ?? 0) + 1);
        const newSheet = sheetOf(after);
        const { gone, come } = effectOf(gesture, sheet, newSheet.notes);
        const map = tempoMapOf(newSheet);
        const isAt = (heard, { voice, pitch, from }) =>
          heard.voice === voice &&
          heard.pitch === pitch &&
          near(heard.fromUs, map.usAt(Math.max(0, from)), 25);
        const heard = heardIn(after);
        const take = (matches, what) => {
          const index = heard.findIndex(matches);
          expect(index, JSON.stringify([what, gesture, after.source.text])).not.toBe(-1);
          return heard.splice(index, 1)[0];
        };
        // A note ends up to 10 ms early when the next has its pitch.
        for (const old of heardIn(before).filter((each) => !gone.some((note) => isAt(each, note))))
          take(
            (each) =>
              each.voice === old.voice &&
              each.pitch === old.pitch &&
              near(each.fromUs, old.fromUs, 25) &&
              near(each.toUs, old.toUs, 10_025) &&
              near(each.duty, old.duty),
            old,
          );
        for (const added of come) {
          const { fromUs, toUs } = take((each) => isAt(each, added), added);
          const lengthUs = map.usAt(added.to) - fromUs;
          const isWhole = near(toUs - fromUs, lengthUs, 10_025) || near(toUs - fromUs, lengthUs / 2, 10_025);
          expect(typeof added.pitch === "string" || isWhole).toBe(true);
        }
        expect(heard).toEqual([]);
        expect(after.source.text.match(/(^|\s)#.*/g).map((each) => each.trim())).toEqual(
          text.match(/(^|\s)#.*/g).map((each) => each.trim()),
        );
        if (after.source.text === text) continue;
        texts.push(text);
        state = state.update(stepBetween(text, after.source.text)).state;
        expect(state.doc.toString()).toBe(after.source.text);
      }
      for (const text of texts.reverse()) {
        undo({ state, dispatch: (step) => (state = step.state) });
        expect(state.doc.toString()).toBe(text);
      }
    },
  );
  fc.assert(property);
  // Refusing everything would pass all of the above.
  const { refused, ...byKind } = Object.fromEntries(made);
  expect(Object.values(byKind).filter((count) => count >= 20)).toHaveLength(6);
  expect(refused).toBeLessThan(Object.values(byKind).reduce((sum, count) => sum + count));
});

test.for([
  [
    "C5 glis 10 600 D5 r r",
    { kind: "move", notes: [note(C5, 0), note(D5, 1)], later: 1 / 4, semitones: 2 },
    "r D5 glis 10 600 E5 r",
  ],
  [
    "( C5 D5 )*2",
    { kind: "move", notes: [note(C5, 0), note(C5, 2)], later: 0, semitones: 1 },
    "( C#5 D5 )*2",
  ],
  ["[C5 D5] D5", { kind: "delete", notes: [note(C5, 0), note(D5, 1)] }, "D5 r"],
  [
    "C5 D5 E5",
    { kind: "paste", text: score("D5 glis 10 600"), notes: [note(D5, 0)], later: 1 / 2 },
    "C5 D5 D5 glis 10 600",
  ],
])("a selection in %s is changed as one", ([before, gesture, after]) => {
  expect(edited(score(before), gesture)).toBe(score(after));
});

test("a random selection is deleted, transposed, moved, pasted or kept alone, and its voices' other notes stay", () => {
  const made = new Map();
  const kinds = of("delete", "transpose", "move", "paste", "keep");
  const property = fc.property(
    anyScore,
    kinds,
    fc.nat(),
    fc.integer({ min: 1, max: 4 }),
    of(-2, -1, 1, 2, 8, 16),
    (text, kind, pick, count, steps) => {
      const before = new Compilation(text, { name: "a.trk" });
      fc.pre(codesOf(text).every((code) => !/^(too-|bad-)/.test(code)));
      const sheet = sheetOf(before);
      const all = sheet.notes.filter(({ pitch }) => pitch !== null);
      fc.pre(all.length > 0);
      const notes = all.slice(pick % all.length).slice(0, count);
      const later = kind === "move" || kind === "paste" ? steps / 8 : 0;
      const semitones = kind === "transpose" ? steps : 0;
      let after;
      try {
        after = edit(before, { kind: kind === "transpose" ? "move" : kind, text, notes, later, semitones });
      } catch (error) {
        if (error instanceof CannotEdit) return;
        throw error;
      }
      made.set(kind, (made.get(kind) ?? 0) + 1);
      const heard = heardIn(after);
      const map = tempoMapOf(sheet);
      const isHeard = ({ voice, pitch, from }, byPlace = 0, bySemitones = 0) =>
        heard.some(
          (each) =>
            each.voice === voice &&
            each.pitch === moved(pitch, bySemitones) &&
            near(each.fromUs, map.usAt(from + byPlace), 25),
        );
      if (kind === "keep") {
        const firstUs = Math.min(...notes.map(({ from }) => map.usAt(from)));
        const isWanted = (each) =>
          notes.some(
            ({ pitch, from }) => pitch === each.pitch && near(map.usAt(from) - firstUs, each.fromUs, 25),
          );
        expect([heard.length, heard.every(isWanted)]).toEqual([notes.length, true]);
        return;
      }
      expect(after.source.text.split("#").length).toBeGreaterThanOrEqual(text.split("# ").length);
      for (const each of notes) expect(isHeard(each, later, semitones)).toBe(kind !== "delete");
      const isTouched = ({ span, voice }) =>
        kind === "paste"
          ? notes.some((each) => each.voice === voice) ||
            span < sheet.notes[0].span ||
            all.some((each) => each.span === span && each.voice !== voice)
          : notes.some((each) => each.span === span);
      for (const each of all.filter((other) => !isTouched(other))) expect(isHeard(each)).toBe(true);
    },
  );
  fc.assert(property, { numRuns: 300 });
  expect([...made.values()].filter((count) => count >= 5)).toHaveLength(5);
});
