import { CapstanError } from '@shared/errors';
import type { PixelFormat, Size } from '@shared/media/picture-format';
import { VIDEO_CODECS, type VideoCodec } from '@shared/player/export-options';

/** How a codec is written into AVI. */
export interface VideoEncoder {
  /** Null for uncompressed pictures. */
  encoder: string | null;
  args: string[];
  /** The pixel format that loses least of the source's. */
  pixelFormat(source: string, size: Size): string;
  /** For the size estimate. */
  bitsPerPixel: number;
}

/** The engine's stored form of each uncompressed format. */
export const UNCOMPRESSED: Record<string, PixelFormat> = {
  yuv420p: 'i420',
  yuyv422: 'yuy2',
  gray: 'grey',
  bgr24: 'rgb24',
};

const isEven = ({ width, height }: Size): boolean => width % 2 === 0 && height % 2 === 0;

/** What kind of colour a pixel format has. */
function kindOf(pixelFormat: string): '420' | '422' | '444' | 'gray' | 'rgb' {
  if (/^(gray|mono)/.test(pixelFormat)) return 'gray';
  if (/^(yuv\w?(420|410)|nv12|nv21|p010)/.test(pixelFormat)) return '420';
  if (/^(yuv\w?(422|411)|yuyv|uyvy|yvyu|nv16)/.test(pixelFormat)) return '422';
  return pixelFormat.startsWith('yuv') ? '444' : 'rgb';
}

/** Headers go before each key frame too, so that any reader can start there. */
const REPEAT_HEADERS = ['-bsf:v', 'dump_extra'];

export const VIDEO_ENCODERS: Record<VideoCodec, VideoEncoder> = {
  rawvideo: {
    encoder: null,
    args: [],
    pixelFormat: (source, size) =>
      (isEven(size) && { 420: 'yuv420p', 422: 'yuyv422', 444: '', gray: '', rgb: '' }[kindOf(source)]) ||
      'bgr24',
    bitsPerPixel: 24,
  },
  mjpeg: {
    encoder: 'mjpeg',
    args: ['-q:v', '2'],
    pixelFormat: (source) => (kindOf(source) === '420' ? 'yuvj420p' : 'yuvj422p'),
    bitsPerPixel: 1.4,
  },
  ffv1: {
    encoder: 'ffv1',
    args: ['-g', '1'],
    pixelFormat: (source) => {
      if (/^(yuv4\d\dp|yuv4(20|22|44)p(10|12|16)le|gray|gray16le|gbrp1[026]le|bgra)$/.test(source))
        return source;
      const kind = kindOf(source);
      return kind === 'rgb' ? 'bgr0' : kind === 'gray' ? 'gray' : `yuv${kind}p`;
    },
    bitsPerPixel: 5,
  },
  utvideo: {
    encoder: 'utvideo',
    args: [],
    pixelFormat: (source, size) => {
      const kind = kindOf(source);
      return kind === 'rgb' || kind === 'gray' ? 'gbrp' : `yuv${isEven(size) ? kind : '444'}p`;
    },
    bitsPerPixel: 7,
  },
  mpeg4: {
    encoder: 'mpeg4',
    args: ['-q:v', '3', '-bf', '0', '-g', '30', ...REPEAT_HEADERS],
    pixelFormat: () => 'yuv420p',
    bitsPerPixel: 0.25,
  },
  h264: {
    encoder: 'libx264',
    // AVI has no times of showing, so no frame may depend on a later one.
    args: ['-preset', 'veryfast', '-crf', '18', '-bf', '0', '-g', '60', ...REPEAT_HEADERS],
    pixelFormat: () => 'yuv420p',
    bitsPerPixel: 0.15,
  },
};

/** By the name of the codec or of its encoder. */
export function videoCodecNamed(name: string): VideoCodec {
  const names = Object.keys(VIDEO_CODECS) as VideoCodec[];
  const codec = names.find((candidate) => candidate === name || VIDEO_ENCODERS[candidate].encoder === name);
  if (codec) return codec;
  throw new CapstanError(
    'usage',
    `"${name}" is not a video codec that Capstan writes. Choose copy, none, ${names.join(', ')}.`,
  );
}

/** Lossless or palette pictures stay lossless when they must be re-encoded. */
export function keepsEveryPixel(codec: string, pixelFormat: string): boolean {
  return /^(rawvideo|ffv1|huffyuv|ffvhuff|utvideo)$/.test(codec) || kindOf(pixelFormat) === 'rgb';
}
