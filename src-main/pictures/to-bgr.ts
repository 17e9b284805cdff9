import { dibRowBytes, type PictureFormat } from '@shared/media/picture-format';
import { componentsOf } from './planes';

/** Any raw picture as stored rgb24. YUV is taken as BT.601 in limited range, as ffmpeg takes it from an AVI file. */
export function toStoredRgb24(data: Uint8Array, format: PictureFormat): Uint8Array {
  if (format.pixelFormat === 'rgb24') return data;
  const { width, height, palette = new Uint8Array() } = format;
  const rowBytes = dibRowBytes(width, 24);
  const out = new Uint8ClampedArray(rowBytes * height);
  const { model, planes } = componentsOf(format);
  const [first, second = first, third = first] = planes;
  const chromaShift = second.height < height ? 1 : 0;
  for (let y = 0; y < height; y++) {
    const firstRow = first.offset + y * first.stride;
    const secondRow = second.offset + (y >> chromaShift) * second.stride;
    const thirdRow = third.offset + (y >> chromaShift) * third.stride;
    for (let x = 0, at = (height - 1 - y) * rowBytes; x < width; x++, at += 3) {
      const value = data[firstRow + x * first.step]!;
      if (model === 'yuv') {
        const luma = (value - 16) * 1.164383;
        const u = data[secondRow + (x >> 1) * second.step]! - 128;
        const v = data[thirdRow + (x >> 1) * third.step]! - 128;
        out[at] = luma + 2.017232 * u;
        out[at + 1] = luma - 0.391762 * u - 0.812968 * v;
        out[at + 2] = luma + 1.596027 * v;
      } else if (model === 'indexed') {
        for (let component = 0; component < 3; component++)
          out[at + component] = palette[value * 4 + component] ?? 0;
      } else {
        out[at] = value;
        out[at + 1] = data[secondRow + x * second.step]!;
        out[at + 2] = data[thirdRow + x * third.step]!;
      }
    }
  }
  return new Uint8Array(out.buffer);
}
