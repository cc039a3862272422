const CHUNK_BITS = 15;
const CHUNK_SIZE = 1 << CHUNK_BITS;

/** A growing list of numbers outside V8's heap. It grows by chunks, so a long one is never held twice. */
export class NumberList {
  /** May be lowered, to drop the last numbers. */
  length = 0;
  private readonly chunks: (Float64Array | Int32Array)[] = [];

  constructor(private readonly Chunk: Float64ArrayConstructor | Int32ArrayConstructor) {}

  push(number: number): void {
    if (this.length >> CHUNK_BITS === this.chunks.length) this.chunks.push(new this.Chunk(CHUNK_SIZE));
    this.set(this.length++, number);
  }

  set(index: number, number: number): void {
    this.chunks[index >> CHUNK_BITS][index & (CHUNK_SIZE - 1)] = number;
  }

  get(index: number): number {
    return this.chunks[index >> CHUNK_BITS][index & (CHUNK_SIZE - 1)];
  }
}
