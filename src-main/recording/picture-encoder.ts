import { asCapstanError, CapstanError } from '@shared/errors';
import { type FrameRate, framesPerSecond } from '@shared/media/frame-rate';
import type { VideoMode } from '@shared/media/video-mode';
import type { CaptureParameters } from '@shared/parameters/parameters';
import type { VideoSource } from '../devices/sources';
import { matrixArgs } from '../export/picture-encoding';
import { NUT_TO_PIPE, type NutStream, readNut } from '../ffmpeg/nut-reader';
import { FfmpegProcess } from '../ffmpeg/process';
import { bitmapFormatOf, type VideoTrackFormat } from '../formats/stream-formats';
import { ffmpegInputArgs, jpegForPipe, JPEGS_FROM_PIPE, toFfmpegFrame, withEndFill } from '../pictures';

export interface EncodedPicture {
  data: Uint8Array;
  keyFrame: boolean;
  /** The same object for all pictures that can share a file. */
  track: VideoTrackFormat;
  /** Encoded afresh, in a recording that is otherwise a copy. */
  reencoded?: true;
}

/** Turns a camera's pictures into what the file holds, one for one and in order. */
export interface PictureEncoder {
  /** ffmpeg's name for what it makes. */
  readonly codec: string;
  /** Null for a picture that could not be decoded. */
  encode(picture: Uint8Array): Promise<EncodedPicture | null>;
  /** Settles every picture that is still inside. */
  close(): Promise<void>;
}

/** A source that decodes what it receives. A copy of it holds what was received, which is far smaller. */
export interface DecodingSource {
  copyEncoder(mode: VideoMode, rate: FrameRate): PictureEncoder | null;
}

type Compression = Pick<CaptureParameters, 'videoCodec' | 'videoQuality'>;

/** Pictures are numbered by their timestamps at this rate, which is the only one that ffmpeg's mpjpeg input has. */
const COUNTING_RATE = { num: 25, den: 1 };

export function createEncoder(
  mode: VideoMode,
  rate: FrameRate,
  compression: Compression,
  source?: VideoSource & Partial<DecodingSource>,
): PictureEncoder {
  const { videoCodec } = compression;
  const copier = videoCodec === 'copy' && source?.copyEncoder?.(mode, rate);
  if (copier) return copier;
  if (videoCodec !== 'copy' && videoCodec !== mode.pixelFormat)
    return new FfmpegEncoder(mode, rate, videoCodec, codecArguments(compression, mode, rate));
  const track = {
    bitmap: bitmapFormatOf(mode),
    rate,
    fieldOrder: mode.fieldOrder,
    pixelAspect: mode.pixelAspect,
  };
  return {
    codec: mode.pixelFormat === 'mjpeg' ? 'mjpeg' : 'rawvideo',
    encode: async (data) => ({ data, keyFrame: true, track }),
    close: async () => undefined,
  };
}

/** Every setting here is chosen so that a picture comes out before the next goes in: a crash then loses no more. */
export class FfmpegEncoder implements PictureEncoder {
  private readonly ffmpeg: FfmpegProcess;
  private readonly waiting: {
    resolve(picture: EncodedPicture | null): void;
    reject(error: unknown): void;
  }[] = [];
  private readonly reading: Promise<void>;
  private failure: CapstanError | null = null;

  constructor(
    private readonly mode: VideoMode,
    private readonly rate: FrameRate,
    readonly codec: string,
    codecArgs: string[],
  ) {
    const input = mode.pixelFormat === 'mjpeg' ? JPEGS_FROM_PIPE : ffmpegInputArgs(mode, COUNTING_RATE);
    const output = ['-fps_mode', 'passthrough', '-thread_type', 'slice', ...codecArgs];
    this.ffmpeg = new FfmpegProcess([
      '-fpsprobesize',
      '0',
      '-threads',
      '1',
      ...input,
      ...output,
      ...NUT_TO_PIPE,
    ]);
    this.reading = this.read();
  }

  encode(picture: Uint8Array): Promise<EncodedPicture | null> {
    if (this.failure) return Promise.reject(this.failure);
    const pieces =
      this.mode.pixelFormat === 'mjpeg' ? jpegForPipe(picture) : [toFfmpegFrame(picture, this.mode)];
    for (const piece of pieces) this.ffmpeg.input.write(piece);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  async close(): Promise<void> {
    if (this.waiting.length > 0) this.ffmpeg.input.end();
    else await this.ffmpeg.kill();
    await this.reading;
  }

  private async read(): Promise<void> {
    let track: VideoTrackFormat | undefined;
    let settled = 0;
    try {
      for await (const { stream, timeUs, data, keyFrame } of readNut(this.ffmpeg.output)) {
        const number = Math.round((timeUs * COUNTING_RATE.num) / 1e6);
        for (; settled < number; settled++) this.waiting.shift()?.resolve(null);
        const stored = stream.fourcc === 'MJPG' ? withEndFill(data) : data;
        this.waiting.shift()?.resolve({ data: stored, keyFrame, track: (track ??= this.trackOf(stream)) });
        settled += 1;
      }
      await this.ffmpeg.succeeded(`compress the pictures as ${this.codec}`);
      for (const picture of this.waiting.splice(0)) picture.resolve(null);
      this.failure = new CapstanError(
        'failed',
        'ffmpeg stopped compressing the pictures. Record them as captured.',
      );
    } catch (error) {
      this.failure = asCapstanError(error);
      for (const picture of this.waiting.splice(0)) picture.reject(this.failure);
      await this.ffmpeg.kill();
    }
  }

  private trackOf({ width, height, fourcc, extraData }: NutStream): VideoTrackFormat {
    const bitmap = {
      width,
      height,
      bitCount: 24,
      compression: fourcc,
      imageBytes: width * height * 3,
      extra: extraData,
      paletteEntries: 0,
    };
    return { bitmap, rate: this.rate, fieldOrder: this.mode.fieldOrder, pixelAspect: this.mode.pixelAspect };
  }
}

function codecArguments(
  { videoCodec, videoQuality }: Compression,
  mode: VideoMode,
  rate: FrameRate,
): string[] {
  const between = (worst: number, best: number): string =>
    String(Math.round(worst + ((best - worst) * videoQuality) / 100));
  // A JPEG's subsampling may change from frame to frame, and these codecs have no full-range YUV.
  const lossless = mode.pixelFormat === 'mjpeg' ? ['-pix_fmt', 'yuv422p'] : [];
  const field = mode.fieldOrder && (mode.fieldOrder === 'top-first' ? 'tff' : 'bff');
  const fields = field ? ['-vf', `setfield=${field}`] : [];
  switch (videoCodec) {
    case 'ffv1':
      return ['-c:v', 'ffv1', '-level', '3', '-g', '1', '-slicecrc', '1', ...lossless, ...fields];
    case 'utvideo':
      return ['-c:v', 'utvideo', ...lossless];
    case 'h264': {
      const keyEvery = String(Math.max(1, Math.round(framesPerSecond(rate))));
      const headers = `repeat-headers=1:fps=${rate.num}/${rate.den}${field ? `:${field}=1` : ''}`;
      const x264 = [
        '-preset',
        'superfast',
        '-tune',
        'zerolatency',
        '-crf',
        between(40, 14),
        '-g',
        keyEvery,
        '-x264-params',
        headers,
      ];
      // Colour is halved within each field, or it would smear from one moment into the next.
      const filter = field
        ? ['-vf', `pad=ceil(iw/2)*2:ceil(ih/4)*4,setfield=${field},scale=interl=1`, '-flags', '+ildct+ilme']
        : ['-vf', 'pad=ceil(iw/2)*2:ceil(ih/2)*2'];
      // Unless told, players take a large picture for BT.709. Of a camera's own YUV the matrix is not known.
      const matrix = /^(mjpeg|rgb|pal8)/.test(mode.pixelFormat) ? matrixArgs({ matrix: 'bt601' }) : [];
      return ['-c:v', 'libx264', ...x264, ...filter, '-pix_fmt', 'yuv420p', ...matrix];
    }
    default:
      return [
        '-c:v',
        'mjpeg',
        '-qmin',
        '1',
        '-q:v',
        between(16, 1),
        '-huffman',
        'default',
        '-pix_fmt',
        'yuvj422p',
      ];
  }
}
