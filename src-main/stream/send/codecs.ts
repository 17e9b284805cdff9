import { framesPerSecond } from '@shared/media/frame-rate';
import type { Size } from '@shared/media/picture-format';
import type { VideoMode } from '@shared/media/video-mode';
import type { VideoCodec } from '@shared/stream/status';

/** `jpeg` is for browsers, and `bgr` for the raw protocol. */
export type PictureCoding = VideoCodec | 'jpeg' | 'bgr';

export interface Recipe {
  /** The pictures once decoded. */
  mode: VideoMode;
  /** ffmpeg's output options; null where the camera's own bytes will do. */
  args: string[] | null;
}

/** A late joiner, or a viewer that has fallen behind, waits at most this long. */
const KEY_FRAME_SECONDS = 0.5;
const USUAL_BITS_PER_PIXEL = 0.1;
const LEAST_USUAL_KILOBITS = 300;
const CIF = { width: 352, height: 288 };
const FOUR_CIF = { width: 704, height: 576 };
/** Fixed by the standard: CIF and 4CIF are shown as 4:3. */
const H263_PIXEL = { num: 12, den: 11 };
/** The rate at which the encoder is told that pictures come, whatever the camera's. */
const ENCODER_RATE = 25;
const TO_I420 = 'out_range=tv:out_color_matrix=bt601,format=yuv420p';

export function recipeFor(coding: PictureCoding, source: VideoMode, kilobits?: number): Recipe {
  const { width, height, rate, pixelAspect, fieldOrder } = source;
  const field = fieldOrder && (fieldOrder === 'top-first' ? 'tff' : 'bff');
  const perSecond = framesPerSecond(rate);
  const keyEvery = String(Math.max(1, Math.floor(perSecond * KEY_FRAME_SECONDS)));
  const most = (size: Size): number =>
    kilobits ??
    Math.max(
      LEAST_USUAL_KILOBITS,
      Math.round((size.width * size.height * perSecond * USUAL_BITS_PER_PIXEL) / 1000),
    );
  switch (coding) {
    case 'copy':
      return { mode: source, args: null };
    case 'jpeg': {
      const args = ['-c:v', 'mjpeg', '-q:v', '5', '-pix_fmt', 'yuvj420p'];
      return {
        mode: { ...source, pixelFormat: 'mjpeg' },
        args: source.pixelFormat === 'mjpeg' ? null : args,
      };
    }
    case 'bgr':
      return {
        mode: { width, height, rate, pixelFormat: 'rgb24' },
        args: ['-s', `${width}x${height}`, '-c:v', 'rawvideo', '-pix_fmt', 'bgr24'],
      };
    case 'h264': {
      const even = { width: width + (width % 2), height: height + (height % 2) };
      // Each field needs an even height of its own.
      const size = field ? { ...even, height: 4 * Math.ceil(height / 4) } : even;
      // Colour is halved within each field, or it would smear from one moment into the next.
      const scale = `scale=${even.width}:${even.height}:interl=${field ? 1 : 0}:${TO_I420}`;
      const fields = field ? `,pad=iw:${size.height},setfield=${field}` : '';
      const shape = pixelAspect ? `${pixelAspect.num}/${pixelAspect.den}` : '1';
      return {
        mode: {
          ...size,
          rate,
          pixelFormat: 'i420',
          ...(pixelAspect && { pixelAspect }),
          ...(fieldOrder && { fieldOrder }),
        },
        args: [
          ...['-vf', `${scale}${fields},setsar=${shape}`, '-colorspace', 'smpte170m'],
          ...['-c:v', 'libx264', '-preset', 'superfast', '-tune', 'zerolatency', '-g', keyEvery],
          ...['-crf', '22', '-maxrate', `${most(size)}k`, '-bufsize', `${Math.ceil(most(size) / 2)}k`],
          ...['-x264-params', `repeat-headers=1:fps=${rate.num}/${rate.den}${field ? `:${field}=1` : ''}`],
          ...(field ? ['-flags', '+ildct+ilme'] : []),
        ],
      };
    }
    case 'h263': {
      const size = width <= CIF.width && height <= CIF.height ? CIF : FOUR_CIF;
      const inner = letterbox(source, size);
      // H.263 knows no fields, and scaling would blend the two, so only the earlier is sent.
      const oneField = field ? `field=${field === 'tff' ? 'top' : 'bottom'},` : '';
      const pad = `pad=${size.width}:${size.height}:(ow-iw)/2:(oh-ih)/2`;
      return {
        mode: { ...size, rate, pixelFormat: 'i420', pixelAspect: H263_PIXEL },
        args: [
          ...['-vf', `${oneField}scale=${inner.width}:${inner.height}:${TO_I420},${pad},setsar=12/11`],
          ...[
            '-c:v',
            'h263',
            '-g',
            keyEvery,
            '-b:v',
            `${Math.ceil((most(size) * ENCODER_RATE) / perSecond)}k`,
          ],
        ],
      };
    }
  }
}

/** The largest part of a 4:3 frame that has the source's shape. */
function letterbox({ width, height, pixelAspect = { num: 1, den: 1 } }: VideoMode, frame: Size): Size {
  const wider = (width * pixelAspect.num) / (height * pixelAspect.den) / (4 / 3);
  const even = (side: number): number => Math.max(2, 2 * Math.round(side / 2));
  return { width: even(frame.width * Math.min(1, wider)), height: even(frame.height / Math.max(1, wider)) };
}
