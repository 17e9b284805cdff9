import type { FrameRate } from '@shared/media/frame-rate';
import { type PictureFormat, type PixelFormat, storedPictureBytes } from '@shared/media/picture-format';
import type { PcmFormat } from '@shared/media/sound-format';
import type { VideoMode } from '@shared/media/video-mode';

/** BITMAPINFOHEADER, and what follows it. */
export interface BitmapFormat {
  width: number;
  /** Negative for RGB that is stored top row first. */
  height: number;
  bitCount: number;
  /** A FOURCC as four Latin-1 characters. BI_RGB is four zeros. */
  compression: string;
  imageBytes: number;
  /** The palette, or the codec's own data. */
  extra: Uint8Array;
  paletteEntries: number;
}

/** WAVEFORMATEX, and what follows it. */
export interface WaveFormat {
  tag: number;
  channels: number;
  sampleRate: number;
  bytesPerSecond: number;
  blockAlign: number;
  bitsPerSample: number;
  /** The bytes that cbSize counts. */
  extra: Uint8Array;
}

export interface VideoTrackFormat extends Pick<VideoMode, 'fieldOrder' | 'pixelAspect'> {
  bitmap: BitmapFormat;
  rate: FrameRate;
}

export const BI_RGB = '\0\0\0\0';
export const WAVE_FORMAT_PCM = 1;
export const WAVE_FORMAT_EXTENSIBLE = 0xfffe;

const BITMAP_CODES: Record<PixelFormat, [compression: string, bitCount: number]> = {
  mjpeg: ['MJPG', 24],
  yuy2: ['YUY2', 16],
  uyvy: ['UYVY', 16],
  nv12: ['NV12', 12],
  i420: ['I420', 12],
  grey: ['Y800', 8],
  pal8: [BI_RGB, 8],
  rgb24: [BI_RGB, 24],
  rgb32: [BI_RGB, 32],
};

/** The speakers that Windows assumes for each number of channels. */
const CHANNEL_MASKS = [0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];
const SUBTYPE_PCM = Buffer.from('0100000000001000800000aa00389b71', 'hex');

export function bitmapFormatOf(picture: PictureFormat): BitmapFormat {
  const [compression, bitCount] = BITMAP_CODES[picture.pixelFormat];
  const { width, height, palette = new Uint8Array() } = picture;
  const imageBytes = storedPictureBytes(picture) ?? width * height * 3;
  return {
    width,
    height,
    bitCount,
    compression,
    imageBytes,
    extra: palette,
    paletteEntries: palette.length / 4,
  };
}

export function isTopRowFirst({ compression, height }: BitmapFormat): boolean {
  return compression === BI_RGB && height < 0;
}

/** Null unless the stream's chunks are pictures in the engine's stored form, but for the order of their rows. */
export function pictureFormatOf(bitmap: BitmapFormat): PictureFormat | null {
  const entry = Object.entries(BITMAP_CODES).find(
    ([, [compression, bitCount]]) =>
      compression === bitmap.compression && (compression !== BI_RGB || bitCount === bitmap.bitCount),
  );
  if (!entry) return null;
  const pixelFormat = entry[0] as PixelFormat;
  const size = { width: bitmap.width, height: Math.abs(bitmap.height) };
  return pixelFormat === 'pal8' ? { pixelFormat, ...size, palette: bitmap.extra } : { pixelFormat, ...size };
}

export function waveFormatOf({ sampleRate, channels, bitsPerSample }: PcmFormat): WaveFormat {
  const blockAlign = (channels * bitsPerSample) / 8;
  const common = { channels, sampleRate, bitsPerSample, blockAlign, bytesPerSecond: blockAlign * sampleRate };
  // Windows defines plain PCM only up to 16 bits and two channels.
  if (bitsPerSample <= 16 && channels <= 2)
    return { ...common, tag: WAVE_FORMAT_PCM, extra: new Uint8Array() };
  const extra = Buffer.alloc(22);
  extra.writeUInt16LE(bitsPerSample, 0);
  extra.writeUInt32LE(CHANNEL_MASKS[channels] ?? 0, 2);
  SUBTYPE_PCM.copy(extra, 6);
  return { ...common, tag: WAVE_FORMAT_EXTENSIBLE, extra };
}

export function channelMaskOf({ tag, extra }: WaveFormat): number | undefined {
  return tag === WAVE_FORMAT_EXTENSIBLE && extra.length >= 22
    ? Buffer.from(extra).readUInt32LE(2)
    : undefined;
}

/** A format that has no place for a mask stays as it is. */
export function withChannelMask(format: WaveFormat, mask: number | undefined): WaveFormat {
  if (mask === undefined || channelMaskOf(format) === undefined) return format;
  const extra = Buffer.from(format.extra);
  extra.writeUInt32LE(mask, 2);
  return { ...format, extra };
}

export function encodeBitmapFormat(format: BitmapFormat): Buffer {
  const header = Buffer.alloc(40);
  // biSize counts a codec's data, but not a palette.
  header.writeUInt32LE(40 + (format.paletteEntries > 0 ? 0 : format.extra.length), 0);
  header.writeInt32LE(format.width, 4);
  header.writeInt32LE(format.height, 8);
  header.writeUInt16LE(1, 12);
  header.writeUInt16LE(format.bitCount, 14);
  header.write(format.compression, 16, 4, 'latin1');
  header.writeUInt32LE(format.imageBytes, 20);
  header.writeUInt32LE(format.paletteEntries, 32);
  return Buffer.concat([header, format.extra]);
}

export function encodeWaveFormat(format: WaveFormat): Buffer {
  const header = Buffer.alloc(18);
  header.writeUInt16LE(format.tag, 0);
  header.writeUInt16LE(format.channels, 2);
  header.writeUInt32LE(format.sampleRate, 4);
  header.writeUInt32LE(format.bytesPerSecond, 8);
  header.writeUInt16LE(format.blockAlign, 12);
  header.writeUInt16LE(format.bitsPerSample, 14);
  header.writeUInt16LE(format.extra.length, 16);
  return format.tag === WAVE_FORMAT_PCM ? header.subarray(0, 16) : Buffer.concat([header, format.extra]);
}
