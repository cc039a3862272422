/** The three edits that every gesture on notes is made of. None of them moves any other note. */
import { midiToHz, spellNote } from "../../base/pitch.js";
import { endOffsetOf, type Token } from "../../compiler/language/tokens.js";
import { heldNotes, type Layout, pitchesOf, type PlayedVoice, type Slot } from "./layout.js";
import { lengthsOf } from "./lengths.js";
import { type NewNote, rewrite } from "./rewrite.js";
import { CannotEdit, covers, type Interval, type Pitch, SAME_PLACE } from "./sheet.js";
import { Words, type WrittenNote } from "./words.js";

/** These go on after their note, so they stay where they are when it goes. */
const LASTING = ["duty", "dsld", "vibc", "trem", "fade", "sbpm"];

/** What a note takes with it when it moves. */
export interface MovedSound {
  readonly pitches: readonly Pitch[];
  readonly commands: string;
  /** How its pitches were written, in a use that was transposed by `semitones`. */
  readonly spelling?: Spelling;
}

interface Spelling {
  readonly semitones: number;
  readonly names: ReadonlyMap<Pitch, string>;
}

function spellingOf(slot: Slot, { pitches }: WrittenNote): Spelling {
  return {
    semitones: slot.semitones,
    names: new Map(pitchesOf(slot).map((pitch, index) => [pitch, pitches[index]])),
  };
}

function spell(pitches: readonly Pitch[], { semitones }: Slot, spelling?: Spelling): string {
  const names = pitches.map((pitch) => {
    const written = spelling?.semitones === semitones ? spelling.names.get(pitch) : undefined;
    return written ?? (typeof pitch === "string" ? pitch : spellNote(midiToHz(pitch - semitones)));
  });
  return names.length > 1 ? `[${names.join(" ")}]` : names[0];
}

/** What a drum is given ends with it, so an effect would begin or cease to last if the two changed places. */
function checkKind({ note }: Slot, [pitch]: readonly Pitch[]): void {
  const lasting = note.commands.find(({ kind }) => kind !== "sbpm" && LASTING.includes(kind));
  if (lasting && (typeof pitch === "string") !== (note.drum !== undefined))
    throw new CannotEdit(`the "${lasting.kind}" here would not mean the same for a drum as for a note`);
}

/** The slots of the note that sounds at that place. */
export function noteAt(layout: Layout, voice: PlayedVoice, place: number): Slot[] | null {
  const slots = heldNotes(voice).find((held) => held.some((slot) => covers(slot, place)));
  if (!slots || pitchesOf(slots[0]).length === 0) return null;
  const uses = layout.scores
    .flatMap(({ voices }) => voices.flatMap(heldNotes))
    .filter((held) => held.some(({ span }) => slots.some((slot) => slot.span === span)));
  if (uses.some((held) => held.some(({ run }) => run !== held[0].run)))
    throw new CannotEdit("this note is tied across the edge of a phrase or a repeat");
  if (slots.some((slot) => String(pitchesOf(slot)) !== String(pitchesOf(slots[0]))))
    throw new CannotEdit("this note is tied to a different chord");
  return slots;
}

export function setPitches(
  { text, song }: Layout,
  slots: readonly Slot[],
  pitches: readonly Pitch[],
): string {
  const words = new Words(text);
  const replacements = slots.map((slot) => {
    checkKind(slot, pitches);
    const replace = (written: WrittenNote): NewNote[] => [
      { pitch: spell(pitches, slot, spellingOf(slot, written)), length: slot.note.length },
    ];
    return [slot.span, replace] as const;
  });
  rewrite(words, song, slots[0].root, new Map(replacements));
  return words.changed();
}

/** The words of those commands that end with their note. */
function passingWords({ commands }: WrittenNote, isOfDrum: boolean): Token[] {
  const lasting = isOfDrum ? ["sbpm"] : LASTING;
  return commands.filter(([{ keyword = "" }]) => !lasting.includes(keyword)).flat();
}

/** Puts rests in a note's place. `sound` is null if its effects change part of the way through. */
export function erase(
  { text, song }: Layout,
  slots: readonly Slot[],
): { text: string; sound: MovedSound | null } {
  const words = new Words(text);
  let sound: MovedSound | null = null;
  const replacements = slots.map((slot, index) => {
    const replace = (written: WrittenNote): NewNote[] => {
      const passing = passingWords(written, slot.note.drum !== undefined);
      for (const word of passing) words.remove({ from: word.startOffset, to: endOffsetOf(word) });
      const commands = passing.map((word) => word.image).join(" ");
      if (index === 0) sound = { pitches: pitchesOf(slot), commands, spelling: spellingOf(slot, written) };
      else if (passing.some(({ kind }) => kind !== "dot")) sound = null;
      return [{ pitch: "r", length: slot.note.length }];
    };
    if (slot.tie !== null) words.remove({ from: words.offsetOf(slot.tie), to: words.offsetOf(slot.tie) + 1 });
    return [slot.span, replace] as const;
  });
  rewrite(words, song, slots[0].root, new Map(replacements));
  return { text: words.changed(), sound };
}

/** The rests from that place on, as far as one note could cover them. */
export function restsAt({ slots }: PlayedVoice, place: number): Slot[] {
  const first = slots.findIndex((slot) => covers(slot, place));
  const rests: Slot[] = [];
  for (const slot of first < 0 ? [] : slots.slice(first)) {
    if (pitchesOf(slot).length > 0 || slot.run !== slots[first].run) break;
    rests.push(slot);
  }
  return rests;
}

/** Writes a note over rests that cover it. Whatever stands between them, such as a bar line, it is tied across. */
export function paint(
  { text, song, map }: Layout,
  rests: readonly Slot[],
  note: Interval,
  sound: MovedSound,
): string {
  const words = new Words(text);
  const groups: Slot[][] = [];
  for (const rest of rests.filter(({ from }) => from < note.to - SAME_PLACE)) {
    const last = groups.at(-1);
    const joins =
      last && rest.isAdjacent && rest.note.commands.length === 0 && words.isOneLine(last[0].span, rest.span);
    if (joins) last.push(rest);
    else groups.push([rest]);
  }
  const replacements = new Map<number, () => NewNote[]>();
  groups.forEach((group, index) => {
    const first = group[0];
    const last = group[group.length - 1];
    const inMs = group.some((rest) => rest.note.length.ms !== undefined);
    const fill = (pitch: string, from: number, to: number): NewNote[] =>
      lengthsOf({ from, to }, map, inMs).map((length) => ({ pitch, length }));
    const from = Math.max(first.from, note.from);
    const to = Math.min(last.to, note.to);
    const before = fill("r", first.from, from);
    if (before.length === 0) checkKind(first, sound.pitches);
    const parts = fill(spell(sound.pitches, first, sound.spelling), from, to).map(
      (part, count, { length }) => ({
        ...part,
        commands: index + count === 0 ? sound.commands : "",
        isTied: count + 1 < length || index + 1 < groups.length,
      }),
    );
    for (const { span } of group) replacements.set(span, () => []);
    replacements.set(first.span, () => [...before, ...parts, ...fill("r", to, last.to)]);
  });
  rewrite(words, song, rests[0].root, replacements);
  return words.changed();
}
