/** Reads a Standard MIDI File an event at a time, in time order, as far as it is whole. */
import { type SongError, songError } from "../../../base/diagnostic.js";

const CHUNK_HEADER_BYTES = 8;
const HEADER_BYTES = 14;
/** A RIFF wrapper (.rmi) or a MacBinary header may come first. */
const LATEST_START = 128;
const END_OF_TRACK = 0x2f;
export const META = 0xff;

export interface MidiFile {
  readonly tracks: readonly Uint8Array[];
  /** Ticks in a beat, or with the top bit set, SMPTE frames and ticks. */
  readonly division: number;
  /** What is wrong with it, if it can be played all the same. */
  readonly faults: Set<string>;
}

export function midiStart(bytes: Uint8Array): number {
  const start = String.fromCharCode(...bytes.subarray(0, LATEST_START + CHUNK_HEADER_BYTES));
  return start.startsWith("MThd") ? 0 : start.indexOf("MThd\0\0\0\x06");
}

export function badMidi(cause: string): SongError {
  return songError("bad-midi", `the MIDI file ${cause}`, "download or export it again, as format 0 or 1");
}

export function openMidiFile(file: Uint8Array): MidiFile {
  const start = midiStart(file);
  if (start < 0) throw songError("bad-midi", 'this is not a MIDI file: it does not begin with "MThd"');
  const bytes = file.subarray(start);
  if (bytes.length < HEADER_BYTES) throw badMidi("is truncated in its header");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const [format, trackCount, division] = [8, 10, 12].map((at) => view.getUint16(at));
  if (view.getUint32(4) < 6) throw badMidi("has a damaged header");
  if (format > 1) throw badMidi(`is format ${format}, and only formats 0 and 1 hold one song`);
  if (division === 0 || (division >= 0x8000 && division % 256 === 0))
    throw badMidi("has a time division of 0");

  const isTrack = (at: number): boolean =>
    at + CHUNK_HEADER_BYTES <= bytes.length && view.getUint32(at) === 0x4d54726b;
  const nextTrack = (from: number): number => {
    let at = from;
    while (at < bytes.length && !isTrack(at)) at++;
    return at;
  };
  const tracks: Uint8Array[] = [];
  const faults = new Set<string>();
  // Chunks of other kinds are passed over.
  for (let at = nextTrack(HEADER_BYTES); at < bytes.length && tracks.length < trackCount;) {
    const from = at + CHUNK_HEADER_BYTES;
    const stated = from + view.getUint32(at + 4);
    const isRight =
      stated <= bytes.length &&
      (bytes[stated - 2] === END_OF_TRACK || stated === bytes.length || isTrack(stated));
    const to = isRight ? stated : nextTrack(from);
    if (!isRight)
      faults.add(
        stated > bytes.length
          ? `is truncated in track ${tracks.length + 1}`
          : `gives a wrong length for track ${tracks.length + 1}`,
      );
    tracks.push(bytes.subarray(from, to));
    at = nextTrack(to);
  }
  if (tracks.length < trackCount)
    faults.add(`is truncated after ${tracks.length} of its ${trackCount} tracks`);
  return { tracks, division, faults };
}

/** A place in one track. Its fields are the event that has just been read. */
export class MidiEvent {
  tick = 0;
  status = 0;
  /** The two data bytes; of a meta event, `first` is the type. */
  first = 0;
  second = 0;
  private at = 0;
  private dataAt = 0;
  private running = 0;

  constructor(
    readonly track: number,
    private readonly bytes: Uint8Array,
    private readonly faults: Set<string>,
  ) {}

  /** Of a meta event. */
  get data(): Uint8Array {
    return this.bytes.subarray(this.dataAt, this.at);
  }

  /** False at the track's end, or where it is damaged. */
  next(): boolean {
    const { bytes } = this;
    if (
      this.at === bytes.length ||
      (this.status === META &&
        this.first === END_OF_TRACK &&
        !(this.at + 4 < bytes.length && bytes[this.at + 1] >= 0x80))
    )
      return false;
    this.tick += this.varint();
    this.status = bytes[this.at] >= 0x80 ? bytes[this.at++] : this.running;
    let isWhole = this.status >= 0x80;
    if (this.status >= 0xf0) {
      this.first = this.status === META ? bytes[this.at++] : 0;
      const size = this.varint();
      this.dataAt = this.at;
      this.at += size;
      isWhole = this.status === META || this.status === 0xf0 || this.status === 0xf7;
    } else {
      this.running = this.status;
      this.first = bytes[this.at++];
      this.second = this.status >> 5 === 6 ? 0 : bytes[this.at++];
      isWhole &&= this.status >= 0xa0 || this.first < 0x80;
    }
    if (isWhole && this.at <= bytes.length) return true;
    this.faults.add(
      isWhole || this.at >= bytes.length
        ? `is truncated in track ${this.track}`
        : `is damaged in track ${this.track}`,
    );
    return false;
  }

  private varint(): number {
    let value = 0;
    for (let count = 0, byte = 0x80; byte >= 0x80 && count < 5; count++) {
      byte = this.bytes[this.at++];
      value = 128 * value + (byte & 0x7f);
    }
    return value;
  }
}

export function eachEvent({ tracks, faults }: MidiFile, visit: (event: MidiEvent) => void): void {
  const isBefore = (a: MidiEvent, b: MidiEvent): boolean =>
    a.tick < b.tick || (a.tick === b.tick && a.track < b.track);
  // A sorted array is a heap.
  const heap = tracks
    .map((bytes, index) => new MidiEvent(index + 1, bytes, faults))
    .filter((event) => event.next());
  heap.sort((a, b) => a.tick - b.tick);
  while (heap.length > 0) {
    visit(heap[0]);
    const moved = heap[0].next() ? heap[0] : (heap.pop() as MidiEvent);
    if (heap.length === 0) return;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
      if (!isBefore(heap[child], moved)) break;
      heap[at] = heap[child];
    }
    heap[at] = moved;
  }
}
