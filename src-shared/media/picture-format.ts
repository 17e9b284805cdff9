export const PIXEL_FORMATS = [
  'mjpeg',
  'yuy2',
  'uyvy',
  'nv12',
  'i420',
  'rgb24',
  'rgb32',
  'grey',
  'pal8',
] as const;
export type PixelFormat = (typeof PIXEL_FORMATS)[number];

export const MAX_PICTURE_SIDE = 16384;

/**
 * Pictures travel through the engine in their stored form, which is how an AVI file holds them:
 * - YUV and grey: top row first, no padding.
 * - rgb24, rgb32 and pal8: a DIB. Bottom row first, blue first, rows padded to four bytes.
 * - mjpeg: the camera's own bytes.
 */
export interface PictureFormat {
  pixelFormat: PixelFormat;
  width: number;
  height: number;
  /** For pal8: up to 256 entries of blue, green, red, zero. */
  palette?: Uint8Array;
}

export interface Size {
  width: number;
  height: number;
}

export const PIXEL_FORMAT_NAMES: Record<PixelFormat, string> = {
  mjpeg: 'MJPEG',
  yuy2: 'YUY2',
  uyvy: 'UYVY',
  nv12: 'NV12',
  i420: 'I420',
  rgb24: 'RGB24',
  rgb32: 'RGB32',
  grey: 'Grey',
  pal8: '8-bit palette',
};

export function dibRowBytes(width: number, bitsPerPixel: number): number {
  return Math.ceil((width * bitsPerPixel) / 32) * 4;
}

/** The size of one picture in its stored form; null for MJPEG, where it varies. */
export function storedPictureBytes({ pixelFormat, width, height }: PictureFormat): number | null {
  const chromaWidth = Math.ceil(width / 2);
  switch (pixelFormat) {
    case 'mjpeg':
      return null;
    case 'yuy2':
    case 'uyvy':
      return chromaWidth * 4 * height;
    case 'nv12':
    case 'i420':
      return width * height + 2 * chromaWidth * Math.ceil(height / 2);
    case 'grey':
      return width * height;
    case 'pal8':
      return dibRowBytes(width, 8) * height;
    case 'rgb24':
      return dibRowBytes(width, 24) * height;
    case 'rgb32':
      return dibRowBytes(width, 32) * height;
  }
}
