import { statfs } from 'node:fs/promises';
import { dirname } from 'node:path';
import { framesPerSecond } from '@shared/media/frame-rate';
import { storedPictureBytes } from '@shared/media/picture-format';
import type { SoundFormat } from '@shared/media/sound-format';
import type { VideoMode } from '@shared/media/video-mode';
import type { CaptureParameters } from '@shared/parameters/parameters';

/** Roughly how much of a raw 4:2:2 picture each codec keeps. Used only until real sizes are known. */
const SHARE_KEPT = { mjpeg: 0.08, ffv1: 0.4, utvideo: 0.5, h264: 0.01 };

/** On the disk that holds `path`, or that will once it is made. Null when the system does not say. */
export async function freeBytes(path: string): Promise<number | null> {
  try {
    const { bavail, bsize, blocks } = await statfs(path);
    return blocks > 0 ? bavail * bsize : null;
  } catch {
    return dirname(path) === path ? null : freeBytes(dirname(path));
  }
}

/** What a recording would take, before there is one to measure. `pictureBytes` is the size of a recent picture. */
export function expectedBytesPerSecond(
  mode: VideoMode | null,
  pictureBytes: number | null,
  sound: SoundFormat | null,
  parameters: CaptureParameters,
): number {
  const { videoCodec, bitsPerSample, dwRequestMicroSecPerFrame } = parameters;
  const soundBytes = sound ? (sound.sampleRate * sound.channels * bitsPerSample) / 8 : 0;
  if (!mode) return soundBytes;
  const guess = (codec: keyof typeof SHARE_KEPT): number => mode.width * mode.height * 2 * SHARE_KEPT[codec];
  const copied = videoCodec === 'copy' || videoCodec === mode.pixelFormat;
  const each = copied ? (pictureBytes ?? storedPictureBytes(mode) ?? guess('mjpeg')) : guess(videoCodec);
  return soundBytes + each * Math.min(framesPerSecond(mode.rate), 1e6 / dwRequestMicroSecPerFrame);
}

/** Follows how fast a recording grows, and how long the disk will last at that pace. */
export class DiskGauge {
  freeBytes: number | null = null;
  private readonly sizes: { timeUs: number; bytes: number }[] = [];

  async measure(path: string, bytes: number, timeUs: number): Promise<void> {
    if (bytes > 0 && this.sizes.push({ timeUs, bytes }) > 10) this.sizes.shift();
    this.freeBytes = await freeBytes(dirname(path));
  }

  get bytesPerSecond(): number {
    const [first, last] = [this.sizes[0], this.sizes.at(-1)];
    return first && last && last !== first
      ? ((last.bytes - first.bytes) * 1e6) / (last.timeUs - first.timeUs)
      : 0;
  }

  get secondsLeft(): number | null {
    return this.freeBytes !== null && this.bytesPerSecond > 0 ? this.freeBytes / this.bytesPerSecond : null;
  }
}
