/** Formats a track as it was saved, with its own encoding and line ends. */
import { losslessCodingOf, normalizeText } from "../base/decode.js";
import { Diagnostics, songError } from "../base/diagnostic.js";
import { formatText } from "../compiler/language/format.js";
import { Compilation } from "./compilation.js";

/** Its tree takes some hundred times the room of its text. */
const MOST_LENGTH = 2 ** 20;
/** The marks that some editors end a file with. */
// eslint-disable-next-line no-control-regex
const ENDING = /[\x1a\0]{1,512}$/;
const LINE_END = /\r\r\n|\r\n?|\n/g;

/** Throws the song's errors, if it has any. */
export function formatTrack(text: string, name?: string): string {
  if (text.length > MOST_LENGTH)
    throw songError("source-too-large", "a track of over 1 MiB is not formatted");
  const mark = /^(\ufeff|\u00ef\u00bb\u00bf)?/.exec(text)?.[0] ?? "";
  const ending = ENDING.exec(text)?.[0] ?? "";
  const body = text.slice(mark.length, text.length - ending.length);
  const plain = normalizeText(body);
  const compilation = new Compilation(plain, { name });
  const { source, options, isTrack } = compilation;
  if (!isTrack || source.songs[0].read(options, new Diagnostics()) !== plain)
    throw songError("unknown-format", "only a track can be formatted", '"trkc convert" makes one');
  compilation.timeline();
  const lineEnds = body.match(LINE_END) ?? [];
  const lines = formatText(plain).split("\n");
  return mark + lines.map((line, index) => line + (lineEnds[index] ?? "")).join("") + ending;
}

export function formatFile(bytes: Uint8Array, name?: string): Uint8Array {
  const { text, encode } = losslessCodingOf(bytes);
  return encode(formatTrack(text, name));
}
