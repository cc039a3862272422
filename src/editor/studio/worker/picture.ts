/** What the page shows of a song, in a form that is cheap to pass between threads. */
import { packSpan } from "../../../base/span.js";
import { type Song, writtenVoiceOf } from "../../../compiler/language/song.js";
import {
  type PitchRange,
  pitchRange,
  type Section,
  sectionsOf,
  type Stroke,
  strokesOf,
} from "../../../formats/render/roll.js";
import type { Sequenced } from "../../../compiler/timeline/sequence.js";
import type { Length } from "../../../compiler/timeline/timeline.js";
import { notesOfVoice } from "../../../compiler/timeline/played-notes.js";

/** A voice's strokes, as a column for each field. */
export interface VoicePicture {
  /** The voice that it is written in. A chord's upper notes play in voices of their own. */
  readonly written: number;
  readonly fromUs: Float64Array;
  readonly toUs: Float64Array;
  readonly midi: Float64Array;
  readonly attack: Float64Array;
  readonly joined: Float64Array;
  /** Where its note is written, as `packSpan` gives it; 0 if nowhere. */
  readonly span: Float64Array;
  /** When that note began. */
  readonly noteUs: Float64Array;
}

export interface Picture extends Length, PitchRange {
  readonly title: string | null;
  readonly voices: readonly VoicePicture[];
  readonly sections: readonly Section[];
  /** Only the beginning of a huge song is drawn. */
  readonly isPartial: boolean;
}

const MOST_STROKES = 400_000;
const MOST_SECTIONS = 2000;

export function pictureOf(song: Song, timeline: Sequenced): Picture {
  const { title, durationUs, loopStartUs } = timeline;
  const most = Math.floor(MOST_STROKES / timeline.voices.length);
  const voices = timeline.voices.map((_, voice) => ({
    ...voicePicture(timeline, voice, most),
    written: writtenVoiceOf(song, voice),
  }));
  const sections: Section[] = [];
  for (const section of sectionsOf(timeline)) if (sections.push(section) === MOST_SECTIONS) break;
  const isPartial = voices.some(({ midi }) => midi.length === most);
  return { title, durationUs, loopStartUs, ...pitchRange(timeline), voices, sections, isPartial };
}

function voicePicture(timeline: Sequenced, voice: number, most: number): Omit<VoicePicture, "written"> {
  const notes = notesOfVoice(timeline, voice);
  const strokes: { stroke: Stroke; note: { noteUs: number; span: number } }[] = [];
  let note = { noteUs: 0, span: 0 };
  let next = notes.next().value;
  for (const stroke of strokesOf(timeline.voices[voice], timeline.durationUs)) {
    for (; next && next.startUs <= stroke.fromUs; next = notes.next().value) {
      const span = next.written?.span;
      note = { noteUs: next.startUs, span: span ? packSpan(span) : 0 };
    }
    if (strokes.push({ stroke, note }) === most) break;
  }
  // `Float64Array.from` takes several times as long.
  const column = (read: (each: (typeof strokes)[number]) => number | boolean): Float64Array =>
    new Float64Array(strokes.map((each) => Number(read(each))));
  return {
    fromUs: column(({ stroke }) => stroke.fromUs),
    toUs: column(({ stroke }) => stroke.toUs),
    midi: column(({ stroke }) => stroke.midi),
    attack: column(({ stroke }) => stroke.attack),
    joined: column(({ stroke }) => stroke.joined),
    span: column(({ note }) => note.span),
    noteUs: column(({ note }) => note.noteUs),
  };
}
