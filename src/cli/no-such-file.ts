/** An argument that names no file: a built-in sound, a tune written out, or a mistake. */
import { basename, dirname, extname, join } from "node:path";
import { nearest } from "../base/suggest.js";
import { SOUNDS } from "../compiler/sounds.js";
import { thisMachine } from "../playback/devices/machine.js";
import { isPlainlyATune } from "../formats/import/notations.js";

/** Null if it is neither. */
export function songOfArgument(argument: string): string | null {
  return SOUNDS.get(argument) ?? (isPlainlyATune(argument) ? argument : null);
}

export function suggestFile(argument: string): string | null {
  const folder = dirname(argument);
  const name = basename(argument);
  const files = thisMachine.list(folder);
  const file = files.find((each) => each === name + extname(each)) ?? nearest(name, files);
  const meant = file === null ? nearest(argument, [...SOUNDS.keys()]) : join(folder, file);
  return meant === null ? null : `did you mean "${meant}"?`;
}
