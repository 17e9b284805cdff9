import { type ByteSource, Room } from './byte-source';

/** Reads this large keep a disk streaming, and stay in the processor's cache on their way to a writer. */
const SPAN_BYTES = 2 * 1024 * 1024;
/** Reading through a gap of this size costs less than another call to the system. */
const GAP_BYTES = 64 * 1024;
const CHUNK_HEADER_BYTES = 8;

/** Where one stream's chunks lie in a file. A day's recording has millions, hence the typed arrays. */
export class ChunkTable {
  length = 0;
  private offsets = new Float64Array(64);
  /** The stream's bytes before each chunk, and after the last. */
  private totals = new Float64Array(65);
  private keys = new Uint8Array(64);

  /** `offset` is that of the chunk's contents. */
  push(offset: number, size: number, key: boolean): void {
    if (this.length === this.offsets.length) this.grow();
    this.offsets[this.length] = offset;
    this.keys[this.length] = key ? 1 : 0;
    this.totals[this.length + 1] = this.totals[this.length]! + size;
    this.length++;
  }

  /** Adds the chunks of a file that begins `shift` bytes into a joined source. */
  append(other: ChunkTable, shift: number): void {
    for (let index = 0; index < other.length; index++)
      this.push(other.offset(index) + shift, other.size(index), other.isKey(index));
  }

  offset(index: number): number {
    return this.offsets[index]!;
  }

  size(index: number): number {
    return this.totals[index + 1]! - this.totals[index]!;
  }

  isKey(index: number): boolean {
    return this.keys[index] === 1;
  }

  bytesBefore(index: number): number {
    return this.totals[Math.min(index, this.length)]!;
  }

  get totalBytes(): number {
    return this.totals[this.length]!;
  }

  /** The chunk that holds the stream's byte at `position`; `length` past the end. */
  indexAtByte(position: number): number {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.totals[middle + 1]! > position) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  private grow(): void {
    const capacity = this.offsets.length * 4;
    const [offsets, totals, keys] = [
      new Float64Array(capacity),
      new Float64Array(capacity + 1),
      new Uint8Array(capacity),
    ];
    offsets.set(this.offsets);
    totals.set(this.totals);
    keys.set(this.keys);
    [this.offsets, this.totals, this.keys] = [offsets, totals, keys];
  }
}

/** The chunks from `from` up to `to`. */
export interface Hole {
  from: number;
  to: number;
}

/** The listed chunks that a search of the file did not find. Null if it found any that the list lacks. */
export function holesIn(listed: ChunkTable, found: ChunkTable): Hole[] | null {
  const holes: Hole[] = [];
  let entry = 0;
  const lostUpTo = (from: number, to: number): void => {
    if (listed.bytesBefore(to) > listed.bytesBefore(from)) holes.push({ from, to });
  };
  for (let index = 0; index < found.length; index++) {
    if (found.size(index) === 0) continue;
    const from = entry;
    while (entry < listed.length && listed.offset(entry) !== found.offset(index)) entry++;
    if (entry === listed.length || listed.size(entry) !== found.size(index)) return null;
    lostUpTo(from, entry++);
  }
  lostUpTo(entry, listed.length);
  return holes;
}

export interface StoredChunk {
  index: number;
  /** Null when the file does not hold there what the index promised. */
  data: Buffer | null;
}

/**
 * The chunks from `from` up to `to`, read in large spans, with the next span read while this one is used.
 * With `lent`, two buffers take turns, so a chunk lasts only until the next is asked for.
 */
export async function* readChunks(
  source: ByteSource,
  table: ChunkTable,
  from: number,
  to: number,
  lent = false,
): AsyncGenerator<StoredChunk> {
  const buffers = lent ? [new Room(), new Room()] : [];
  const begin = (first: number): Promise<StoredChunk[]> | null => {
    if (first >= Math.min(to, table.length)) return null;
    const span = readSpan(source, table, first, Math.min(to, table.length), buffers.reverse()[0]);
    // A reader that stops early never asks for this span.
    span.catch(() => undefined);
    return span;
  };
  for (let pending = begin(from); pending;) {
    const chunks: StoredChunk[] = await pending;
    pending = begin(chunks.at(-1)!.index + 1);
    yield* chunks;
  }
}

export async function readChunk(
  source: ByteSource,
  table: ChunkTable,
  index: number,
): Promise<Buffer | null> {
  return (await readSpan(source, table, index, index + 1))[0]!.data;
}

async function readSpan(
  source: ByteSource,
  table: ChunkTable,
  first: number,
  limit: number,
  room?: Room,
): Promise<StoredChunk[]> {
  const start = Math.max(0, table.offset(first) - CHUNK_HEADER_BYTES);
  let end = table.offset(first) + table.size(first);
  let last = first + 1;
  for (; last < limit && last - first < 4096; last++) {
    if (table.size(last) === 0) continue;
    const [offset, nextEnd] = [table.offset(last), table.offset(last) + table.size(last)];
    if (offset < end || offset - end > GAP_BYTES || nextEnd - start > SPAN_BYTES) break;
    end = nextEnd;
  }
  const bytes = await source.read(start, end - start, room);
  return Array.from({ length: last - first }, (_, step) => {
    const index = first + step;
    const [at, size] = [table.offset(index) - start, table.size(index)];
    if (size === 0) return { index, data: bytes.subarray(0, 0) };
    // The last chunk of a file that is cut short is smaller than its header says.
    const whole = at >= CHUNK_HEADER_BYTES && at + size <= bytes.length && bytes.readUInt32LE(at - 4) >= size;
    const named = whole && /^[\da-f]{2}/i.test(bytes.toString('latin1', at - 8, at - 6));
    return { index, data: named ? bytes.subarray(at, at + size) : null };
  });
}

/** A stream's bytes from `from` up to `to`, in pieces of a whole number of `blockBytes` but for the last. */
export async function* readStreamBytes(
  source: ByteSource,
  table: ChunkTable,
  { from, to, blockBytes, pieceBytes }: { from: number; to: number; blockBytes: number; pieceBytes: number },
): AsyncGenerator<Buffer> {
  const step = Math.max(1, Math.floor(pieceBytes / blockBytes)) * blockBytes;
  const end = Math.min(to, table.totalBytes);
  for (let position = from; position < end; position += step) {
    const pieceEnd = Math.min(end, position + step);
    const reads: Promise<Buffer>[] = [];
    for (let index = table.indexAtByte(position); table.bytesBefore(index) < pieceEnd; index++) {
      const before = table.bytesBefore(index);
      const [first, last] = [Math.max(position, before), Math.min(pieceEnd, table.bytesBefore(index + 1))];
      if (last > first) reads.push(source.read(table.offset(index) + first - before, last - first));
    }
    const parts = await Promise.all(reads);
    yield parts.length === 1 ? parts[0]! : Buffer.concat(parts);
  }
}
