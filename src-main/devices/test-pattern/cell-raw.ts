import { type PictureFormat, storedPictureBytes } from '@shared/media/picture-format';
import { componentsOf } from '../../pictures/planes';
import type { Cells } from './painter';

type Level = (y: number, cb: number, cr: number) => number;

const LEVELS: Record<'yuv' | 'bgr' | 'grey' | 'indexed', Level[]> = {
  yuv: [
    (y) => 16 + (y * 219) / 255,
    (_y, cb) => 128 + (cb * 224) / 255,
    (_y, _cb, cr) => 128 + (cr * 224) / 255,
  ],
  bgr: [
    (y, cb) => y + 1.772 * cb,
    (y, cb, cr) => y - 0.344136 * cb - 0.714136 * cr,
    (y, _cb, cr) => y + 1.402 * cr,
  ],
  grey: [(y) => y],
  indexed: [(y) => y],
};

/** Cells as a raw picture in its stored form. One line of each row of cells is drawn, and the rest are copies. */
export function expandCells(cells: Cells, format: PictureFormat): Uint8Array {
  const out = new Uint8ClampedArray(storedPictureBytes(format)!);
  if (format.pixelFormat === 'rgb32') out.fill(0xff);
  const { model, planes } = componentsOf(format);
  const repeats = new Map<number, { lineBytes: number; stride: number; lines: number }>();
  planes.forEach((plane, component) => {
    const level = LEVELS[model][component]!;
    const across = plane.width < format.width ? cells.side / 2 : cells.side;
    const down = plane.height < format.height ? cells.side / 2 : cells.side;
    const lineBytes = Math.abs(plane.stride);
    // Components that share their lines with others begin a few bytes in.
    const withinLine =
      plane.step === 1
        ? 0
        : (plane.offset - (format.pixelFormat === 'nv12' ? format.width * format.height : 0)) % lineBytes;
    for (let row = 0; row < cells.rows; row++) {
      const start = plane.offset + row * down * plane.stride;
      for (let column = 0, x = 0; column < cells.columns; column++) {
        const cell = row * cells.columns + column;
        const value = Math.round(level(cells.y[cell]!, cells.cb[cell]! - 128, cells.cr[cell]! - 128));
        for (const end = Math.min(plane.width, x + across); x < end; x++) out[start + x * plane.step] = value;
      }
      repeats.set(start - withinLine, {
        lineBytes,
        stride: plane.stride,
        lines: Math.min(down, plane.height - row * down),
      });
    }
  });
  for (const [start, { lineBytes, stride, lines }] of repeats) {
    for (let line = 1; line < lines; line++) out.copyWithin(start + line * stride, start, start + lineBytes);
  }
  return new Uint8Array(out.buffer);
}
