/** Headers and confirmations come by the thousand each second, and share Node's pool. */
const POOLED_BYTES = 64;

/** Bytes as they come off a socket, to be taken in other portions. It holds only what has really arrived. */
export class ByteQueue {
  length = 0;
  private chunks: Uint8Array[] = [];

  push(chunk: Uint8Array): void {
    this.chunks.push(chunk);
    this.length += chunk.length;
  }

  /** The next `count` bytes as a copy, or null while they have not all come. */
  take(count: number): Buffer | null {
    if (count > this.length) return null;
    const taken = count <= POOLED_BYTES ? Buffer.allocUnsafe(count) : Buffer.allocUnsafeSlow(count);
    let [filled, spent] = [0, 0];
    while (filled < count) {
      const chunk = this.chunks[spent]!;
      const part = chunk.subarray(0, count - filled);
      taken.set(part, filled);
      filled += part.length;
      if (part.length === chunk.length) spent += 1;
      else this.chunks[spent] = chunk.subarray(part.length);
    }
    this.chunks = this.chunks.slice(spent);
    this.length -= count;
    return taken;
  }
}
