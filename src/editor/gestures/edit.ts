/** From a song's text and a gesture to the new text. Nothing else about the song changes, or the gesture is refused. */
import { SongError } from "../../base/diagnostic.js";
import { Compilation } from "../../formats/compilation.js";
import { writtenVoices } from "../../compiler/language/song.js";
import { keepOnly } from "./keep-only.js";
import { Layout, pitchesOf, type PlayedScore, type Slot } from "./layout.js";
import { erase, noteAt, paint, restsAt, setPitches, type MovedSound } from "./notes.js";
import {
  CannotEdit,
  covers,
  type Gesture,
  isSamePlace,
  type GridNote,
  movedBy,
  type Pitch,
  SAME_PLACE,
} from "./sheet.js";
import { lengthen, setInstrument, setTempo } from "./voices.js";

/** Lengths in ms are written to the µs. */
const ROUNDING_US = 20;

/** Throws `CannotEdit`. The result has compiled, and its `source.text` is the new text. */
export function edit(compilation: Compilation, gesture: Gesture): Compilation {
  const editing = refusing("mend the mistake in the text first", () => new Editing(compilation));
  return refusing("that would make a mistake in the song", () => editing.apply(gesture));
}

function refusing<T>(why: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof SongError ? new CannotEdit(`${why}: ${error.message}`) : error;
  }
}

/** Some or all of the notes that one voice begins at one place. `note` is one of them. */
interface Chord {
  readonly note: GridNote;
  readonly pitches: readonly Pitch[];
}

/** Earliest first. */
function chordsOf(notes: readonly GridNote[]): Chord[] {
  const chords: { note: GridNote; pitches: Pitch[] }[] = [];
  for (const note of [...notes].sort((a, b) => a.from - b.from)) {
    const chord = chords.findLast(
      (each) => each.note.voice === note.voice && isSamePlace(each.note.from, note.from),
    );
    if (chord) chord.pitches.push(note.pitch);
    else chords.push({ note, pitches: [note.pitch] });
  }
  return chords;
}

/** A gesture takes a few steps, and the text is read afresh after each. */
class Editing {
  private layout: Layout;

  constructor(private compilation: Compilation) {
    compilation.timeline();
    this.layout = new Layout(compilation);
  }

  apply(gesture: Gesture): Compilation {
    const { layout } = this;
    if (gesture.kind === "tempo") this.read(setTempo(layout, gesture.bpm));
    else if (gesture.kind === "instrument")
      this.readInTime(setInstrument(layout, gesture.voice, gesture.name));
    else if (gesture.kind === "voice") this.addVoice();
    else if (gesture.kind === "change") this.change(gesture.note, gesture.into);
    else if (gesture.kind === "remove") this.remove(gesture.note);
    else if (gesture.kind === "delete") this.delete(gesture.notes);
    else if (gesture.kind === "keep") this.read(keepOnly(this.compilation, layout, gesture.notes));
    else if (gesture.kind === "move") this.move(gesture.notes, gesture.later, gesture.semitones);
    else if (gesture.kind === "paste") this.paste(gesture.text, gesture.notes, gesture.later);
    else if ("note" in gesture) this.add(gesture.note);
    this.compilation.timeline();
    return this.compilation;
  }

  private read(text: string): void {
    this.compilation = new Compilation(text, this.compilation.options);
    this.layout = new Layout(this.compilation);
  }

  /** Every voice must end when it did. One phrase that is played at two tempos may not allow that. */
  private readInTime(text: string): void {
    const endsUs = ({ scores, map }: Layout): number[] =>
      scores.flatMap(({ voices }) => voices.map(({ end }) => map.usAt(end)));
    const before = endsUs(this.layout);
    this.read(text);
    const after = endsUs(this.layout);
    if (
      after.length !== before.length ||
      after.some((endUs, index) => Math.abs(endUs - before[index]) > ROUNDING_US)
    )
      throw new CannotEdit("that cannot be written without moving other notes");
  }

  private addVoice(): void {
    const [first] = this.layout.scores;
    const voice = writtenVoices(this.layout.song);
    const isEmpty = this.layout.end === 0;
    this.read(lengthen(this.layout, first, isEmpty ? [0, voice] : [voice], isEmpty ? 1 : first.to));
  }

  private add(note: GridNote): void {
    const slots = this.noteAt(note);
    if (!slots) {
      this.put(note, { pitches: [note.pitch], commands: "" }, true);
      return;
    }
    const pitches = pitchesOf(slots[0]);
    const areDrums = [note.pitch, pitches[0]].filter((pitch) => typeof pitch === "string").length;
    if (areDrums === 1)
      throw new CannotEdit(
        `voice ${note.voice + 1} cannot play a drum and a note at once, so choose or add another voice`,
      );
    this.setPitches(slots, areDrums === 2 ? [note.pitch] : [...pitches, note.pitch]);
  }

  private remove(note: GridNote): void {
    const slots = this.find(note);
    const others = pitchesOf(slots[0]).filter((pitch) => pitch !== note.pitch);
    if (others.length > 0) this.setPitches(slots, others);
    else this.readInTime(erase(this.layout, slots).text);
  }

  private change(note: GridNote, into: GridNote): void {
    const slots = this.find(note);
    const pitches = pitchesOf(slots[0]).map((pitch) => (pitch === note.pitch ? into.pitch : pitch));
    if (into.pitch !== note.pitch) this.setPitches(slots, pitches);
    const staysPut = isSamePlace(into.from, note.from);
    if (staysPut && isSamePlace(into.to, note.to)) return;
    const to = this.put(into, this.lift({ ...note, pitch: into.pitch }), staysPut);
    if (staysPut && isSamePlace(to, note.to))
      throw new CannotEdit("there is no room to make this note longer");
  }

  private delete(notes: readonly GridNote[]): void {
    for (const { note, pitches } of this.writtenOnce(notes))
      for (const pitch of pitches) this.remove({ ...note, pitch });
  }

  private move(notes: readonly GridNote[], later: number, semitones: number): void {
    const chords = this.writtenOnce(notes);
    for (const { note, pitches } of semitones === 0 ? [] : chords) {
      const slots = this.find(note);
      const moved = (pitch: Pitch): Pitch =>
        movedBy({ ...note, pitch }, 0, pitches.includes(pitch) ? semitones : 0).pitch;
      this.setPitches(slots, pitchesOf(slots[0]).map(moved));
    }
    if (later === 0) return;
    const sounds = chords.map(({ note }) => this.lift(movedBy(note, 0, semitones)));
    chords.forEach(({ note }, index) => this.put(movedBy(note, later, semitones), sounds[index], false));
    this.checkPlaced(notes.map((note) => movedBy(note, later, semitones)));
  }

  private paste(text: string, notes: readonly GridNote[], later: number): void {
    const source = new Editing(new Compilation(text, this.compilation.options));
    for (const { note, pitches } of chordsOf(notes)) {
      const into = movedBy(note, later, 0);
      const { sound } = source.erased(note);
      this.clear(into);
      this.put(into, { ...sound, pitches }, false);
    }
    this.checkPlaced(notes.map((note) => movedBy(note, later, 0)));
  }

  /** A note in a phrase or a repeat may be selected in several of its uses, and must be changed only once. */
  private writtenOnce(notes: readonly GridNote[]): Chord[] {
    const bySpan = new Map<number, Chord & { semitones: number }>();
    for (const { note, pitches } of chordsOf(notes)) {
      const [{ span, semitones }] = this.find(note);
      const first = bySpan.get(span) ?? { note, pitches: [], semitones };
      const inFirstUse = pitches.map(
        (pitch) => movedBy({ ...note, pitch }, 0, first.semitones - semitones).pitch,
      );
      bySpan.set(span, { ...first, pitches: [...new Set([...first.pitches, ...inFirstUse])] });
    }
    return [...bySpan.values()];
  }

  /** Erases the notes that sound during this one, in its voice. */
  private clear({ voice, from, to }: GridNote): void {
    const isInTheWay = (slot: Slot): boolean =>
      pitchesOf(slot).length > 0 && slot.from < to - SAME_PLACE && slot.to > from + SAME_PLACE;
    for (;;) {
      const slot = this.layout.scores.flatMap(({ voices }) => voices.at(voice)?.slots ?? []).find(isInTheWay);
      if (!slot) return;
      this.readInTime(erase(this.layout, this.find({ ...slot, voice, pitch: pitchesOf(slot)[0] })).text);
    }
  }

  /** What is written once and played twice cannot hold two different things. */
  private checkPlaced(notes: readonly GridNote[]): void {
    for (const note of notes) {
      const slots = this.noteAt(note);
      const isThere =
        slots && isSamePlace(slots[0].from, note.from) && isSamePlace(slots[slots.length - 1].to, note.to);
      if (!isThere || !pitchesOf(slots[0]).includes(note.pitch))
        throw new CannotEdit("the notes would not fit the phrase or the repeat that is there");
    }
  }

  private erased(note: GridNote): { text: string; sound: MovedSound } {
    const { text, sound } = erase(this.layout, this.find(note));
    if (!sound)
      throw new CannotEdit("this note's effects change part of the way through, so change it in the text");
    return { text, sound };
  }

  private lift(note: GridNote): MovedSound {
    const { text, sound } = this.erased(note);
    this.readInTime(text);
    return sound;
  }

  private setPitches(slots: readonly Slot[], pitches: readonly Pitch[]): void {
    if (pitches.length > 1 && pitches.some((pitch) => typeof pitch === "string"))
      throw new CannotEdit("a drum cannot be part of a chord");
    if (new Set(pitches).size < pitches.length) throw new CannotEdit("that note is there already");
    this.readInTime(setPitches(this.layout, slots, pitches));
  }

  /** Returns where the note ends. */
  private put(note: GridNote, sound: MovedSound, mayShorten: boolean): number {
    if (note.from < 0 || note.to - note.from < SAME_PLACE)
      throw new CannotEdit("there is no room for a note there");
    const restsNow = (): Slot[] => {
      const voice = this.scoreAt(note.from).voices.at(note.voice);
      return voice ? restsAt(voice, note.from) : [];
    };
    // Rests are added only if the note can reach them.
    const { end, slots } = this.scoreAt(note.from).voices.at(note.voice) ?? { end: 0, slots: [] };
    const reachesEnd = note.from > end - SAME_PLACE || restsNow().at(-1) === slots.at(-1);
    if (reachesEnd && note.to > end + SAME_PLACE) this.makeRoom(note);
    const rests = restsNow();
    const to = Math.min(note.to, rests.at(-1)?.to ?? note.from);
    if (rests.length === 0 || (!mayShorten && !isSamePlace(to, note.to)))
      throw new CannotEdit("another note is in the way, or the end of a phrase, a repeat or a score");
    this.readInTime(paint(this.layout, rests, { from: note.from, to }, sound));
    return to;
  }

  /** Fills out the note's voice. If it ends after the song, every voice grows, by whole bars where there are bar lines. */
  private makeRoom({ voice, from, to }: GridNote): void {
    const { layout } = this;
    const played = this.scoreAt(from);
    const grows = to > played.to + SAME_PLACE && this.canGrow(played);
    if (!grows) return this.read(lengthen(layout, played, [voice], played.to));
    const barEnd = played.barLength === null ? to : layout.bars.find((bar) => bar > to - SAME_PLACE);
    this.read(lengthen(layout, played, [...played.voices.keys(), voice], barEnd ?? to));
  }

  private canGrow(played: PlayedScore): boolean {
    const { scores, endsWithScore } = this.layout;
    return endsWithScore && scores.find(({ score }) => score === played.score) === scores.at(-1);
  }

  private scoreAt(place: number): PlayedScore {
    const { scores, end, endsWithScore } = this.layout;
    const last = scores[scores.length - 1];
    const found = scores.find((played) => covers(played, place));
    if (found) return found;
    if (place < end - SAME_PLACE || !endsWithScore)
      throw new CannotEdit("this part of the song is written in rows", true);
    if (!this.canGrow(last))
      throw new CannotEdit("the last score also plays earlier, so it cannot grow without moving other notes");
    return last;
  }

  private noteAt({ voice, from }: GridNote): Slot[] | null {
    if (voice >= writtenVoices(this.layout.song)) throw new CannotEdit(`there is no voice ${voice + 1}`);
    const played = this.scoreAt(from).voices.at(voice);
    return played ? noteAt(this.layout, played, from) : null;
  }

  private find(note: GridNote): Slot[] {
    const slots = this.noteAt(note);
    if (slots && pitchesOf(slots[0]).includes(note.pitch)) return slots;
    throw new CannotEdit("that note is no longer there");
  }
}
