import { type ByteSource, ReadWindow } from '../byte-source';
import { KEY_FRAME_PEEK_BYTES, startsKeyFrame } from '../key-frames';
import { MAX_CHUNK_BYTES } from '../riff-encode';
import {
  type RiffChunk,
  checkChunkSize,
  checkListDepth,
  parseChunkHeader,
  positionAfter,
} from '../riff-reader';
import { type StreamIndex, streamNumberOf } from './avi-index-reader';
import type { MovieRange } from './avi-outline-reader';

const SEARCH_BYTES = 32 * 1024;
const STREAM_CHUNK_ID = /\d\d(?:d[bc]|wb|pc)|idx1|LIST/g;
const SKIPPED_CHUNK_ID = /^(JUN[KQ]|idx1|indx|ix\d\d|\d\dix)$/;

export interface ScannedStream {
  index: StreamIndex;
  /** For pictures. */
  codec: string | null;
  /** Set for sound of which the first part of a torn chunk is worth keeping. */
  blockBytes: number | null;
}

export interface ScanResult {
  /** The file ends inside a chunk. */
  torn: boolean;
  /** Bytes passed over because they were no chunk. */
  damagedBytes: number;
}

/** Finds the chunks in part of a `movi` list by walking it, and adds them to the streams' indexes. */
export async function scanMovie(
  source: ByteSource,
  range: MovieRange,
  streams: ScannedStream[],
): Promise<ScanResult> {
  const window = new ReadWindow(source);
  const result = { torn: false, damagedBytes: 0 };
  const openListEnds: number[] = [];
  const known = (chunk: RiffChunk): boolean =>
    chunk.list !== null || SKIPPED_CHUNK_ID.test(chunk.id) || streams[streamNumberOf(chunk.id)] !== undefined;

  for (let position = range.start; position + 8 <= range.end;) {
    while (openListEnds.length > 0 && openListEnds.at(-1)! <= position) openListEnds.pop();
    const chunk = parseChunkHeader(await window.read(position, 12), position);
    if (chunk?.id === 'RIFF' || chunk?.list === 'movi' || chunk?.list === 'rec ') {
      if (chunk.list === 'rec ') checkListDepth(source, 1 + openListEnds.push(chunk.start + chunk.size));
      position = chunk.start;
      continue;
    }
    const stream = chunk && streams[streamNumberOf(chunk.id)];
    const fits = chunk !== null && chunk.start + chunk.size <= source.size;
    if (chunk && stream && (fits || streams.every(({ index }) => index.chunks.length === 0)))
      checkChunkSize(source, chunk.id, chunk.size);
    if (chunk && fits && known(chunk)) {
      if (stream) await addChunk(window, stream, chunk);
      position = await positionAfter(window, chunk);
      continue;
    }
    const next = await findNextChunk(window, position + 1, range.end, known);
    if (next === null && chunk && known(chunk)) {
      result.torn = true;
      const kept = stream?.blockBytes
        ? Math.floor((source.size - chunk.start) / stream.blockBytes) * stream.blockBytes
        : 0;
      if (kept > 0 && chunk.size <= MAX_CHUNK_BYTES) stream?.index.add(chunk.id, chunk.start, kept, true);
    } else if (next !== null && !(chunk && fits && next === (await positionAfter(window, chunk)))) {
      result.damagedBytes += next - position;
      // A frame whose size is wrong still had its place in time.
      if (stream?.codec) stream.index.add(chunk!.id, chunk!.start, 0, false);
    }
    position = next ?? range.end;
  }
  return result;
}

async function addChunk(
  window: ReadWindow,
  { index, codec }: ScannedStream,
  { id, start, size }: RiffChunk,
): Promise<void> {
  const head = codec === null ? null : await window.read(start, Math.min(size, KEY_FRAME_PEEK_BYTES));
  const key = head === null || (size > 0 && (startsKeyFrame(codec, head) ?? index.chunks.totalBytes === 0));
  index.add(id, start, size, key);
}

/** The next place where a known chunk begins and is followed by another, or by the end. */
async function findNextChunk(
  window: ReadWindow,
  from: number,
  end: number,
  known: (chunk: RiffChunk) => boolean,
): Promise<number | null> {
  const headerAt = async (position: number): Promise<RiffChunk | null> => {
    const chunk = parseChunkHeader(await window.read(position, 12), position);
    return chunk && known(chunk) ? chunk : null;
  };
  for (let start = from; start < end; start += SEARCH_BYTES) {
    const text = (await window.read(start, Math.min(SEARCH_BYTES + 3, end - start))).toString('latin1');
    for (const { index } of text.matchAll(STREAM_CHUNK_ID)) {
      const chunk = await headerAt(start + index);
      if (!chunk || chunk.start + chunk.size > window.source.size) continue;
      const after = await positionAfter(window, chunk);
      if (after + 8 > end || (await headerAt(after))) return start + index;
    }
  }
  return null;
}
