import { type FrameRate, frameRate, rateFromPeriodUs } from '@shared/media/frame-rate';
import { type ByteSource, badFile } from '../byte-source';
import { holesIn } from '../chunk-table';
import { videoCodecOf } from '../codec-names';
import { decodeBitmapFormat, decodeWaveFormat, samplesPerBlock } from '../format-reader';
import { withTrueByteRate } from '../mpeg-sound';
import { plainCodingOf } from '../sample-coding';
import type { ReadOptions, StoredSound, StoredStreams, StoredVideo } from '../stored-streams';
import type { BitmapFormat, VideoTrackFormat, WaveFormat } from '../stream-formats';
import { StreamIndex, indexMatchesFile, readLegacyIndex, readOpenDmlIndex } from './avi-index-reader';
import { type AviOutline, type StreamHeader, readAviOutline } from './avi-outline-reader';
import { type ScannedStream, scanMovie } from './avi-scanner';

/** What players assume when both headers leave the rate out. */
const FALLBACK_RATE = frameRate(25);
/** What ffmpeg states when it writes to a pipe, and cannot come back. */
const STREAMED_LENGTH = 2 ** 30;
const PALETTE_CHANGES_FLAG = 0x10000;

export function isAvi(head: Buffer): boolean {
  return /^RIFF[^]{4}AVI /.test(head.toString('latin1', 0, 12));
}

/**
 * Reads an AVI file's headers, and finds every chunk: by the OpenDML index, by `idx1`, or by walking the file,
 * whichever tells the truth. The counts in the headers are not believed.
 * Null for type 1 DV, which keeps its sound inside the frames.
 */
export async function readAvi(source: ByteSource, options: ReadOptions = {}): Promise<StoredStreams | null> {
  if (!isAvi(await source.read(0, 12))) throw badFile(source, 'it is not an AVI file.');
  const outline = await readAviOutline(source);
  const { streams } = outline;
  if (streams.some(({ type }) => type === 'iavs' || type === 'ivas')) return null;
  const videoNumber = streams.findIndex(({ type }) => type === 'vids');
  const videoHeader = streams[videoNumber];
  const bitmap = videoHeader ? decodeBitmapFormat(source, videoHeader.format) : null;
  const waves = streams.map(({ type, format }) =>
    type === 'auds' ? decodeWaveFormat(source, format) : null,
  );
  const problems: string[] = [];

  const kinds = waves.map((wave, number) => ({
    codec: bitmap && number === videoNumber ? (videoCodecOf(bitmap) ?? bitmap.compression) : null,
    blockBytes: wave && streams[number]!.sampleSize > 0 ? wave.blockAlign : null,
  }));
  const framesIn = ({ indexes }: Found): number => indexes[videoNumber]?.chunks.length ?? 0;
  const { listed, doubted } = await readIndex(source, outline);
  let found = await findChunks(source, outline, listed, kinds, options);
  if (listed && !found.cutShort && framesIn(found) < (videoHeader?.length ?? 0)) {
    // Either the header or the index is wrong, and only the file can say which.
    const searched = await findChunks(source, outline, null, kinds, options);
    if (framesIn(searched) > framesIn(found)) found = searched;
  }
  // Where the damage is to the frames and not to the index, only the index knows how much time the hole took.
  const holes =
    found.damagedBytes > 0
      ? doubted?.map(({ chunks }, number) => holesIn(chunks, found.indexes[number]!.chunks))
      : null;
  if (doubted && holes?.every(Boolean)) found = { ...found, indexes: doubted, complaint: null };

  const { indexes, cutShort, damagedBytes, complaint } = found;
  const frames = framesIn(found);
  if (cutShort) {
    const stated =
      videoHeader && videoHeader.length > frames && videoHeader.length !== STREAMED_LENGTH
        ? `: it holds ${frames} of the ${videoHeader.length} frames that its header states`
        : '';
    problems.push(`The file is cut short${stated}.`);
  } else if (videoHeader && videoHeader.length !== frames) {
    problems.push(`The header states ${videoHeader.length} frames, but the file holds ${frames}.`);
  }
  if (complaint) problems.push(`${complaint}, so the file was searched for its frames.`);
  if (damagedBytes > 0) problems.push(`${damagedBytes} damaged bytes were passed over.`);

  const video: StoredVideo | null =
    videoHeader && bitmap && frames > 0
      ? { ...videoFormatOf(videoHeader, bitmap, outline), ...indexes[videoNumber]! }
      : null;
  const described = waves.flatMap((wave, number) => {
    const index = indexes[number]!;
    if (!wave || index.chunks.totalBytes === 0) return [];
    const sound = soundOf(streams[number]!, wave, index, video ? startUsOf(videoHeader!) : 0);
    return [indexes === doubted ? { ...sound, holes: holes![number]! } : sound];
  });
  const sounds = await Promise.all(described.map((sound) => withTrueByteRate(source, sound)));
  if (!video && sounds.length === 0)
    throw badFile(source, 'it holds no picture and no sound. The file is empty, damaged or cut short.');
  return { container: 'avi', source, video, sounds, tags: outline.tags, problems };
}

interface Found {
  indexes: StreamIndex[];
  cutShort: boolean;
  damagedBytes: number;
  /** Why some chunks had to be searched for; null if none had. */
  complaint: string | null;
}

/** Adds to an index the chunks that follow its last; with no index, all of them. */
async function findChunks(
  source: ByteSource,
  outline: AviOutline,
  listed: StreamIndex[] | null,
  kinds: Omit<ScannedStream, 'index'>[],
  { salvage }: ReadOptions,
): Promise<Found> {
  const indexes = listed ?? kinds.map(() => new StreamIndex());
  const scanned = kinds.map((kind, number) => ({ ...kind, index: indexes[number]! }));
  const chunkCount = (): number => indexes.reduce((sum, { chunks }) => sum + chunks.length, 0);
  const [indexed, indexedEnd] = [chunkCount(), endOfIndexed(indexes)];
  const ranges = outline.movies.map((movie) => ({ ...movie }));
  if (salvage || !listed) ranges.at(-1)!.end = source.size;
  let [cutShort, damagedBytes] = [outline.cutShort, 0];
  for (const { start, end } of ranges.filter((range) => range.end > indexedEnd)) {
    const result = await scanMovie(source, { start: Math.max(start, indexedEnd), end }, scanned);
    cutShort ||= result.torn;
    damagedBytes += result.damagedBytes;
  }
  const complaint = listed
    ? 'The index is incomplete'
    : outline.legacyIndex
      ? 'The index is wrong'
      : 'There is no usable index';
  return { indexes, cutShort, damagedBytes, complaint: chunkCount() > indexed ? complaint : null };
}

/** The best index that the file has: `listed` if it agrees with the file, and otherwise `doubted`. */
async function readIndex(
  source: ByteSource,
  outline: AviOutline,
): Promise<Record<'listed' | 'doubted', StreamIndex[] | null>> {
  const { legacyIndex, streams } = outline;
  // An OpenDML index has no way to list palette changes.
  const modern = streams.some(({ flags }) => flags & PALETTE_CHANGES_FLAG)
    ? null
    : await readOpenDmlIndex(source, outline);
  if (modern && (await indexMatchesFile(source, modern))) return { listed: modern, doubted: null };
  const legacy = legacyIndex && (await readLegacyIndex(source, outline, legacyIndex));
  if (legacy && (await indexMatchesFile(source, legacy))) return { listed: legacy, doubted: null };
  return { listed: null, doubted: modern ?? legacy };
}

/** Where a search for chunks that the index lacks can begin without finding any twice. */
function endOfIndexed(indexes: StreamIndex[]): number {
  let end = 0;
  for (const { chunks } of indexes) {
    let last = chunks.length - 1;
    while (last > 0 && chunks.size(last) === 0 && chunks.offset(last) <= chunks.offset(last - 1)) last--;
    if (last >= 0) end = Math.max(end, chunks.offset(last) + chunks.size(last) + (chunks.size(last) % 2));
  }
  return end;
}

function videoFormatOf(header: StreamHeader, bitmap: BitmapFormat, outline: AviOutline): VideoTrackFormat {
  const format: VideoTrackFormat = { bitmap, rate: rateOf(header, outline) };
  const { properties } = header;
  if (!properties || properties.length < 36) return format;
  const [shapeHeight, shapeWidth] = [properties.readUInt16LE(20), properties.readUInt16LE(22)];
  if (shapeHeight > 0 && shapeWidth > 0) {
    const aspect = frameRate(shapeWidth * Math.abs(bitmap.height), shapeHeight * bitmap.width);
    if (Math.abs(aspect.num / aspect.den - 1) > 0.002) format.pixelAspect = aspect;
  }
  // The two fields are described in the order in which they are shown, each ending with its first line.
  if (properties.readUInt32LE(32) === 2 && properties.length >= 100) {
    const [first, second] = [properties.readUInt32LE(64), properties.readUInt32LE(96)];
    if (first !== second) format.fieldOrder = first < second ? 'top-first' : 'bottom-first';
  }
  return format;
}

function rateOf({ rate, scale }: StreamHeader, { framePeriodUs }: AviOutline): FrameRate {
  if (rate > 0 && scale > 0 && rate / scale <= 100_000) return frameRate(rate, scale);
  return framePeriodUs >= 10 ? rateFromPeriodUs(framePeriodUs) : FALLBACK_RATE;
}

function startUsOf({ start, scale, rate }: StreamHeader): number {
  const startUs = rate > 0 ? Math.round((start * scale * 1e6) / rate) : 0;
  // A delay of over an hour is a time code or rubbish.
  return startUs < 3600e6 ? startUs : 0;
}

function soundOf(
  header: StreamHeader,
  wave: WaveFormat,
  { chunks }: StreamIndex,
  videoStartUs: number,
): StoredSound {
  const fixedBlocks = plainCodingOf(wave) !== null || samplesPerBlock(wave) !== null;
  const variable = !fixedBlocks && header.sampleSize === 0 && header.rate > 0 && header.scale > 0;

  return {
    format: wave,
    bigEndian: false,
    chunks,
    packetSeconds: variable ? frameRate(header.scale, header.rate) : null,
    startUs: startUsOf(header) - videoStartUs,
    name: header.name,
  };
}
