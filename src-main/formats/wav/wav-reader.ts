import { type ByteSource, ReadWindow, badFile } from '../byte-source';
import { ChunkTable } from '../chunk-table';
import { MAX_FORMAT_BYTES, decodeWaveFormat } from '../format-reader';
import {
  type RiffChunk,
  UNKNOWN_SIZE,
  checkChunkSize,
  parseChunkHeader,
  positionAfter,
  readTag,
  walkList,
} from '../riff-reader';
import { withTrueByteRate } from '../mpeg-sound';
import { plainCodingOf } from '../sample-coding';
import type { ReadOptions, StoredStreams } from '../stored-streams';
import type { WaveFormat } from '../stream-formats';

const FOUR_GIB = 2 ** 32;

export function isWav(head: Buffer): boolean {
  return /^(RIFF|RIFX|RF64|BW64)[^]{4}WAVE/.test(head.toString('latin1', 0, 12));
}

/** Reads the headers of a RIFF, RIFX or RF64 wave file. The sound stays in the file. */
export async function readWav(source: ByteSource, options: ReadOptions = {}): Promise<StoredStreams> {
  const window = new ReadWindow(source);
  const head = await window.read(0, 12);
  if (!isWav(head)) throw badFile(source, 'it is not a WAV file.');
  const bigEndian = head.toString('latin1', 0, 4) === 'RIFX';
  const tags: Record<string, string> = {};
  const problems: string[] = [];
  let format: WaveFormat | undefined;
  let data: RiffChunk | undefined;
  let wideDataSize: number | null = null;

  for (let position = 12; ;) {
    let chunk = parseChunkHeader(await window.read(position, 12), position, bigEndian);
    if (!chunk) break;
    if (chunk.id === 'data' && !data) {
      const stated = chunk.size === UNKNOWN_SIZE && wideDataSize !== null ? wideDataSize : chunk.size;
      const size = await trueDataSize(window, { ...chunk, size: stated }, bigEndian, options, problems);
      chunk = data = { ...chunk, size };
    } else if (format && data && chunk.start + chunk.size > source.size) {
      // Stray bytes after everything that matters.
      break;
    } else if (chunk.list !== null) {
      const visit = (inner: RiffChunk, { list }: RiffChunk): Promise<void> =>
        list === 'INFO' ? readTag(window, inner, tags) : Promise.resolve();
      await walkList(window, chunk, visit, { bigEndian });
    } else {
      checkChunkSize(source, chunk.id, chunk.size);
      if (chunk.id === 'fmt ' && !format)
        format = decodeWaveFormat(
          source,
          await window.read(chunk.start, Math.min(chunk.size, MAX_FORMAT_BYTES)),
          bigEndian,
        );
      const wide = chunk.id === 'ds64' ? await window.read(chunk.start, 16) : null;
      if (wide?.length === 16) wideDataSize = Number(wide.readBigUInt64LE(8));
    }
    position = await positionAfter(window, chunk);
  }

  if (!format) throw badFile(source, 'it has no "fmt " chunk to say what its sound is. The file is damaged.');
  if (!data)
    throw badFile(source, 'it has no "data" chunk, so it holds no sound. The file is damaged or cut short.');
  const chunks = new ChunkTable();
  chunks.push(data.start, data.size - (plainCodingOf(format) ? data.size % format.blockAlign : 0), true);
  const sound = { format, bigEndian, chunks, packetSeconds: null, startUs: 0, name: null };
  return {
    container: 'wav',
    source,
    video: null,
    sounds: [await withTrueByteRate(source, sound)],
    tags,
    problems,
  };
}

async function trueDataSize(
  window: ReadWindow,
  { start, size }: RiffChunk,
  bigEndian: boolean,
  { salvage }: ReadOptions,
  problems: string[],
): Promise<number> {
  const available = window.source.size - start;
  const endsAt = async (length: number): Promise<boolean> => {
    if (available - length <= 1) return true;
    for (const position of [start + length + (length % 2), start + length]) {
      const bytes = await window.read(position, 12);
      const next = parseChunkHeader(bytes, position, bigEndian);
      if (next && next.start + next.size <= window.source.size) return true;
      if (/^(ID3|TAG)/.test(bytes.toString('latin1'))) return true;
    }
    return false;
  };
  if (size === UNKNOWN_SIZE || (size === 0 && !(await endsAt(0)))) {
    problems.push('The header states no length, so the sound is taken to run to the end of the file.');
    return available;
  }
  if (size > available) {
    problems.push(
      `The file is cut short: it holds ${available} of the ${size} bytes of sound that its header states.`,
    );
    return available;
  }
  if (await endsAt(size)) return size;
  // A program that knows no RF64 lets the size wrap round at 4 GiB.
  const unwrapped = size + Math.floor((available - size) / FOUR_GIB) * FOUR_GIB;
  if (unwrapped > size) problems.push('The sound is longer than the 4 GiB that its header can state.');
  if (!salvage || (await endsAt(unwrapped))) return unwrapped;
  problems.push(`${available - unwrapped} bytes of sound follow the end that the header states.`);
  return available;
}
