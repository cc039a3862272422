/** Warnings about what is legal, and is seldom what its writer meant. */
import type { DiagnosticCode, Diagnostics } from "../../base/diagnostic.js";
import { describePitch } from "../../base/pitch.js";
import { type Cell, DRUMS, isDrum, type Item, type Score, type Song, spanOf } from "../language/song.js";
import { warnOfUnevenScore } from "../scores/bars.js";
import type { ScoreTiming } from "../scores/timing.js";
import { Metronome } from "./metronome.js";
import type { Route } from "./route.js";
import { gateTick } from "./trk-voice.js";
import { walk } from "./walk.js";

/** Commands that do nothing to a voice that has had no note. `duty` and the like wait for one. */
const NEEDS_A_NOTE = new Set(["glis", "puls", "spwd", "arpg", "vibr", "retg", "gate", "slid"]);
/** After these, or with them, a note that is written again is heard to begin. */
const MARKS_A_NOTE = new Set([
  "noff",
  "glis",
  "puls",
  "spwd",
  "arpg",
  "retg",
  "slid",
  "dsld",
  "duty",
  "vol",
  ...DRUMS,
]);
/** Enough for any song that a person writes. */
const MOST_ROWS_SEARCHED = 100_000;

type Warn = Diagnostics["warn"];

export function lint(song: Song, { intro, loop, unreached, stop }: Route, diagnostics: Diagnostics): void {
  for (const number of unreached) {
    const { name, span } = song.patterns[number];
    diagnostics.warn(
      "unused-pattern",
      `pattern ${name ?? number} is never played`,
      span,
      'a "stop" or a backward "jump" comes before its turn in the order',
    );
  }
  const said = new Set<DiagnosticCode>();
  const warnOnce: Warn = (code, message, span, hint) => {
    if (span && song.dialect !== "aiy" && !said.has(code)) diagnostics.warn(code, message, span, hint);
    said.add(code);
  };
  const metronome = new Metronome(song, diagnostics);
  const waiting = new Set(Array.from({ length: song.voiceCount }, (_, voice) => voice));
  const heldHz = [...waiting].map(() => 0);
  const scores = new Map<Score, ScoreTiming>();
  // An instrument or a fade sets repeated notes apart.
  const shaped = new Set<number>();
  let rowsLeft = MOST_ROWS_SEARCHED;
  for (const step of walk(song, [intro, loop ?? []], metronome)) {
    if ("score" in step) {
      if (!scores.has(step.score)) scores.set(step.score, step.timing);
      heldHz.fill(0);
      continue;
    }
    if (rowsLeft-- <= 0) continue;
    const { row, line } = step;
    row.forEach((cell, voice) => {
      if (cell.length === 0) return;
      if (cell.some(({ kind }) => kind === "use" || kind === "fade")) shaped.add(voice);
      heldHz[voice] = followCell(
        cell,
        shaped.has(voice) ? 0 : heldHz[voice],
        metronome.speed,
        line,
        warnOnce,
      );
      if (waiting.has(voice) && !waitsForNote(cell, line, diagnostics)) waiting.delete(voice);
    });
  }
  for (const [score, timing] of scores) warnOfUnevenScore(score, song, timing, diagnostics);
  const lost = stop?.row.flat().find(({ kind }) => kind === "note");
  if (lost)
    warnOnce(
      "unheard-note",
      'this note never sounds, because a row with "stop" takes no time',
      spanOf(stop?.line, lost),
      'put "stop" on a row of its own, after it',
    );
}

function waitsForNote(cell: Cell, line: number | undefined, diagnostics: Diagnostics): boolean {
  if (cell.some((item) => item.kind === "note" || isDrum(item))) return false;
  const effect = cell.find(({ kind }) => NEEDS_A_NOTE.has(kind));
  if (effect)
    diagnostics.warn(
      "effect-before-note",
      `${effect.kind} comes before any note in its voice`,
      spanOf(line, effect),
      "write a note first",
    );
  return !effect;
}

/** Returns the pitch that the voice holds, plain and unbroken, after the cell; 0 if there is none. */
function followCell(cell: Cell, heldHz: number, speed: number, line: number | undefined, warn: Warn): number {
  let note: Extract<Item, { kind: "note" }> | null = null;
  let marked = false;
  let gated = false;
  for (const item of cell) {
    if (item.kind === "note") note = item;
    else if (item.kind !== "gate") marked ||= MARKS_A_NOTE.has(item.kind);
    else {
      gated = gateTick(item.fraction, speed) < speed;
      if (gated || item.fraction === 1) continue;
      const least = Math.max(2, Math.floor(0.5 / (1 - item.fraction) + 1e-9) + 1);
      const hint = `use a speed of ${least} or more${speed > 1 ? `, or gate ${Math.floor((10 * (speed - 1)) / speed) / 10}` : ""}`;
      warn(
        "idle-gate",
        `gate ${item.fraction} does nothing at speed ${speed}: the row ends first`,
        spanOf(line, item),
        hint,
      );
    }
  }
  if (note?.hz === heldHz && !marked) {
    const message = `${describePitch(heldHz)} is sounding already, so the two are heard as one long note`;
    warn(
      "merged-notes",
      message,
      spanOf(line, note),
      'end the first with "gate 0.7" on its last row, or write "." to hold it',
    );
  }
  return marked || gated ? 0 : (note?.hz ?? heldHz);
}
