import { type ByteSource, ReadWindow, badFile } from '../byte-source';
import { MAX_FORMAT_BYTES } from '../format-reader';
import {
  type RiffChunk,
  checkChunkSize,
  decodeText,
  parseChunkHeader,
  positionAfter,
  readTag,
  walkList,
} from '../riff-reader';

/** Chunk ids number the streams with two digits. */
const MAX_STREAMS = 100;

/** One `strl` list. */
export interface StreamHeader {
  type: string;
  flags: number;
  scale: number;
  rate: number;
  start: number;
  length: number;
  sampleSize: number;
  format: Buffer;
  /** The `vprp` chunk. */
  properties: Buffer | null;
  name: string | null;
  /** The `indx` chunk. */
  superIndex: RiffChunk | null;
}

/** The contents of a `movi` list, as far as the file has them. */
export interface MovieRange {
  start: number;
  end: number;
}

/** Everything in an AVI file but the frames and their indexes. */
export interface AviOutline {
  framePeriodUs: number;
  streams: StreamHeader[];
  movies: MovieRange[];
  /** The `idx1` chunk. */
  legacyIndex: RiffChunk | null;
  /** Where the last chunk that the headers account for ends. */
  end: number;
  cutShort: boolean;
  tags: Record<string, string>;
}

export async function readAviOutline(source: ByteSource): Promise<AviOutline> {
  const window = new ReadWindow(source);
  const outline: AviOutline = {
    framePeriodUs: 0,
    streams: [],
    movies: [],
    legacyIndex: null,
    end: 12,
    cutShort: false,
    tags: {},
  };
  const firstRiff = parseChunkHeader(await window.read(0, 12), 0);
  let riffEnd = firstRiff && !firstRiff.unsized ? firstRiff.start + firstRiff.size : source.size;

  for (let position = 12; ; position = outline.end) {
    const chunk = parseChunkHeader(await window.read(position, 12), position);
    if (!chunk) break;
    const end = chunk.start + chunk.size;
    if (chunk.id === 'RIFF') {
      if (chunk.list !== 'AVIX') break;
      riffEnd = chunk.unsized ? source.size : end;
      outline.end = chunk.start;
    } else if (chunk.list === 'movi') {
      // A program that was killed never came back to fill in the size.
      const open = chunk.unsized;
      outline.cutShort ||= open || end > source.size;
      outline.end = open ? source.size : Math.min(source.size, end + (end % 2));
      outline.movies.push({ start: chunk.start, end: open ? source.size : Math.min(end, source.size) });
    } else if (
      outline.movies.length > 0 &&
      (end > source.size || (position >= riffEnd && chunk.id !== 'idx1'))
    ) {
      // What follows the last RIFF is no part of the file: padding, or frames after the last checkpoint.
      outline.cutShort ||= position < riffEnd && riffEnd > source.size;
      break;
    } else {
      if (chunk.list === null) checkChunkSize(source, chunk.id, chunk.size);
      if (chunk.id === 'idx1') outline.legacyIndex ??= chunk;
      outline.end = await positionAfter(window, chunk);
      if (chunk.list === null) continue;
      await walkList(window, chunk, async (inner, parent) => {
        if (inner.list !== 'movi') return readHeaderChunk(window, inner, parent, outline);
        // A header list whose size is too large must not swallow the frames.
        outline.end = inner.start - 12;
        return 'stop';
      });
    }
  }

  if (outline.streams.length === 0)
    throw badFile(source, 'its header describes no stream. The file is damaged or cut short.');
  if (outline.movies.length === 0) {
    // With the list's own header damaged, the frames may still be found.
    outline.movies.push({ start: Math.min(outline.end, source.size), end: source.size });
    outline.cutShort = true;
  }
  return outline;
}

async function readHeaderChunk(
  window: ReadWindow,
  chunk: RiffChunk,
  parent: RiffChunk,
  outline: AviOutline,
): Promise<void> {
  if (chunk.list !== null) return;
  if (parent.list === 'INFO' || chunk.id === 'IDIT') return readTag(window, chunk, outline.tags);
  checkChunkSize(window.source, chunk.id, chunk.size);
  const contents = async (): Promise<Buffer> =>
    Buffer.from(await window.read(chunk.start, Math.min(chunk.size, MAX_FORMAT_BYTES)));
  const padded = async (length: number): Promise<Buffer> => Buffer.concat([await contents()], length);
  const stream = outline.streams.at(-1);
  if (chunk.id === 'avih') outline.framePeriodUs = (await padded(4)).readUInt32LE(0);
  else if (chunk.id === 'strh' && outline.streams.length < MAX_STREAMS)
    outline.streams.push(parseStreamHeader(await padded(48)));
  else if (!stream) return;
  else if (chunk.id === 'strf') stream.format = await contents();
  else if (chunk.id === 'vprp') stream.properties = await contents();
  else if (chunk.id === 'strn')
    stream.name =
      decodeText(await contents())
        .split('\0')[0]!
        .trim() || null;
  else if (chunk.id === 'indx') stream.superIndex = chunk;
}

function parseStreamHeader(bytes: Buffer): StreamHeader {
  return {
    type: bytes.toString('latin1', 0, 4),
    flags: bytes.readUInt32LE(8),
    scale: bytes.readUInt32LE(20),
    rate: bytes.readUInt32LE(24),
    start: bytes.readUInt32LE(28),
    length: bytes.readUInt32LE(32),
    sampleSize: bytes.readUInt32LE(44),
    format: Buffer.alloc(0),
    properties: null,
    name: null,
    superIndex: null,
  };
}
