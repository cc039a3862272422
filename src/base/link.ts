/** A whole song in the fragment of a link, which a browser never sends to a server: `#song=` and its deflated text. */
import { decodeText } from "./decode.js";
import { songError } from "./diagnostic.js";

const MOST_BYTES = 2 ** 20;
/** Chrome unpacks all that it is given at once, and deflate can grow a thousandfold. */
const PIECE_BYTES = 4096;
const FRAGMENT = /#song(?:=|%3D)([\w\s-]*)/i;

/** A mail program may have wrapped it over several lines. */
export function isSongLink(text: string): boolean {
  return /^\s*[^\s#]+#song(=|%3D)/i.test(text);
}

export async function linkTo(page: string, text: string): Promise<string> {
  const blob = new Blob([text]);
  if (blob.size > MOST_BYTES)
    throw songError(
      "source-too-large",
      "the song is over 1 MiB, the most that a link holds",
      "send the .trk file",
    );
  const packed = await new Response(
    blob.stream().pipeThrough(new CompressionStream("deflate")),
  ).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  return `${page}#song=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

export async function songOfLink(link: string): Promise<string> {
  const fragment = FRAGMENT.exec(link)?.[1];
  if (fragment === undefined)
    throw songError(
      "unreadable-file",
      'the link has no "#song=" in it, and trkc downloads nothing',
      "copy all of a link from the studio's Share, or download the file and name that",
    );
  const bytes = await unpack(fragment).catch(() => {
    throw songError(
      "unreadable-file",
      "the link is cut short or damaged",
      "copy all of it, or ask for the .trk file",
    );
  });
  if (bytes.length > MOST_BYTES)
    throw songError("source-too-large", "the link unpacks to over 1 MiB", "ask for the .trk file");
  return decodeText(bytes);
}

/** Stops once it is past the limit. */
async function unpack(base64url: string): Promise<Uint8Array> {
  const binary = atob(base64url.replaceAll("-", "+").replaceAll("_", "/"));
  const packed = Uint8Array.from(binary, (character) => character.charCodeAt(0));
  if (packed.length === 0) throw new Error("empty");
  let at = 0;
  const source = new ReadableStream<Uint8Array<ArrayBuffer>>({
    pull: (stream): void => {
      stream.enqueue(packed.slice(at, at + PIECE_BYTES));
      at += PIECE_BYTES;
      if (at >= packed.length) stream.close();
    },
  });
  const reader = source.pipeThrough<Uint8Array>(new DecompressionStream("deflate")).getReader();
  const bytes = new Uint8Array(MOST_BYTES + 1);
  let size = 0;
  while (size < bytes.length) {
    const { value } = await reader.read();
    if (!value) break;
    const piece = value.subarray(0, bytes.length - size);
    bytes.set(piece, size);
    size += piece.length;
  }
  await reader.cancel();
  return bytes.subarray(0, size);
}
