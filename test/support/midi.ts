/** Builds MIDI files byte by byte, without the library that reads them. */

/** `[tick, ...bytes]` */
export type Event = number[];

export const BEAT = 480;

function varint(value: number) {
  const bytes = [value & 127];
  for (let rest = value >> 7; rest > 0; rest >>= 7) bytes.unshift((rest & 127) | 128);
  return bytes;
}

export function chunk(kind: string, bytes: number[]) {
  return [...Buffer.from(kind), ...[24, 16, 8, 0].map((shift) => (bytes.length >> shift) & 255), ...bytes];
}

export function midiFile(tracks: Event[][], { format = tracks.length > 1 ? 1 : 0, division = BEAT } = {}) {
  const chunks = tracks.map((events) => {
    const sorted = events.toSorted((a, b) => a[0] - b[0]);
    const bytes = sorted.flatMap(([tick, ...data], index) => [
      ...varint(tick - (sorted[index - 1]?.[0] ?? 0)),
      ...data,
    ]);
    return chunk("MTrk", [...bytes, 0, 0xff, 0x2f, 0]);
  });
  return Uint8Array.from([
    ...chunk("MThd", [0, format, 0, tracks.length, division >> 8, division & 255]),
    ...chunks.flat(),
  ]);
}

const tickOf = (beat: number) => Math.round(beat * BEAT);

/** `[key, beat, beats]` for each note. Channels count from 1. */
export const notes = (list: number[][], channel = 1): Event[] =>
  list.flatMap(([key, beat, beats]) => [
    [tickOf(beat), 0x8f + channel, key, 90],
    [tickOf(beat + beats), 0x7f + channel, key, 0],
  ]);

export const tempo = (beat: number, beatUs: number): Event => [
  tickOf(beat),
  0xff,
  0x51,
  3,
  beatUs >> 16,
  (beatUs >> 8) & 255,
  beatUs & 255,
];
export const control = (beat: number, controller: number, value: number): Event => [
  tickOf(beat),
  0xb0,
  controller,
  value,
];
export const bend = (beat: number, value: number): Event => [
  tickOf(beat),
  0xe0,
  (value + 8192) & 127,
  (value + 8192) >> 7,
];
export const trackName = (text: string): Event => [0, 0xff, 3, Buffer.byteLength(text), ...Buffer.from(text)];

/** Ten silent bars, then two verses that differ, each with the same chorus twice. Every note is a little late and short. */
export function popSong() {
  const chorus = [
    [72, 0.5],
    [72, 0.5],
    [69, 0.5],
    [72, 0.5],
    [74, 1],
    [77, 1],
    [76, 0.5],
    [74, 0.5],
    [72, 2],
    [0, 1],
  ];
  const verse = (keys: number[]) => [...keys.map((key) => [key, 1]), [keys[0], 1.5], [0, 0.5]];
  const tune = [
    [0, 40],
    ...verse([65, 67, 69, 70, 69, 67]),
    ...chorus,
    ...chorus,
    ...verse([62, 65, 64, 67, 70, 64]),
    ...chorus,
    ...chorus,
  ];
  let beat = 0;
  const list = tune.flatMap(([key, beats]) => {
    beat += beats;
    return key ? [[key, beat - beats + 0.01 * (1 + (key % 3)), beats - 0.08]] : [];
  });
  return midiFile([[tempo(0, 500_000), ...notes(list)]]);
}
