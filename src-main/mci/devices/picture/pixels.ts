import type { PictureFormat, Size } from '@shared/media/picture-format';
import type { ScreenPicture } from '@shared/media/screen-picture';
import type { Rect } from '@shared/player/framing';
import { type Bitmap, blackBitmap, decodeBmp } from '../../../formats/bmp';
import { encodeStill } from '../../../pictures';
import { scalePlane } from '../../../pictures/scale-plane';

/** Each is from 0 to 1000 and neutral at 500, but for gamma, which is a thousand times its value. */
export type Adjustments = Record<
  'brightness' | 'contrast' | 'color' | 'tint' | 'sharpness' | 'gamma',
  number
>;

export const whole = ({ width, height }: Size): Rect => ({ x: 0, y: 0, width, height });

export async function bitmapOfStored(data: Uint8Array, format: PictureFormat): Promise<Bitmap> {
  return decodeBmp(await encodeStill(data, format, 'bmp'), 'the picture');
}

export async function bitmapOfScreen({ encoding, ...picture }: ScreenPicture): Promise<Bitmap> {
  if (encoding === 'BGRX') return picture;
  const { data, ...size } = picture;
  return bitmapOfStored(data, { ...size, pixelFormat: encoding === 'jpeg' ? 'mjpeg' : 'i420' });
}

/** Stretches part of one bitmap over part of another. Both rectangles lie within their bitmaps. */
export function stretch(source: Bitmap, from: Rect, target: Bitmap, to: Rect): void {
  const plane = ({ width: across }: Size, { x, y, width, height }: Rect, part: number) =>
    ({ width, height, offset: (y * across + x) * 4 + part, stride: across * 4, step: 4 }) as const;
  if (from.width !== to.width || from.height !== to.height) {
    for (const part of [0, 1, 2])
      scalePlane(source.data, plane(source, from, part), target.data, plane(target, to, part));
    return;
  }
  for (let row = 0; row < from.height; row++) {
    const start = ((from.y + row) * source.width + from.x) * 4;
    target.data.set(
      source.data.subarray(start, start + from.width * 4),
      ((to.y + row) * target.width + to.x) * 4,
    );
  }
}

export function cropped(source: Bitmap, area: Rect): Bitmap {
  const bitmap = blackBitmap(area);
  stretch(source, area, bitmap, whole(area));
  return bitmap;
}

/** In place. */
export function adjust(
  bitmap: Bitmap,
  { brightness, contrast, color, tint, sharpness, gamma }: Adjustments,
): void {
  if (sharpness !== 500) sharpen(bitmap, sharpness / 500 - 1);
  const data = new Uint8ClampedArray(bitmap.data.buffer, bitmap.data.byteOffset, bitmap.data.length);
  const curve = Uint8ClampedArray.from({ length: 256 }, (_, value) => {
    const level = ((value - 127.5) * contrast) / 500 + 127.5 + (brightness / 500 - 1) * 255;
    return 255 * (Math.max(0, level) / 255) ** (1000 / gamma);
  });
  // Tint turns the two colour differences of BT.601, by up to half a circle, and colour scales them.
  const angle = (tint / 500 - 1) * Math.PI;
  const [cos, sin] = [(Math.cos(angle) * color) / 500, (Math.sin(angle) * color) / 500];
  for (let at = 0; at < data.length; at += 4) {
    if (color !== 500 || tint !== 500) {
      const luma = 0.114 * data[at]! + 0.587 * data[at + 1]! + 0.299 * data[at + 2]!;
      const u = (data[at]! - luma) / 1.772;
      const v = (data[at + 2]! - luma) / 1.402;
      const turnedU = u * cos - v * sin;
      const turnedV = u * sin + v * cos;
      data[at] = luma + 1.772 * turnedU;
      data[at + 1] = luma - 0.344136 * turnedU - 0.714136 * turnedV;
      data[at + 2] = luma + 1.402 * turnedV;
    }
    for (let part = at; part < at + 3; part++) data[part] = curve[data[part]!]!;
  }
}

/** Moves each pixel away from the mean of its four neighbours; at -1, onto it. */
function sharpen({ width, height, data }: Bitmap, amount: number): void {
  const before = Uint8Array.from(data);
  const row = width * 4;
  for (let y = 1; y < height - 1; y++)
    for (let at = y * row + 4; at < (y + 1) * row - 4; at++) {
      const around = (before[at - 4]! + before[at + 4]! + before[at - row]! + before[at + row]!) / 4;
      data[at] = Math.max(0, Math.min(255, Math.round(before[at]! + (before[at]! - around) * amount)));
    }
}
