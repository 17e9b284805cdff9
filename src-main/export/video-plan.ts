import { CapstanError } from '@shared/errors';
import { formatRate } from '@shared/media/frame-rate';
import { type PictureFormat, storedPictureBytes } from '@shared/media/picture-format';
import { uprightPixelAspect, uprightSize } from '@shared/player/clip-info';
import type { StreamPlan, VideoCodec } from '@shared/player/export-options';
import { requireFfmpeg } from '../ffmpeg/locate';
import { type BitmapFormat, type VideoTrackFormat, bitmapFormatOf } from '../formats/stream-formats';
import { fromFfmpegFrame } from '../pictures';
import type { PacketCopy, VideoPacket, VideoTrack } from '../playback/clip';
import { ffmpegWithEncoder, requireEncoder } from './encoders';
import { HELD, encodeSlots, evenSize, matrixArgs, slotPictures } from './picture-encoding';
import type { FrameSpan } from './span';
import { UNCOMPRESSED, VIDEO_ENCODERS, keepsEveryPixel, videoCodecNamed } from './video-codecs';

/** Pictures on their way into an AVI file. */
export interface VideoPlan extends StreamPlan {
  bytes: number;
  notes: string[];
  /** An encoder's format is known only once it has begun. */
  start(signal?: AbortSignal): Promise<{ format: VideoTrackFormat; packets: AsyncGenerator<VideoPacket> }>;
}

export async function copyOf(track: VideoTrack, span: FrameSpan): Promise<PacketCopy | { obstacle: string }> {
  if (span.slots !== span.toFrame - span.fromFrame && !track.info.variableRate)
    return { obstacle: 'they begin well after the sound' };
  return track.copy(span.fromFrame, span.toFrame);
}

export function copyRefusal(obstacle: string): CapstanError {
  return new CapstanError(
    'failed',
    `The pictures cannot be copied, because ${obstacle}. Leave out --video-codec, and they are re-encoded.`,
  );
}

export async function planVideo(
  track: VideoTrack,
  span: FrameSpan,
  asked: string | undefined,
): Promise<VideoPlan> {
  if (asked !== undefined && asked !== 'copy') return encodingPlan(track, span, videoCodecNamed(asked), null);
  const copy = await copyOf(track, span);
  if ('bitmap' in copy) {
    const format = trackFormat(track, span, copy.bitmap);
    const start: VideoPlan['start'] = (signal) =>
      Promise.resolve({ format, packets: copy.packets(signal, true) });
    return { codec: track.info.codec, copied: true, reason: null, bytes: copy.bytes, notes: [], start };
  }
  if (asked === 'copy') throw copyRefusal(copy.obstacle);
  requireFfmpeg();
  const lossless = keepsEveryPixel(track.info.codec, (await track.colours()).pixelFormat);
  return encodingPlan(
    track,
    span,
    lossless ? 'ffv1' : (await ffmpegWithEncoder('libx264')) ? 'h264' : 'mpeg4',
    copy.obstacle,
  );
}

function trackFormat({ info }: VideoTrack, { rate }: FrameSpan, bitmap: BitmapFormat): VideoTrackFormat {
  const pixelAspect = uprightPixelAspect(info);
  return {
    bitmap,
    rate,
    ...(pixelAspect.num !== pixelAspect.den && { pixelAspect }),
    ...(info.fieldOrder && info.rotation === 0 && { fieldOrder: info.fieldOrder }),
  };
}

async function encodingPlan(
  track: VideoTrack,
  span: FrameSpan,
  codec: VideoCodec,
  reason: string | null,
): Promise<VideoPlan> {
  const { encoder, args: settings, bitsPerPixel, pixelFormat: choose } = VIDEO_ENCODERS[codec];
  const program = encoder ? await requireEncoder(encoder) : requireFfmpeg();
  const colours = await track.colours();
  const upright = uprightSize(track.info);
  const size = codec === 'h264' ? evenSize(upright) : upright;
  const pixelFormat = choose(colours.pixelFormat, size);
  const decoding = { size, pixelFormat, ...(codec === 'mjpeg' && { matrix: 'bt601' as const }) };
  const notes = [
    ...(size.width !== upright.width || size.height !== upright.height
      ? [`H.264 needs even sides, so the picture becomes ${size.width} × ${size.height}.`]
      : []),
    ...(track.info.variableRate
      ? [
          `The variable frame rate becomes ${formatRate(span.rate)} fps, with pictures held where the clip is slower.`,
        ]
      : []),
  ];
  const plan = { codec, copied: false, reason, notes };
  const frames = span.toFrame - span.fromFrame;

  if (!encoder) {
    const picture: PictureFormat = { pixelFormat: UNCOMPRESSED[pixelFormat]!, ...size };
    async function* packets(signal?: AbortSignal): AsyncGenerator<VideoPacket> {
      for await (const raw of slotPictures(track, span, { ...decoding, signal }))
        yield raw ? { data: fromFfmpegFrame(raw, picture), key: true } : HELD;
    }
    const format = trackFormat(track, span, bitmapFormatOf(picture));
    return {
      ...plan,
      bytes: frames * storedPictureBytes(picture)!,
      start: (signal) => Promise.resolve({ format, packets: packets(signal) }),
    };
  }

  const tagged = (codec === 'h264' || codec === 'utvideo') && pixelFormat.startsWith('yuv');
  // Version 3 of FFV1 has checksums and works on several cores, but needs room to slice the picture.
  const sliced = codec === 'ffv1' && Math.min(size.width, size.height) >= 64;
  const args = [
    '-c:v',
    encoder,
    ...settings,
    ...(tagged ? matrixArgs(colours) : []),
    ...(sliced ? ['-level', '3'] : []),
  ];
  const start: VideoPlan['start'] = async (signal) => {
    const encoded = encodeSlots(slotPictures(track, span, { ...decoding, signal }), {
      program,
      size,
      pixelFormat,
      rate: span.rate,
      args,
      signal,
    });
    const first = await encoded.next();
    if (first.done || !first.value.stream)
      throw new CapstanError('failed', `ffmpeg gave no ${codec} pictures. Try another codec.`);
    const { fourcc, extraData } = first.value.stream;
    const bitmap = {
      ...size,
      bitCount: 24,
      compression: fourcc,
      imageBytes: size.width * size.height * 3,
      extra: extraData,
      paletteEntries: 0,
    };
    return { format: trackFormat(track, span, bitmap), packets: withFirst(first.value, encoded) };
  };
  return { ...plan, bytes: (frames * size.width * size.height * bitsPerPixel) / 8, start };
}

async function* withFirst(
  first: VideoPacket,
  rest: AsyncGenerator<VideoPacket>,
): AsyncGenerator<VideoPacket> {
  try {
    yield first;
    yield* rest;
  } finally {
    await rest.return(undefined);
  }
}
