import type { ByteSink } from '../byte-sink';
import { badFile, type ByteSource, ReadWindow } from '../byte-source';
import { CHUNK_HEADER_BYTES, MAX_CHUNK_BYTES, padded } from '../riff-encode';
import { chunksIn, isChunkId } from '../riff-reader';
import {
  type AviHeader,
  INDEX_COUNT_OFFSET,
  INDEX_HEADER_BYTES,
  LIST_HEADER_BYTES,
  SUPER_INDEX_CAPACITY,
  SUPER_INDEX_ENTRY_BYTES,
  type TrackFields,
} from './avi-header';
import { type AviGeometry, AviLayout, INDEX_ENTRY_BYTES, NOT_KEY_FRAME, USUAL_GEOMETRY } from './avi-layout';
import type { BitmapFormat } from '../stream-formats';
import { AviWriter } from './avi-writer';

const MOST_EXTRA_BYTES = 4096;

export type PictureKind = Pick<BitmapFormat, 'width' | 'height' | 'bitCount' | 'compression' | 'extra'>;

export interface ResumedTrack {
  isVideo: boolean;
  chunks: number;
  emptyChunks: number;
  bytes: number;
  /** Of `chunks`, those that no checkpoint had taken in. */
  recovered: number;
}

/** Judges a picture that was never flushed: whether it is a key frame, or null if it did not reach the disk whole. */
export type JudgePicture = (data: Buffer, compression: string) => { keyFrame: boolean } | null;

interface Entry {
  track: number;
  dataAt: number;
  size: number;
  keyFrame: boolean;
}

/**
 * Finishes, in place, a file that `AviWriter` left open. Its layout follows from the order and sizes of its
 * chunks, so replaying the index rebuilds the writer, which then takes in the whole chunks that lie beyond.
 */
export async function finishInterruptedAvi(
  source: ByteSource,
  sink: ByteSink,
  judge: JudgePicture,
  geometry: AviGeometry = USUAL_GEOMETRY,
): Promise<ResumedTrack[]> {
  const { header, granularity, bitmap } = await readOwnHeader(source);
  const layout = new AviLayout(header, granularity, geometry);
  const tracks = header.tracks.map(({ chunkId }) => ({
    isVideo: !chunkId.endsWith('wb'),
    chunks: 0,
    emptyChunks: 0,
    bytes: 0,
    recovered: 0,
  }));
  const count = (track: ResumedTrack, size: number): void => {
    track.chunks += 1;
    track.emptyChunks += Number(size === 0);
    track.bytes += size;
  };

  const listed = (await Promise.all(header.tracks.map((fields, track) => readIndex(source, fields, track))))
    .flat()
    .sort((a, b) => a.dataAt - b.dataAt);
  for (const { track, dataAt, size, keyFrame } of listed) {
    const placement = layout.place(track, size, keyFrame);
    // One track's count may have reached the disk without the other's; the rest is then found by the scan.
    if (placement.dataAt !== dataAt) break;
    placement.commit();
    count(tracks[track]!, size);
  }

  const writer = new AviWriter(sink, layout);
  const indexedEnd = listed.at(-1)?.dataAt ?? 0;
  for await (const { track, dataAt, size } of chunksFrom(source, layout.end, header.tracks)) {
    if (layout.place(track, size, false).dataAt !== dataAt) break;
    const data = await source.read(dataAt, size);
    const verdict =
      tracks[track]!.isVideo && size > 0 ? judge(data, bitmap.compression) : { keyFrame: size > 0 };
    if (!verdict && dataAt > indexedEnd) break;
    await writer.append(track, data, verdict?.keyFrame ?? false);
    count(tracks[track]!, size);
    tracks[track]!.recovered += 1;
  }
  // Finishing cuts the file at the last chunk taken in, which must never cost a frame that was already safe.
  if (layout.end < indexedEnd) throw new Error('its chunks are not where Capstan puts them');
  await writer.finish();
  return tracks;
}

/** Makes a one-track file of `AviWriter`'s writable again, cut back to its first `chunksKept`. It is whole all the while. */
export async function reopenAvi(
  source: ByteSource,
  sink: ByteSink,
  chunksKept: number,
  geometry: AviGeometry = USUAL_GEOMETRY,
): Promise<{ writer: AviWriter; bitmap: PictureKind }> {
  const { header, granularity, bitmap } = await readOwnHeader(source);
  const layout = new AviLayout(header, granularity, geometry);
  for (const { dataAt, size, keyFrame } of (await readIndex(source, header.tracks[0]!, 0)).slice(
    0,
    chunksKept,
  )) {
    const placement = layout.place(0, size, keyFrame);
    if (placement.dataAt !== dataAt) throw badFile(source, 'its chunks are not where Capstan puts them');
    placement.commit();
  }
  const writer = new AviWriter(sink, layout);
  await writer.checkpoint();
  await sink.truncate(layout.end);
  return { writer, bitmap };
}

async function* chunksFrom(
  source: ByteSource,
  position: number,
  tracks: TrackFields[],
): AsyncGenerator<Omit<Entry, 'keyFrame'>> {
  for (;;) {
    const bytes = await source.read(position, CHUNK_HEADER_BYTES);
    if (bytes.length < CHUNK_HEADER_BYTES || !isChunkId(bytes.toString('latin1', 0, 4))) return;
    const [id, size, dataAt] = [
      bytes.toString('latin1', 0, 4),
      bytes.readUInt32LE(4),
      position + CHUNK_HEADER_BYTES,
    ];
    if (id === 'RIFF' || id === 'LIST') {
      position += LIST_HEADER_BYTES;
      continue;
    }
    if (size > MAX_CHUNK_BYTES || dataAt + size > source.size) return;
    const track = tracks.findIndex(({ chunkId }) => chunkId === id);
    if (track >= 0) yield { track, dataAt, size };
    position = dataAt + padded(size);
  }
}

async function readIndex(source: ByteSource, { superIndexAt }: TrackFields, track: number): Promise<Entry[]> {
  const listing = await source.read(
    superIndexAt,
    INDEX_HEADER_BYTES + SUPER_INDEX_CAPACITY * SUPER_INDEX_ENTRY_BYTES,
  );
  const entries: Entry[] = [];
  for (let number = 0; number < listing.readUInt32LE(INDEX_COUNT_OFFSET); number++) {
    const at = INDEX_HEADER_BYTES + number * SUPER_INDEX_ENTRY_BYTES;
    const index = await source.read(
      Number(listing.readBigUInt64LE(at)),
      Math.min(MAX_CHUNK_BYTES, listing.readUInt32LE(at + 8)),
    );
    const base = Number(index.readBigUInt64LE(20));
    for (let entry = 0; entry < index.readUInt32LE(INDEX_COUNT_OFFSET); entry++) {
      const entryAt = INDEX_HEADER_BYTES + entry * INDEX_ENTRY_BYTES;
      const sizeWord = index.readUInt32LE(entryAt + 4);
      entries.push({
        track,
        dataAt: base + index.readUInt32LE(entryAt),
        size: sizeWord % NOT_KEY_FRAME,
        keyFrame: sizeWord < NOT_KEY_FRAME,
      });
    }
  }
  return entries;
}

/** Finds again the fields that `encodeAviHeader` pointed out. */
async function readOwnHeader(
  source: ByteSource,
): Promise<{ header: AviHeader; granularity: number; bitmap: PictureKind }> {
  const window = new ReadWindow(source);
  const text = async (at: number): Promise<string> => (await window.read(at, 4)).toString('latin1');
  const word = async (at: number): Promise<number> => (await window.read(at, 4)).readUInt32LE();
  const found: Record<string, number[]> = {};
  const walk = async (start: number, end: number): Promise<void> => {
    for await (const chunk of chunksIn(window, start, end)) {
      const name = chunk.list ?? chunk.id;
      (found[name] ??= []).push(chunk.start);
      if (name === 'movi') return;
      if (['hdrl', 'strl', 'odml'].includes(name)) await walk(chunk.start, chunk.start + chunk.size);
    }
  };
  await walk(LIST_HEADER_BYTES, source.size);
  const [main, total, movi] = [found.avih?.[0], found.dmlh?.[0], found.movi?.[0]];
  if (!main || !total || !movi || !found.strh || found.strh.length !== found.indx?.length)
    throw new Error('Capstan did not write it');

  const tracks: TrackFields[] = [];
  for (const [track, indexAt] of found.indx.entries()) {
    const streamAt = found.strh[track]!;
    tracks.push({
      chunkId: await text(indexAt + 8),
      unitBytes: await word(streamAt + 44),
      lengthAt: streamAt + 32,
      superIndexAt: indexAt - CHUNK_HEADER_BYTES,
    });
  }
  const moviAt = movi - LIST_HEADER_BYTES;
  const bytes = await source.read(0, moviAt + LIST_HEADER_BYTES);
  const header = {
    bytes,
    tracks,
    firstRiffFramesAt: main + 16,
    totalFramesAt: total,
    reportSlotAt: 0,
    moviAt,
  };
  const format = await window.read(found.strf![0]!, 20);
  const bitmap = {
    width: format.readInt32LE(4),
    height: format.readInt32LE(8),
    bitCount: format.readUInt16LE(14),
    compression: format.toString('latin1', 16, 20),
    extra: await source.read(
      found.strf![0]! + 40,
      Math.min(MOST_EXTRA_BYTES, Math.max(0, (await word(found.strf![0]! - 4)) - 40)),
    ),
  };
  return { header, granularity: await word(main + 8), bitmap };
}
