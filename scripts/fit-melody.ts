/**
 * `npm run fit -- FOLDER` fits the melody weights to labelled MIDI files, and reports how they do on songs that
 * they were not fitted to. FOLDER/labels.json is `{ "band-1.mid": { "track": 1, "channel": 4 }, ... }`.
 */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DRUM_CHANNEL } from "../src/formats/import/midi.js";
import { type Evidence, evidenceFor } from "../src/formats/import/midi/evidence.js";
import { openMidiFile } from "../src/formats/import/midi/file.js";
import { findLines } from "../src/formats/import/midi/lines.js";
import { scoreOf } from "../src/formats/import/midi/melody.js";
import type { MidiNote } from "../src/formats/import/midi/note.js";
import { readParts } from "../src/formats/import/midi/parts.js";
import { WEIGHTS } from "../src/formats/import/midi/weights.js";

const FOLDS = 10;
const [ROUNDS, STEP, SHRINK] = [1500, 0.5, 0.002];
const NAMES = Object.keys(WEIGHTS) as (keyof Evidence)[];

const [folder] = process.argv.slice(2);
const labels = JSON.parse(readFileSync(join(folder, "labels.json"), "utf8")) as Record<
  string,
  { track: number; channel: number }
>;
const songs = Object.entries(labels).map(([name, label]) => {
  const parts = readParts(openMidiFile(readFileSync(join(folder, name)))).parts.filter(
    ({ channel }) => channel !== DRUM_CHANNEL,
  );
  const right = parts.findIndex(({ track, channel }) => track === label.track && channel === label.channel);
  return { kind: name.split("-")[0], parts, right, evidence: evidenceFor(parts) };
});
type Song = (typeof songs)[number];

/** Gradient ascent on the chance that a softmax over a song's parts picks the right one. */
function fit(training: readonly Song[]): Evidence {
  const weights = NAMES.map(() => 0);
  const tables = training.map(({ evidence }) => evidence.map((each) => NAMES.map((name) => each[name])));
  for (let round = 0; round < ROUNDS; round++) {
    const slopes = weights.map((weight) => -SHRINK * weight);
    tables.forEach((parts, song) => {
      const odds = parts.map((values) =>
        Math.exp(values.reduce((sum, value, at) => sum + value * weights[at], 0)),
      );
      const total = odds.reduce((a, b) => a + b);
      parts.forEach((values, part) => {
        const miss = Number(part === training[song].right) - odds[part] / total;
        values.forEach((value, at) => (slopes[at] += (miss * value) / training.length));
      });
    });
    slopes.forEach((slope, at) => (weights[at] += STEP * slope));
  }
  return Object.fromEntries(NAMES.map((name, at) => [name, Number(weights[at].toFixed(1))])) as Evidence;
}

/**
 * Whether 85% of the melody's notes sound on one voice. Some labelled parts are doubled in thirds or octaves, and one
 * voice can play only their top line, so that is judged apart from all their notes.
 */
function judge({ parts, right, evidence }: Song, weights: Evidence): { top: boolean; all: boolean } {
  const scores = evidence.map((each) => scoreOf(each, weights));
  const [line] = findLines(parts, parts[scores.indexOf(Math.max(...scores))], 1);
  const { notes } = parts[right];
  const together = (a: MidiNote, b: MidiNote): boolean => Math.abs(a.startUs - b.startUs) < 30_000;
  const sounds = (wanted: readonly MidiNote[]): boolean =>
    wanted.filter((note) => line.some((heard) => heard.key === note.key && together(heard, note))).length >=
    0.85 * wanted.length;
  const top = notes.filter((note) => !notes.some((other) => other.key > note.key && together(other, note)));
  return { top: sounds(top), all: sounds(notes) };
}

const unseen = Array.from({ length: FOLDS }, (_, fold) =>
  fit(songs.filter((_song, index) => index % FOLDS !== fold)),
);
const results = songs.map((song, index) => ({ kind: song.kind, ...judge(song, unseen[index % FOLDS]) }));
for (const kind of new Set(results.map((result) => result.kind))) {
  const own = results.filter((result) => result.kind === kind);
  const [top, all] = [own.filter((result) => result.top), own.filter((result) => result.all)];
  console.log(
    `${kind}, ${own.length} unseen songs in ${FOLDS} folds: ${top.length} by the melody's top line, ${all.length} by all its notes`,
  );
}
const lines = Object.entries(fit(songs)).map(([name, weight]) => `  ${name}: ${weight},\n`);
const head = "/** Written by `npm run fit`, which fits them to songs whose melody is labelled. */";
writeFileSync(
  "src/formats/import/midi/weights.ts",
  `${head}\nexport const WEIGHTS = {\n${lines.join("")}};\n`,
);
