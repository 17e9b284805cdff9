import type { ByteSource } from '../byte-source';
import { ChunkTable } from '../chunk-table';
import { MAX_CHUNK_BYTES } from '../riff-encode';
import type { RiffChunk } from '../riff-reader';
import type { AviOutline } from './avi-outline-reader';

const INDEX_OF_INDEXES = 0;
const INDEX_OF_CHUNKS = 1;
const INDEX_HEADER_BYTES = 24;
const NOT_KEY_FRAME = 0x80000000;
const LEGACY_KEY_FRAME = 0x10;
const LEGACY_ENTRY_BYTES = 16;
/** Entries of each stream that are held against the chunks they point at, before an index is believed. */
const SPOT_CHECKS = 48;
const INDEXES_READ_AT_ONCE = 16;

/** The chunks of one stream. */
export class StreamIndex {
  readonly chunks = new ChunkTable();
  readonly paletteChanges = new ChunkTable();
  readonly paletteChangeFrames: number[] = [];

  add(id: string, offset: number, size: number, key: boolean): void {
    if (!id.endsWith('pc')) return this.chunks.push(offset, size, key);
    this.paletteChanges.push(offset, size, true);
    this.paletteChangeFrames.push(this.chunks.length);
  }
}

/** The stream that an id such as `01wb` belongs to; -1 for any other id. */
export function streamNumberOf(id: string): number {
  return /^\d\d[a-zA-Z\d_]{2}$/.test(id) && !id.endsWith('ix') ? Number(id.slice(0, 2)) : -1;
}

/** The OpenDML index, as far as it lies in the file. Null when there is none, or it contradicts itself. */
export async function readOpenDmlIndex(
  source: ByteSource,
  outline: AviOutline,
): Promise<StreamIndex[] | null> {
  const indexes: StreamIndex[] = [];
  // Indexes that overlap could otherwise make a small file list chunks without end.
  let unreadBytes = source.size;
  for (const { superIndex, type } of outline.streams) {
    const index = new StreamIndex();
    indexes.push(index);
    if (!superIndex && (type === 'vids' || type === 'auds')) return null;
    if (!superIndex) continue;
    const top = await source.read(superIndex.start, superIndex.size);
    if (top.length < INDEX_HEADER_BYTES || (unreadBytes -= top.length) < 0) return null;
    if (top[3] !== INDEX_OF_INDEXES) {
      if (!addStandardIndex(top, index, source.size)) return null;
      continue;
    }
    const count = Math.min(top.readUInt32LE(4), Math.floor((top.length - INDEX_HEADER_BYTES) / 16));
    for (let first = 0; first < count; first += INDEXES_READ_AT_ONCE) {
      const reads: Promise<Buffer>[] = [];
      for (let entry = first; entry < Math.min(count, first + INDEXES_READ_AT_ONCE); entry++) {
        const at = INDEX_HEADER_BYTES + entry * 16;
        const [offset, size] = [Number(top.readBigUInt64LE(at)), top.readUInt32LE(at + 8)];
        if (offset + 8 + INDEX_HEADER_BYTES > source.size) continue;
        if (size > MAX_CHUNK_BYTES || (unreadBytes -= Math.min(size, source.size - offset)) < 0) return null;
        // Writers disagree on whether this size counts the chunk's header.
        reads.push(source.read(offset + 8, size));
      }
      for (const bytes of await Promise.all(reads))
        if (!addStandardIndex(bytes, index, source.size)) return null;
    }
  }
  return indexes.some(({ chunks }) => chunks.length > 0) ? indexes : null;
}

function addStandardIndex(bytes: Buffer, { chunks }: StreamIndex, fileSize: number): boolean {
  if (bytes.length < INDEX_HEADER_BYTES || bytes[3] !== INDEX_OF_CHUNKS) return false;
  const entryBytes = bytes.readUInt16LE(0) * 4;
  if (entryBytes < 8) return false;
  const base = Number(bytes.readBigUInt64LE(12));
  const end = Math.min(bytes.length, INDEX_HEADER_BYTES + bytes.readUInt32LE(4) * entryBytes);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = INDEX_HEADER_BYTES; at + entryBytes <= end; at += entryBytes) {
    const [offset, word] = [base + view.getUint32(at, true), view.getUint32(at + 4, true)];
    const size = word & ~NOT_KEY_FRAME;
    if (size > MAX_CHUNK_BYTES) return false;
    if (offset + size > fileSize) break;
    chunks.push(offset, size, word < NOT_KEY_FRAME);
  }
  return true;
}

/** The `idx1` index. Null when its offsets lead nowhere. */
export async function readLegacyIndex(
  source: ByteSource,
  outline: AviOutline,
  chunk: RiffChunk,
): Promise<StreamIndex[] | null> {
  const bytes = await source.read(chunk.start, chunk.size);
  const indexes = outline.streams.map(() => new StreamIndex());
  let base: number | undefined;
  for (let at = 0; at + LEGACY_ENTRY_BYTES <= bytes.length; at += LEGACY_ENTRY_BYTES) {
    const id = bytes.toString('latin1', at, at + 4);
    const index = indexes[streamNumberOf(id)];
    if (!index) continue;
    const [offset, size] = [bytes.readUInt32LE(at + 8), bytes.readUInt32LE(at + 12)];
    if (base === undefined && size > 0) {
      // Offsets count from the word "movi" as a rule, and in some files from the start of the file.
      for (const candidate of [outline.movies[0]!.start - 4, 0])
        if ((await source.read(candidate + offset, 4)).toString('latin1') === id) base ??= candidate;
      if (base === undefined) return null;
    }
    // An empty frame need not have a chunk at all, so its offset may be anything.
    const start = Math.min(source.size, (base ?? 0) + offset + 8);
    if (size > MAX_CHUNK_BYTES || start + size > source.size) return null;
    index.add(id, start, size, (bytes.readUInt32LE(at + 4) & LEGACY_KEY_FRAME) !== 0);
  }
  return base === undefined ? null : indexes;
}

/** Holds entries spread over each stream against the file. Every chunk is checked again when it is read. */
export async function indexMatchesFile(source: ByteSource, indexes: StreamIndex[]): Promise<boolean> {
  for (const [stream, { chunks }] of indexes.entries()) {
    const checks = Math.min(chunks.length, SPOT_CHECKS);
    const results = await Promise.all(
      Array.from({ length: checks }, async (_, check) => {
        const index = Math.round((check * (chunks.length - 1)) / Math.max(1, checks - 1));
        if (chunks.size(index) === 0) return true;
        const header = await source.read(Math.max(0, chunks.offset(index) - 8), 8);
        return (
          streamNumberOf(header.toString('latin1', 0, 4)) === stream &&
          header.readUInt32LE(4) === chunks.size(index)
        );
      }),
    );
    if (results.includes(false)) return false;
  }
  return true;
}
