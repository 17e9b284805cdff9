import { framePeriodUs } from '@shared/media/frame-rate';
import type { VideoMode } from '@shared/media/video-mode';
import { runFfmpeg } from '../../ffmpeg/process';
import { JPEGS_FROM_PIPE, jpegForPipe } from '../../pictures';
import type { CameraFeed } from '../feeds/camera-feed';
import type { EncodedPicture, PictureEncoder } from '../picture-encoder';
import type { TimedFrame } from '../slot';

/** Stores the mean of each picture and those that follow it from the camera, which lowers noise. */
export class AveragingEncoder implements PictureEncoder {
  readonly codec: string;
  private readonly gathering = new Set<{ pictures: Uint8Array[]; done(): void }>();
  private previous: Promise<unknown> = Promise.resolve();
  private readonly gather = ({ data, damaged }: TimedFrame): void => {
    for (const group of this.gathering)
      if (!damaged && data !== group.pictures[0] && group.pictures.push(data) >= this.count) group.done();
  };

  constructor(
    private readonly encoder: PictureEncoder,
    private readonly camera: CameraFeed,
    private readonly mode: VideoMode,
    private readonly count: number,
  ) {
    this.codec = encoder.codec;
    camera.on('frame', this.gather);
  }

  async encode(first: Uint8Array): Promise<EncodedPicture | null> {
    const mean = Promise.all([this.following(first), this.previous]).then(([pictures]) =>
      // Whatever goes wrong with the mean, the picture itself is worth more than a gap.
      meanOf(pictures, this.mode).catch(() => first),
    );
    const handed = mean.then((picture) => ({ encoded: this.encoder.encode(picture) }));
    this.previous = handed;
    return (await handed).encoded;
  }

  async close(): Promise<void> {
    this.camera.off('frame', this.gather);
    for (const group of this.gathering) group.done();
    await this.previous;
    await this.encoder.close();
  }

  /** With fewer, if the camera stops sending. */
  private following(first: Uint8Array): Promise<Uint8Array[]> {
    return new Promise((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        this.gathering.delete(group);
        resolve(group.pictures);
      };
      const group = { pictures: [first], done };
      const timer = setTimeout(done, 500 + (4 * this.count * framePeriodUs(this.mode.rate)) / 1000);
      this.gathering.add(group);
    });
  }
}

async function meanOf(pictures: Uint8Array[], { pixelFormat }: VideoMode): Promise<Uint8Array> {
  const count = pictures.length;
  if (count === 1) return pictures[0]!;
  if (pixelFormat === 'mjpeg') {
    const filter = `tmix=frames=${count},trim=start_frame=${count - 1}`;
    const output = [
      '-vf',
      filter,
      '-frames:v',
      '1',
      '-qmin',
      '1',
      '-q:v',
      '2',
      '-huffman',
      'default',
      '-f',
      'mjpeg',
      'pipe:1',
    ];
    const input = Buffer.concat(pictures.flatMap(jpegForPipe));
    const mean = await runFfmpeg('average the pictures', [...JPEGS_FROM_PIPE, ...output], { input });
    return mean.length > 0 ? mean : pictures[0]!;
  }
  const sums = new Uint16Array(pictures[0]!.length);
  for (const picture of pictures) {
    for (let at = 0; at < sums.length; at++) sums[at]! += picture[at]!;
    await new Promise(setImmediate);
  }
  const mean = new Uint8Array(sums.length);
  for (let at = 0; at < sums.length; at++) mean[at] = sums[at]! / count + 0.5;
  return mean;
}
