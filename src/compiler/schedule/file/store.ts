/** Where a schedule is put as it is planned. One near the limits is larger than a small board's memory. */
import { lastAtOrBefore } from "../../../base/search.js";
import type { ByteSource } from "./bytes.js";

export interface Store extends ByteSource {
  /** The store may keep the array. */
  append(bytes: Uint8Array): void;
}

export class MemoryStore implements Store {
  size = 0;
  private readonly pieces: { readonly offset: number; readonly bytes: Uint8Array }[] = [];

  append(bytes: Uint8Array): void {
    this.pieces.push({ offset: this.size, bytes });
    this.size += bytes.length;
  }

  copyTo(target: Uint8Array, offset: number): void {
    const { pieces } = this;
    let index = lastAtOrBefore(offset, pieces.length, (each) => pieces[each].offset);
    for (let done = 0; done < target.length; index++) {
      const from = offset + done - pieces[index].offset;
      const part = pieces[index].bytes.subarray(from, from + target.length - done);
      target.set(part, done);
      done += part.length;
    }
  }
}
