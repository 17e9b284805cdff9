import { PassThrough, pipeline, Readable } from 'node:stream';
import type { VideoMode } from '@shared/media/video-mode';
import type { FfmpegProcess } from '../ffmpeg/process';
import { aviOnPipe, type PipedChunk } from '../formats/avi/avi-pipe';
import { type BitmapFormat, bitmapFormatOf, type WaveFormat } from '../formats/stream-formats';

export function codedBitmap(codec: 'h264' | 'h263', mode: VideoMode): BitmapFormat {
  return { ...bitmapFormatOf(mode), compression: codec.toUpperCase(), bitCount: 24 };
}

/**
 * Hands coded pictures, and sound as track 1, to an ffmpeg that reads `AVI_FROM_PIPE`. A bare H.264 stream has no
 * lengths, so ffmpeg would hold each picture until the next began.
 */
export class AviInput {
  private readonly chunks = new PassThrough({ objectMode: true });

  constructor(ffmpeg: FfmpegProcess, codec: 'h264' | 'h263', mode: VideoMode, sound?: WaveFormat) {
    const format = {
      video: { bitmap: codedBitmap(codec, mode), rate: mode.rate },
      sounds: sound ? [{ wave: sound }] : [],
    };
    // A write to an ffmpeg that has gone shows in its exit code.
    pipeline(Readable.from(aviOnPipe(format, this.chunks)), ffmpeg.input, () => undefined);
  }

  /** Chunks that ffmpeg has not taken. */
  get backlog(): number {
    return this.chunks.writableLength;
  }

  write(chunk: PipedChunk): void {
    if (this.chunks.writable) this.chunks.write(chunk);
  }

  end(): void {
    this.chunks.end();
  }
}
