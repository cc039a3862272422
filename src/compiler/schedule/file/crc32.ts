/** CRC-32 as in zlib, which Node 18 does not expose. It takes eight bytes a step, for hour-long files. */

const TABLE = new Int32Array(8 * 256);
for (let byte = 0; byte < 256; byte++) {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  TABLE[byte] = crc;
}
for (let i = 256; i < TABLE.length; i++) TABLE[i] = (TABLE[i - 256] >>> 8) ^ TABLE[TABLE[i - 256] & 255];

/** Short calls let V8 swap in optimised code between them. */
const PIECE_BYTES = 4096;

/** Pass the result for the bytes so far as `previous` to go on with more. */
export function crc32(bytes: Uint8Array, previous: number = 0): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const whole = bytes.length - (bytes.length % 8);
  let crc = ~previous;
  for (let at = 0; at < whole; at += PIECE_BYTES)
    crc = addWords(crc, view, at, Math.min(whole, at + PIECE_BYTES));
  for (let at = whole; at < bytes.length; at++) crc = TABLE[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

function addWords(start: number, view: DataView, from: number, to: number): number {
  const table = TABLE;
  let crc = start;
  for (let at = from; at < to; at += 8) {
    const low = crc ^ view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    crc =
      table[1792 + (low & 255)] ^
      table[1536 + ((low >>> 8) & 255)] ^
      table[1280 + ((low >>> 16) & 255)] ^
      table[1024 + (low >>> 24)] ^
      table[768 + (high & 255)] ^
      table[512 + ((high >>> 8) & 255)] ^
      table[256 + ((high >>> 16) & 255)] ^
      table[high >>> 24];
  }
  return crc;
}
