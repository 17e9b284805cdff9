import { MAX_PICTURE_SIDE, type Size } from '@shared/media/picture-format';
import { type ByteSource, badFile } from './byte-source';
import {
  type BitmapFormat,
  WAVE_FORMAT_EXTENSIBLE,
  WAVE_FORMAT_PCM,
  type WaveFormat,
} from './stream-formats';

/** More than any codec's own data, and all of a format chunk that is read. */
export const MAX_FORMAT_BYTES = 64 * 1024;
const MAX_CHANNELS = 64;
const MAX_SAMPLE_RATE = 6_144_000;

export const WAVE_TAGS = {
  msAdpcm: 2,
  float: 3,
  alaw: 6,
  mulaw: 7,
  imaAdpcm: 0x11,
  gsm: 0x31,
  mp2: 0x50,
  mp3: 0x55,
} as const;

export function checkPictureSize(source: Pick<ByteSource, 'name'>, { width, height }: Size): void {
  if (width > MAX_PICTURE_SIDE || height > MAX_PICTURE_SIDE)
    throw badFile(
      source,
      `its pictures are ${width}x${height}, and the limit is ${MAX_PICTURE_SIDE} pixels a side.`,
    );
}

export function decodeBitmapFormat(source: ByteSource, bytes: Buffer): BitmapFormat {
  if (bytes.length < 40) throw badFile(source, 'its picture format is cut short. The file is damaged.');
  const [width, height, bitCount] = [bytes.readInt32LE(4), bytes.readInt32LE(8), bytes.readUInt16LE(14)];
  if (width <= 0 || height === 0)
    throw badFile(source, `its header gives the pictures a size of ${width}x${height}. The file is damaged.`);
  checkPictureSize(source, { width, height: Math.abs(height) });
  const extra = Buffer.from(bytes.subarray(40));
  const paletted = bitCount > 0 && bitCount <= 8 && bytes.readUInt32LE(0) <= 40;
  return {
    width,
    height,
    bitCount,
    compression: bytes.toString('latin1', 16, 20),
    imageBytes: bytes.readUInt32LE(20),
    extra,
    paletteEntries: paletted ? Math.min(256, extra.length >> 2) : 0,
  };
}

/** Reads a WAVEFORMATEX, and puts right the fields of PCM that follow from the others. */
export function decodeWaveFormat(source: ByteSource, bytes: Buffer, bigEndian = false): WaveFormat {
  if (bytes.length < 14) throw badFile(source, 'its sound format is cut short. The file is damaged.');
  const number = (at: number, size: number): number =>
    at + size > bytes.length ? 0 : bigEndian ? bytes.readUIntBE(at, size) : bytes.readUIntLE(at, size);
  const format: WaveFormat = {
    tag: number(0, 2),
    channels: number(2, 2),
    sampleRate: number(4, 4),
    bytesPerSecond: number(8, 4),
    blockAlign: number(12, 2),
    bitsPerSample: number(14, 2),
    extra: Buffer.from(bytes.subarray(18, 18 + number(16, 2))),
  };
  const { tag, channels, sampleRate, extra } = format;
  if (channels < 1 || channels > MAX_CHANNELS || sampleRate < 1 || sampleRate > MAX_SAMPLE_RATE)
    throw badFile(
      source,
      `its header gives the sound ${channels} channels at ${sampleRate} Hz. The file is damaged.`,
    );
  if (bigEndian && tag === WAVE_FORMAT_EXTENSIBLE && extra.length >= 22) {
    // Valid bits, the channel mask, and the three numbers that begin the GUID.
    for (const [from, to] of [
      [0, 2],
      [2, 6],
      [6, 10],
      [10, 12],
      [12, 14],
    ])
      extra.subarray(from, to).reverse();
  }
  const valueBytes = plainValueBytes(format);
  if (valueBytes === null) return withTrueBlockRate(format);
  const blockAlign = valueBytes * channels;
  return { ...format, blockAlign, bytesPerSecond: blockAlign * sampleRate, bitsPerSample: valueBytes * 8 };
}

/** ffmpeg states one byte rate for all ADPCM, and an AVI file made from that would run at the wrong speed. */
function withTrueBlockRate(format: WaveFormat): WaveFormat {
  const samples = samplesPerBlock(format);
  if (!samples) return format;
  const bytesPerSecond = Math.round((format.sampleRate * format.blockAlign) / samples);
  // Writers round it either way.
  return Math.abs(bytesPerSecond - format.bytesPerSecond) > 1 ? { ...format, bytesPerSecond } : format;
}

/** The format tag, looking through WAVE_FORMAT_EXTENSIBLE. */
export function codingTag({ tag, extra }: WaveFormat): number {
  return tag === WAVE_FORMAT_EXTENSIBLE && extra.length >= 22 ? extra[6]! | (extra[7]! << 8) : tag;
}

/** The bytes of one channel's value, for the codings that store each value by itself. */
function plainValueBytes(format: WaveFormat): number | null {
  const tag = codingTag(format);
  if (tag === WAVE_TAGS.alaw || tag === WAVE_TAGS.mulaw) return 1;
  if (tag !== WAVE_FORMAT_PCM && tag !== WAVE_TAGS.float) return null;
  const needed = Math.ceil(format.bitsPerSample / 8);
  const container = format.blockAlign / format.channels;
  // Values of 12 or 20 bits, and at times 24, lie at the top of a larger container. At 8 and 16 bits it is the block size that is wrong.
  const roomy =
    format.bitsPerSample !== 8 && format.bitsPerSample !== 16 && container >= needed && container <= 8;
  return roomy && Number.isInteger(container) ? container : needed || null;
}

/** How many samples a block of ADPCM or GSM stands for; null for other codings. */
export function samplesPerBlock(format: WaveFormat): number | null {
  const { blockAlign, channels, bitsPerSample } = format;
  const counted = {
    [WAVE_TAGS.msAdpcm]: Math.floor(((blockAlign - 7 * channels) * 2) / channels) + 2,
    [WAVE_TAGS.imaAdpcm]: Math.floor((blockAlign - 4 * channels) / ((bitsPerSample || 4) * channels)) * 8 + 1,
    [WAVE_TAGS.gsm]: Math.floor(blockAlign / 65) * 320,
  }[codingTag(format)];
  return counted !== undefined && counted > 0 && blockAlign > 0 ? counted : null;
}
