export const NO_BYTES: Buffer = Buffer.alloc(0);

/**
 * A queue of bytes in one contiguous block, so that a peer who sends a byte at a time costs no object per byte.
 * A byte is never overwritten, which lets `peek` and `take` return views. An empty queue holds no block.
 */
export class ByteQueue {
  #block = NO_BYTES;
  #start = 0;
  #end = 0;

  get length(): number {
    return this.#end - this.#start;
  }

  push(bytes: Buffer): void {
    if (this.#end === 0) {
      // A borrowed block has no spare room, so the next push moves out of it instead of writing into it.
      this.#block = bytes;
    } else {
      if (this.#end + bytes.length > this.#block.length) this.#moveTo(2 * this.length + bytes.length);
      this.#block.set(bytes, this.#end);
    }
    this.#end += bytes.length;
  }

  /** The first `count` bytes, of which there must be as many. */
  peek(count: number): Buffer {
    return count === this.#block.length ? this.#block : this.#block.subarray(this.#start, this.#start + count);
  }

  take(count: number): Buffer {
    const bytes = this.peek(count);
    this.#start += count;
    if (this.#start === this.#end) this.clear();
    return bytes;
  }

  clear(): void {
    this.#block = NO_BYTES;
    this.#start = this.#end = 0;
  }

  #moveTo(capacity: number): void {
    const block = Buffer.allocUnsafe(capacity);
    this.#end = this.#block.copy(block, 0, this.#start, this.#end);
    this.#start = 0;
    this.#block = block;
  }
}
