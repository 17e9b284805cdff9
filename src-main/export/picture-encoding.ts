import { CapstanError } from '@shared/errors';
import { type FrameRate, framesPerSecond } from '@shared/media/frame-rate';
import type { Size } from '@shared/media/picture-format';
import { NUT_TO_PIPE, type NutStream, readNut } from '../ffmpeg/nut-reader';
import { withEndFill } from '../pictures';
import type { Colours, DecodeRequest, VideoPacket, VideoTrack } from '../playback/clip';
import { ffmpegOutput } from '../playback/ffmpeg-pipes';
import type { FrameSpan } from './span';

export const HELD: VideoPacket = { data: new Uint8Array(), key: false };

/** One raw picture for each slot of a span, or null where the one before is held. The first is never null. */
export async function* slotPictures(
  track: VideoTrack,
  span: Pick<FrameSpan, 'fromFrame' | 'slots' | 'slotAt' | 'exact' | 'toUs'>,
  request: Omit<DecodeRequest, 'fromUs'>,
): AsyncGenerator<Buffer | null> {
  const end = span.exact || span.toUs !== null ? span.slots : Infinity;
  let next = 0;
  for await (const { timeUs, data } of track.decode({
    ...request,
    fromUs: track.timeline.timeOf(span.fromFrame),
  })) {
    const slot = next === 0 ? 0 : span.slotAt(timeUs);
    if (slot >= end) break;
    if (slot < next) continue;
    for (; next < slot; next++) yield null;
    yield data;
    if (++next === end) return;
  }
  if (next === 0)
    throw new CapstanError(
      'bad-file',
      `No picture could be decoded (${track.info.codec}). The clip is damaged, or ffmpeg lacks its codec.`,
    );
  for (; span.exact && next < end; next++) yield null;
}

export interface Encoding {
  program: string;
  size: Size;
  pixelFormat: string;
  rate: FrameRate;
  /** The encoder and its settings. It must give one packet for each picture, in order. */
  args: string[];
  signal?: AbortSignal;
}

/** A packet for each slot; an empty one where the picture is held. */
export async function* encodeSlots(
  pictures: AsyncIterable<Buffer | null>,
  { program, size, pixelFormat, rate, args, signal }: Encoding,
): AsyncGenerator<VideoPacket & { stream?: NutStream }> {
  /** For each picture in the encoder, and the one before them, how many held slots follow it. */
  const holds = [0];
  async function* feed(): AsyncGenerator<Buffer> {
    for await (const picture of pictures) {
      if (picture) holds.push(0);
      else holds[holds.length - 1]!++;
      if (picture) yield picture;
    }
  }
  // MPEG-4 counts time in 16 bits. The file's true rate is the container's.
  const perSecond =
    rate.num <= 0xffff && rate.den <= 0xffff
      ? `${rate.num}/${rate.den}`
      : String(Math.max(1, Math.round(framesPerSecond(rate))));
  const input = [
    '-f',
    'rawvideo',
    '-pixel_format',
    pixelFormat,
    '-video_size',
    `${size.width}x${size.height}`,
    '-framerate',
    perSecond,
  ];
  const all = [...input, '-i', 'pipe:0', '-fps_mode', 'passthrough', ...args, ...NUT_TO_PIPE];
  for await (const { data, keyFrame, stream } of readNut(
    ffmpegOutput({ task: 'encode the pictures', args: all, feed: feed(), program, signal }),
  )) {
    for (let held = holds.shift()!; held > 0; held--) yield HELD;
    yield { data: stream.fourcc === 'MJPG' ? withEndFill(data) : data, key: keyFrame, stream };
  }
  for (let held = holds.shift() ?? 0; held > 0; held--) yield HELD;
}

export function evenSize({ width, height }: Size): Size {
  return { width: width + (width % 2), height: height + (height % 2) };
}

/** H.264 says which matrix its colours are in. */
export function matrixArgs({ matrix, bt2020 }: Omit<Colours, 'pixelFormat'>): string[] {
  if (bt2020) return ['-colorspace', 'bt2020nc', '-color_primaries', 'bt2020', '-color_trc', bt2020.transfer];
  return ['-colorspace', matrix === 'bt709' ? 'bt709' : 'smpte170m'];
}
