import { framePeriodUs, framesPerSecond } from '@shared/media/frame-rate';
import type { Size } from '@shared/media/picture-format';
import type { StepOptions, Stepper } from '../../devices/sources';
import type { SoundTrack, VideoTrack } from '../../playback/clip';
import { clipFrames, decodedFrames, type FrameSpan, modeOf, SoundReel } from './clip-frames';

export function clipStepper(
  video: VideoTrack,
  sound: SoundTrack | undefined,
  span: FrameSpan,
  { atTwiceTheSize, averageOf }: StepOptions,
): Stepper {
  const processed = atTwiceTheSize || averageOf > 1;
  const mode = modeOf(video, processed || !video.stored);
  const samplesBefore = (frame: number): number =>
    Math.round((frame * (sound?.info.sampleRate ?? 0)) / framesPerSecond(mode.rate));

  async function* pictures(): AsyncGenerator<Uint8Array> {
    if (!processed) return yield* clipFrames(video, span);
    const scale = atTwiceTheSize ? 2 : 1;
    const frames = decodedFrames(video, span, { width: mode.width * scale, height: mode.height * scale });
    const mean = new RunningMean(averageOf);
    for await (const frame of frames) yield mean.with(atTwiceTheSize ? halveI420(frame, mode) : frame);
  }

  async function* steps(): ReturnType<Stepper['steps']> {
    const reel = sound && new SoundReel(sound, span.first * framePeriodUs(mode.rate));
    try {
      let frame = 0;
      for await (const picture of pictures()) {
        const count = samplesBefore(frame + 1) - samplesBefore(frame++);
        yield { picture, samples: (await reel?.take(count)) ?? new Float32Array(0) };
      }
    } finally {
      await reel?.close();
    }
  }

  return {
    mode,
    sound: sound ? { sampleRate: sound.info.sampleRate, channels: sound.info.channels } : null,
    steps,
  };
}

/** The mean of the newest pictures. */
class RunningMean {
  private readonly window: Uint8Array[] = [];
  private sums: Uint16Array | null = null;

  constructor(private readonly count: number) {}

  with(picture: Uint8Array): Uint8Array {
    if (this.count <= 1) return picture;
    const sums = (this.sums ??= new Uint16Array(picture.length));
    const oldest = this.window.push(picture) > this.count ? this.window.shift() : undefined;
    const mean = new Uint8Array(picture.length);
    for (let at = 0; at < mean.length; at++) {
      sums[at] = sums[at]! + picture[at]! - (oldest?.[at] ?? 0);
      mean[at] = sums[at]! / this.window.length + 0.5;
    }
    return mean;
  }
}

/** `size` is the result's. Each of its samples is the mean of four. */
function halveI420(large: Uint8Array, { width, height }: Size): Uint8Array {
  const planes = [
    { width: 2 * width, height: 2 * height },
    { width, height },
    { width, height },
  ];
  const small = new Uint8Array(width * height + 2 * Math.ceil(width / 2) * Math.ceil(height / 2));
  let [from, to] = [0, 0];
  for (const plane of planes) {
    for (let y = 0; y < plane.height; y += 2) {
      const [upper, lower] = [from + y * plane.width, from + Math.min(y + 1, plane.height - 1) * plane.width];
      for (let x = 0; x < plane.width; x += 2) {
        const right = Math.min(x + 1, plane.width - 1);
        small[to++] =
          (large[upper + x]! + large[upper + right]! + large[lower + x]! + large[lower + right]! + 2) >> 2;
      }
    }
    from += plane.width * plane.height;
  }
  return small;
}
