import { rm, writeFile } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { CapstanError } from '@shared/errors';
import { framesPerSecond } from '@shared/media/frame-rate';
import { displaySize } from '@shared/player/clip-info';
import { standaloneJpeg, type StillFormat } from '../pictures';
import type { VideoPacket, VideoTrack } from '../playback/clip';
import { throwIfCancelled } from '../playback/ffmpeg-pipes';
import { fileError } from '../system/file-errors';
import { PendingFile } from '../system/pending-file';
import { requireEncoder } from './encoders';
import type { ExportPlan, ExportRun } from './export-plan';
import { encodeSlots, slotPictures } from './picture-encoding';
import type { FrameSpan } from './span';

const ENCODINGS: Record<
  StillFormat,
  { encoder: string; pixelFormat: string; args: string[]; bitsPerPixel: number }
> = {
  png: { encoder: 'png', pixelFormat: 'rgb24', args: ['-pred', 'sub'], bitsPerPixel: 9 },
  jpeg: { encoder: 'mjpeg', pixelFormat: 'yuvj444p', args: ['-q:v', '2'], bitsPerPixel: 1.8 },
  // NUT has no tag of its own for BMP, and any will do for the way back to us.
  bmp: { encoder: 'bmp', pixelFormat: 'bgr24', args: ['-tag:v', 'BMP '], bitsPerPixel: 24 },
};

/** `shot.png` gives `shot-000042.png`, and `shot%03d.png` gives `shot042.png`. */
function imagePath(pattern: string, frame: number): string {
  const extension = extname(pattern);
  const stem = basename(pattern, extension);
  const numbered = /%(0\d)?d/.test(stem)
    ? stem.replace(/%(0\d)?d/, (_, digits: string | undefined) =>
        String(frame).padStart(Number(digits ?? 0), '0'),
      )
    : `${stem}-${String(frame).padStart(6, '0')}`;
  return join(dirname(pattern), numbered + extension);
}

/** One image for each frame, numbered as the frames of the clip are. */
export async function planImages(track: VideoTrack, span: FrameSpan, kind: StillFormat): Promise<ExportPlan> {
  const { stored, info, timeline } = track;
  const { fromFrame, toFrame } = span;
  const size = displaySize(info);
  const { encoder, pixelFormat, args, bitsPerPixel } = ENCODINGS[kind];
  const copied = kind === 'jpeg' && stored?.format.pixelFormat === 'mjpeg' && size.width === info.width;
  const program = copied ? '' : await requireEncoder(encoder);
  const frames = toFrame - fromFrame;

  async function* images(signal?: AbortSignal): AsyncGenerator<VideoPacket> {
    if (copied) {
      for (let frame = fromFrame; frame < toFrame; frame++)
        yield { data: standaloneJpeg((await stored.read(frame))?.data ?? new Uint8Array()), key: true };
      return;
    }
    const slotAt = (timeUs: number): number =>
      span.exact ? timeline.frameAt(timeUs) - fromFrame : span.slotAt(timeUs);
    const pictures = slotPictures(
      track,
      { ...span, slots: frames, slotAt },
      { size, pixelFormat, signal, ...(kind === 'jpeg' && { matrix: 'bt601' }) },
    );
    yield* encodeSlots(pictures, {
      program,
      size,
      pixelFormat,
      rate: span.rate,
      args: ['-c:v', encoder, ...args],
      signal,
    });
  }

  async function write(run: ExportRun): Promise<string[]> {
    const files: PendingFile[] = [];
    const published: string[] = [];
    try {
      let last: Uint8Array | undefined;
      for await (const { data } of images(run.signal)) {
        throwIfCancelled(run.signal);
        last = data.length > 0 ? data : last;
        if (!last)
          throw new CapstanError(
            'bad-file',
            `Frame ${fromFrame} is damaged and cannot be decoded. Start at a later one.`,
          );
        const file = await PendingFile.create(imagePath(run.path, fromFrame + files.length), run.replace);
        files.push(file);
        await writeFile(file.temporaryPath, last).catch((error: unknown) =>
          Promise.reject(fileError(error, 'write', file.path)),
        );
        run.onWritten(files.length / framesPerSecond(info.rate));
      }
      for (const file of files) published.push(await file.publish().then(() => file.path));
      return published;
    } catch (error) {
      for (const file of files) await file.discard();
      for (const path of run.replace ? [] : published) await rm(path, { force: true });
      throw error;
    }
  }

  const video = { codec: kind, copied, reason: null, frames };
  const estimatedBytes = Math.round((frames * size.width * size.height * bitsPerPixel) / 8);
  return {
    summary: { seconds: frames / framesPerSecond(info.rate), video, sounds: [], estimatedBytes, notes: [] },
    write,
  };
}
