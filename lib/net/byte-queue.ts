export const NO_BYTES: Buffer = Buffer.alloc(0);

/**
 * A queue of bytes in one contiguous block, so that a peer who sends a byte at a time costs no object per byte.
 * A byte is never overwritten, which lets `peek` and `take` return views. An empty queue holds no block.
 */
export class ByteQueue {
  #block = NO_BYTES;
  #start = 0;
  #end = 0;
  /** The first `#searched` bytes don't hold `#sought`, so a line that comes in pieces is scanned only once. */
  #sought: number | string | null = null;
  #searched = 0;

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
    this.#searched = 0;
    if (this.#start === this.#end) this.clear();
    return bytes;
  }

  /** Where a byte, or a short ASCII string, first occurs within the first `limit` bytes, or -1. */
  indexOf(sought: number | string, limit: number): number {
    const window = this.peek(Math.min(this.length, limit));
    const overlap = typeof sought === "string" ? sought.length - 1 : 0;
    const at = window.indexOf(sought, sought === this.#sought ? Math.max(0, this.#searched - overlap) : 0);
    this.#sought = sought;
    this.#searched = at < 0 ? window.length : 0;
    return at;
  }

  clear(): void {
    this.#block = NO_BYTES;
    this.#start = this.#end = this.#searched = 0;
  }

  #moveTo(capacity: number): void {
    const block = Buffer.allocUnsafe(capacity);
    this.#end = this.#block.copy(block, 0, this.#start, this.#end);
    this.#start = 0;
    this.#block = block;
  }
}
