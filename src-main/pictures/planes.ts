import { dibRowBytes, type PictureFormat, type Size } from '@shared/media/picture-format';

/** Where one component lies in a picture's bytes. `stride` is negative when the bottom row comes first. */
export interface Plane extends Size {
  offset: number;
  stride: number;
  step: number;
}

export type Components =
  { model: 'yuv' | 'bgr'; planes: [Plane, Plane, Plane] } | { model: 'grey' | 'indexed'; planes: [Plane] };

/** The components of a raw picture in its stored form: Y, U, V or blue, green, red. */
export function componentsOf({ pixelFormat, width, height }: PictureFormat): Components {
  const half = { width: Math.ceil(width / 2), height: Math.ceil(height / 2) };
  const luma: Plane = { width, height, offset: 0, stride: width, step: 1 };
  const packed = (y: number, u: number, v: number): Components => {
    const chroma = { width: half.width, height, stride: half.width * 4, step: 4 };
    const first = { width, height, offset: y, stride: chroma.stride, step: 2 };
    return { model: 'yuv', planes: [first, { ...chroma, offset: u }, { ...chroma, offset: v }] };
  };
  const planar = (step: number, vAfterU: number): Components => {
    const u = { ...half, offset: width * height, stride: half.width * step, step };
    return { model: 'yuv', planes: [luma, u, { ...u, offset: u.offset + vAfterU }] };
  };
  const dib = (step: number, component: number): Plane => {
    const rowBytes = dibRowBytes(width, step * 8);
    return { width, height, offset: (height - 1) * rowBytes + component, stride: -rowBytes, step };
  };
  switch (pixelFormat) {
    case 'yuy2':
      return packed(0, 1, 3);
    case 'uyvy':
      return packed(1, 0, 2);
    case 'nv12':
      return planar(2, 1);
    case 'i420':
      return planar(1, half.width * half.height);
    case 'grey':
      return { model: 'grey', planes: [luma] };
    case 'pal8':
      return { model: 'indexed', planes: [dib(1, 0)] };
    case 'rgb24':
      return { model: 'bgr', planes: [dib(3, 0), dib(3, 1), dib(3, 2)] };
    case 'rgb32':
      return { model: 'bgr', planes: [dib(4, 0), dib(4, 1), dib(4, 2)] };
    case 'mjpeg':
      throw new Error('An MJPEG picture has no planes');
  }
}
