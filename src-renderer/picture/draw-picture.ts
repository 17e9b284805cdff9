import type { Size } from '@shared/media/picture-format';
import type { ScreenPicture } from '@shared/media/screen-picture';

const BT601: VideoColorSpaceInit = {
  matrix: 'smpte170m',
  fullRange: false,
  primaries: 'bt709',
  transfer: 'iec61966-2-1',
};

/** Stretching a picture by this much is hardly seen, and often saves a whole step of decoding. */
const MOST_ENLARGEMENT = 1.1;

/** Gives the canvas the picture's own shape; CSS then fits it to its box. */
export async function drawPicture(
  canvas: HTMLCanvasElement,
  picture: ScreenPicture | null,
  shown: Size,
): Promise<void> {
  const context = canvas.getContext('bitmaprenderer');
  if (!picture) return context?.transferFromImageBitmap(null);
  const frame = await decode(picture, picture.oneField ? picture : shown);
  const halved = {
    resizeWidth: picture.width,
    resizeHeight: picture.height >> 1,
    resizeQuality: 'pixelated',
  } as const;
  try {
    const bitmap = await createImageBitmap(frame, picture.oneField ? halved : {});
    if (canvas.width !== bitmap.width) canvas.width = bitmap.width;
    if (canvas.height !== bitmap.height) canvas.height = bitmap.height;
    context?.transferFromImageBitmap(bitmap);
  } finally {
    frame.close();
  }
}

async function decode({ encoding, data, width, height }: ScreenPicture, shown: Size): Promise<VideoFrame> {
  if (encoding !== 'jpeg') {
    const colorSpace = encoding === 'I420' ? BT601 : undefined;
    return new VideoFrame(data, {
      format: encoding,
      codedWidth: width,
      codedHeight: height,
      timestamp: 0,
      colorSpace,
    });
  }
  // JPEG can be decoded at any number of eighths of its size, for a fraction of the work.
  const eighths = Math.ceil((8 * Math.min(shown.width / width, shown.height / height)) / MOST_ENLARGEMENT);
  const smaller = {
    desiredWidth: Math.ceil((width * eighths) / 8),
    desiredHeight: Math.ceil((height * eighths) / 8),
  };
  const decoder = new ImageDecoder({ type: 'image/jpeg', data, ...(eighths < 8 && smaller) });
  try {
    return (await decoder.decode()).image;
  } finally {
    decoder.close();
  }
}
