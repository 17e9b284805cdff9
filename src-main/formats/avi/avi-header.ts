import { framePeriodUs, frameRate } from '@shared/media/frame-rate';
import { emptyReportSlot } from '../report-slot';
import { chunk, CHUNK_HEADER_BYTES, infoList, type InfoTags, list, words } from '../riff-encode';
import {
  BI_RGB,
  encodeBitmapFormat,
  encodeWaveFormat,
  type VideoTrackFormat,
  type WaveFormat,
} from '../stream-formats';

export interface SoundTrackFormat {
  wave: WaveFormat;
  /** Set for sound of variable bit rate, where each chunk is one codec frame of this many samples. */
  samplesPerChunk?: number;
}

/** Tracks are numbered in this order: the picture if there is one, then the sounds. */
export interface AviFormat {
  video: VideoTrackFormat | null;
  sounds: SoundTrackFormat[];
  tags?: InfoTags;
  /** Chunks begin at multiples of this even number of bytes, with JUNK between. */
  granularity?: number;
  /** Room for the recording's report. */
  reportSlotBytes?: number;
}

export interface TrackFields {
  chunkId: string;
  /** Bytes in one unit of the track's length; 0 where each chunk is one unit. */
  unitBytes: number;
  /** Where dwLength is; dwSuggestedBufferSize follows it. */
  lengthAt: number;
  superIndexAt: number;
}

/** The start of a file with nothing in it, and where the fields are that change as it grows. */
export interface AviHeader {
  bytes: Buffer;
  tracks: TrackFields[];
  firstRiffFramesAt: number;
  totalFramesAt: number;
  reportSlotAt: number;
  moviAt: number;
}

export const LIST_HEADER_BYTES = 12;
/** Both kinds of OpenDML index have their entries this far into the chunk, and their count at `INDEX_COUNT_OFFSET`. */
export const INDEX_HEADER_BYTES = 32;
export const INDEX_COUNT_OFFSET = 12;
export const SUPER_INDEX_ENTRY_BYTES = 16;
export const SUPER_INDEX_CAPACITY = 2048;

const AVIF_HASINDEX = 0x10;
const AVIF_ISINTERLEAVED = 0x100;
const AVIF_TRUSTCKTYPE = 0x800;
const DEFAULT_QUALITY = 0xffffffff;
const DMLH_BYTES = 248;

interface TrackChunks {
  chunkId: string;
  unitBytes: number;
  header: Buffer;
  format: Buffer;
  properties: Buffer;
}

export function encodeAviHeader(format: AviFormat): AviHeader {
  const trackChunks = [...(format.video ? [videoChunks(format.video)] : [])];
  for (const sound of format.sounds) trackChunks.push(soundChunks(sound, trackChunks.length));

  const mainHeaderAt = 2 * LIST_HEADER_BYTES;
  const main = mainHeader(format, trackChunks.length);
  const lists = [main];
  const tracks: TrackFields[] = [];
  let position = mainHeaderAt + main.length;
  for (const { chunkId, unitBytes, header, format: strf, properties } of trackChunks) {
    const headerAt = position + LIST_HEADER_BYTES;
    const superIndexAt = headerAt + header.length + strf.length;
    tracks.push({ chunkId, unitBytes, lengthAt: headerAt + CHUNK_HEADER_BYTES + 32, superIndexAt });
    const streamList = list('strl', header, strf, emptySuperIndex(chunkId), properties);
    lists.push(streamList);
    position += streamList.length;
  }
  const headers = list('hdrl', ...lists, list('odml', chunk('dmlh', Buffer.alloc(DMLH_BYTES))));
  const info = infoList(format.tags);
  const bytes = chunk(
    'RIFF',
    words('AVI '),
    headers,
    info,
    emptyReportSlot(format.reportSlotBytes),
    list('movi'),
  );
  return {
    bytes,
    tracks,
    firstRiffFramesAt: mainHeaderAt + CHUNK_HEADER_BYTES + 16,
    totalFramesAt: position + LIST_HEADER_BYTES + CHUNK_HEADER_BYTES,
    reportSlotAt: LIST_HEADER_BYTES + headers.length + info.length,
    moviAt: bytes.length - LIST_HEADER_BYTES,
  };
}

function mainHeader({ video, granularity = 0 }: AviFormat, trackCount: number): Buffer {
  const periodUs = video ? Math.min(0xffffffff, Math.round(framePeriodUs(video.rate))) : 0;
  const flags = AVIF_HASINDEX | AVIF_ISINTERLEAVED | AVIF_TRUSTCKTYPE;
  const size = [video?.bitmap.width ?? 0, Math.abs(video?.bitmap.height ?? 0)];
  return chunk('avih', words(periodUs, 0, granularity, flags, 0, 0, trackCount, 0, ...size, 0, 0, 0, 0));
}

function videoChunks(video: VideoTrackFormat): TrackChunks {
  const { bitmap, rate } = video;
  const uncompressed = bitmap.compression === BI_RGB;
  // Small compression values, such as BI_RLE8, are numbers and name no codec.
  const handler = bitmap.compression.endsWith('\0\0\0') ? 0 : bitmap.compression;
  const frameCorner = bitmap.width + Math.abs(bitmap.height) * 0x10000;
  return {
    chunkId: uncompressed ? '00db' : '00dc',
    unitBytes: 0,
    header: chunk(
      'strh',
      words('vids', handler, 0, 0, 0, rate.den, rate.num, 0, 0, 0, DEFAULT_QUALITY, 0, 0, frameCorner),
    ),
    format: chunk('strf', encodeBitmapFormat(bitmap)),
    properties: video.fieldOrder || video.pixelAspect ? videoProperties(video) : Buffer.alloc(0),
  };
}

function soundChunks({ wave, samplesPerChunk }: SoundTrackFormat, index: number): TrackChunks {
  const unitBytes = samplesPerChunk ? 0 : wave.blockAlign;
  const units = samplesPerChunk
    ? { num: wave.sampleRate, den: samplesPerChunk }
    : frameRate(wave.bytesPerSecond, wave.blockAlign);
  return {
    chunkId: `${String(index).padStart(2, '0')}wb`,
    unitBytes,
    header: chunk(
      'strh',
      words('auds', 0, 0, 0, 0, units.den, units.num, 0, 0, 0, DEFAULT_QUALITY, unitBytes, 0, 0),
    ),
    format: chunk('strf', encodeWaveFormat(wave)),
    properties: Buffer.alloc(0),
  };
}

/** OpenDML's `vprp`, the only place where AVI keeps the picture's shape and its fields. */
function videoProperties({
  bitmap,
  rate,
  fieldOrder,
  pixelAspect = { num: 1, den: 1 },
}: VideoTrackFormat): Buffer {
  const { width } = bitmap;
  const height = Math.abs(bitmap.height);
  const shape = frameRate(width * pixelAspect.num, height * pixelAspect.den);
  const shrink = Math.max(1, shape.num / 0xffff, shape.den / 0xffff);
  const aspect = Math.round(shape.num / shrink) * 0x10000 + Math.round(shape.den / shrink);
  const startLines = { 'top-first': [0, 1], 'bottom-first': [1, 0], progressive: [0] }[
    fieldOrder ?? 'progressive'
  ];
  const lines = Math.floor(height / startLines.length);
  const refreshHz = Math.round((startLines.length * rate.num) / rate.den);
  return chunk(
    'vprp',
    words(0, 0, refreshHz, width, height, aspect, width, height, startLines.length),
    ...startLines.map((startLine) => words(lines, width, lines, width, 0, 0, 0, startLine)),
  );
}

function emptySuperIndex(chunkId: string): Buffer {
  const wordsPerEntry = SUPER_INDEX_ENTRY_BYTES / 4;
  return chunk(
    'indx',
    words(wordsPerEntry, 0, chunkId, 0, 0, 0),
    Buffer.alloc(SUPER_INDEX_CAPACITY * SUPER_INDEX_ENTRY_BYTES),
  );
}
