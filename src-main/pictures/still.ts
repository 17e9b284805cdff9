import { promisify } from 'node:util';
import { crc32, deflate } from 'node:zlib';
import { CapstanError } from '@shared/errors';
import { dibRowBytes, type PictureFormat, type Size } from '@shared/media/picture-format';
import { runFfmpeg } from '../ffmpeg/process';
import { bmpFile } from '../formats/bmp';
import { bitmapFormatOf, encodeBitmapFormat } from '../formats/stream-formats';
import { ffmpegInputArgs, fromFfmpegFrame, toFfmpegFrame } from './ffmpeg-pictures';
import { standaloneJpeg } from './jpeg';
import { toStoredRgb24 } from './to-bgr';

export type StillFormat = 'png' | 'jpeg' | 'bmp';

const EXTENSIONS: Record<string, StillFormat> = { png: 'png', jpg: 'jpeg', jpeg: 'jpeg', bmp: 'bmp' };
const EXACT_COLOURS = 'flags=bicubic+accurate_rnd+full_chroma_int';

/** The format that a file's extension asks for; null when it names none. */
export function stillFormatOf(path: string): StillFormat | null {
  return EXTENSIONS[/\.(png|jpe?g|bmp)$/i.exec(path)?.[1]?.toLowerCase() ?? ''] ?? null;
}

/** A stored picture as an image file, at full size. ffmpeg is needed only to go to or from JPEG. */
export async function encodeStill(
  data: Uint8Array,
  format: PictureFormat,
  kind: StillFormat,
  jpegQuality = 100,
): Promise<Uint8Array> {
  const compressed = format.pixelFormat === 'mjpeg';
  if (compressed && kind === 'jpeg') return standaloneJpeg(data);
  const rgb: PictureFormat = { pixelFormat: 'rgb24', width: format.width, height: format.height };
  const dib = compressed ? await decodeJpeg(data, rgb) : toStoredRgb24(data, format);
  if (kind === 'bmp') return bmpFile(encodeBitmapFormat(bitmapFormatOf(rgb)), dib);
  if (kind === 'png') return encodePng(dib, rgb);
  const encode = ['-vf', `scale=${EXACT_COLOURS}`, '-pix_fmt', 'yuvj444p', '-c:v', 'mjpeg'];
  encode.push('-q:v', String(Math.round(31 - (29 * jpegQuality) / 100)));
  return runFfmpeg('make a JPEG', [...ffmpegInputArgs(rgb), ...encode, '-f', 'mjpeg', 'pipe:1'], {
    input: toFfmpegFrame(dib, rgb),
  });
}

async function decodeJpeg(data: Uint8Array, rgb: PictureFormat): Promise<Uint8Array> {
  const input = ffmpegInputArgs({ ...rgb, pixelFormat: 'mjpeg' });
  const output = ['-frames:v', '1', '-pix_fmt', 'bgr24', '-f', 'rawvideo', 'pipe:1'];
  const scale = ['-vf', `scale=${rgb.width}:${rgb.height}:${EXACT_COLOURS}`];
  const pixels = await runFfmpeg('decode the picture', [...input, ...scale, ...output], {
    input: standaloneJpeg(data),
  });
  if (pixels.length < rgb.width * rgb.height * 3) {
    throw new CapstanError('failed', 'The picture is damaged and cannot be decoded. Try another frame.');
  }
  return fromFfmpegFrame(pixels, rgb);
}

async function encodePng(dib: Uint8Array, { width, height }: Size): Promise<Buffer> {
  const DIFFERENCE_FROM_LEFT = 1;
  const rows = new Uint8Array((width * 3 + 1) * height);
  for (let y = 0, at = 0; y < height; y++) {
    rows[at++] = DIFFERENCE_FROM_LEFT;
    for (let x = 0, from = (height - 1 - y) * dibRowBytes(width, 24); x < width; x++, from += 3) {
      for (let component = 2; component >= 0; component--) {
        rows[at++] = dib[from + component]! - (x > 0 ? dib[from + component - 3]! : 0);
      }
    }
  }
  const eightBitRgb = Buffer.from([8, 2, 0, 0, 0]);
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    pngChunk('IHDR', Buffer.concat([bigEndian(width), bigEndian(height), eightBitRgb])),
    pngChunk('IDAT', await promisify(deflate)(rows)),
    pngChunk('IEND', Buffer.alloc(0)),
  ]);
}

function pngChunk(type: string, payload: Buffer): Buffer {
  const body = Buffer.concat([Buffer.from(type), payload]);
  return Buffer.concat([bigEndian(payload.length), body, bigEndian(crc32(body))]);
}

function bigEndian(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
