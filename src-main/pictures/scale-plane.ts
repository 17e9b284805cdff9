import { addon } from '../system/addon-loader';
import type { Plane } from './planes';

type ScalePlane = (source: Uint8Array, from: Plane, target: Uint8Array, to: Plane) => void;

/** Resizes one component. The addon averages over each pixel's area; without it, the nearest pixel is taken. */
export function scalePlane(source: Uint8Array, from: Plane, target: Uint8Array, to: Plane): void {
  (addon<{ scalePlane: ScalePlane }>()?.scalePlane ?? pickNearest)(source, from, target, to);
}

const pickNearest: ScalePlane = (source, from, target, to) => {
  const columns = Int32Array.from(
    { length: to.width },
    (_, x) => Math.floor(((x + 0.5) * from.width) / to.width) * from.step,
  );
  for (let y = 0; y < to.height; y++) {
    const row = from.offset + Math.floor(((y + 0.5) * from.height) / to.height) * from.stride;
    for (let x = 0, at = to.offset + y * to.stride; x < to.width; x++, at += to.step) {
      target[at] = source[row + columns[x]!]!;
    }
  }
};
