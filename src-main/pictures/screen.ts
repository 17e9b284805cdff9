import { type PictureFormat, type Size, storedPictureBytes } from '@shared/media/picture-format';
import type { ScreenPicture } from '@shared/media/screen-picture';
import type { Room } from '../formats/byte-source';
import { standaloneJpeg } from './jpeg';
import { componentsOf } from './planes';
import { scalePlane } from './scale-plane';
import { toStoredRgb24 } from './to-bgr';

export interface ScreenOptions {
  /** Leaves out every other line, so the result is at most half as high. */
  oneField?: boolean;
  /** For a picture that is used up before the next is made. */
  room?: Room;
}

/** A stored picture made ready for a canvas of the size `shown`. It is never enlarged, and keeps its shape. */
export function toScreenPicture(
  data: Uint8Array,
  format: PictureFormat,
  shown: Size,
  { oneField = false, room }: ScreenOptions = {},
): ScreenPicture {
  const { width, height, pixelFormat } = format;
  if (pixelFormat === 'mjpeg')
    return { encoding: 'jpeg', width, height, data: standaloneJpeg(data), ...(oneField && { oneField }) };
  if (pixelFormat === 'pal8') {
    return toScreenPicture(toStoredRgb24(data, format), { width, height, pixelFormat: 'rgb24' }, shown, {
      oneField,
      room,
    });
  }
  const size = fitInside(format, shown);
  const { model, planes } = componentsOf(format);
  const allot = (bytes: number): Uint8Array => room?.for(bytes) ?? new Uint8Array(bytes);
  if (oneField) {
    size.height = Math.min(size.height, Math.max(2, Math.floor(height / 4) * 2));
    for (const plane of planes)
      Object.assign(plane, { height: Math.ceil(plane.height / 2), stride: 2 * plane.stride });
  }
  if (model === 'yuv') {
    const target: PictureFormat = { ...size, pixelFormat: 'i420' };
    const out = allot(storedPictureBytes(target)!);
    componentsOf(target).planes.forEach((to, index) => scalePlane(data, planes[index]!, out, to));
    return { encoding: 'I420', ...size, data: out };
  }
  const out = allot(size.width * size.height * 4).fill(0xff);
  for (const offset of [0, 1, 2]) {
    scalePlane(data, planes[offset] ?? planes[0], out, { ...size, offset, stride: size.width * 4, step: 4 });
  }
  return { encoding: 'BGRX', ...size, data: out };
}

/** Even sides, since browsers take 4:2:0 in no other. */
function fitInside(picture: Size, box: Size): Size {
  const scale = Math.min(1, box.width / picture.width, box.height / picture.height);
  const even = (side: number): number => Math.max(2, Math.floor(Math.round(side * scale) / 2) * 2);
  return { width: even(picture.width), height: even(picture.height) };
}
