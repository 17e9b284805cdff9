import type { FrameRate } from '@shared/media/frame-rate';
import {
  dibRowBytes,
  type PictureFormat,
  type PixelFormat,
  storedPictureBytes,
} from '@shared/media/picture-format';
import { standaloneJpeg } from './jpeg';
import { toStoredRgb24 } from './to-bgr';

/** ffmpeg's name for each raw format's layout, once rows are top first and unpadded. */
export const FFMPEG_PIXEL_FORMATS: Record<Exclude<PixelFormat, 'mjpeg'>, string> = {
  yuy2: 'yuyv422',
  uyvy: 'uyvy422',
  nv12: 'nv12',
  i420: 'yuv420p',
  grey: 'gray',
  rgb24: 'bgr24',
  rgb32: 'bgr0',
  pal8: 'bgr24',
};

/** The arguments, ending in `-i pipe:0`, with which ffmpeg reads what `toFfmpegFrame` makes. */
export function ffmpegInputArgs({ pixelFormat, width, height }: PictureFormat, rate?: FrameRate): string[] {
  const kind =
    pixelFormat === 'mjpeg'
      ? ['-f', 'mjpeg']
      : [
          '-f',
          'rawvideo',
          '-pixel_format',
          FFMPEG_PIXEL_FORMATS[pixelFormat],
          '-video_size',
          `${width}x${height}`,
        ];
  const timing = rate ? ['-framerate', `${rate.num}/${rate.den}`] : [];
  // Left to itself, ffmpeg reads seconds of pictures before it puts out the first.
  return [...kind, ...timing, '-probesize', '32', '-analyzeduration', '0', '-i', 'pipe:0'];
}

/** Reads what `jpegForPipe` makes. Bare JPEGs have no length, so ffmpeg would hold each until the next began. */
export const JPEGS_FROM_PIPE = ['-f', 'mpjpeg', '-probesize', '32', '-analyzeduration', '0', '-i', 'pipe:0'];

export function jpegForPipe(data: Uint8Array): Uint8Array[] {
  const jpeg = standaloneJpeg(data);
  return [
    Buffer.from(`\r\n--picture\r\nContent-type: image/jpeg\r\nContent-length: ${jpeg.length}\r\n\r\n`),
    jpeg,
  ];
}

/** A stored picture as ffmpeg reads it. Only a DIB is copied, to turn it over and drop its padding. */
export function toFfmpegFrame(data: Uint8Array, format: PictureFormat): Uint8Array {
  if (format.pixelFormat === 'mjpeg') return standaloneJpeg(data);
  const rows = dibRows(format);
  if (!rows) return data;
  const dib = format.pixelFormat === 'pal8' ? toStoredRgb24(data, format) : data;
  return flipRows(dib, format.height, rows.used, rows.padded, rows.used);
}

/** The size of a raw frame on a pipe to or from ffmpeg; null for MJPEG. */
export function ffmpegFrameBytes(format: PictureFormat): number | null {
  const rows = dibRows(format);
  return rows ? rows.used * format.height : storedPictureBytes(format);
}

/** The stored form of a frame that ffmpeg wrote in `FFMPEG_PIXEL_FORMATS`' layout. Not for pal8. */
export function fromFfmpegFrame(data: Uint8Array, format: PictureFormat): Uint8Array {
  const rows = dibRows(format);
  return rows ? flipRows(data, format.height, rows.used, rows.used, rows.padded) : data;
}

/** The stored form of a bitmap that has its top row first. */
export function fromTopRowFirst(data: Buffer, format: PictureFormat): Buffer {
  const rows = dibRows(format);
  return rows ? Buffer.from(flipRows(data, format.height, rows.used, rows.padded, rows.padded).buffer) : data;
}

function dibRows({ pixelFormat, width }: PictureFormat): { used: number; padded: number } | null {
  if (pixelFormat !== 'rgb24' && pixelFormat !== 'rgb32' && pixelFormat !== 'pal8') return null;
  const pixelBytes = pixelFormat === 'rgb32' ? 4 : 3;
  return { used: width * pixelBytes, padded: dibRowBytes(width, pixelBytes * 8) };
}

function flipRows(
  data: Uint8Array,
  rows: number,
  usedBytes: number,
  fromStride: number,
  toStride: number,
): Uint8Array {
  const out = new Uint8Array(toStride * rows);
  for (let row = 0; row < rows; row++) {
    out.set(data.subarray(row * fromStride, row * fromStride + usedBytes), (rows - 1 - row) * toStride);
  }
  return out;
}
