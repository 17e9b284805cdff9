import { CapstanError } from '../errors';
import { type FrameRate, formatRate, parseRate } from './frame-rate';
import {
  MAX_PICTURE_SIDE,
  PIXEL_FORMAT_NAMES,
  PIXEL_FORMATS,
  type PictureFormat,
  type PixelFormat,
} from './picture-format';

export interface VideoMode extends PictureFormat {
  rate: FrameRate;
  /** Set when the device says that its pictures are interlaced. */
  fieldOrder?: 'top-first' | 'bottom-first';
  /** Width of a pixel to its height, where the device says that they are not square. */
  pixelAspect?: { num: number; den: number };
  /** Set where the pictures are decoded from packets that a recording can hold as they are. */
  decodedFrom?: 'h264' | 'h263';
}

/** A single value has `min === max`. */
export interface SteppedRange {
  min: number;
  max: number;
  step: number;
}

/** A family of modes, as a driver describes it. */
export interface ModeRange {
  pixelFormat: PixelFormat;
  width: SteppedRange;
  height: SteppedRange;
  /** The rates on offer; or, when `continuousRates` is set, the slowest and the fastest. */
  rates: FrameRate[];
  continuousRates: boolean;
  /** Where the sizes are a range: the one that the device makes without scaling. */
  naturalSize?: { width: number; height: number };
  /** Set on the one that the user chose in the driver's own dialog. */
  preferred?: boolean;
}

/** What the user asked for. Capstan chooses whatever is left out. */
export type ModeRequest = Partial<Pick<VideoMode, 'pixelFormat' | 'width' | 'height' | 'rate'>>;

const PIXEL_FORMAT_ALIASES: Record<string, PixelFormat> = {
  mjpg: 'mjpeg',
  yuyv: 'yuy2',
  yuyv422: 'yuy2',
  uyvy422: 'uyvy',
  yuv420p: 'i420',
  gray: 'grey',
};

/** Reads `1280x720@30:mjpeg`. Each of the three parts may be left out. */
export function parseMode(text: string): ModeRequest {
  const refuse = (why: string): never => {
    throw new CapstanError('usage', `"${text}" is not a mode: ${why}. Write it like 1280x720@30:mjpeg.`);
  };
  const parts = /^(?:(\d+)[x×](\d+))?(?:@([^:]+))?(?::?([a-z]\w*))?$/.exec(text.trim().toLowerCase());
  if (!parts || parts[0] === '') return refuse('it has no size, rate or format');
  const [, width, height, rate, format] = parts;
  const request: ModeRequest = {};
  if (width && height) {
    request.width = Number(width);
    request.height = Number(height);
    if ([request.width, request.height].some((side) => side < 1 || side > MAX_PICTURE_SIDE)) {
      refuse(`each side must be 1 to ${MAX_PICTURE_SIDE} pixels`);
    }
  }
  if (rate) request.rate = parseRate(rate) ?? refuse(`${rate} is not a frame rate`);
  if (format) {
    request.pixelFormat =
      PIXEL_FORMATS.find((known) => known === format || known === PIXEL_FORMAT_ALIASES[format]) ??
      refuse(`the format must be one of ${PIXEL_FORMATS.join(', ')}`);
  }
  return request;
}

/** The text that `parseMode` reads. */
export function formatMode({ width, height, rate, pixelFormat }: ModeRequest): string {
  return [width && `${width}x${height}`, rate && `@${formatRate(rate)}`, pixelFormat && `:${pixelFormat}`]
    .filter(Boolean)
    .join('');
}

export function describeMode({ width, height, rate, pixelFormat }: VideoMode): string {
  return `${width} × ${height}, ${formatRate(rate)} fps, ${PIXEL_FORMAT_NAMES[pixelFormat]}`;
}
