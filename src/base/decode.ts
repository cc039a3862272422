/** Bytes to text, for every text format. */
import { attempt } from "./attempt.js";

// Windows-1252 from 0x80 to 0x9f. Some Node versions decode that label as Latin-1, so the table is here.
const WINDOWS_1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";

export function decodeText(bytes: Uint8Array): string {
  return normalizeText(decodeCharacters(bytes));
}

/** What another code page's letters come to in Windows-1252: a run of accents, or a sign among letters. */
const GARBLE = /[^\0-~]{3}|\p{L}[¢-¨ª¬¯±-³¶¸-º¼-¾×÷†‡ˆ‰˜¤\x80-\x9f]|[¢-¨ª¬¯±-³¶¸-º¼-¾×÷†‡ˆ‰˜\x80-\x9f]\p{L}/u;

/** Whether a title that was read from `bytes` is in a code page other than the one that it was taken for. */
export function isGarbled(title: string, bytes: Uint8Array): boolean {
  if (!GARBLE.test(title) && !title.includes("\ufffd")) return false;
  return title.includes("\ufffd") || (!utf16Order(bytes) && !new TextDecoder().decode(bytes).includes(title));
}

/** Undoes what editors and web pages do to text: line endings, odd spaces, invisible marks, end marks. */
export function normalizeText(text: string): string {
  let end = text.length;
  while (text[end - 1] === "\x1a" || text[end - 1] === "\0") end--;
  return text
    .slice(0, end)
    .replace(/\r\r\n|\r\n?/g, "\n")
    .replace(/[\u00a0\u2007\u202f]/g, " ")
    .replace(/[\ufeff\u200b]/g, "");
}

function decodeCharacters(bytes: Uint8Array): string {
  const utf16 = utf16Order(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  try {
    return new TextDecoder("utf-8", { fatal: !marked }).decode(bytes);
  } catch {
    const lenient = new TextDecoder("utf-8").decode(bytes);
    return isMostlyUtf8(lenient) ? lenient : decodeWindows1252(bytes);
  }
}

/** One stray byte, as pasting leaves, must not garble every `♯` in the file. */
function isMostlyUtf8(decoded: string): boolean {
  const beyondAscii = decoded.replace(/\p{ASCII}+/gu, "");
  return 2 * beyondAscii.replaceAll("\ufffd", "").length > beyondAscii.length;
}

function decodeWindows1252(bytes: Uint8Array): string {
  return new TextDecoder("latin1")
    .decode(bytes)
    .replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]);
}

function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | null {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // With no mark: songs are mostly ASCII, so every other byte is zero.
  const sample = bytes.subarray(0, 512);
  const zeros = [0, 0];
  sample.forEach((byte, index) => {
    zeros[index & 1] += Number(byte === 0);
    return zeros[index & 1];
  });
  if (zeros[1] > sample.length / 4 && zeros[0] < zeros[1] / 8) return "utf-16le";
  if (zeros[0] > sample.length / 4 && zeros[1] < zeros[0] / 8) return "utf-16be";
  return null;
}

/** Text that can be changed, and written back with every other byte as it was. An old code page is taken byte for byte. */
export function losslessCodingOf(bytes: Uint8Array): { text: string; encode(text: string): Uint8Array } {
  const order = utf16Order(bytes);
  const utf8 = order
    ? null
    : attempt(() => new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes));
  if (typeof utf8 === "string") return { text: utf8, encode: (text) => new TextEncoder().encode(text) };
  const shifts = { "utf-16le": [0, 8], "utf-16be": [8, 0], bytes: [0] }[order ?? "bytes"];
  const wholeLength = bytes.length - (bytes.length % shifts.length);
  let text = "";
  for (let at = 0; at < wholeLength; at += shifts.length)
    text += String.fromCharCode(
      shifts.reduce((code, shift, index) => code | (bytes[at + index] << shift), 0),
    );
  const encode = (changed: string): Uint8Array => {
    const codes = changed.split("").flatMap((unit) => shifts.map((shift) => unit.charCodeAt(0) >> shift));
    return Uint8Array.from([...codes, ...bytes.subarray(wholeLength)]);
  };
  return { text, encode };
}
