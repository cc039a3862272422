/** Notes at another pitch or rate, or only some of them. */
import type { Diagnostics } from "../../base/diagnostic.js";
import { twoToThe } from "../../base/maths.js";
import type { Item } from "../language/song.js";
import { transposeItem } from "../language/transform.js";
import type { TimedNote, TimedNotes } from "./notes.js";
import { lazily } from "./timeline.js";

function mapNotes(notes: TimedNotes, change: (note: TimedNote) => TimedNote | null): TimedNotes["voices"] {
  return notes.voices.map((voice) =>
    lazily(function* () {
      for (const note of voice) {
        const changed = change(note);
        if (changed) yield changed;
      }
    }),
  );
}

export function transposeNotes(notes: TimedNotes, semitones: number, diagnostics: Diagnostics): TimedNotes {
  if (semitones === 0) return notes;
  const moveItem = (item: Item): Item => transposeItem(item, semitones, null, diagnostics);
  const move = (hz: number): number => (moveItem({ kind: "note", hz }) as { hz: number }).hz;
  const voices = mapNotes(notes, (note) => {
    const { hz, bends, vibrato, written } = note;
    if (written?.drum) return note;
    return {
      ...note,
      hz: move(hz),
      bends: bends?.map((bend) => ({ ...bend, hz: move(bend.hz) })),
      vibrato: vibrato && { ...vibrato, depthHz: vibrato.depthHz * twoToThe(semitones / 12) },
      written: written && { ...written, effects: written.effects.map(moveItem) },
    };
  });
  return { ...notes, voices };
}

/** `timeOf` gives each time's new one. A note that it leaves no length is dropped. */
function retime(notes: TimedNotes, timeOf: (atUs: number) => number, rate: number): TimedNotes {
  const { tempos, barsUs } = notes;
  const voices = mapNotes(notes, (note) => {
    const startUs = timeOf(note.startUs);
    const endUs = timeOf(note.endUs);
    const bends = note.bends
      ?.map((bend) => ({ ...bend, atUs: timeOf(bend.atUs) }))
      .filter(({ atUs }) => atUs < endUs);
    const vibrato = note.vibrato && { ...note.vibrato, rateHz: note.vibrato.rateHz * rate };
    return endUs > startUs ? { ...note, startUs, endUs, bends, vibrato } : null;
  });
  const beatsUs = new Map(tempos.map(({ atUs, beatUs }) => [timeOf(atUs), beatUs / rate]));
  return {
    ...notes,
    voices,
    durationUs: timeOf(notes.durationUs),
    tempos: [...beatsUs].map(([atUs, beatUs]) => ({ atUs, beatUs })),
    barsUs: barsUs && lazily(() => new Set(Array.from(barsUs, timeOf)).values()),
    tickUs: undefined,
  };
}

export function notesAtRate(notes: TimedNotes, rate: number): TimedNotes {
  return rate === 1 ? notes : retime(notes, (atUs) => atUs / rate, rate);
}

export function notesBetween(notes: TimedNotes, fromUs: number, toUs: number): TimedNotes {
  const cut = retime(notes, (atUs) => Math.max(0, Math.min(atUs, toUs) - fromUs), 1);
  const tempos = cut.tempos.filter(({ atUs }) => atUs === 0 || atUs < cut.durationUs);
  return { ...cut, tempos, loops: false };
}
