/** Drawing with the keyboard. */
import { type GridNote, type Pitch, SAME_PLACE } from "../gestures/sheet.js";
import { isInScale, nearestInScale, stepAt } from "../gestures/snap.js";
import { DRUMS } from "../../compiler/language/song.js";
import { byId } from "./dom.js";
import type { Grid } from "./grid.js";
import type { Roll } from "./roll.js";

const FIRST_MIDI = 96;
const KEYS = /^(Arrow\w+|Page\w+|Home|End|Enter|Delete|Backspace|[dD<>])$/;

export function listenForKeys(grid: Grid, roll: Roll): void {
  byId("roll").addEventListener("keydown", (event) => {
    if (!grid.scene || event.altKey) return;
    const hasControl = event.ctrlKey || event.metaKey;
    const isOfSelection = selectionAction(event, grid) !== undefined;
    if (!isOfSelection && (hasControl || !KEYS.test(event.key))) return;
    event.preventDefault();
    void grid.inTurn(async () =>
      (selectionAction(event, grid) ?? ((): unknown => press(event, grid, roll)))(),
    );
  });
}

function selectionAction(
  { key, ctrlKey, metaKey, shiftKey }: KeyboardEvent,
  grid: Grid,
): (() => unknown) | undefined {
  const { selection, pointed, cursor } = grid;
  const { step } = grid.tools.snapping;
  const control = ctrlKey || metaKey ? "ctrl-" : "";
  const name = control + (shiftKey && key.length > 1 ? "shift-" : "") + key.toLowerCase();
  const place = cursor?.from ?? 0;
  const always: Record<string, (() => unknown) | undefined> = {
    s: () => pointed && selection.toggle(pointed),
    b: () => selection.set([...selection.notes, ...selection.inBars({ from: place, to: place })]),
    "ctrl-a": () => selection.set(selection.where(() => true)),
    "ctrl-v": selection.canPaste ? (): unknown => selection.paste() : undefined,
  };
  const withNotes: typeof always = {
    "shift-arrowleft": () => selection.move(-step, 0),
    "shift-arrowright": () => selection.move(step, 0),
    "shift-arrowup": () => selection.move(0, 1),
    "shift-arrowdown": () => selection.move(0, -1),
    "shift-pageup": () => selection.move(0, 12),
    "shift-pagedown": () => selection.move(0, -12),
    "ctrl-c": () => selection.copy(),
    "ctrl-x": () => {
      selection.copy();
      return selection.delete();
    },
    "ctrl-d": () => selection.duplicate(),
    delete: () => selection.delete(),
    backspace: () => selection.delete(),
    k: () => selection.keepOnly(),
    escape: () => selection.set([]),
  };
  return always[name] ?? (selection.notes.length > 0 ? withNotes[name] : undefined);
}

async function press({ key, shiftKey }: KeyboardEvent, grid: Grid, roll: Roll): Promise<void> {
  const { scene, tools, pointed } = grid;
  if (!scene) return;
  const { sheet, map } = scene;
  const { snapping } = tools;
  const view = roll.view(scene);
  const stepOf = (place: number): Pick<GridNote, "from" | "to"> =>
    stepAt(sheet, Math.min(place, sheet.end), snapping.step);
  const stepBefore = (place: number): number => stepOf(place - 3 * SAME_PLACE).from;
  const firstPitch = nearestInScale(FIRST_MIDI, snapping);
  const cursor = grid.cursor ?? { pitch: firstPitch, ...stepOf(map.placeAt(view.fromUs)) };
  const rowAfter = (pitch: Pitch, rows: number): Pitch => {
    const { lowMidi, highMidi } = view.range;
    const midis = Array.from({ length: highMidi - lowMidi + 1 }, (_, index) => lowMidi + index);
    const all = [...DRUMS, ...midis.filter((midi) => midi === pitch || isInScale(midi, snapping))];
    return all[Math.max(0, Math.min(all.length - 1, all.indexOf(pitch) + rows))];
  };
  const octave = snapping.scale.length;
  const rows = { ArrowUp: 1, ArrowDown: -1, PageUp: octave, PageDown: -octave }[key] ?? 0;
  const go = (pitch: Pitch, place: number): void => {
    const next = { pitch, ...stepOf(place) };
    roll.scrollTo({ ...next, voice: tools.voice });
    grid.point(next);
  };
  const change = async (note: GridNote, into: GridNote): Promise<void> => {
    tools.voice = note.voice;
    if (!(await grid.perform({ kind: "change", note, into }))) return;
    if (into.pitch !== note.pitch) grid.sound(into.pitch);
    go(into.pitch, into.from);
  };

  if (pointed && shiftKey && /^(Arrow|Page)/.test(key)) {
    const from =
      { ArrowLeft: stepBefore(pointed.from), ArrowRight: stepOf(pointed.from).to }[key] ?? pointed.from;
    const to = from + pointed.to - pointed.from;
    return change(pointed, { ...pointed, pitch: rowAfter(pointed.pitch, rows), from, to });
  }
  if (pointed && key === ">") return change(pointed, { ...pointed, to: stepOf(pointed.to).to });
  if (pointed && key === "<") return change(pointed, { ...pointed, to: stepBefore(pointed.to) });
  if (pointed && /^(Enter|Delete|Backspace)$/.test(key)) {
    await grid.perform({ kind: "remove", note: pointed });
    return;
  }
  if (grid.cursor && key === "Enter") {
    await grid.perform({ kind: "add", note: { ...cursor, voice: tools.voice } });
    return;
  }
  if (key.toLowerCase() === "d")
    return go(typeof cursor.pitch === "string" ? firstPitch : DRUMS[0], cursor.from);
  // The first key only shows where the cursor is.
  if (!grid.cursor) return go(cursor.pitch, cursor.from);
  const places = {
    ArrowLeft: stepBefore(cursor.from),
    ArrowRight: stepOf(cursor.from).to,
    Home: 0,
    End: sheet.scores.at(-1)?.to,
  };
  go(rowAfter(cursor.pitch, rows), places[key as keyof typeof places] ?? cursor.from);
}
