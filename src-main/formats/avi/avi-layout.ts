import type { Patch } from '../checkpoint';
import { chunk, CHUNK_HEADER_BYTES, list, longWords, padded, words } from '../riff-encode';
import {
  type AviHeader,
  INDEX_COUNT_OFFSET,
  INDEX_HEADER_BYTES,
  LIST_HEADER_BYTES,
  SUPER_INDEX_CAPACITY,
  SUPER_INDEX_ENTRY_BYTES,
  type TrackFields,
} from './avi-header';

/** How soon a new RIFF and a new index chunk begin. Only tests have a reason to change these. */
export interface AviGeometry {
  riffBytes: number;
  indexCapacity: number;
}

/** Readers from before OpenDML manage a first RIFF of up to 1 GiB. */
export const USUAL_GEOMETRY: AviGeometry = { riffBytes: 2 ** 30, indexCapacity: 4096 };

export const INDEX_ENTRY_BYTES = 8;
export const NOT_KEY_FRAME = 2 ** 31;
const LEGACY_ENTRY_BYTES = 16;
const AVIIF_KEYFRAME = 0x10;
/** Two words an entry, no sub-type, and AVI_INDEX_OF_CHUNKS. */
const STANDARD_INDEX_KIND = 0x01000002;

interface Riff {
  at: number;
  moviAt: number;
  moviEnd: number;
  end: number;
}

interface IndexChunk {
  at: number;
  riff: Riff;
  count: number;
  units: number;
  /** Offset and size of each entry that is not in the file yet. */
  unsaved: number[];
}

interface Track extends TrackFields {
  units: number;
  largestChunk: number;
  indexes: IndexChunk[];
  listedIndexes: number;
}

/** Where one chunk goes, with what must be written ahead of it. Nothing changes until `commit` is called. */
export interface Placement {
  at: number;
  /** The chunk's header, after any index, RIFF header and filler that fall due. */
  lead: Buffer[];
  dataAt: number;
  commit(): void;
}

/**
 * The arithmetic of an OpenDML file that is whole at every moment; it does no I/O. Each index chunk is
 * reserved ahead of the chunks that it will list, so a checkpoint only overwrites and needs no new space.
 */
export class AviLayout {
  chunkCount = 0;
  private readonly tracks: Track[];
  private riff: Riff;
  private readonly changedRiffs = new Set<Riff>();
  private firstRiffFrames = 0;
  /** The words of `idx1`, which ends the first RIFF; null once it is written. */
  private legacyIndex: number[] | null = [];

  constructor(
    readonly header: AviHeader,
    private readonly granularity: number,
    private readonly geometry: AviGeometry,
  ) {
    const end = header.bytes.length;
    this.riff = { at: 0, moviAt: header.moviAt, moviEnd: end, end };
    this.tracks = header.tracks.map((fields) => ({
      ...fields,
      units: 0,
      largestChunk: 0,
      indexes: [],
      listedIndexes: 0,
    }));
  }

  get end(): number {
    return this.riff.end;
  }

  /** True when the index has room for little more, and the next file should begin. */
  get nearlyFull(): boolean {
    return this.tracks.some((track) => track.indexes.length >= SUPER_INDEX_CAPACITY - 1);
  }

  /** No less than the size of the finished file, were these chunks added. */
  sizeWith(chunks: number, dataBytes: number): number {
    const indexesEach =
      1 + Math.floor(chunks / this.geometry.indexCapacity + dataBytes / this.geometry.riffBytes);
    const reserve = this.tracks.length * indexesEach * this.indexChunkBytes + 2 * LIST_HEADER_BYTES;
    const perChunk = 2 * CHUNK_HEADER_BYTES + 1 + this.granularity + LEGACY_ENTRY_BYTES;
    return this.end + this.legacyIndexBytes + reserve + chunks * perChunk + dataBytes;
  }

  place(trackIndex: number, size: number, keyFrame: boolean): Placement {
    const track = this.tracks[trackIndex];
    if (!track) throw new RangeError(`There is no track ${trackIndex}.`);
    const lead: Buffer[] = [];
    let position = this.end;
    const put = (bytes: Buffer): void => {
      lead.push(bytes);
      position += bytes.length;
    };

    let { riff } = this;
    const worstEnd = position + this.legacyIndexBytes + this.indexChunkBytes + this.granularity + size + 64;
    if (this.chunkCount > 0 && worstEnd - riff.at > this.geometry.riffBytes) {
      if (this.legacyIndex) put(this.encodeLegacyIndex());
      riff = { at: position, moviAt: position + LIST_HEADER_BYTES, moviEnd: 0, end: 0 };
      put(chunk('RIFF', words('AVIX'), list('movi')));
    }
    let index = track.indexes.at(-1);
    if (index?.riff !== riff || index.count === this.geometry.indexCapacity) {
      if (track.indexes.length === SUPER_INDEX_CAPACITY) throw new RangeError('The AVI index is full.');
      index = { at: position, riff, count: 0, units: 0, unsaved: [] };
      put(this.emptyIndexChunk(track, riff));
    }
    if (this.granularity > 0 && position % this.granularity !== 0) {
      const next = Math.ceil((position + CHUNK_HEADER_BYTES) / this.granularity) * this.granularity;
      put(chunk('JUNK', Buffer.alloc(next - position - CHUNK_HEADER_BYTES)));
    }
    put(words(track.chunkId, size));
    const owner = index;
    return {
      at: this.end,
      lead,
      dataAt: position,
      commit: () => this.commit(track, owner, position, size, keyFrame),
    };
  }

  /** The index for readers from before OpenDML, to end a file that never outgrew its first RIFF. */
  placeLegacyIndex(): Placement | null {
    if (!this.legacyIndex) return null;
    const bytes = this.encodeLegacyIndex();
    const at = this.end;
    return { at, lead: [bytes], dataAt: at + bytes.length, commit: () => this.endRiff(at + bytes.length) };
  }

  /**
   * What brings the file up to date, in stages that must reach the disk in order: entries that nothing counts
   * yet; the counts that take them in; the listing of new index chunks; the lengths that players show.
   * Chunks that are added before `commit` is called stay for the next checkpoint.
   */
  planCheckpoint(): { stages: Patch[][]; commit(): void } {
    const stages: [Patch[], Patch[], Patch[], Patch[]] = [[], [], [], []];
    const [entries, counts, listings, lengths] = stages;
    const onceSaved: (() => unknown)[] = [];
    const patch = (position: number, ...values: number[]): Patch => ({ position, bytes: packWords(values) });
    for (const track of this.tracks) {
      track.indexes.forEach((index, number) => {
        const unsavedWords = index.unsaved.length;
        if (unsavedWords === 0) return;
        onceSaved.push(() => index.unsaved.splice(0, unsavedWords));
        const saved = index.count - unsavedWords / 2;
        const listingAt = track.superIndexAt + INDEX_HEADER_BYTES + number * SUPER_INDEX_ENTRY_BYTES;
        entries.push({
          position: index.at + INDEX_HEADER_BYTES + saved * INDEX_ENTRY_BYTES,
          bytes: packWords(index.unsaved),
        });
        counts.push(patch(index.at + INDEX_COUNT_OFFSET, index.count));
        if (number < track.listedIndexes) lengths.push(patch(listingAt + 12, index.units));
        else entries.push(patch(listingAt, ...longWords(index.at), this.indexChunkBytes, index.units));
      });
      const listed = track.indexes.length;
      if (track.listedIndexes < listed) {
        listings.push(patch(track.superIndexAt + INDEX_COUNT_OFFSET, listed));
        onceSaved.push(() => (track.listedIndexes = listed));
      }
      lengths.push(patch(track.lengthAt, Math.min(Math.floor(track.units), 0xffffffff), track.largestChunk));
    }
    for (const riff of this.changedRiffs) {
      const { end } = riff;
      onceSaved.push(() => riff.end === end && this.changedRiffs.delete(riff));
      counts.push(patch(riff.at + 4, end - riff.at - CHUNK_HEADER_BYTES));
      lengths.push(patch(riff.moviAt + 4, riff.moviEnd - riff.moviAt - CHUNK_HEADER_BYTES));
    }
    const frames = this.tracks.find(isVideo)?.units ?? 0;
    lengths.push(
      patch(this.header.firstRiffFramesAt, this.firstRiffFrames),
      patch(this.header.totalFramesAt, frames),
    );
    return { stages, commit: () => onceSaved.forEach((mark) => mark()) };
  }

  private commit(track: Track, index: IndexChunk, dataAt: number, size: number, keyFrame: boolean): void {
    if (index.riff !== this.riff) {
      this.endRiff(index.riff.at);
      this.riff = index.riff;
    }
    if (index.count === 0) track.indexes.push(index);
    const units = track.unitBytes > 0 ? size / track.unitBytes : 1;
    index.unsaved.push(dataAt - this.riff.moviAt, keyFrame ? size : size + NOT_KEY_FRAME);
    index.count += 1;
    index.units += units;
    track.units += units;
    track.largestChunk = Math.max(track.largestChunk, size);
    this.chunkCount += 1;
    this.riff.end = this.riff.moviEnd = dataAt + padded(size);
    this.changedRiffs.add(this.riff);
    if (!this.legacyIndex) return;
    // Its offsets count from the word "movi" to the chunk's header.
    const offset = dataAt - CHUNK_HEADER_BYTES - (this.riff.moviAt + CHUNK_HEADER_BYTES);
    this.legacyIndex.push(words(track.chunkId).readUInt32LE(), keyFrame ? AVIIF_KEYFRAME : 0, offset, size);
    if (isVideo(track)) this.firstRiffFrames += 1;
  }

  private endRiff(end: number): void {
    this.riff.end = end;
    this.changedRiffs.add(this.riff);
    this.legacyIndex = null;
  }

  private get indexChunkBytes(): number {
    return INDEX_HEADER_BYTES + this.geometry.indexCapacity * INDEX_ENTRY_BYTES;
  }

  private get legacyIndexBytes(): number {
    return this.legacyIndex ? CHUNK_HEADER_BYTES + this.legacyIndex.length * 4 : 0;
  }

  private encodeLegacyIndex(): Buffer {
    return chunk('idx1', packWords(this.legacyIndex ?? []));
  }

  private emptyIndexChunk({ chunkId }: Track, riff: Riff): Buffer {
    const head = words(STANDARD_INDEX_KIND, 0, chunkId, ...longWords(riff.moviAt), 0);
    return chunk(
      `ix${chunkId.slice(0, 2)}`,
      head,
      Buffer.alloc(this.geometry.indexCapacity * INDEX_ENTRY_BYTES),
    );
  }
}

function isVideo(track: Track): boolean {
  return !track.chunkId.endsWith('wb');
}

/** Every platform that Electron runs on is little-endian. */
function packWords(values: number[]): Uint8Array {
  return new Uint8Array(Uint32Array.from(values).buffer);
}
