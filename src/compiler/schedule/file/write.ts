import type { Timeline } from "../../timeline/timeline.js";
import type { ScheduleFacts } from "../schedule.js";
import { type ByteSource, ByteWriter, piecesOf } from "./bytes.js";
import { crc32 } from "./crc32.js";
import type { Contents } from "./contents.js";
import { CHECKSUM_AT, CONTENTS_SIZE_AT, HEADER_SIZE, MAGIC, SIZE_AT, VERSION, VERSION_AT } from "./format.js";
import { MemoryStore, type Store } from "./store.js";
import { encodeEvents, encodeRows } from "./timeline-codec.js";

/** Takes each wave packed, so a long song is never in memory as pulses. */
export class ScheduleWriter {
  private readonly body: ByteWriter;

  constructor(private readonly store: Store = new MemoryStore()) {
    this.body = new ByteWriter((bytes) => store.append(bytes));
  }

  addWave(packed: Uint8Array): void {
    this.body.counted(packed);
  }

  finish(facts: ScheduleFacts, { rows, voices }: Pick<Timeline, "rows" | "voices">): ByteSource {
    const { body, store } = this;
    const ends = [store.size + body.length];
    encodeRows(rows, body);
    ends.push(store.size + body.length);
    for (const events of voices) {
      encodeEvents(events, body);
      ends.push(store.size + body.length);
    }
    body.flush();
    const contents: Contents = { ...facts, sectionBytes: ends.map((end, i) => end - (ends[i - 1] ?? 0)) };
    return frame(new TextEncoder().encode(JSON.stringify(contents)), store);
  }
}

function frame(contents: Uint8Array, body: Store): ByteSource {
  const head = new Uint8Array(HEADER_SIZE + contents.length);
  const file: ByteSource = {
    size: head.length + body.size,
    copyTo: (target, offset) => {
      const first = head.subarray(offset, offset + target.length);
      target.set(first);
      if (first.length < target.length)
        body.copyTo(target.subarray(first.length), offset + first.length - head.length);
    },
  };
  const view = new DataView(head.buffer);
  head.set(MAGIC);
  head.set(contents, HEADER_SIZE);
  view.setUint32(VERSION_AT, VERSION, true);
  view.setUint32(SIZE_AT, file.size, true);
  view.setUint32(CONTENTS_SIZE_AT, contents.length, true);
  let checksum = 0;
  for (const piece of piecesOf(file, SIZE_AT)) checksum = crc32(piece, checksum);
  view.setUint32(CHECKSUM_AT, checksum, true);
  return file;
}
