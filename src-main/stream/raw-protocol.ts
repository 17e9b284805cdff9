import { CapstanError } from '@shared/errors';
import { MAX_PICTURE_SIDE, type PictureFormat, type PixelFormat } from '@shared/media/picture-format';
import { ffmpegFrameBytes } from '../pictures';
import { type Address, LOOPBACK, parseAddress } from './address';
import { MAX_PICTURE_BYTES } from './protocol/messages';

// Bare OpenCV matrices: their shape by UDP, answered by "A", then one after another by TCP.

export const RAW_ANSWER = 'A';
const HEADER_BYTES = 12;
const FRAME_PORT = 51001;

/** CV_8UC1, CV_8UC3 and CV_8UC4. OpenCV keeps colour as blue, green, red, top row first. */
const OPENCV_TYPES = new Map<number, PixelFormat>([
  [0, 'grey'],
  [16, 'rgb24'],
  [24, 'rgb32'],
]);

/** The port is that of the frames. The header goes to the next one. */
export function parseRawAddress(text: string = LOOPBACK): Address {
  const address = parseAddress(text, { host: LOOPBACK, port: FRAME_PORT });
  if (address.port > 0 && address.port < 65535) return address;
  throw new CapstanError(
    'usage',
    'The raw protocol needs a port from 1 to 65534, and uses the next one too.',
  );
}

export function encodeRawHeader({ width, height, pixelFormat }: PictureFormat): Buffer {
  const [type] = [...OPENCV_TYPES].find(([, format]) => format === pixelFormat)!;
  const header = Buffer.alloc(HEADER_BYTES);
  [height, width, type].forEach((value, index) => header.writeInt32LE(value, 4 * index));
  return header;
}

/** The pictures that a header announces, or why it is refused. */
export function parseRawHeader(header: Buffer): PictureFormat | string {
  if (header.length !== HEADER_BYTES) return `its header has ${header.length} bytes, not ${HEADER_BYTES}`;
  const [height, width, type] = [header.readInt32LE(0), header.readInt32LE(4), header.readInt32LE(8)];
  const pixelFormat = OPENCV_TYPES.get(type);
  if (!pixelFormat) return `its OpenCV type is ${type}, not CV_8UC1 (0), CV_8UC3 (16) or CV_8UC4 (24)`;
  if ([width, height].some((side) => side < 1 || side > MAX_PICTURE_SIDE))
    return `its pictures are ${width} × ${height}, and each side must be 1 to ${MAX_PICTURE_SIDE}`;
  const format = { pixelFormat, width, height };
  return ffmpegFrameBytes(format)! > MAX_PICTURE_BYTES ? 'each of its pictures is over 256 MiB' : format;
}
