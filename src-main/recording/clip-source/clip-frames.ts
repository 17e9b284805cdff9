import { CapstanError } from '@shared/errors';
import { framePeriodUs } from '@shared/media/frame-rate';
import type { Size } from '@shared/media/picture-format';
import type { VideoMode } from '@shared/media/video-mode';
import { uprightPixelAspect, uprightSize } from '@shared/player/clip-info';
import type { SoundTrack, VideoTrack } from '../../playback/clip';

/** Frames of a clip at its steady rate, from `first` up to `end`. */
export interface FrameSpan {
  first: number;
  end: number;
}

/** The clip's own pictures where a camera could have sent them, and I420 for every other codec. */
export function modeOf(video: VideoTrack, decoded = !video.stored): VideoMode {
  const { rate, fieldOrder } = video.info;
  const pixelAspect = uprightPixelAspect(video.info);
  const picture =
    video.stored && !decoded
      ? video.stored.format
      : { pixelFormat: 'i420' as const, ...uprightSize(video.info) };
  return {
    ...picture,
    rate,
    ...(fieldOrder && { fieldOrder }),
    ...(pixelAspect.num !== pixelAspect.den && { pixelAspect }),
  };
}

export function spanOf(video: VideoTrack, fromMs: number, toMs: number | null): FrameSpan {
  const lengthUs = video.timeline.timeOf(video.timeline.frames);
  const frameAt = (timeUs: number): number => Math.round(timeUs / framePeriodUs(video.info.rate));
  const span = { first: frameAt(fromMs * 1000), end: frameAt(Math.min(lengthUs, (toMs ?? Infinity) * 1000)) };
  if (span.first < span.end) return span;
  throw new CapstanError(
    'failed',
    `The span from ${fromMs} ms holds no frame of the clip, which lasts ${Math.round(lengthUs / 1000)} ms. Set dwMCIStartTime and dwMCIStopTime within it.`,
  );
}

/** One picture for each frame of the span, in `modeOf`'s format. A held picture comes again. */
export async function* clipFrames(video: VideoTrack, span: FrameSpan): AsyncGenerator<Uint8Array> {
  if (!video.stored) return yield* decodedFrames(video, span, uprightSize(video.info));
  for (let frame = span.first; frame < span.end; frame++) {
    const picture = await video.stored.read(frame);
    if (picture) yield picture.data;
  }
}

/** The same in I420, at any size. */
export async function* decodedFrames(
  video: VideoTrack,
  span: FrameSpan,
  size: Size,
): AsyncGenerator<Uint8Array> {
  const periodUs = framePeriodUs(video.info.rate);
  let frame = span.first;
  let showing: Uint8Array | null = null;
  for await (const next of video.decode({
    fromUs: Math.round(frame * periodUs),
    size,
    pixelFormat: 'yuv420p',
    matrix: 'bt601',
  })) {
    for (; showing && frame < Math.min(span.end, Math.round(next.timeUs / periodUs)); frame++) yield showing;
    if (frame === span.end) return;
    showing = next.data;
  }
  for (; showing && frame < span.end; frame++) yield showing;
}

/** A clip's sound in pieces of any wanted length, and silence after its end. */
export class SoundReel {
  ended = false;
  private readonly pieces: AsyncGenerator<Buffer>;
  private rest: Float32Array = new Float32Array(0);

  constructor(
    private readonly track: SoundTrack,
    fromUs: number,
  ) {
    this.pieces = track.read({ fromUs: Math.round(fromUs), type: 'f32le' });
  }

  /** With `pad` off, the last piece is short. */
  async take(count: number, { pad = true } = {}): Promise<Float32Array> {
    const samples = new Float32Array(count * this.track.info.channels);
    let filled = 0;
    while (filled < samples.length && !this.ended) {
      if (this.rest.length === 0) {
        const next = await this.pieces.next();
        if (next.done) this.ended = true;
        else this.rest = new Float32Array(new Uint8Array(next.value).buffer);
      }
      const part = this.rest.subarray(0, samples.length - filled);
      samples.set(part, filled);
      filled += part.length;
      this.rest = this.rest.subarray(part.length);
    }
    return pad ? samples : samples.subarray(0, filled);
  }

  async close(): Promise<void> {
    await this.pieces.return(undefined);
  }
}
