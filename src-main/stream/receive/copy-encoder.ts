import type { VideoMode } from '@shared/media/video-mode';
import type { VideoTrackFormat } from '../../formats/stream-formats';
import { type EncodedPicture, FfmpegEncoder, type PictureEncoder } from '../../recording/picture-encoder';
import { codedBitmap } from '../avi-input';
import { recipeFor } from '../send/codecs';

export interface Origin {
  codec: 'h264' | 'h263';
  data: Uint8Array;
  keyFrame: boolean;
  /** Pictures of one run follow each other by number. */
  run: symbol;
  number: number;
}

/** The packet that each decoded picture came from. */
export const origins = new WeakMap<Uint8Array, Origin>();

/** What a picture takes in a recording that is not compressed further. */
export function recordedBytes(picture: Uint8Array): number {
  return (origins.get(picture)?.data ?? picture).length;
}

/**
 * Gives a recording the sender's own packets in place of the pictures decoded from them. A packet is of no use
 * without those before it, so where the file lacks one, the pictures up to the next key frame are encoded afresh.
 */
export class CopyEncoder implements PictureEncoder {
  private readonly track: VideoTrackFormat;
  private last: Origin | null = null;
  private bridge: FfmpegEncoder | null = null;
  private closing: Promise<unknown> = Promise.resolve();

  constructor(
    readonly codec: Origin['codec'],
    private readonly mode: VideoMode,
    { rate, pixelAspect, fieldOrder }: Omit<VideoTrackFormat, 'bitmap'>,
  ) {
    this.track = { bitmap: codedBitmap(codec, mode), rate, pixelAspect, fieldOrder };
  }

  async encode(picture: Uint8Array): Promise<EncodedPicture | null> {
    const { codec, mode, track, last } = this;
    const origin = origins.get(picture);
    if (
      origin?.codec === codec &&
      (origin.keyFrame || (origin.run === last?.run && origin.number === last.number + 1))
    ) {
      this.last = origin;
      void this.close();
      return { data: origin.data, keyFrame: origin.keyFrame, track };
    }
    this.last = null;
    const encoded = await (this.bridge ??= new FfmpegEncoder(
      mode,
      mode.rate,
      codec,
      recipeFor(codec, mode).args!,
    )).encode(picture);
    return encoded && { ...encoded, track, reencoded: true };
  }

  async close(): Promise<void> {
    if (this.bridge) this.closing = Promise.all([this.closing, this.bridge.close()]).then(() => undefined);
    this.bridge = null;
    await this.closing;
  }
}
