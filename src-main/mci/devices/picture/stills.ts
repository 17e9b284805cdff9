import { writeFile } from 'node:fs/promises';
import { type Bitmap, type BmpDepth, decodeBmp, dibOf, encodeBmp } from '../../../formats/bmp';
import { badFile, FileSource } from '../../../formats/byte-source';
import { MAX_CHUNK_BYTES } from '../../../formats/riff-encode';
import { runFfmpeg } from '../../../ffmpeg/process';
import { encodeStill, type StillFormat, stillFormatOf } from '../../../pictures';
import { writeWholeFile } from '../../../system/pending-file';
import { failingAs } from '../../language/errors';

/** MCI's names for the kinds of image file. */
export const STILL_FORMATS: Record<string, StillFormat> = {
  dib: 'bmp',
  bmp: 'bmp',
  jpeg: 'jpeg',
  jfif: 'jpeg',
  png: 'png',
};
export const STILL_ALGORITHMS: StillFormat[] = ['bmp', 'jpeg', 'png'];
/** JPEG quality, from 0 to 100. */
export const STILL_QUALITIES: Record<string, number> = { low: 40, medium: 80, high: 100 };

/** How pictures are saved. */
export class StillSettings {
  format = 'dib';
  quality = 'high';
  depth: BmpDepth = 24;

  /** The extension decides, where it names a kind. */
  kindFor(path: string): StillFormat {
    return stillFormatOf(path) ?? (/\.dib$/i.test(path) ? 'bmp' : STILL_FORMATS[this.format]!);
  }
}

export function imageFile(
  bitmap: Bitmap,
  kind: StillFormat,
  depth: BmpDepth,
  quality?: number,
): Promise<Uint8Array> {
  if (kind === 'bmp') return Promise.resolve(encodeBmp(bitmap, depth));
  const { width, height } = bitmap;
  return encodeStill(dibOf(bitmap, 24), { pixelFormat: 'rgb24', width, height }, kind, quality);
}

export async function writeImage(path: string, image: Uint8Array): Promise<void> {
  await failingAs(
    'FILE_NOT_SAVED',
    writeWholeFile(path, true, (temporary) => writeFile(temporary, image)),
  );
}

/** BMP by our own reader; PNG and JPEG through ffmpeg. */
export async function readImage(path: string): Promise<ReturnType<typeof decodeBmp>> {
  const source = await FileSource.open(path);
  try {
    if (source.size > MAX_CHUNK_BYTES) throw badFile(source, 'it is over the limit of 256 MiB.');
    const bytes = await source.read(0, source.size);
    const demuxer = { '8950': 'png_pipe', ffd8: 'jpeg_pipe' }[bytes.toString('hex', 0, 2)];
    if (!demuxer) return decodeBmp(bytes, path);
    const args = ['-f', demuxer, '-i', 'pipe:0', '-frames:v', '1', '-pix_fmt', 'bgr24', '-c:v', 'bmp'];
    return decodeBmp(
      await runFfmpeg('read the image', [...args, '-f', 'image2pipe', 'pipe:1'], { input: bytes }),
      path,
    );
  } finally {
    await source.close();
  }
}
